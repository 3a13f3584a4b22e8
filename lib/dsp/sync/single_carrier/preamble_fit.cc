// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/single_carrier/preamble_fit.h"

#include "dsp/tuning.h"
#include "kernels/algebra.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::sohe_mimo::dsp::sync {
namespace {

constexpr size_t word = preamble::word_length;
// Well above a preamble's energy at the highest RMS, 1e15, and well below the largest float.
constexpr float largest_energy = 1e35f;

//! Where known symbol i stands in the preamble.
size_t place_of(size_t i) { return i < word ? i : i + header_code::length; }

} // namespace

preamble_fit::preamble_fit(const preamble& known, size_t antennas, size_t sps)
    : d_known(known),
      d_users(known.users()),
      d_antennas(antennas),
      d_sps(sps),
      d_length(word + known.training_length()),
      d_times(d_length),
      d_symbols(d_users, d_length),
      d_symbol_slopes(d_users, d_length),
      d_received(antennas, d_length),
      d_received_header(antennas, header_code::length),
      d_energies(antennas),
      d_dc_shape(1, d_length),
      d_received_dc(1, antennas),
      d_model_dc(d_users, 1),
      d_derivative_dc(d_users, 1),
      d_phasors(d_users, known.length()),
      d_model(d_users, d_length),
      d_by_frequency(d_users, d_length),
      d_by_delay(d_users, d_length),
      d_inverse_gram(d_users, d_users),
      d_correlations(d_users, antennas),
      d_inverse_noise(antennas),
      d_whitener(antennas),
      d_coupling(d_users, d_users),
      d_overlap(d_users, d_users),
      d_projection(d_users, d_users),
      d_information(d_users, d_users),
      d_combined_header(d_users, header_code::length),
      d_gradient(d_users)
{
    for (size_t i = 0; i < d_length; i++) {
        d_times[i] = float(place_of(i)) / known.length() - 0.5f;
        const size_t first = i < word ? 0 : word, last = i < word ? word : d_length;
        for (size_t user = 0; user < d_users; user++) {
            const complex* at = known.symbols(user) + place_of(i);
            d_symbols[user][i] = *at;
            for (size_t t = 1; t <= pulse::neighbours; t++)
                d_symbol_slopes[user][i] +=
                    pulse::slopes()[t - 1] *
                    ((i + t < last ? *(at + t) : 0) - (i >= first + t ? *(at - t) : 0));
        }
    }
}

bool preamble_fit::refine(matched_filter& filter, signal_state& state)
{
    const instant guess = state.position;
    for (int round = 0; round < sync_tuning::most_fit_rounds; round++) {
        read(filter, state);
        model(state);
        if (!fit_channel(state))
            return false;
        design_combiner(state, fit_dc_and_noise(state));
        if (!weigh_users(state))
            return false;
        const bool tuned = step(d_by_frequency, 0.5 / d_known.length(), state, state.frequency);
        const bool timed = step(d_by_delay, 1, state, state.delay);
        state.centre(d_sps);
        if (!(std::abs(state.position - guess) < reach * d_sps))
            return false;
        for (size_t user = 0; user < d_users; user++) {
            double &offset = state.frequency.own[user], &delay = state.delay.own[user];
            offset = std::clamp(
                offset, -sync_tuning::largest_user_offset, sync_tuning::largest_user_offset);
            delay = std::clamp(
                delay, -sync_tuning::largest_user_delay, sync_tuning::largest_user_delay);
        }
        if (tuned && timed)
            return true;
    }
    return false;
}

void preamble_fit::read(matched_filter& filter, const signal_state& state)
{
    filter.tune(state.position, d_known.length(), state.frequency.common);
    for (size_t i = 0; i < d_length; i++)
        d_dc_shape[0][i] = filter.rotation()[place_of(i)];

    for (size_t antenna = 0; antenna < d_antennas; antenna++) {
        complex *known = d_received[antenna], *header = d_received_header[antenna];
        const complex dc = state.dc[antenna];
        filter.read(antenna, dc, 0, word, known);
        filter.read(antenna, dc, word, header_code::length, header);
        filter.read(antenna, dc, preamble::training_start, d_length - word, known + word);
        d_energies[antenna] = kernels::energy(known, d_length);
        if (!(d_energies[antenna] + kernels::energy(header, header_code::length) <
              largest_energy)) {
            std::fill_n(known, d_length, complex());
            std::fill_n(header, header_code::length, complex());
            d_energies[antenna] = 0;
        }
    }
}

