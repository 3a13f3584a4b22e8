// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/ofdm/synchronizer.h"

#include "dsp/checks.h"
#include "dsp/grid/frame_layout.h"
#include "dsp/tuning.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

// In the preamble's symbols: what is read on either side of it, and where a search goes on after
// it.
constexpr size_t slack = 1, word = 4;

double square(double x) { return x * x; }

// An eighth of the sample rate, which is the default format's guard band, and 12 bins at least.
double largest_offset(const frame_format& format)
{
    return std::clamp(12.0 / format.layout().ofdm->fft_size(), 0.125, 0.49);
}

// A held frame, the frame after it while that is searched, and what a scan then reads.
size_t store_length(const frame_format& format, const preamble& known, size_t antennas)
{
    const size_t period = known.length() + format.samples();
    const size_t length = 2 * period + period / 32 + 4 * known.length();
    constexpr size_t most_samples = 1 << 27; // 1 GiB
    if (length * antennas > most_samples)
        refuse("two frames with their preambles take more than 1 GiB at ",
               antennas,
               " antennas: use fewer antennas, or a smaller fft_size");
    return length;
}

//! The most samples of a frame in which one user sends nothing.
size_t blank_samples(const ofdm_grid& grid)
{
    std::vector<size_t> blank(grid.users);
    for (size_t symbol = 0, bins = grid.fft_size; symbol < size_t(grid.symbols); symbol++) {
        for (size_t user = 0; user < blank.size(); user++) {
            bool sends = false;
            for (size_t i = symbol * bins; i < (symbol + 1) * bins && !sends; i++)
                sends = grid.data_mask[i] || grid.pilots[i * blank.size() + user] != complex();
            blank[user] += sends ? 0 : bins + grid.cyclic_prefix[symbol];
        }
    }
    return *std::max_element(blank.begin(), blank.end());
}

//! Whether the prefix of a frame's last symbol matches its end, as only a signal's does.
bool ends_with_signal(const resource_grid& map,
                      const complex* frame,
                      size_t antennas,
                      double frequency)
{
    const size_t size = map.fft_size(), prefix = map.grid.cyclic_prefix.back();
    const complex* symbol = frame + (map.windows.back() - prefix) * antennas;
    std::complex<double> sum;
    double energy = 0;
    for (size_t k = 0; k < antennas; k++) {
        const auto sample = [&](size_t t) {
            return std::complex<double>(symbol[t * antennas + k]);
        };
        std::complex<double> dc;
        double power = 0;
        for (size_t t = 0; t < size; t++)
            dc += sample(t) / double(size);
        for (size_t t = 0; t < size; t++)
            power += std::norm(sample(t) - dc);
        for (size_t t = 0; t < prefix && power > 0; t++) {
            // The later in the prefix, the fewer paths still bring the symbol before.
            const auto product =
                (sample(t + size) - dc) * std::conj(sample(t) - dc) * ((t + 1) / power);
            sum += product;
            energy += std::norm(product);
        }
    }
    return (sum * std::polar(1.0, -2 * M_PI * frequency * size)).real() >
           sync_tuning::prefix_deviations * std::sqrt(energy / 2);
}

} // namespace

synchronizer::synchronizer(const frame_format& format, size_t antennas, const sync_options& options)
    : synchronizer(format, preamble(format), antennas, options)
{
}

synchronizer::synchronizer(const frame_format& format,
                           preamble known,
                           size_t antennas,
                           const sync_options& options)
    : sync::synchronizer({ known.length(),
                           size_t(format.samples()),
                           size_t(format.users()),
                           slack * known.symbol_length(),
                           repeat_detector::reach * known.symbol_length(),
                           word * known.symbol_length(),
                           sync_tuning::ofdm_timing_tolerance },
                         { double(known.length() + format.samples()),
                           sync_tuning::ofdm_timing_tolerance,
                           sync_tuning::ofdm_timing_walk },
                         { antennas,
                           options.sample_format == "sc16",
                           size_t(std::ceil(known.resolution())),
                           blank_samples(format.layout().ofdm->grid) }),
      d_format(format),
      d_antennas(antennas),
      d_preamble(std::move(known)),
      d_samples(antennas,
                store_length(format, d_preamble, antennas),
                slack * d_preamble.symbol_length(),
                options.sample_format == "sc16"),
      d_view(antennas, d_preamble.length()),
      d_detector(d_preamble, antennas, options.false_alarm_rate),
      d_reader(d_preamble, antennas, largest_offset(format)),
      d_shifts(d_preamble, format.layout().ofdm->longest_delay),
      d_last(d_preamble, antennas),
      d_trial(d_last),
      d_users(format.users())
{
    d_view.set_adc(options.converter.value_or(adc(0)));
}

