// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/coding/payload_code.h"

#include "dsp/checks.h"
#include "dsp/coding/wire_format.h"
#include "dsp/grid/frame_layout.h"

namespace gr::sohe_mimo::dsp::packet {

payload_code::payload_code(const frame_format& format, const std::string& code) : d_format(format)
{
    const auto& slot = format.layout().nr;
    if (!slot) {
        d_bytes.assign(format.users(), d_convolutional.emplace(format, code).bytes());
        return;
    }
    d_sends_blocks = choose("code for an nr_format", code, { "packets", "blocks" });
    for (size_t user = 0; user < slot->users.size(); user++) {
        if (!d_sends_blocks && transmissions(user) > 1)
            refuse("user ", user, ": packets need one rv, and not a list");
        d_transport.emplace_back(format, user);
        d_bytes.push_back(slot->users[user].block_bytes);
        d_offsets.push_back(d_offsets.back() + 1 + d_bytes.back());
    }
}

size_t payload_code::first_layer(size_t user) const
{
    return d_convolutional ? user : d_format.layout().nr->users[user].first_layer;
}

size_t payload_code::transmissions(size_t user) const
{
    return d_convolutional ? 1 : d_format.layout().nr->users[user].redundancy_versions.size();
}

bool payload_code::ends_block(size_t user, uint64_t number) const
{
    return d_convolutional || d_format.layout().nr->slot(number + 1) % transmissions(user) == 0;
}

void payload_code::write_test_block(size_t user,
                                    uint64_t seed,
                                    uint64_t number,
                                    uint8_t* bytes) const
{
    const size_t block = d_format.layout().nr->slot(number) / transmissions(user);
    std::fill_n(bytes, d_bytes[user], 0);
    add_random_bytes({ seed, for_test_payload + user, block }, bytes, d_bytes[user]);
}

void payload_code::encode(size_t user, uint64_t number, const uint8_t* bytes, uint8_t* labels)
{
    if (d_convolutional)
        d_convolutional->encode(user, bytes, labels);
    else
        d_transport[user].encode(bytes, number, labels);
}

bool payload_code::decode(size_t user, received_frame frame, uint8_t* bytes)
{
    if (d_convolutional) {
        d_convolutional->decode(user, frame.llrs, bytes);
        return true;
    }
    const bool passed = frame.blocks && frame.blocks[d_offsets[user]] == 1;
    if (passed)
        std::copy_n(frame.blocks + d_offsets[user] + 1, d_bytes[user], bytes);
    else
        std::fill_n(bytes, d_bytes[user], 0);
    return passed;
}

} // namespace gr::sohe_mimo::dsp::packet
