// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/adc.h>

#include <cstddef>
#include <cstdint>

// ADC codes as `bits` bits each, from the least significant bit of each byte. What is stored is
// the cell's number: the code less `lowest`.
namespace gr::sohe_mimo::dsp {

//! Of a frame that has `symbols` codes of each rail.
class code_packing
{
public:
    code_packing(const adc& converter, size_t antennas, size_t symbols);

    size_t bytes() const { return d_bytes; }
    void pack(const int8_t* codes, uint8_t* packed) const;
    void unpack(const uint8_t* packed, int8_t* codes) const;

private:
    struct field {
        int bits, lowest;
    };

    //! One for all, or one for each rail.
    std::vector<field> d_fields;
    size_t d_count, d_bytes;
};

} // namespace gr::sohe_mimo::dsp
