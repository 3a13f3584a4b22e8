// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::sohe_mimo::dsp::nr {

//! The pseudo-random sequence c(n) of TS 38.211 5.2.1.
class gold_sequence
{
public:
    //! \param seed c_init, which is taken modulo 2^31
    explicit gold_sequence(uint32_t seed) : d_second(seed & 0x7fffffff)
    {
        for (int n = 0; n < 1600; n++)
            next();
    }

    bool next()
    {
        const bool bit = (d_first ^ d_second) & 1;
        d_first = d_first >> 1 | __builtin_parity(d_first & 0b1001) << 30;
        d_second = d_second >> 1 | __builtin_parity(d_second & 0b1111) << 30;
        return bit;
    }

private:
    uint32_t d_first = 1, d_second;
};

} // namespace gr::sohe_mimo::dsp::nr
