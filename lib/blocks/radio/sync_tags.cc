// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/radio/sync_tags.h"

#include "blocks/support/tags.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace gr::sohe_mimo {
namespace {

std::optional<double> rate_of(const pmt::pmt_t& value)
{
    const double rate = tags::as_number(value).value_or(0);
    return rate >= 1e-3 && rate <= 1e12 ? std::optional(rate) : std::nullopt;
}

//! Tags that tell of the radio from their sample on, so that only the last one counts.
bool is_radio_state(const pmt::pmt_t& key)
{
    return key == usrp::rx_time || key == usrp::rx_rate || key == usrp::rx_freq;
}

//! Tags that would be taken for a frame's own, or that are orders to a USRP sink.
bool is_stale(const pmt::pmt_t& key)
{
    return tags::is_stale(key, tags::synchronization) || key == usrp::tx_time ||
           key == usrp::tx_sob || key == usrp::tx_eob || key == usrp::tx_frame;
}

} // namespace

sync_tags::sync_tags(double sample_rate, int sps, int frame_length)
    : d_sps(sps),
      d_frame_length(frame_length),
      d_rate(sample_rate),
      d_frame_rate(sample_rate),
      d_earlier_rate(sample_rate)
{
}

bool sync_tags::add(const tag_t& tag)
{
    if (std::exchange(d_offset, tag.offset) != tag.offset)
        d_earlier_rate = d_rate;
    // A block that joins the radio's streams repeats each tag for each of them.
    for (auto known = d_waiting.rbegin(); known != d_waiting.rend() && known->offset == tag.offset;
         ++known)
        if (known->key == tag.key && pmt::equal(known->value, tag.value))
            return false;

    if (tag.key == usrp::rx_time)
        return add_time(tag);
    if (tag.key == usrp::rx_rate) {
        if (!rate_of(tag.value))
            return false;
        d_rate = *rate_of(tag.value);
    }
    if (!is_stale(tag.key))
        d_waiting.push_back(tag);
    return false;
}

bool sync_tags::add_time(const tag_t& tag)
{
    const auto time = radio_time::parse(tag.value);
    if (!time)
        return false;
    d_waiting.push_back(tag);
    const auto last = std::exchange(d_anchor, anchor{ tag.offset, *time });
    return last && d_earlier_rate > 0 &&
           std::abs(time->since(last->time) * d_earlier_rate - (tag.offset - last->sample)) > 0.5;
}

std::vector<tag_t> sync_tags::take(const dsp::sync::frame_place& frame)
{
    std::vector<tag_t> due, later;
    std::map<pmt::pmt_t, tag_t> radio_state;
    for (; !d_waiting.empty(); d_waiting.pop_front()) {
        tag_t tag = d_waiting.front();
        const long long symbol = std::llrint((tag.offset - frame.start) / frame.item_time);
        if (symbol >= d_frame_length)
            break;
        if (!is_radio_state(tag.key)) {
            tag.offset = std::max(symbol, 0LL);
            due.push_back(tag);
        } else if (symbol > 0) {
            later.push_back(tag);
        } else {
            radio_state[tag.key] = tag;
            if (tag.key == usrp::rx_rate)
                d_frame_rate = *rate_of(tag.value);
        }
    }
    d_waiting.insert(d_waiting.begin(), later.begin(), later.end());

    for (auto& [key, tag] : radio_state) {
        if (key == usrp::rx_rate)
            tag.value = pmt::from_double(d_frame_rate / d_sps);
        else if (key == usrp::rx_time && d_frame_rate > 0)
            tag.value = radio_time::parse(tag.value)
                            ->after((frame.start - tag.offset) / d_frame_rate)
                            .value();
        tag.offset = 0;
        due.push_back(tag);
    }
    return due;
}

void sync_tags::thin(int64_t sample)
{
    constexpr size_t limit = 1024;
    if (d_waiting.size() <= limit || int64_t(d_waiting[limit].offset) >= sample)
        return;
    std::set<pmt::pmt_t> seen;
    const auto old = std::make_reverse_iterator(d_waiting.begin() + limit);
    const auto kept = std::remove_if(old, d_waiting.rend(), [&](const tag_t& tag) {
        return !seen.insert(tag.key).second ||
               (seen.size() > limit / 2 && !is_radio_state(tag.key));
    });
    d_waiting.erase(d_waiting.begin(), kept.base());
}

} // namespace gr::sohe_mimo
