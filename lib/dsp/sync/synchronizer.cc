// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/synchronizer.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp::sync {

int64_t synchronizer::needed_end() const
{
    // A scan's last place is followed by a whole preamble, which is more than the scan reads.
    const instant last_start = d_locked ? d_clock.predict(1) : d_search_from + d_sizes.scan_reach;
    return int64_t(last_start) + d_sizes.preamble + d_sizes.slack;
}

size_t synchronizer::wanted() const
{
    return d_finished ? 0 : std::max<int64_t>(0, needed_end() - stored_end());
}

void synchronizer::append(const std::vector<const void*>& inputs,
                          size_t first,
                          size_t count,
                          complex* out)
{
    store(inputs, first, count, out);
    d_counts.samples += count;
}

void synchronizer::mark_gap(uint64_t sample)
{
    d_gaps.push_back(sample);
    d_counts.overflows++;
}

bool synchronizer::drained() const
{
    return d_finished && !d_held && d_search_from >= d_counts.samples;
}

int64_t synchronizer::oldest_sample() const
{
    return int64_t(d_held ? d_position : d_search_from) - d_sizes.slack;
}

std::optional<frame_place> synchronizer::step(complex* out)
{
    if (d_finished)
        store_zeros(std::max<int64_t>(0, needed_end() - stored_end()), out);
    const auto frame = d_locked ? follow(out) : search(out);

    release(oldest_sample());
    while (!d_gaps.empty() && d_gaps.front() < oldest_sample())
        d_gaps.pop_front();
    return frame;
}

std::optional<frame_place> synchronizer::follow(complex* out)
{
    const auto found = revisit(d_clock.predict(1), (*d_held + 1) & header::number_mask, out);
    if (found && found->content)
        return accept(*found, out);
    // After a gap, the next preamble can lie anywhere, even where the held frame should be.
    d_locked = false;
    return std::nullopt;
}

std::optional<frame_place> synchronizer::search(complex* out)
{
    if (const auto found = scan(d_search_from)) {
        if (found->content)
            return accept(*found, out);
        d_counts.bad_headers++;
        // The sync word alone vouches for the frame before it, unless gaps could have put it there.
        if (d_held && !d_after_gap &&
            std::abs(found->position - d_clock.predict(1)) < d_sizes.scan_error)
            return settle(true, nullptr, out);
    }
    if (d_held && d_search_from > d_clock.predict(2) + d_clock.tolerance(2, 0))
        return settle(false, nullptr, out);
    return std::nullopt;
}

bool synchronizer::is_due(uint64_t frames, const detection& found) const
{
    return frames >= 1 && frames <= 2 &&
           std::abs(found.position - d_clock.predict(frames)) <
               d_clock.tolerance(frames, found.variance);
}

std::optional<frame_place> synchronizer::accept(const detection& found, complex* out)
{
    const header content = *found.content;
    const uint64_t frames = d_held ? (content.number - *d_held) & header::number_mask : 0;
    const bool due = is_due(frames, found);
    // The held frame is read with what this preamble says of the clock, and if need be of all else.
    if (due) {
        d_clock.update(frames, found.position, found.variance);
        d_position = revise(d_position, 2 * d_clock.predict(0) - d_clock.predict(frames));
    }
    const auto frame = d_held ? settle(due, due ? nullptr : &found, out) : std::nullopt;
    if (!due)
        d_clock.restart(found.position, found.variance);
    d_after_gap = !due && d_next_number && content.number > *d_next_number &&
                  (d_gaps.empty() || d_gaps.front() > found.position);

    d_position = adopt(d_clock.predict(0), due);
    d_clock.shift(d_position - d_clock.predict(0));

    if (d_next_number && content.number > *d_next_number)
        d_counts.frames_lost += content.number - *d_next_number;
    d_next_number = content.number;
    d_locked = !content.closing;
    if (d_locked)
        d_held = content.number;
    d_search_from = d_position + d_sizes.word;
    return frame;
}

// Gives out or drops the held frame. A later preamble has either confirmed it, or is contrary to
// it by its place or number, or none has come.
std::optional<frame_place>
synchronizer::settle(bool confirmed, const detection* contrary, complex* out)
{
    const frame_place frame = place(*d_held);
    const instant end = frame.start + d_sizes.items * frame.item_time;
    d_held.reset();

    // A tag tells on which side of the frame's end the samples were dropped.
    const auto gap = std::upper_bound(d_gaps.begin(), d_gaps.end(), d_position);
    const auto gap_before = [&](instant time) { return gap != d_gaps.end() && *gap < time; };
    if (!confirmed) {
        const bool explained = gap_before((contrary ? contrary->position : end) + d_sizes.preamble);
        if (gap_before(end) || (!explained && (contrary || d_after_gap || signal_goes_on(end))))
            return std::nullopt;
    }

    if (end - frame.item_time / 2 > d_counts.samples || !read(frame, confirmed, out))
        return std::nullopt;
    d_counts.frames++;
    d_next_number = frame.number + 1;
    return frame;
}

void synchronizer::report(sync_status& status) const
{
    status.samples = d_counts.samples;
    status.frames = d_counts.frames;
    status.frames_lost = d_counts.frames_lost;
    status.overflows = d_counts.overflows;
    status.bad_headers = d_counts.bad_headers;
    status.clock_offset = d_clock.offset() * 1e6;
    describe(status);
}

} // namespace gr::sohe_mimo::dsp::sync
