// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/frame_format.h>

namespace gr::sohe_mimo {

/*!
 * \brief A slot of the 5G NR uplink shared channel. The blocks take it in place of a frame_format.
 *
 * A frame is a slot, and users() counts the layers of all users. A stream of user symbols holds the
 * resource elements on which any layer has data, in the order of an ofdm_format's. The frame of
 * number n is slot first_slot + n, modulo those of a radio frame.
 */
class SOHE_MIMO_API nr_format : public frame_format
{
public:
    //! What follows from one user's settings.
    struct user {
        int first_layer, layers, bits_per_symbol;
        double code_rate;
        int block_bytes, base_graph, code_blocks, lifting_size;
    };

    /*!
     * \param settings a JSON object, with the keys of docs/nr.md
     * \throws std::invalid_argument, naming the user, the key and the rule
     */
    explicit nr_format(const std::string& settings = "{}");

    //! As JSON, with every key that was left out filled in.
    const std::string& settings() const;
    std::vector<user> allocations() const;
    int fft_size() const;
    double sample_rate() const;
    //! The subcarriers that any user has, in bins from DC and from the lowest frequency up.
    const std::vector<int>& frequencies() const;
};

} // namespace gr::sohe_mimo
