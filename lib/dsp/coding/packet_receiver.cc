// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/coding/packet_receiver.h"

#include "dsp/checks.h"

#include <algorithm>
#include <utility>

namespace gr::sohe_mimo::dsp::packet {

packet_receiver::packet_receiver(const frame_format& format,
                                 const std::string& code,
                                 const packet_decoder_options& options)
    : d_code(format, code),
      d_frame_samples(checked("frame_samples", options.frame_samples, 0, INT32_MAX)
                          ? options.frame_samples
                          : format.samples()),
      d_from_start(options.from_start),
      d_counts(d_code.users()),
      d_labels(format.data_symbols() * format.users())
{
    if (options.test_packet_bytes != 0 && d_code.sends_blocks())
        d_block_seed = options.seed;
    else if (options.test_packet_bytes != 0 && format.waveform() == "nr")
        refuse("NR's test traffic is whole transport blocks: give the code \"blocks\"");
    else if (options.test_packet_bytes != 0)
        d_test.emplace(d_code.users(), d_code.bytes(0), options.test_packet_bytes, options.seed);
    for (size_t user = 0; user < d_code.users(); user++)
        d_users.push_back(
            { { user, d_code.bytes(user) }, std::vector<uint8_t>(d_code.bytes(user)) });
}

const packet_totals& packet_receiver::add_frame(received_frame frame,
                                                uint64_t number,
                                                bool numbered,
                                                const std::vector<bool>& heard,
                                                const handler& deliver)
{
    const bool restarts = !d_last_frame || number <= *d_last_frame;
    const bool from_zero = (numbered && number == 0) || (d_from_start && !d_last_frame);
    const uint64_t frames = restarts ? (from_zero ? number + 1 : 1) : number - *d_last_frame;

    d_counts.samples = frames * d_frame_samples;
    for (size_t user = 0; user < d_users.size(); user++) {
        d_counts.delivered[user] = d_counts.lost[user] = d_counts.bits[user] = 0;
        if (d_code.sends_blocks()) {
            add_block(user, frame, number, frames - 1, deliver);
            continue;
        }
        const auto count = [&](header content, const uint8_t* payload) {
            const bool expected = !d_test || content.length == d_test->payload_bytes();
            d_heard_other_traffic |= !expected;
            if (deliver(user, content, payload) && expected) {
                d_counts.delivered[user]++;
                d_counts.bits[user] += 8 * content.length;
            } else if (!d_test) {
                d_counts.lost[user]++;
            }
        };
        user_state& state = d_users[user];
        if (restarts || frames > 1)
            state.finder.interrupt(std::cref(count));
        if (restarts) {
            state.finder.restart(from_zero ? std::optional<uint32_t>(0) : std::nullopt);
            state.first_frame = from_zero ? 0 : number;
        }
        d_code.decode(user, frame, state.bytes.data());
        state.finder.add_frame(state.bytes.data(), std::cref(count));
        d_heard_other_traffic |= d_test && state.finder.idle();
        count_losses(user, test_packets_ended(state, number, heard[user], restarts));
    }
    d_last_frame = number;
    return d_counts;
}

// A block is judged after its last transmission.
void packet_receiver::add_block(
    size_t user, received_frame frame, uint64_t number, uint64_t missed, const handler& deliver)
{
    std::vector<uint8_t>& bytes = d_users[user].bytes;
    const bool passed = d_code.decode(user, frame, bytes.data());
    d_counts.lost[user] = missed / d_code.transmissions(user);
    if (!d_code.ends_block(user, number))
        return;
    if (d_block_seed) {
        d_test_block.resize(bytes.size());
        d_code.write_test_block(user, *d_block_seed, number, d_test_block.data());
    }
    const bool expected = !d_block_seed || bytes == d_test_block;
    d_heard_other_traffic |= passed && !expected;
    const bool delivered =
        passed && deliver(user, { uint32_t(bytes.size()), uint32_t(number) }, bytes.data()) &&
        expected;
    (delivered ? d_counts.delivered : d_counts.lost)[user]++;
    d_counts.bits[user] = delivered * 8 * bytes.size();
}

uint64_t packet_receiver::test_packets_ended(user_state& state,
                                             uint64_t number,
                                             bool heard,
                                             bool restarts) const
{
    if (!d_test || !heard) {
        state.first_frame.reset();
        return 0;
    }
    const uint64_t first = *(state.first_frame = state.first_frame.value_or(number));
    return d_test->packets_within(first, number) -
           (restarts ? 0 : d_test->packets_within(first, *d_last_frame));
}

// Test packets are due at known times, so they are counted even when none is decoded.
void packet_receiver::count_losses(size_t user, uint64_t test_packets)
{
    user_state& state = d_users[user];
    if (d_test) {
        state.owed += test_packets - d_counts.delivered[user];
        d_counts.lost[user] = std::max<int64_t>(state.owed, 0);
        state.owed -= d_counts.lost[user];
    } else {
        const uint64_t lost = state.finder.losses().lost();
        d_counts.lost[user] += lost - std::exchange(state.finder_lost, lost);
    }
}

const std::vector<uint8_t>& packet_receiver::sent_labels()
{
    for (size_t user = 0; user < d_users.size(); user++) {
        uint8_t* const bytes = d_users[user].bytes.data();
        if (d_test)
            d_test->write_frame(user, *d_last_frame, bytes);
        if (d_block_seed)
            d_code.write_test_block(user, *d_block_seed, *d_last_frame, bytes);
        d_code.encode(user, *d_last_frame, bytes, d_labels.data());
    }
    return d_labels;
}

} // namespace gr::sohe_mimo::dsp::packet
