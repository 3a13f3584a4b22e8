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
    d_zeros.append(inputs, first, count);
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
    d_zeros.release(oldest_sample());
    while (!d_gaps.empty() && d_gaps.front() < oldest_sample())
        d_gaps.pop_front();
    return frame;
}

std::optional<frame_place> synchronizer::follow(complex* out)
{
    const uint64_t expected = d_cycle && d_cycle->first == *d_held && !d_closing
                                  ? d_cycle->second
                                  : (*d_held + 1) & header::number_mask;
    const auto found = revisit(d_clock.predict(1), expected);
    if (found && is_whole(*found) && (!d_closing || found->content->number == expected))
        return accept(*found, out);
    // After a gap, the next preamble can lie anywhere, even where the held frame should be.
    prepare_search(out);
    d_locked = false;
    if (d_closing)
        d_held.reset();
    return std::nullopt;
}

std::optional<frame_place> synchronizer::search(complex* out)
{
    if (const auto found = scan(d_search_from)) {
        if (is_whole(*found))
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

// A header can pass although zeros have replaced the symbols that the offsets are measured on.
bool synchronizer::is_whole(const detection& found) const
{
    return found.content &&
           !d_zeros.hit_array(found.position + 1, found.position + d_sizes.preamble - 1);
}

void synchronizer::count_skipped_frames(const detection& found)
{
    if (!d_next_number || found.content->number <= *d_next_number)
        return;
    const uint64_t skipped = found.content->number - *d_next_number - d_next_is_lost;
    d_counts.frames_lost += skipped;
    if (d_zeros.hit_array(d_position, found.position))
        d_counts.zero_filled += skipped;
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
    // No gap can take the numbers back: a cyclic buffer has begun again, or the sender has.
    const bool steps_back = d_held && content.number <= *d_held;
    const uint64_t frames = steps_back ? 1 : d_held ? content.number - *d_held : 0;
    const bool due = is_due(frames, found);
    if (due && frames == 1 && (steps_back || (d_cycle && d_cycle->first == *d_held)))
        d_cycle = { *d_held, content.number };
    // The held frame is read with what this preamble says of the clock, and if need be of all else.
    if (due) {
        d_clock.update(frames, found.position, found.variance);
        d_position = revise(d_position, 2 * d_clock.predict(0) - d_clock.predict(frames));
    }
    const bool conflicting = !due && !(steps_back && found.position > d_clock.predict(1));
    const auto frame = d_held ? settle(due, conflicting ? &found : nullptr, out) : std::nullopt;
    if (!due)
        d_clock.restart(found.position, found.variance);
    d_after_gap = !due && d_next_number && content.number > *d_next_number &&
                  (d_gaps.empty() || d_gaps.front() > found.position);

    count_skipped_frames(found);
    d_position = adopt(d_clock.predict(0), due);
    d_clock.shift(d_position - d_clock.predict(0));

    d_next_number = d_held = content.number;
    d_next_is_lost = false;
    d_locked = true;
    d_closing = content.closing;
    d_search_from = d_position + d_sizes.word;
    return frame;
}

// Gives out or drops the held frame. A later preamble has either confirmed it, or conflicts with
// it by its place or number, or none has come.
std::optional<frame_place>
synchronizer::settle(bool confirmed, const detection* conflicting, complex* out)
{
    frame_place frame = place(*d_held, confirmed);
    const instant end = frame.start + d_sizes.items * frame.item_time;
    const instant last_item = end - frame.item_time;
    d_held.reset();
    if (end - frame.item_time / 2 > d_counts.samples)
        return std::nullopt;

    // One radio of an array can lose samples alone. The others carry the frame, if they are enough.
    const auto& muted = frame.muted_antennas = d_zeros.antennas_hit(frame.start, last_item);
    const size_t antennas = d_zeros.antennas();
    const bool blank =
        d_zeros.hit_array(frame.start, last_item) ||
        (!muted.empty() && antennas - muted.size() < std::max(muted.size(), d_sizes.users));
    d_counts.zero_filled += blank || !muted.empty();
    if (blank || has_gap(end, confirmed, conflicting) || !read(frame, confirmed, out)) {
        d_counts.frames_lost++;
        d_next_is_lost = true;
        return std::nullopt;
    }
    for (const size_t antenna : muted)
        for (size_t item = 0; item < d_sizes.items; item++)
            out[item * antennas + antenna] = 0;
    d_counts.frames++;
    d_next_number = frame.number + 1;
    return frame;
}

// Whether samples may be missing from the held frame, which lasts until `end`.
bool synchronizer::has_gap(instant end, bool confirmed, const detection* conflicting)
{
    if (confirmed)
        return false;
    // A tag tells on which side of the frame's end the samples were dropped.
    const auto gap = std::upper_bound(d_gaps.begin(), d_gaps.end(), d_position);
    const auto gap_before = [&](instant time) { return gap != d_gaps.end() && *gap < time; };
    const bool explained =
        gap_before((conflicting ? conflicting->position : end) + d_sizes.preamble);
    return gap_before(end) || (!explained && (conflicting || d_after_gap || signal_goes_on(end)));
}

void synchronizer::report(sync_status& status) const
{
    status.samples = d_counts.samples;
    status.frames = d_counts.frames;
    status.frames_lost = d_counts.frames_lost;
    status.overflows = d_counts.overflows;
    status.zero_filled = d_counts.zero_filled;
    status.bad_headers = d_counts.bad_headers;
    status.clock_offset = d_clock.offset() * 1e6;
    describe(status);
}

} // namespace gr::sohe_mimo::dsp::sync
