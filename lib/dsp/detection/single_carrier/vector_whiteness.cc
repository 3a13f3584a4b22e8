// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detection/single_carrier/vector_whiteness.h"

#include "kernels/algebra.h"

namespace gr::sohe_mimo::dsp {
namespace {

constexpr size_t few_vectors = 6, more_vectors = 12, most_vectors = 20;

} // namespace

vector_whiteness::vector_whiteness(const frame_format& format,
                                   const adc& converter,
                                   size_t antennas,
                                   bool is_hurried)
    : d_format(format),
      d_screen_vectors(is_hurried ? few_vectors : more_vectors),
      d_users(format.users()),
      d_data(format.layout().data),
      d_distortion(distortion_power(converter)),
      d_table(make_code_table(converter)),
      d_weights(antennas),
      d_rows(d_users + std::min(most_vectors, d_data.count), antennas),
      d_weighted(d_rows),
      d_gram(d_rows.rows(), d_rows.rows()),
      d_vector(1, antennas)
{
}

bool vector_whiteness::passes(const observations& frame, const channel_state& channel)
{
    return frame.scales.live() < d_users + 2 ||
           passes(frame, channel, d_screen_vectors, tuned.whiteness_screen) ||
           passes(frame, channel, most_vectors, tuned.whiteness_deviations);
}

bool vector_whiteness::passes(const observations& frame,
                              const channel_state& channel,
                              size_t most,
                              float deviations)
{
    const size_t vectors = std::min(most, d_data.count), size = d_users + vectors;
    d_rows.resize(size);
    d_weighted.resize(size);
    std::copy_n(channel.gains[0], d_users * d_rows.stride(), d_rows[0]);
    for (size_t i = 0; i < vectors; i++) {
        read_levels(frame, d_table, d_data.end() - 1 - i * d_data.count / vectors, d_vector);
        std::copy_n(d_vector[0], d_rows.stride(), d_rows[d_users + i]);
    }
    kernels::inverses(channel.noise, d_distortion, frame.scales.distortion_shares(), 1, d_weights);
    kernels::scale_columns(d_rows, d_weights, d_weighted);
    kernels::multiply_adjoint_hermitian(d_weighted, d_rows, d_gram);

    eliminate_users(size);

    // The estimate's error E leaves x E in each vector. Over many antennas E E^H is a multiple of
    // I, so what that adds to the product of two vectors is known from their symbols.
    const auto symbol_product = [&](size_t i, size_t j) {
        complex sum;
        for (size_t user = 0; user < d_users; user++)
            sum += std::conj(d_gram[user][i]) * d_gram[user][j];
        return sum;
    };
    float power = 0, energy = 1e-30f;
    for (size_t i = d_users; i < size; i++) {
        power += d_gram[i][i].real();
        energy += symbol_product(i, i).real();
    }
    const float error = d_users * channel.error_factor,
                multiple = error / (1 + error) * power / energy;
    // With few antennas the symbols are less sure, and E E^H is less like I.
    const float uncancelled =
        std::min(tuned.uncancelled_error + 4.0f / (frame.scales.live() - d_users), 1.0f);
    whiteness_test result(d_format, frame, channel, error, uncancelled, d_distortion);
    for (size_t i = d_users; i < size; i++)
        for (size_t j = i + 1; j < size; j++)
            result.add(std::norm(d_gram[i][j] - multiple * symbol_product(i, j)),
                       d_gram[i][i].real(),
                       d_gram[j][j].real());

    // Motion also shows in the vectors' power, which grows with the distance from the pilots.
    float late = 0, early = 0;
    for (size_t i = 0; i < vectors / 2; i++) {
        const auto level = [&](size_t row) {
            return d_gram[row][row].real() /
                   (power / (1 + error) / vectors + multiple * symbol_product(row, row).real());
        };
        late += level(d_users + i);
        early += level(size - 1 - i);
    }
    const float chance = deviations * std::sqrt(4 / (vectors * result.spare()));
    return result.passes(deviations) && !(late > early * (1 + tuned.level_slack + chance));
}

// Gauss-Jordan on the upper triangle. It leaves the Gram matrix of the vectors' parts outside the
// users' span, and above that the conjugates of their least-squares symbols.
void vector_whiteness::eliminate_users(size_t size)
{
    for (size_t user = 0; user < d_users; user++) {
        complex* own = d_gram[user];
        const float inverse = own[user].real() > 1e-9f ? 1 / own[user].real() : 0;
        for (size_t i = 0; i < size; i++) {
            const complex factor = inverse * (i < user ? d_gram[i][user] : std::conj(own[i]));
            for (size_t j = std::max(i, user + 1); i != user && j < size; j++)
                d_gram[i][j] -= factor * own[j];
        }
        for (size_t j = user + 1; j < size; j++)
            own[j] *= inverse;
    }
}

} // namespace gr::sohe_mimo::dsp
