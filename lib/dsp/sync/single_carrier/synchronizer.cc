// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/single_carrier/synchronizer.h"

#include "dsp/tuning.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp::sync {
namespace {

// Symbols that the filter and the fit read on either side of where they are sent.
constexpr size_t slack = pulse::matched_span + preamble_fit::reach + 1;

// A held frame, the frame after it while that is searched, and what a scan then reads.
size_t history_length(size_t preamble_length, size_t frame_length)
{
    const size_t period = preamble_length + frame_length;
    return 2 * period + period / 32 + 3 * preamble_detector::window + preamble_length;
}

frame_clock clock_for(const frame_format& format, double sps)
{
    return { (preamble(format).length() + format.length()) * sps,
             sync_tuning::timing_tolerance * sps,
             sync_tuning::timing_walk * sps };
}

} // namespace

single_carrier_synchronizer::single_carrier_synchronizer(const frame_format& format,
                                                         const pulse& shape,
                                                         size_t antennas,
                                                         const sync_options& options)
    : synchronizer({ preamble(format).length() * options.sps,
                     size_t(format.length()),
                     size_t(format.users()),
                     slack * options.sps,
                     (preamble_detector::stride + 1) * options.sps,
                     preamble::word_length * options.sps,
                     0.5 * options.sps },
                   clock_for(format, options.sps),
                   zero_runs(antennas, false, options.sps)),
      d_sps(options.sps),
      d_frame_length(format.length()),
      d_preamble(format),
      d_history(antennas, d_sps, history_length(d_preamble.length(), d_frame_length)),
      d_filter(d_history, shape),
      d_detector(d_preamble, antennas, d_sps, options.false_alarm_rate),
      d_fit(d_preamble, antennas, d_sps),
      d_smoother(format.users(), antennas),
      d_reader(format, antennas, options.align_users, options.balance_antennas),
      d_last(format.users(), antennas),
      d_trial(d_last)
{
}

// A position is the users' mean, so it moves when one of them joins or leaves. This gives that move
// in samples, from the users whom both preambles show.
double single_carrier_synchronizer::change_of_mean_delay() const
{
    double sum = 0, total = 0;
    for (size_t user = 0; d_trial.silent != d_last.silent && user < d_last.silent.size(); user++) {
        const double weight = std::min(d_last.weights[user], d_trial.weights[user]);
        sum += weight * (d_last.delay.own[user] - d_trial.delay.own[user]);
        total += weight;
    }
    return total > 0 ? sum / total * d_sps : 0;
}

auto single_carrier_synchronizer::fitted(std::optional<header> content) const -> detection
{
    return { d_trial.position - change_of_mean_delay(),
             d_trial.delay.common_variance * d_sps * d_sps,
             content };
}

auto single_carrier_synchronizer::revisit(instant position, uint64_t expected)
    -> std::optional<detection>
{
    d_trial.position = position;
    d_trial.frequency = d_last.frequency;
    d_trial.delay = d_last.delay;
    d_trial.dc = d_last.dc;
    if (!d_fit.refine(d_filter, d_trial))
        return std::nullopt;
    return fitted(d_fit.read_header(d_trial, expected));
}

auto single_carrier_synchronizer::scan(instant& from) -> std::optional<detection>
{
    if (!d_detector.scan(d_filter, from, d_trial)) {
        from += preamble_detector::stride * d_sps;
        return std::nullopt;
    }
    const instant heard = d_trial.position;
    from = heard + d_sps;
    if (d_fit.refine(d_filter, d_trial))
        if (const auto content = d_fit.read_header(d_trial, std::nullopt))
            return fitted(content);
    return detection{ heard, 0, std::nullopt };
}

instant single_carrier_synchronizer::revise(instant measured, instant implied)
{
    if (!d_last.is_spoiled_beside(d_trial))
        return measured;
    d_last = d_trial;
    return d_last.position = implied;
}

instant single_carrier_synchronizer::adopt(instant position, bool)
{
    position += change_of_mean_delay();
    if (d_trial.silent != d_last.silent)
        d_smoother.forget_delays();
    std::swap(d_last, d_trial);
    d_smoother.smooth(d_last);
    d_last.position = position;
    d_last.centre(d_sps);
    return d_last.position;
}

frame_place single_carrier_synchronizer::place(uint64_t number, bool confirmed) const
{
    const double symbol_time = clock().period() / (d_preamble.length() + d_frame_length);
    frame_place frame{ number, d_last.position + d_preamble.length() * symbol_time, symbol_time };
    // A user whom the next preamble lacks has sent a closing one, or has stopped within the frame.
    for (size_t user = 0; user < d_last.silent.size(); user++) {
        if (d_last.silent[user] || (confirmed && d_trial.silent[user])) {
            frame.silent_users.resize(d_last.silent.size());
            frame.silent_users[user] = 1;
        }
    }
    return frame;
}

bool single_carrier_synchronizer::read(const frame_place& frame, bool confirmed, complex* out)
{
    for (const size_t antenna : frame.muted_antennas) {
        d_last.noise[antenna] = 0;
        d_last.interfered = false;
    }
    const instant end = frame.start + d_frame_length * frame.item_time;
    if (end + (slack + 1) * d_sps > d_history.end() ||
        !d_reader.read(d_filter, d_last, frame.start, frame.item_time) ||
        !(confirmed || d_reader.ends_with_signal(d_last)))
        return false;
    d_reader.write(d_last, out);
    return true;
}

bool single_carrier_synchronizer::signal_goes_on(instant end)
{
    const instant from = end + preamble::word_length * d_sps;
    return from + (frame_reader::probe_length + slack) * d_sps <= d_history.end() &&
           d_reader.has_signal_at(d_filter, d_last, from);
}

void single_carrier_synchronizer::describe(sync_status& status) const
{
    status.frequency_offset = d_last.frequency.common;
    status.user_offsets = d_last.frequency.own;
    status.user_delays = d_last.delay.own;
    status.snr.resize(d_last.snr.size());
    std::transform(d_last.snr.begin(), d_last.snr.end(), status.snr.begin(), [](double snr) {
        return 10 * std::log10(snr);
    });
}

} // namespace gr::sohe_mimo::dsp::sync
