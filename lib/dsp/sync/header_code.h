// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/storage.h"

#include <array>
#include <optional>

namespace gr::sohe_mimo::dsp::sync {

using kernels::complex;

//! What a preamble says.
struct header {
    static constexpr int number_bits = 40;
    static constexpr uint64_t number_mask = (uint64_t(1) << number_bits) - 1;

    uint64_t number = 0;
    //! The transmission ends here, for one user at least, who never sent `number`.
    bool closing = false;
};

/*!
 * A header as QPSK symbols: its number and a CRC-24, under a tail-biting convolutional code of
 * rate 1/2 and constraint length 7. A closing header is the negative of the ordinary one.
 *
 * The CRC also covers what the sender's format is, so a receiver that is set otherwise gives no
 * frames in place of wrong ones.
 */
class header_code
{
public:
    static constexpr size_t length = 64;
    using symbols = std::array<complex, length>;

    //! \param signature 48 bits that stand for the waveform's version and the format
    explicit header_code(uint64_t signature) : d_signature(signature) {}

    symbols encode(header content) const;

    //! \param received with the right phase, at any scale
    std::optional<header> decode(const symbols& received) const;

    //! Like decode(), but also takes `expected` on evidence that is too weak to decode.
    std::optional<header> confirm(const symbols& received, uint64_t expected) const;

private:
    uint64_t protect(uint64_t number) const;

    uint64_t d_signature;
};

} // namespace gr::sohe_mimo::dsp::sync