void preamble_fit::model(const signal_state& state)
{
    for (size_t user = 0; user < d_users; user++) {
        complex *phasors = d_phasors[user], *model = d_model[user];
        kernels::tone(phasors, d_known.length(), state.frequency.own[user]);
        d_sum.clear();
        d_sum.add(d_symbol_slopes[user], 1);
        d_sum.write(d_by_delay[user], word, 0, 0, phasors);
        d_sum.write(
            d_by_delay[user] + word, d_length - word, word, 0, phasors + preamble::training_start);
        d_sum.clear();
        d_sum.add(d_symbols[user], 1);
        d_sum.add(d_symbol_slopes[user], state.delay.own[user]);
        d_sum.write(model, word, 0, 0, phasors);
        d_sum.write(model + word, d_length - word, word, 0, phasors + preamble::training_start);
        for (size_t i = 0; i < d_length; i++)
            d_by_frequency[user][i] =
                float(M_PI) * d_times[i] * complex(-model[i].imag(), model[i].real());
    }
}

void preamble_fit::remove_dc_part(matrix& rows, matrix& parts)
{
    kernels::multiply_adjoint(rows, d_dc_shape, parts);
    for (size_t user = 0; user < d_users; user++) {
        parts[user][0] /= d_length;
        d_sum.clear();
        d_sum.add(rows[user], 1);
        d_sum.add(d_dc_shape[0], -parts[user][0]);
        d_sum.write(rows[user], d_length);
    }
}

bool preamble_fit::fit_channel(signal_state& state)
{
    remove_dc_part(d_model, d_model_dc);
    kernels::multiply_adjoint_hermitian(d_model, d_model, d_inverse_gram);
    if (!kernels::invert_hermitian(d_inverse_gram))
        return false;
    kernels::multiply_adjoint(d_model, d_received, d_correlations);
    kernels::multiply(d_inverse_gram, d_correlations, state.channel);
    return true;
}

double preamble_fit::fit_dc_and_noise(signal_state& state)
{
    // The pulse's own interference is at -50 dB, and less than that is the rounding of the sums.
    constexpr float noise_floor = 1e-5f;
    // An antenna with less noise is dead. This is a tenth of the floor at the lowest RMS, 1e-15.
    constexpr float faintest = 1e-36f;
    kernels::multiply_adjoint(d_dc_shape, d_received, d_received_dc);
    double signal_energy = state.residual = 0;
    for (size_t antenna = 0; antenna < d_antennas; antenna++) {
        complex dc = std::conj(d_received_dc[0][antenna]) / float(d_length);
        float left = d_energies[antenna] - std::norm(dc) * d_length;
        signal_energy += left;
        for (size_t user = 0; user < d_users; user++) {
            const complex gain = std::conj(state.channel[user][antenna]);
            left -= (gain * d_correlations[user][antenna]).real();
            dc -= gain * d_model_dc[user][0];
        }
        const float noise =
            std::max(left, noise_floor * d_energies[antenna]) / (d_length - d_users - 1);
        state.residual += noise * (d_length - d_users - 1);
        signal_energy -= left;
        state.dc[antenna] += dc;
        state.noise[antenna] = noise > faintest ? noise : 0;
        d_inverse_noise[antenna] = noise > faintest ? 1 / noise : 0;
    }
    return signal_energy > 0 ? state.residual / signal_energy : 0;
}

void preamble_fit::design_combiner(signal_state& state, double disturbance)
{
    const auto residual = [&](size_t antenna, size_t i) {
        if (state.noise[antenna] == 0)
            return complex();
        complex left = d_received[antenna][i] -
                       std::conj(d_received_dc[0][antenna]) / float(d_length) * d_dc_shape[0][i];
        for (size_t user = 0; user < d_users; user++)
            left -= std::conj(state.channel[user][antenna]) * d_model[user][i];
        return left;
    };
    state.interfered = d_whitener.suspects(disturbance) &&
                       d_whitener.learn(whitener::content::disturbance, d_length, residual);
    if (!state.interfered)
        return kernels::scale_columns(state.channel, d_inverse_noise, state.combiner);

    // The fit has taken up some of the disturbance's degrees of freedom.
    const float kept = 1 - float(d_users + 1) / (d_length - d_whitener.group_size());
    d_whitener.weigh(state.channel, state.combiner);
    for (size_t antenna = 0; antenna < d_antennas; antenna++) {
        state.noise[antenna] = d_whitener.noise(antenna) / kept;
        for (size_t user = 0; user < d_users; user++)
            state.combiner[user][antenna] *= kept;
    }
}