// That puts the paths' mean in the middle of the preamble's prefixes.
void synchronizer::look_at(instant position)
{
    d_trial.origin = std::llrint(position) - d_preamble.guard() / 2;
    d_view.look_at(d_samples.at(d_trial.origin));
}

auto synchronizer::detected(std::optional<sync::header> content) -> detection
{
    d_detection = { d_trial.position(), 0, content };
    if (d_last.antennas > 0) {
        const auto shift = d_shifts.measure(d_last, d_trial);
        d_detection.position = instant(d_trial.origin) + d_last.delay + shift.samples;
        d_detection.variance = std::max(shift.variance, d_jitter);
    }
    if (content)
        d_reader.use_header(*content, d_trial);
    return d_detection;
}

auto synchronizer::revisit(instant position, uint64_t expected) -> std::optional<detection>
{
    look_at(position);
    if (d_view.live_antennas() == 0)
        return std::nullopt;
    d_reader.measure(d_view, d_frequency, d_trial);
    if (!(std::abs(d_reader.phase_advance()) < sync_tuning::largest_phase_advance &&
          std::abs(d_trial.position() - position) < d_preamble.guard() / 2))
        return std::nullopt;
    auto content = d_preamble.code().confirm(d_reader.header(), expected);
    if (!content && d_reader.has_number(expected, d_trial))
        content = { expected, true };
    if (!content)
        return std::nullopt;

    // A channel that changes fast makes many small innovations, and a gap one large one.
    const detection found = detected(content);
    const double limit = square(sync_tuning::jump_deviations) *
                         std::max(found.variance, square(sync_tuning::ofdm_timing_walk));
    d_jitter += (std::min(square(found.position - position), limit) - d_jitter) /
                sync_tuning::jitter_frames;
    return found;
}

auto synchronizer::scan(instant& from) -> std::optional<detection>
{
    const size_t symbol = d_preamble.symbol_length();
    const auto peak = d_detector.scan(d_samples, d_view, int64_t(from));
    if (!peak) {
        from += repeat_detector::stride * symbol;
        return std::nullopt;
    }
    from = peak->position + symbol;
    look_at(peak->position);
    d_view.suppress_interferers();
    const auto frequency = d_reader.find_word(d_view, peak->frequency);
    if (!frequency)
        return std::nullopt;

    // The first measurement says where to put the window for the second.
    d_reader.measure(d_view, *frequency, d_trial);
    look_at(d_trial.position());
    if (d_view.live_antennas() == 0)
        return std::nullopt;
    d_reader.measure(d_view, d_trial.frequency, d_trial);
    from = peak->position + word * symbol;
    return detected(d_preamble.code().decode(d_reader.header()));
}

// A Kalman filter on a random walk, which starts anew when the oscillator has jumped.
void synchronizer::smooth_frequency()
{
    const double bin = 1.0 / d_format.layout().ofdm->fft_size();
    const double measured =
        d_trial.phase_advance_variance / square(2 * M_PI * d_preamble.symbol_length()) +
        square(sync_tuning::frequency_scatter * bin);
    const double predicted = d_frequency_variance + square(sync_tuning::frequency_walk * bin);
    const double innovation = d_trial.frequency - d_frequency;
    const bool jumped =
        std::isinf(predicted) ||
        square(innovation) > square(sync_tuning::jump_deviations) * (predicted + measured);
    const double gain = jumped ? 1 : predicted / (predicted + measured);
    d_frequency += gain * innovation;
    d_frequency_variance = gain * measured;
}

