// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/coding/packet_finder.h"
#include "dsp/coding/payload_code.h"
#include "dsp/coding/test_traffic.h"

#include <gnuradio/sohe_mimo/packet_options.h>
#include <gnuradio/sohe_mimo/packet_totals.h>

namespace gr::sohe_mimo::dsp::packet {

//! From each frame's LLRs to all users' packets, and the count of those that are missing.
class packet_receiver
{
public:
    //! Says whether it could take the packet.
    using handler = std::function<bool(size_t user, header, const uint8_t* payload)>;

    packet_receiver(const frame_format& format,
                    const std::string& code,
                    const packet_decoder_options& options);

    /*!
     * Gives this frame's counts.
     * \param numbered the number is the sender's, and not just a count of the frames that came
     * \param heard    which users sent the frame. No test packets are due from the others.
     */
    const packet_totals& add_frame(received_frame frame,
                                   uint64_t number,
                                   bool numbered,
                                   const std::vector<bool>& heard,
                                   const handler& deliver);

    //! What was sent in the last frame: known for test packets, else the decoded bytes encoded
    //! anew.
    const std::vector<uint8_t>& sent_labels();

    const payload_code& code() const { return d_code; }
    const packet_finder& finder(size_t user) const { return d_users[user].finder; }
    //! Whether test packets are due, but a user has been idle or sent a packet of another size.
    bool heard_other_traffic() const { return d_heard_other_traffic; }

private:
    struct user_state {
        packet_finder finder;
        std::vector<uint8_t> bytes;
        uint64_t finder_lost = 0; //!< as last seen
        //! Test packets that have ended, less those counted as delivered or lost.
        int64_t owed = 0;
        //! From which its test packets count. Empty while it is silent.
        std::optional<uint64_t> first_frame = {};
    };

    uint64_t
    test_packets_ended(user_state& state, uint64_t number, bool heard, bool restarts) const;
    void add_block(size_t user,
                   received_frame frame,
                   uint64_t number,
                   uint64_t missed,
                   const handler& deliver);
    void count_losses(size_t user, uint64_t test_packets);

    payload_code d_code;
    std::optional<uint64_t> d_block_seed; //!< if test blocks are due
    const uint64_t d_frame_samples;
    const bool d_from_start;
    std::optional<test_traffic> d_test;
    std::vector<user_state> d_users;
    packet_totals d_counts;
    std::vector<uint8_t> d_labels, d_test_block;

    std::optional<uint64_t> d_last_frame;
    bool d_heard_other_traffic = false;
};

} // namespace gr::sohe_mimo::dsp::packet
