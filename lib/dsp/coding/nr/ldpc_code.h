// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/ldpc.h"

namespace gr::sohe_mimo::dsp::nr {

//! The smallest lifting size of TS 38.212 table 5.3.2-1 that is at least this.
size_t lifting_size(size_t least);

/*!
 * An LDPC code of TS 38.212 5.3.2.
 *
 * A codeword here is whole: it begins with the two columns that are never sent. The first four
 * layers are the core. Each later one adds a parity column of its own.
 */
struct ldpc_code {
    static constexpr size_t core_layers = 4;

    ldpc_code(int base_graph, size_t lifting);

    size_t message_bits() const { return message_columns * lifting; }
    size_t length() const { return (message_columns + layers.size()) * lifting; }

    //! Fills in the parity bits behind the message. Each byte holds one bit.
    void encode(uint8_t* codeword) const;

    size_t lifting, message_columns;
    std::vector<kernels::ldpc_layer> layers;
};

//! Layered belief propagation. It leaves out the layers of whose parity bits nothing is known.
class ldpc_decoder
{
public:
    explicit ldpc_decoder(const ldpc_code& code);

    //! \param soft a whole codeword, in the units of kernels/ldpc.h
    void begin(const int8_t* soft);
    //! One pass over the layers. True if the core's checks then hold, and no bit of them is open.
    bool iterate();

    //! The decisions on the message, highest bit first.
    const uint8_t* message();
    //! The posteriors of the whole codeword.
    const int8_t* posteriors() { return read(d_code.length()); }

private:
    const int8_t* read(size_t bits);

    ldpc_code d_code;
    kernels::ldpc_beliefs d_beliefs;
    std::vector<uint8_t> d_layers; //!< those in use
    bool d_has_messages = false;
    std::vector<int8_t> d_posteriors;
    std::vector<uint8_t> d_message;
};

} // namespace gr::sohe_mimo::dsp::nr