void synchronizer::note_user()
{
    user_state& user = d_users[d_preamble.probed_user(d_detection.content->number)];
    const user_reading reading = d_reader.probed_user(d_trial);
    if (reading.snr == 0 || user.snr.value == 0)
        user = {};
    user.snr.add(reading.snr, sync_tuning::snr_probes);
    if (reading.snr > 0) {
        user.frequency.add(reading.frequency - d_trial.frequency, sync_tuning::offset_probes);
        user.delay.add(reading.delay, sync_tuning::offset_probes);
    }
}

sync::instant synchronizer::adopt(instant position, bool due)
{
    smooth_frequency();
    note_user();

    // The paths stay where they were against the detection, while their mean moves about.
    const int prefix = d_format.layout().ofdm->longest_delay;
    const double moved = d_trial.position() - d_detection.position;
    d_middle = due ? running_mean{ d_middle.value - moved, d_middle.count } : running_mean{};
    d_middle.add(d_reader.middle_delay(d_trial, prefix) - d_trial.delay, sync_tuning::echo_frames);
    std::swap(d_last, d_trial);

    // The window is right at the frame's middle, as the clocks drift apart.
    const double to_middle = d_preamble.length() / 2.0 + d_format.samples() / 2.0;
    const int64_t symbol = d_preamble.symbol_length();
    const double shift = d_middle.value - prefix / 2.0 - clock().offset() * to_middle;
    d_frame_start =
        std::llrint(d_last.position() + std::clamp<double>(shift, -2 * symbol + 2, symbol - 2)) +
        d_preamble.length();
    d_needed_from =
        int64_t(std::min(d_last.position(), position + moved)) + (word - slack) * symbol;
    d_samples.divert(d_frame_start,
                     std::min<int64_t>(d_frame_start + d_format.samples(),
                                       position + moved + clock().period() - slack * symbol));
    return position + moved;
}

sync::frame_place synchronizer::place(uint64_t number, bool) const
{
    return { number, instant(d_frame_start), 1, d_frequency };
}

bool synchronizer::read(const sync::frame_place&, bool confirmed, complex* out)
{
    return d_frame_start + d_format.samples() <= d_samples.end() &&
           d_samples.write_frame(d_frame_start, d_format.samples(), out) &&
           (confirmed || ends_with_signal(*d_format.layout().ofdm, out, d_antennas, d_frequency));
}

// It does if most antennas have kept half of their power. After a 1-bit converter they always have.
bool synchronizer::signal_goes_on(instant end)
{
    const int64_t symbol = d_preamble.symbol_length();
    const int64_t before = int64_t(end) - symbol, after = int64_t(end) + 2 * symbol;
    if (after + symbol > d_samples.end())
        return false;
    matrix earlier(2, d_antennas), later = earlier;
    kernels::column_moments({ d_samples.at(before), d_antennas, size_t(symbol) }, earlier);
    kernels::column_moments({ d_samples.at(after), d_antennas, size_t(symbol) }, later);
    int votes = 0;
    for (size_t k = 0; k < d_antennas; k++) {
        const auto energy = [&](const matrix& moments) {
            return moments[1][k].real() + moments[1][k].imag() - std::norm(moments[0][k]) / symbol;
        };
        if (energy(earlier) > 0)
            votes += energy(later) < energy(earlier) / 2 ? -1 : 1;
    }
    return votes >= 0;
}

void synchronizer::describe(sync_status& status) const
{
    const double bins = d_format.layout().ofdm->fft_size();
    status.frequency_offset = d_frequency * bins;
    for (auto* values : { &status.snr, &status.user_offsets, &status.user_delays })
        values->resize(d_users.size());
    for (size_t n = 0; n < d_users.size(); n++) {
        const user_state& user = d_users[n];
        const bool awaited = user.snr.count == 0 && d_last.antennas > 0;
        status.snr[n] = awaited ? NAN : 10 * std::log10(user.snr.value);
        status.user_offsets[n] = user.frequency.value * bins;
        status.user_delays[n] = user.delay.value;
    }
}

} // namespace gr::sohe_mimo::dsp::ofdm
