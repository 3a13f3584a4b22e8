// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/ofdm/wideband_estimator.h"

#include "kernels/algebra.h"

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

//! A sweep is repeated if some antenna's weight was off by this share. Users that share elements
//! need sweeps until the residuals fall by less than the second.
constexpr float wrong_weight = 0.4f, least_progress = 0.001f;
constexpr int most_sweeps = 30;
constexpr float first_snr = 10;
//! Bins on each side of a rotating DC that hold nearly all of its power.
constexpr int dc_reach = 3;

} // namespace

wideband_estimator::wideband_estimator(const frame_format& format,
                                       const adc& converter,
                                       int antennas,
                                       const estimator_options& options)
    : pilot_estimator(options),
      d_shape(format, antennas),
      d_converter(d_shape, converter),
      d_demodulator(d_shape, converter),
      d_powers(d_shape),
      d_fit(d_shape, d_shape.map.training_symbols),
      d_relative_energy(d_shape.map.symbols()),
      d_ones(antennas),
      d_gains(antennas),
      d_weights(antennas),
      d_input_power(antennas),
      d_mean_gain(antennas),
      d_distortion(antennas),
      d_disturbance(antennas),
      d_common(antennas, distortion_power(converter)),
      d_pool(antennas),
      d_scratch(d_shape)
{
    if (d_kind != estimator::sohe && d_kind != estimator::ls && d_kind != estimator::perfect)
        refuse("the estimator '",
               canonical_name("estimator", options.estimator),
               "' does not apply to OFDM: use sohe, ls or perfect");
    if (d_kind == estimator::ls && d_shape.map.scheduled)
        refuse("the estimator 'ls' does not apply to NR: use sohe or perfect");
    if (d_kind == estimator::ls) {
        d_interpolator.emplace(d_shape);
        d_posterior_mean = matrix(d_shape.bins * d_shape.users, antennas);
    }
    for (int k = 0; k < antennas; k++)
        d_ones.set(k, 1);

    const resource_grid& map = d_shape.map;
    float mean = 0;
    for (size_t symbol = 0; symbol < map.symbols(); symbol++) {
        for (size_t user = 0; user < map.users(); user++)
            d_relative_energy[symbol] += d_shape.energy(symbol, user);
        mean += d_relative_energy[symbol] * (map.fft_size() + map.grid.cyclic_prefix[symbol]) /
                map.samples();
    }
    for (float& energy : d_relative_energy)
        energy /= mean;
    for (const size_t symbol : map.training_symbols) {
        d_symbols.emplace_back(d_shape, symbol);
        d_uneven = d_uneven || std::abs(d_relative_energy[symbol] - 1) > 0.02f;
        const size_t before = d_known_places.size();
        for (size_t bin = 0; bin < map.bins(); bin++)
            if (map.item(symbol, bin) == resource_grid::no_data)
                d_known_places.push_back(d_shape.places[bin]);
        std::sort(d_known_places.begin() + before, d_known_places.end());
        d_known_counts.push_back(d_known_places.size() - before);
    }
}

bool wideband_estimator::estimate(const observations& frame,
                                  const complex* truth,
                                  channel_state& state)
{
    if (frame.scales.is_void() ||
        (needs_truth() && !(truth && state.read_csi(truth, frame.scales))))
        return false;
    d_shape.frame = frame.number;
    if (d_shape.map.scheduled)
        for (observed_symbol& each : d_symbols)
            each.expect_pilots(d_shape);
    state.set_exact();
    state.noise_estimated = !d_noise_power;
    state.set_noise(d_noise_power.value_or(0), frame);
    state.dc.clear();
    d_demodulator.begin(frame, state);
    if (needs_truth()) {
        for (size_t row = 0; row < state.gains.rows(); row++)
            if (const auto [first, end] = d_shape.map.bins_of(row % d_shape.users);
                row < first * d_shape.users || row >= end * d_shape.users)
                std::fill_n(state.gains[row], d_shape.antennas, complex());
        d_powers.measure(state.gains, state.regression);
    }

    // A converter that hides its input's power leaves that to a model, which needs the noise.
    const bool twice =
        !d_converter.coarsest().shows_power() && !d_noise_power && (d_uneven || needs_truth());
    for (int pass = 0; pass <= twice; pass++) {
        read_symbols(state);
        guess_noise(frame, state);
        if (needs_truth()) {
            for (observed_symbol& each : d_symbols)
                subtract_signal(d_shape, state.gains, d_scratch, each);
            measure_noise(frame, 0, state);
        } else {
            fit(frame, state);
        }
    }
    if (state.carrier_offset)
        correct_dc(state);
    // Every gain has a part in some residual, so these show any that is not finite.
    return kernels::all_finite(d_disturbance.data(), d_disturbance.size()) &&
           std::isfinite(state.error_factor);
}

