// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/nr/dmrs_correlator.h"

#include "dsp/checks.h"
#include "kernels/algebra.h"

#include <cmath>
#include <utility>

namespace gr::sohe_mimo::dsp::nr {
namespace {

using kernels::batch;

//! A search tries the frequencies in halves of a subcarrier, from -reach to reach + 1/2.
constexpr int reach = 3, shifts = 2 * reach + 1;
//! It adds up at least so many products if 10 slots hold them, and at most twice that of each.
constexpr size_t search_products = 128, most_search_slots = 10;

/*!
 * \param sum, energy of `count` terms. If their phases are random, the coherence |sum|^2 / (count x
 * energy) has the distribution Beta(1, count - 1).
 */
float evidence_of(complex sum, float energy, size_t count)
{
    const float coherence = std::min(std::norm(sum) / (count * energy), 0.999f);
    return coherence > 0 ? -std::log1p(-coherence) * (count - 1) : 0;
}

} // namespace

dmrs_correlator::dmrs_correlator(const frame_format& format, size_t antennas, const adc& converter)
    : d_shape(format, antennas),
      d_length(format.samples()),
      d_slots(format.layout().nr->slots),
      d_lag(format.layout().nr->dmrs_period),
      d_lowest(d_shape.map.frequencies.front() - reach),
      d_spectra(2, ofdm::spectrum(d_shape)),
      d_ones(antennas),
      d_phasors(d_shape.size),
      d_products(
          kernels::round_up(d_shape.map.frequencies.back() + reach + 1 - d_lowest, batch::size)),
      d_expected(0, 0),
      d_templates(0, 0),
      d_found(0, 0),
      d_sums(shifts, d_slots),
      d_template_powers(0)
{
    set_adc(converter);
    for (size_t k = 0; k < antennas; k++)
        d_ones.set(k, 1);
    for (size_t symbol = 0; symbol < d_shape.map.training_symbols.size(); symbol++)
        for (const int frequency : d_shape.map.frequencies)
            if (expected(0, { symbol, frequency }) != 0.0f)
                d_pairs.push_back({ symbol, frequency });
    if (d_pairs.size() < 2)
        refuse("these DM-RS are too few to find slots by: give a user more resource blocks");
    d_expected = kernels::matrix(d_slots, d_pairs.size());
    for (size_t frame = 0; frame < d_slots; frame++)
        for (size_t i = 0; i < d_pairs.size(); i++)
            d_expected[frame][i] = expected(frame, d_pairs[i]);

    const size_t count = std::min(d_pairs.size(), 2 * search_products);
    for (size_t i = 0; i < count; i++)
        d_search_pairs.push_back(d_pairs[i * d_pairs.size() / count]);
    d_search_slots = std::min((search_products + count - 1) / count, most_search_slots);
    d_levels.assign(d_search_slots + 1, kernels::matrix(d_length, antennas));
    d_templates = kernels::matrix(d_search_slots * count, d_slots);
    d_found = kernels::matrix(shifts, d_templates.rows());
    d_template_powers = kernels::column_values(d_templates.rows());
    for (size_t row = 0; row < d_templates.rows(); row++) {
        for (size_t frame = 0; frame < d_slots; frame++) {
            d_templates[row][frame] = expected(frame + row / count, d_search_pairs[row % count]);
            d_template_powers[row] += std::norm(d_templates[row][frame]) / d_slots;
        }
    }
}

void dmrs_correlator::set_adc(const adc& converter)
{
    d_quantizer.emplace(
        d_shape.format, converter.staircase(), d_shape.antennas, quantizer_options());
    d_table = make_code_table(converter);
}

complex dmrs_correlator::expected(size_t frame, pair_place place) const
{
    const ofdm::resource_grid& map = d_shape.map;
    const auto& all = map.frequencies;
    const size_t bin = std::lower_bound(all.begin(), all.end(), place.frequency) - all.begin();
    if (bin + d_lag >= all.size() || all[bin + d_lag] != place.frequency + d_lag)
        return 0;
    const size_t symbol = map.training_symbols[place.symbol];
    complex sum;
    for (size_t layer = 0; layer < map.users(); layer++)
        sum += map.pilot(symbol, bin, frame)[layer] *
               std::conj(map.pilot(symbol, bin + d_lag, frame)[layer]);
    return sum;
}

void dmrs_correlator::load(const complex* samples, size_t slots)
{
    for (size_t slot = 0; slot < slots; slot++, samples += d_length * d_shape.antennas) {
        kernels::matrix& values = d_levels[slot];
        const observations frame = d_quantizer->quantize(samples, 0);
        if (frame.scales.is_void()) {
            std::fill_n(values[0], d_length * values.stride(), complex());
            continue;
        }
        read_levels(frame, d_table, 0, values);
        const kernels::rows rows = kernels::rows_of(values);
        for (size_t strip = 0; strip < rows.strips; strip++) {
            batch sum;
            for (size_t t = 0; t < d_length; t++)
                for (size_t rail = 0; rail < batch::size; rail++)
                    sum[rail] += rows[t][strip][rail];
            for (size_t t = 0; t < d_length; t++)
                for (size_t rail = 0; rail < batch::size; rail++)
                    rows[t][strip][rail] -= sum[rail] * (1.0f / d_length);
        }
    }
}

const batch* dmrs_correlator::levels(size_t sample) const
{
    return kernels::rows_of(d_levels[sample / d_length])[sample % d_length];
}

void dmrs_correlator::set_frequency(double subcarriers)
{
    const auto step = std::polar(1.0, -2 * M_PI * subcarriers / d_shape.size);
    std::complex<double> rotation = 1;
    for (size_t t = 0; t < d_shape.size; t++, rotation *= step)
        d_phasors[t] = rotation;
}

void dmrs_correlator::transform(size_t start, size_t symbol, ofdm::spectrum& out) const
{
    const size_t first = start + d_shape.map.windows[d_shape.map.training_symbols[symbol]];
    for (size_t t = 0; t < d_shape.size; t++) {
        const batch* row = levels(first + t);
        for (size_t strip = 0; strip < d_shape.strips; strip++)
            out.strip(strip)[t] = row[strip];
    }
    for (size_t strip = 0; strip < d_shape.strips; strip++) {
        kernels::rotate_strip(d_phasors.data(), d_shape.size, out.strip(strip));
        d_shape.fft.forward(out.strip(strip));
    }
}

void dmrs_correlator::multiply(const ofdm::spectrum& lower, const ofdm::spectrum& upper, int lag)
{
    const int size = d_shape.size;
    const kernels::const_rows a = lower.rows(), b = upper.rows();
    for (size_t i = 0; i < d_products.size(); i++) {
        const int index = d_lowest + int(i) + 2 * size;
        const batch *x = a[d_shape.fft.place(index % size)],
                    *y = b[d_shape.fft.place((index + lag) % size)];
        complex sums[kernels::strip_width];
        for (size_t strip = 0; strip < a.strips; strip++, x += a.strip_step, y += b.strip_step)
            for (size_t k = 0; k < kernels::strip_width; k++)
                sums[k] += std::conj(signal_of(*x, k)) * signal_of(*y, k);
        d_products[i] = std::accumulate(sums, sums + kernels::strip_width, complex()) / float(size);
    }
}

double dmrs_correlator::delay_of(complex sum) const
{
    return -std::arg(sum) * d_shape.size / (2 * M_PI * d_lag);
}

// The phase tells delays apart within +-N / 2d, so the windows stand half that apart.
dmrs_correlator::match dmrs_correlator::search(float least_evidence)
{
    match best;
    for (const double fraction : { 0.0, 0.5 }) {
        set_frequency(fraction);
        for (size_t start = 0; start < d_length; start += d_shape.size / (2 * d_lag))
            try_window(start, fraction, least_evidence, best);
    }
    return best;
}

void dmrs_correlator::try_window(size_t start, double fraction, float least_evidence, match& best)
{
    for (size_t slot = 0, column = 0; slot < d_search_slots; slot++) {
        size_t transformed = SIZE_MAX;
        for (const auto [symbol, frequency] : d_search_pairs) {
            if (std::exchange(transformed, symbol) != symbol) {
                transform(start + slot * d_length, symbol, d_spectra[0]);
                multiply(d_spectra[0], d_spectra[0], d_lag);
            }
            for (int shift = 0; shift < shifts; shift++)
                d_found[shift][column] = product(frequency + shift - reach);
            column++;
        }
    }
    kernels::multiply(d_found, d_templates, d_sums);
    float energies[shifts];
    kernels::row_power(d_found, d_template_powers, energies);
    for (int shift = 0; shift < shifts; shift++) {
        const complex* sums = d_sums[shift];
        const complex* peak = std::max_element(
            sums, sums + d_slots, [](complex a, complex b) { return std::norm(a) < std::norm(b); });
        // Of the windows that see the DM-RS, that with the largest sum is the nearest to them.
        const float evidence = evidence_of(*peak, energies[shift], d_found.columns());
        if (evidence >= least_evidence && std::norm(*peak) > best.power) {
            best = { evidence,
                     start + delay_of(*peak),
                     shift - reach + fraction,
                     std::norm(*peak),
                     size_t(peak - sums) };
        }
    }
}

// van de Beek, Sandell and Borjesson, IEEE Trans. Signal Process., 1997.
dmrs_correlator::repetition dmrs_correlator::prefixes() const
{
    const ofdm::resource_grid& map = d_shape.map;
    std::complex<double> sum;
    double energy = 1e-30;
    for (size_t symbol = 0; symbol < map.symbols(); symbol++) {
        // The first half of a prefix holds echoes of the symbol before.
        for (size_t t = map.windows[symbol] - map.longest_delay / 2; t < map.windows[symbol]; t++) {
            const complex *early = d_levels[0][t], *late = d_levels[0][t + d_shape.size];
            for (size_t k = 0; k < d_shape.antennas; k++) {
                sum += late[k] * std::conj(early[k]);
                energy += (std::norm(early[k]) + std::norm(late[k])) / 2;
            }
        }
    }
    return { std::abs(sum) / energy, std::arg(sum) / (2 * M_PI) };
}

dmrs_correlator::match dmrs_correlator::check(size_t frame, double frequency)
{
    set_frequency(frequency);
    complex sum;
    float energy = 0;
    size_t transformed = SIZE_MAX, last = 0;
    for (size_t i = 0; i < d_pairs.size(); i++) {
        if (last = d_pairs[i].symbol; std::exchange(transformed, last) != last) {
            ofdm::spectrum& values = d_spectra[i > 0];
            transform(0, last, values);
            multiply(values, values, d_lag);
        }
        const complex term = product(d_pairs[i].frequency) * d_expected[frame][i];
        sum += term;
        energy += std::norm(term);
    }
    return { evidence_of(sum, energy, d_pairs.size()),
             delay_of(sum),
             frequency + frequency_error(frame, frequency),
             std::norm(sum),
             frame };
}

// From the first symbol with DM-RS to the last, which check() has left in d_spectra.
double dmrs_correlator::frequency_error(size_t frame, double frequency)
{
    const ofdm::resource_grid& map = d_shape.map;
    const size_t first = map.training_symbols[d_pairs.front().symbol],
                 last = map.training_symbols[d_pairs.back().symbol];
    if (last < first + 2)
        return 0;
    multiply(d_spectra[0], d_spectra[1], 0);
    std::complex<double> sum;
    for (size_t bin = 0; bin < map.bins(); bin++)
        for (size_t layer = 0; layer < map.users(); layer++)
            sum += product(map.frequencies[bin]) * map.pilot(first, bin, frame)[layer] *
                   std::conj(map.pilot(last, bin, frame)[layer]);
    if (sum == 0.0)
        return 0;
    const double apart = map.windows[last] - map.windows[first];
    sum *= std::polar(1.0, 2 * M_PI * (map.carrier() - frequency / d_shape.size) * apart);
    return std::arg(sum) * d_shape.size / (2 * M_PI * apart);
}

} // namespace gr::sohe_mimo::dsp::nr
