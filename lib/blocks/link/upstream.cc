// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/link/upstream.h"

#include "blocks/support/described_block.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/sohe_mimo/frame_sync.h>

namespace gr::sohe_mimo {
namespace {

gr::block_sptr feeder_of(const gr::block& block)
{
    const auto detail = block.detail();
    return detail && detail->ninputs() > 0 ? detail->input(0)->buffer()->link() : nullptr;
}

std::map<std::string, std::string> properties_of(const frame_format& format)
{
    return { { "waveform", format.waveform() },
             { "users", std::to_string(format.users()) },
             { "pilots", std::to_string(format.pilots()) },
             { "spread_pilots", format.spread_pilots() ? "True" : "False" },
             { "length", std::to_string(format.length()) },
             { "modulation", format.modulation() } };
}

} // namespace

upstream::upstream(const gr::block& monitor) : d_monitor(monitor.alias())
{
    int hops = 0;
    for (auto block = feeder_of(monitor); block; block = feeder_of(*block)) {
        if (d_sync.expired() && dynamic_cast<frame_sync*>(block.get()))
            d_sync = block;
        const auto* described = dynamic_cast<described_block*>(block.get());
        if (!described)
            continue;
        // A second detector belongs to an earlier hop of a relay.
        hops += pmt::dict_has_key(described->described_settings(), pmt::intern("detector"));
        if (hops > 1)
            break;
        d_described.push_back(block);
    }
}

std::optional<sync_status> upstream::sync() const
{
    const auto block = std::dynamic_pointer_cast<frame_sync>(d_sync.lock());
    return block ? std::optional(block->status()) : std::nullopt;
}

setting_map upstream::settings() const
{
    // Of two converters the first counts: a receiver behind a quantizer has `bits` 0.
    setting_map all;
    for (const auto& each : d_described)
        if (const auto block = std::dynamic_pointer_cast<described_block>(each.lock()))
            read_settings(block->described_settings(), all);
    return all;
}

std::vector<std::string> upstream::disagreements(const frame_format& format, uint64_t seed) const
{
    auto ours = properties_of(format);
    ours["seed"] = std::to_string(seed);
    std::vector<std::string> sentences;
    for (const auto& each : d_described) {
        const auto block = each.lock();
        const auto* described = dynamic_cast<described_block*>(block.get());
        if (!described || !described->described_format())
            continue;
        auto theirs = properties_of(*described->described_format());
        const auto their_seed =
            pmt::dict_ref(described->described_settings(), pmt::intern("seed"), pmt::PMT_NIL);
        if (pmt::is_uint64(their_seed))
            theirs["seed"] = std::to_string(pmt::to_uint64(their_seed));
        for (const auto& [name, value] : theirs)
            if (value != ours[name])
                sentences.push_back(d_monitor + " has " + name + " = " + ours[name] + ", but " +
                                    block->alias() + " has " + value + ": give both the same");
    }
    return sentences;
}

} // namespace gr::sohe_mimo
