// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/nr/slot_finder.h"

#include <cmath>

namespace gr::sohe_mimo::dsp::nr {
namespace {

//! The paths' centroid is put this far into the prefix, as most echoes come after it.
constexpr double centroid_share = 1.0 / 3;
//! Noise passes for a slot where one is due once in exp(this) times.
constexpr float least_evidence = 7;
//! The slots over which the timing, and the frequency, are averaged.
constexpr size_t timing_slots = 4, frequency_slots = 8;
//! A search tries at most this many hypotheses for each sample.
constexpr double hypotheses = 50;

} // namespace

slot_finder::slot_finder(const frame_format& format, size_t antennas, const sync_options& options)
    : d_length(format.samples()),
      d_prefix(format.layout().ofdm->longest_delay),
      d_slots(format.layout().nr->slots),
      d_size(format.layout().ofdm->fft_size()),
      d_search_threshold(std::log(hypotheses / options.false_alarm_rate)),
      d_correlator(format, antennas, options.converter.value_or(adc(0))),
      d_store(antennas,
              (d_correlator.search_slots() + 3) * d_length,
              2 * d_length,
              options.sample_format == "sc16"),
      d_position(-d_prefix)
{
    d_counts.snr.assign(format.users(), NAN);
    d_counts.user_offsets = d_counts.user_delays = std::vector<double>(format.users());
}

int64_t slot_finder::needed_end() const
{
    return start() + d_length * (d_locked ? 1 : d_correlator.search_slots() + 1);
}

size_t slot_finder::wanted() const
{
    return d_end ? 0 : std::max<int64_t>(needed_end() - d_store.end(), 0);
}

void slot_finder::append(const std::vector<const void*>& inputs,
                         size_t first,
                         size_t count,
                         complex* out)
{
    d_store.append(inputs, first, count, out);
}

bool slot_finder::drained() const { return d_end && start() + d_length > *d_end + d_prefix / 2; }

std::optional<sync::frame_place> slot_finder::step(complex* out)
{
    d_store.release(oldest_sample());
    if (needed_end() > d_store.end())
        d_store.append({}, 0, needed_end() - d_store.end(), out);
    if (d_locked)
        return follow(out);
    search();
    return {};
}

void slot_finder::search()
{
    d_correlator.load(d_store.at(start()), d_correlator.search_slots() + 1);
    const dmrs_correlator::match found = d_correlator.search(d_search_threshold);
    d_searched = start();
    // A slot that begins just beyond the search shows within it too, but at a wrong delay.
    if (found.evidence == 0 || found.delay > d_length - d_size) {
        d_position += found.evidence == 0 ? d_length : d_length / 2;
        return;
    }
    d_locked = true;
    d_position = start() + found.delay - centroid_share * d_prefix;
    d_frame = found.frame;
    d_coarse = found.frequency;
    d_measured = d_misses = 0;
    // A gap within the last slot can leave its later DM-RS to be found again.
    if (d_last && d_position < d_last->start + d_length &&
        int64_t(d_frame) == int64_t(d_last->number) % d_slots)
        advance();
}

void slot_finder::advance()
{
    d_position += d_length + d_drift;
    d_frame = (d_frame + 1) % d_slots;
}

std::optional<sync::frame_place> slot_finder::follow(complex* out)
{
    const int64_t first = start();
    d_correlator.load(d_store.at(first), 1);
    // The prefixes give the fraction of a subcarrier, which the DM-RS can then refine.
    const auto [coherence, fraction] = d_correlator.prefixes();
    const double weight = 1.0 / std::min(d_measured + 1, frequency_slots);
    const double coarse = d_coarse + weight * std::remainder(fraction - d_coarse, 1.0);
    const dmrs_correlator::match found = d_correlator.check(d_frame, coarse);
    const double error = first + found.delay - centroid_share * d_prefix - d_position;

    // A gap of N / d samples leaves the DM-RS's phase as it was, but not the prefixes in place.
    const bool has_jumped =
        d_measured > 0 && (std::abs(error) > d_prefix / 3.0 || coherence < d_coherence / 2);
    if (found.evidence < least_evidence || has_jumped) {
        // The signal may have begun only in the later slots of the search.
        if (d_measured == 0 && d_misses++ < d_correlator.search_slots()) {
            advance();
        } else {
            d_locked = false;
            d_position = std::max(start() - d_length + 2 * d_prefix, d_searched + d_prefix);
        }
        return {};
    }

    d_measured++;
    d_coarse = coarse;
    d_frequency += weight * (found.frequency - d_frequency);
    d_coherence += weight * (coherence - d_coherence);
    const bool is_whole = d_store.write_frame(first, d_length, out);
    if (is_whole) {
        d_last = { count_frame(), sync::instant(first), 1, d_frequency / d_size };
        d_counts.frames++;
    }
    // An alpha-beta filter, with the gains of Benedict and Bordner (IRE Trans. Autom. Control,
    // 1962).
    const double alpha = 1.0 / timing_slots;
    d_position += (d_measured == 1 ? 1 : alpha) * error;
    d_drift += (d_measured == 1 ? 0 : alpha * alpha / (2 - alpha)) * error;
    advance();
    return is_whole ? d_last : std::nullopt;
}

uint64_t slot_finder::count_frame()
{
    if (!d_last)
        return d_frame;
    // Samples may be missing, but none are ever added.
    const int64_t elapsed =
        std::max<int64_t>(std::llround(double(start() - d_last->start) / d_length), 1);
    const uint64_t least = d_last->number + elapsed;
    const uint64_t number = least + (d_frame + d_slots - least % d_slots) % d_slots;
    d_counts.frames_lost += number - d_last->number - 1;
    return number;
}

void slot_finder::report(sync_status& status) const
{
    status = d_counts;
    status.samples = d_end.value_or(d_store.end());
    status.frequency_offset = d_frequency;
    status.clock_offset = -1e6 * d_drift / d_length;
}

} // namespace gr::sohe_mimo::dsp::nr