float wideband_estimator::input_power(const observed_symbol& symbol,
                                      size_t k,
                                      float output_power,
                                      const channel_state& state) const
{
    const float dc = state.dc.empty() ? 0 : std::norm(state.dc[k]);
    if (d_converter.coarsest().shows_power())
        return d_converter[k].input_power(output_power + dc);
    const float steady =
        std::min(state.noise[k] + dc / std::pow(d_converter[k].at(2).gain, 2.0f), 2.0f);
    return steady + (needs_truth() ? d_powers.signal(&symbol.symbol, 1, k)
                                   : (2 - steady) * d_relative_energy[symbol.symbol]);
}

// Users that train in turn are weaker than the data, so each symbol has its own converter gain.
void wideband_estimator::read_symbols(channel_state& state)
{
    for (auto* values : { &d_input_power, &d_mean_gain, &d_distortion })
        std::fill(values->begin(), values->end(), 0.0f);
    if (d_interpolator)
        std::fill_n(state.gains[0], state.gains.rows() * state.gains.stride(), complex());
    for (size_t i = 0; i < d_symbols.size(); i++) {
        spectrum& values = d_symbols[i].residual;
        d_demodulator.read(d_symbols[i].symbol, d_ones, values);
        if (d_interpolator)
            d_interpolator->add(i, values, d_ones, state.gains);
        for (size_t strip = 0; strip < d_shape.strips; strip++) {
            kernels::strip_sums sums;
            if (d_converter.coarsest().shows_power())
                kernels::add_sums(values.strip(strip), d_shape.whole(), sums);
            for (size_t k = strip * strip_width; k < d_shape.end_of(strip); k++) {
                const float power =
                    input_power(d_symbols[i], k, both_rails(sums.squares, k) / d_shape.size, state);
                const converter_statistics converter = d_converter[k].at(power);
                d_gains.set(k, 1 / converter.gain);
                d_input_power[k] += power / d_symbols.size();
                d_mean_gain[k] += converter.gain / d_symbols.size();
                d_distortion[k] += converter.distortion / d_symbols.size();
            }
            kernels::blend(d_gains.data()[strip],
                           values.strip(strip),
                           batch(),
                           values.strip(strip),
                           d_shape.whole(),
                           values.strip(strip));
        }
    }
}

// The empty bins hold noise and distortion alone. A receiver's filters often make them quieter
// than the used ones, so this is only where the fit starts from.
void wideband_estimator::guess_noise(const observations& frame, channel_state& state)
{
    const size_t elements = d_shape.empty_places.size() * d_symbols.size();
    d_spread = d_converter.spread_of(1);
    for (size_t strip = 0; strip < d_shape.strips; strip++) {
        kernels::strip_sums sums;
        for (const observed_symbol& each : d_symbols)
            kernels::add_sums(each.residual.strip(strip), d_shape.empty(), sums);
        for (size_t k = strip * strip_width; k < d_shape.end_of(strip); k++) {
            const float noise =
                elements ? both_rails(sums.squares, k) / elements - d_spread.empty * d_distortion[k]
                         : 0.02f;
            d_disturbance[k] = std::max(noise, 0.0f) + d_spread.used * d_distortion[k];
        }
    }
    set_noise(frame, std::max<size_t>(elements, 1), state);
}

void wideband_estimator::fit(const observations& frame, channel_state& state)
{
    matrix& gains = d_interpolator ? d_posterior_mean : state.gains;
    d_fit.begin_frame();
    // NR's layers share their pilots. On a narrow band, the first to be fitted would take the
    // others' signal for its own, unless that fit keeps to what is plain at a low SNR.
    for (size_t k = 0; d_shape.map.scheduled && d_fit.couples_users() && k < d_shape.antennas; k++)
        d_weights.set(
            k,
            std::min(d_weights[k], first_snr * d_shape.bins / (d_shape.size * d_input_power[k])));
    float before = INFINITY;
    for (int sweep = 0; sweep < most_sweeps; sweep++) {
        for (observed_symbol& each : d_symbols)
            each.weights = d_weights;
        d_fit.sweep(d_symbols, sweep == 0, gains);
        const float change = measure_noise(frame, d_fit.absorbed(), state);
        const float left = kernels::sum(d_disturbance);
        if (!(change > wrong_weight ||
              (d_fit.couples_users() && left < (1 - least_progress) * before)))
            break;
        before = left;
    }
    state.bin_error = d_fit.bin_error();
    if (d_interpolator)
        d_interpolator->assess(gains, d_weights, frame.scales.live(), state);
    state.summarize_error();
}