bool preamble_fit::weigh_users(signal_state& state)
{
    kernels::multiply_adjoint(state.combiner, state.channel, d_coupling);
    const double antennas = d_antennas - std::count(state.noise.begin(), state.noise.end(), 0.0f);
    bool one_is_clear = false;
    for (size_t user = 0; user < d_users; user++) {
        // For an absent user, h^H W h / error has a gamma distribution whose mean and variance
        // are the number of antennas. The 1 allows for its long tail where they are few.
        const double error = d_inverse_gram[user][user].real();
        const double snr = d_coupling[user][user].real() - antennas * error;
        const double threshold = sync_tuning::chance_deviations * (std::sqrt(antennas) + 1) * error;
        state.snr[user] = snr > threshold ? snr : 0;
        one_is_clear |= snr > sync_tuning::silence_margin * threshold;
    }
    const double total = std::accumulate(state.snr.begin(), state.snr.end(), 0.0);
    if (!std::isnormal(total))
        return false;
    for (size_t user = 0; user < d_users; user++) {
        state.weights[user] = state.snr[user] / total;
        state.silent[user] = one_is_clear && state.snr[user] == 0;
    }
    return true;
}

// With U the derivatives of X less what H and DC could absorb, the gradient is the diagonal of
// 2 Re(H^H W Y U^H), and the Fisher information is 2 Re(H^H W H .* conj(U U^H)).
bool preamble_fit::step(matrix& derivatives,
                        double scale,
                        const signal_state& state,
                        shared_offset& offset)
{
    remove_dc_part(derivatives, d_derivative_dc);
    kernels::multiply_adjoint(derivatives, d_model, d_overlap);
    kernels::multiply(d_overlap, d_inverse_gram, d_projection);
    for (size_t user = 0; user < d_users; user++) {
        d_sum.clear();
        d_sum.add(derivatives[user], 1);
        for (size_t other = 0; other < d_users; other++)
            d_sum.add(d_model[other], -d_projection[user][other]);
        d_sum.write(derivatives[user], d_length);
    }

    kernels::multiply_adjoint(derivatives, d_received, d_correlations);
    kernels::multiply_adjoint(state.combiner, d_correlations, d_overlap);
    kernels::multiply_adjoint_hermitian(derivatives, derivatives, d_information);
    for (size_t user = 0; user < d_users; user++) {
        d_gradient[user] = 2 * d_overlap[user][user].real();
        complex* row = d_information[user];
        for (size_t other = 0; other < d_users; other++)
            row[other] = 2 * (d_coupling[user][other] * std::conj(row[other])).real();
        // Damping, for users that are absent or cannot be told apart.
        row[user] = row[user] * 1.0001f +
                    float(1 / (sync_tuning::largest_step * sync_tuning::largest_step));
    }
    if (!kernels::invert_hermitian(d_information))
        return false;

    bool negligible = true;
    offset.common_variance = 0;
    for (size_t user = 0; user < d_users; user++) {
        double change = 0;
        for (size_t other = 0; other < d_users; other++) {
            const double covariance = d_information[user][other].real();
            change += covariance * d_gradient[other];
            offset.common_variance +=
                state.weights[user] * state.weights[other] * covariance * scale * scale;
        }
        const double variance = d_information[user][user].real();
        if (state.weights[user] > 0)
            negligible &=
                std::abs(change) < std::max(sync_tuning::negligible_step, 2 * std::sqrt(variance));
        offset.own[user] +=
            std::clamp(change, -sync_tuning::largest_step, sync_tuning::largest_step) * scale;
        offset.variance[user] = variance * scale * scale;
    }
    return negligible;
}

std::optional<header> preamble_fit::read_header(const signal_state& state,
                                                std::optional<uint64_t> expected)
{
    kernels::multiply(state.combiner, d_received_header, d_combined_header);
    const auto add_user = [&](size_t user, header_code::symbols& symbols) {
        for (size_t i = 0; i < symbols.size(); i++)
            symbols[i] += d_combined_header[user][i] *
                          std::conj(d_phasors[user][word + i] * d_known.symbols(0)[word + i]);
    };
    const header_code& code = d_known.code();
    header_code::symbols all{};
    for (size_t user = 0; user < d_users; user++)
        add_user(user, all);
    if (!expected)
        return code.decode(all);
    if (const auto content = code.confirm(all, *expected))
        return content;

    // The negated header of users who end cancels the others' in that sum. In one user's matched
    // filter it only changes the phase.
    const header_code::symbols sent = code.encode({ *expected });
    for (size_t user = 0; user < d_users; user++) {
        header_code::symbols own{};
        add_user(user, own);
        complex correlation;
        for (size_t i = 0; i < own.size(); i++)
            correlation += own[i] * std::conj(sent[i]);
        for (complex& symbol : own)
            symbol *= std::polar(1.0f, -std::arg(correlation));
        if (const auto content = code.decode(own); content && content->number == *expected)
            return header{ *expected, true };
    }
    return std::nullopt;
}

} // namespace gr::sohe_mimo::dsp::sync