// The frame's mean level also holds the data of the bin that DC has moved to, and taking it out
// would take 1 / symbols of their power with it. The training's residuals have no data in them.
void wideband_estimator::correct_dc(channel_state& state)
{
    const int size = d_shape.size, nearest = std::lround(-*state.carrier_offset * size);
    const kernels::rows sum = d_scratch.rows();
    for (size_t strip = 0; strip < d_shape.strips; strip++)
        sum[0][strip * sum.strip_step] = batch();
    float energy = 0;
    for (const observed_symbol& each : d_symbols) {
        if (std::binary_search(
                d_shape.map.data_symbols.begin(), d_shape.map.data_symbols.end(), each.symbol))
            continue;
        // The spectrum of a DC of 1 is a geometric series on each bin.
        const complex start = d_demodulator.phasors(each.symbol)[0] / std::sqrt(float(size));
        for (int bin = nearest - dc_reach; bin <= nearest + dc_reach; bin++) {
            const double half = -M_PI * (*state.carrier_offset + double(bin) / size);
            const double ratio =
                std::abs(std::sin(half)) > 1e-9 ? std::sin(size * half) / std::sin(half) : size;
            const complex shape = start * complex(ratio * std::polar(1.0, (size - 1) * half));
            const kernels::term term{ 0,
                                      d_shape.fft.place((bin % size + size) % size),
                                      std::conj(shape) };
            kernels::add_terms(&term, 1, each.residual.rows(), nullptr, sum);
            energy += std::norm(shape);
        }
    }
    for (size_t k = 0; energy > 0 && k < d_shape.antennas; k++)
        state.dc[k] += signal_of(sum[0][k / strip_width * sum.strip_step], k % strip_width) *
                       d_mean_gain[k] / energy;
}

float wideband_estimator::measure_noise(const observations& frame,
                                        float absorbed,
                                        channel_state& state)
{
    // Where the fit takes nearly all the pilots' freedom, the guess before it stands.
    constexpr float guess_count = 1;
    const float count = std::max(d_known_places.size() - absorbed, 0.0f) + guess_count;
    for (size_t strip = 0; strip < d_shape.strips; strip++) {
        kernels::strip_sums sums;
        for (size_t i = 0, first = 0; i < d_symbols.size(); first += d_known_counts[i++])
            kernels::add_sums(d_symbols[i].residual.strip(strip),
                              { d_known_places.data() + first, d_known_counts[i] },
                              sums);
        for (size_t k = strip * strip_width; k < d_shape.end_of(strip); k++) {
            d_disturbance[k] =
                (both_rails(sums.squares, k) + guess_count * d_disturbance[k]) / count;
        }
    }
    return set_noise(frame, count, state);
}

//! That of the coarsest converter, as the mean of the noise's pool has it.
float wideband_estimator::coarsest_distortion(const antenna_scales& scales) const
{
    float distortion = 0, shares = 0;
    for (size_t k = 0; k < d_shape.antennas; k++) {
        distortion += d_common.weights()[k] * d_distortion[k];
        shares += d_common.weights()[k] * scales.distortion_shares()[k];
    }
    return distortion / shares;
}

// One N0 for all antennas is the model. Each keeps its own measure as far as it plainly differs.
// Returns the largest relative change of an antenna's weight.
float wideband_estimator::set_noise(const observations& frame, float count, channel_state& state)
{
    const antenna_scales& scales = frame.scales;
    float signal_share = 0;
    for (size_t k = 0; k < d_shape.antennas; k++)
        if (scales.rms()[k] > 0)
            signal_share +=
                (1 - (d_disturbance[k] - d_spread.used * d_distortion[k]) / d_input_power[k]) /
                scales.live();
    d_spread = d_converter.spread_of(signal_share);

    if (!d_noise_power) {
        d_common.begin(scales);
        d_common.measure(d_disturbance, count);
        d_common.write(d_common.mean(), d_spread.used * coarsest_distortion(scales), frame, state);
        for (size_t k = 0; k < d_shape.antennas; k++) {
            d_pool.counts[k] = scales.rms()[k] > 0 ? count : 0;
            d_pool.ratios[k] =
                d_disturbance[k] / (state.noise[k] + d_spread.used * d_distortion[k] + 1e-9f);
        }
        d_pool.shrink();
    }
    float change = 0;
    for (size_t k = 0; k < d_shape.antennas; k++) {
        const float distortion = d_spread.used * d_distortion[k];
        // Noise far below the distortion cannot be told from none.
        if (!d_noise_power && scales.rms()[k] > 0)
            state.noise[k] = std::max(d_pool.ratios[k] * (state.noise[k] + distortion) - distortion,
                                      0.01f * distortion + frame.dither_power + 1e-9f);
        const float weight = scales.rms()[k] > 0 ? 1 / (state.noise[k] + distortion) : 0;
        if (weight > 0)
            change = std::max(change, std::abs(d_weights[k] / weight - 1));
        d_weights.set(k, weight);
    }
    return change;
}

} // namespace gr::sohe_mimo::dsp::ofdm
