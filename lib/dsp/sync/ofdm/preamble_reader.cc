// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/ofdm/preamble_reader.h"

#include "dsp/sync/ofdm/echo_span.h"
#include "dsp/tuning.h"
#include "kernels/algebra.h"
#include "kernels/waveform.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

constexpr double cycle = 2 * M_PI;

//! The factor that undoes the phase of `value`.
complex unit_conjugate(complex value) { return std::polar(1.0f, -std::arg(value)); }

} // namespace

preamble_reader::preamble_reader(const preamble& known, size_t antennas, double largest_offset)
    : d_known(known),
      d_antennas(antennas),
      d_largest_offset(largest_offset),
      d_transform(known),
      d_whitener(antennas),
      d_burst_whitener(antennas),
      d_samples(known.fft_size(), antennas),
      d_scratch(known.bins(), antennas),
      d_probe_noise(known.bins() / 2, antennas),
      d_spectra(preamble::symbols, d_scratch),
      d_phasors(kernels::padded(known.fft_size())),
      d_products(known.fft_size()),
      d_header(known.bins()),
      d_header_conjugate(known.bins()),
      d_profile(known.fft_size())
{
    for (size_t bin = 0; bin < known.bins(); bin++) {
        d_word_conjugate.push_back(std::conj(known.word()[bin]));
        d_taper.emplace_back(std::pow(std::sin(M_PI * (bin + 1) / (known.bins() + 1)), 2));
        if (bin % 2)
            d_probe_conjugate.push_back(std::conj(known.probe()[bin]));
    }
}

kernels::row_span preamble_reader::all_bins(const matrix& values) const
{
    return rows_of(values, 0, d_known.bins());
}

kernels::row_span preamble_reader::probe_bins(size_t symbol) const
{
    return rows_of(d_spectra[symbol], 1, d_probe_conjugate.size(), 2);
}

complex preamble_reader::correlate(kernels::row_span a, kernels::row_span b)
{
    kernels::row_products(a, b, d_antennas, d_products.data());
    return std::accumulate(d_products.data(), d_products.data() + a.count, complex());
}

// The sum of H[bin + 1] conj(H[bin]). A delay of d samples gives it the phase -2 pi d / fft_size.
complex preamble_reader::neighbour_correlation(const matrix& channel)
{
    return correlate(rows_of(channel, 1, channel.rows() - 1),
                     rows_of(channel, 0, channel.rows() - 1));
}

void preamble_reader::transform(
    array_view& view, size_t symbol, double frequency, int lowest, matrix& out)
{
    const size_t first = symbol * d_known.symbol_length() + d_known.guard();
    kernels::tone(d_phasors.data(), d_known.fft_size(), -frequency, -frequency * first);
    view.read(first, d_known.fft_size(), d_phasors.data(), d_samples);
    d_transform.forward(d_samples, lowest, out);
}

// The candidates are 3/4 of a bin apart. So four transforms serve all of them, each for every
// fourth: at shifts of 3 bins. At the right one, the products of neighbouring bins match the
// word's.
std::optional<double> preamble_reader::find_word(array_view& view, double frequency)
{
    const int size = d_known.fft_size(), length = d_known.symbol_length();
    const int most = std::ceil(d_largest_offset * length), pairs = d_known.bins() - 1;
    const std::vector<complex> ones(size, 1);
    matrix first(size, d_antennas), both = first;
    float best = 0, best_share = 0;
    int found = 0;
    for (int base = 0; base < 4; base++) {
        const double trial = frequency + double(base) / length;
        transform(view, preamble::word_symbol, trial, d_known.lowest(), first);
        transform(view, preamble::word_symbol + 1, trial, d_known.lowest(), both);
        kernels::mix_rows(rows_of(both, 0, size), first[0], 1, ones.data(), both);
        excise_bins(&both, 1);
        neighbour_correlation(both);
        d_products[size - 1] = 0;

        for (int cycles = base - (most + base) / 4 * 4; cycles <= most; cycles += 4) {
            const int shift = size + (cycles - base) / 4 * 3;
            complex sum;
            float energy = 0;
            for (int bin = 0; bin < pairs; bin++) {
                const complex product = d_products[(bin + shift) % size];
                sum += product * d_word_conjugate[bin + 1] * d_known.word()[bin];
                energy += std::norm(product);
            }
            if (std::norm(sum) > best) {
                best = std::norm(sum);
                best_share = best / energy;
                found = cycles;
            }
        }
    }
    // Without the word, each candidate's share is exponential with mean 1.
    if (!(best_share > std::log((2 * most + 1) / sync_tuning::false_word)))
        return std::nullopt;
    return frequency + double(found) / length;
}

// A plain mean would take some of the signal with it. With e the phase advance over a symbol, the
// signal cancels in second word - e x first word, and in second probe + e x first probe. They leave
// the DC times 1 - e and 1 + e, and these are the least-squares weights.
void preamble_reader::find_dc(array_view& view, double frequency) const
{
    const size_t length = d_known.symbol_length(), size = d_known.fft_size();
    const complex e(std::polar(1.0, cycle * frequency * length));
    const size_t word = preamble::word_symbol * length + d_known.guard();
    const size_t probe = preamble::probe_symbol * length + d_known.guard();
    view.set_dc({ { word, size, (1.0f - e) / 4.0f },
                  { word + length, size, (1.0f - std::conj(e)) / 4.0f },
                  { probe, size, (1.0f + e) / 4.0f },
                  { probe + length, size, (1.0f + std::conj(e)) / 4.0f } });
}

void preamble_reader::correlate_repeats()
{
    constexpr size_t word = preamble::word_symbol, probe = preamble::probe_symbol;
    d_word_repeat = correlate(all_bins(d_spectra[word + 1]), all_bins(d_spectra[word]));
    d_repeats =
        d_word_repeat - correlate(all_bins(d_spectra[probe + 1]), all_bins(d_spectra[probe]));
    d_probe_repeat = 0;
    for (size_t bin = 1; bin < d_known.bins(); bin += 2)
        d_probe_repeat -= d_products[bin];
}

void preamble_reader::suppress_interferers()
{
    constexpr size_t word = preamble::word_symbol, probe = preamble::probe_symbol;
    double energy = 0;
    for (const size_t symbol : { word, word + 1, probe, probe + 1 })
        energy += kernels::real_inner_product(d_spectra[symbol], d_spectra[symbol]);
    if (!d_whitener.suspects(energy / 2 / std::max(std::abs(d_repeats), 1e-30f) - 1))
        return;

    // The interferers spoil the first phase advance, so some signal is left in the first residual.
    const size_t bins = d_known.bins();
    for (int round = 0; round < 2; round++) {
        const complex back = unit_conjugate(d_repeats);
        const auto residual = [&](size_t k, size_t t) {
            return t < bins
                       ? d_spectra[word][t][k] - back * d_spectra[word + 1][t][k]
                       : d_spectra[probe][t - bins][k] + back * d_spectra[probe + 1][t - bins][k];
        };
        if (!d_whitener.learn(sync::whitener::content::disturbance, 2 * bins, residual))
            return;
        for (matrix& spectrum : d_spectra)
            d_whitener.apply_to_rows(spectrum, bins);
        correlate_repeats();
    }
}

// Frequency-domain excision of narrowband interferers, and of the harmonics that a coarse converter
// makes of them. A bin whose power P is above the limit is multiplied by limit / P, which is its
// weight in maximum-ratio combining. Gives whether there was any.
bool preamble_reader::excise_bins(matrix* spectra, size_t count)
{
    const size_t bins = spectra->rows();
    std::fill_n(d_profile.begin(), bins, 0.0f);
    for (size_t symbol = 0; symbol < count; symbol++)
        for (size_t bin = 0; bin < bins; bin++)
            d_profile[bin] += kernels::energy(spectra[symbol][bin], d_antennas);
    // The median is that of the preamble's band, which comes first.
    d_sorted.assign(d_profile.begin(), d_profile.begin() + d_known.bins());
    const auto median = d_sorted.begin() + d_sorted.size() / 2;
    std::nth_element(d_sorted.begin(), median, d_sorted.end());
    const float limit = sync_tuning::excision_limit * *median;

    bool any = false;
    for (size_t bin = 0; bin < bins; bin++) {
        for (size_t symbol = 0; d_profile[bin] > limit && symbol < count; symbol++, any = true)
            std::for_each_n(
                spectra[symbol][bin], d_antennas, [&](complex& y) { y *= limit / d_profile[bin]; });
    }
    return any;
}

void preamble_reader::measure(array_view& view, double frequency, sounding& found)
{
    constexpr size_t word = preamble::word_symbol, probe = preamble::probe_symbol;
    const size_t bins = d_known.bins(), size = d_known.fft_size();
    d_frequency = frequency;
    find_dc(view, frequency);
    d_live = found.antennas = view.live_antennas();
    for (size_t symbol = 0; symbol < preamble::symbols; symbol++)
        transform(view, symbol, frequency, d_known.lowest(), d_spectra[symbol]);

    correlate_repeats();
    suppress_interferers();
    if (excise_bins(d_spectra.data(), d_spectra.size()))
        correlate_repeats();
    found.frequency = frequency + phase_advance() / (cycle * d_known.symbol_length());

    kernels::mix_rows(all_bins(d_spectra[word]),
                      d_spectra[word + 1][0],
                      unit_conjugate(d_repeats),
                      d_word_conjugate.data(),
                      found.response);
    kernels::mix_rows(probe_bins(probe),
                      probe_bins(probe + 1).first,
                      -unit_conjugate(d_probe_repeat),
                      d_probe_conjugate.data(),
                      found.probe);

    // The sum of the two words holds four times the signal of one, and twice its noise.
    const double energy = kernels::real_inner_product(found.response, found.response);
    const double signal = std::abs(d_word_repeat), noise = std::max(0.0, energy / 2 - 2 * signal);
    const double noise_share = noise / std::max(signal, 1e-30);
    found.phase_advance_variance =
        (noise_share + noise_share * noise_share / 2) / (2 * bins * d_live);

    // Each window begins a guard after its symbol would by the origin, so delays count from that.
    const complex slope = neighbour_correlation(found.response);
    const double half_guard = d_known.guard() / 2;
    found.delay = half_guard + std::remainder(-std::arg(slope) / cycle * size - half_guard, size);
    correlate_header(found);
}

void preamble_reader::correlate_header(const sounding& found)
{
    const size_t bins = d_known.bins();
    matrix& header = d_spectra[preamble::header_symbol];
    const matrix* response = &found.response;
    // The repeats show nothing of a burst that hits the header alone.
    if (kernels::real_inner_product(header, header) >
            sync_tuning::header_burst_ratio * kernels::real_inner_product(*response, *response) /
                4 &&
        d_burst_whitener.learn(sync::whitener::content::all, bins, [&](size_t k, size_t bin) {
            return header[bin][k];
        })) {
        response = &(d_scratch = found.response);
        d_burst_whitener.apply_to_rows(d_scratch, bins);
        d_burst_whitener.apply_to_rows(header, bins);
    }
    correlate(all_bins(header), all_bins(*response));
    const complex derotation = std::polar(1.0f, float(-2 * phase_advance()));
    for (size_t bin = 0; bin < bins; bin++)
        d_header[bin] = d_products[bin] * d_word_conjugate[bin] * derotation;
}

sync::header_code::symbols preamble_reader::header()
{
    return d_known.gather_header(d_header.data());
}

// |sum q|^2 / sum |q|^2 over the products q of neighbouring bins. It is exponential with mean 1 for
// noise, and near the number of bins for a channel.
double preamble_reader::smoothness(const matrix& channel)
{
    const complex sum = neighbour_correlation(channel);
    return std::norm(sum) / kernels::energy(d_products.data(), channel.rows() - 1);
}

// Users who end negate the header, so it comes through another channel than the word. That is a
// channel all the same, once the right header is divided out. Another number leaves about half of
// the resource elements wrong, and so a sixteenth of the smoothness.
bool preamble_reader::has_number(uint64_t number, const sounding& found)
{
    prepare_header({ number });
    const matrix& header = d_spectra[preamble::header_symbol];
    kernels::mix_rows(all_bins(header), header[0], 0, d_header_conjugate.data(), d_scratch);
    return smoothness(d_scratch) >
           std::max(-std::log(sync_tuning::false_number), smoothness(found.response) / 2);
}

// Gives the correlation of the received header with this one.
complex preamble_reader::prepare_header(sync::header content)
{
    d_known.header_elements(content, d_header_conjugate.data());
    complex sum;
    for (size_t bin = 0; bin < d_header.size(); bin++) {
        sum += d_header[bin] * std::conj(d_header_conjugate[bin]);
        d_header_conjugate[bin] = std::conj(d_header_conjugate[bin]) * d_word_conjugate[bin];
    }
    return sum;
}

// The header lies 1.5 symbols after the middle of the words, and has 3/4 of a repeat's variance. As
// a measure of the phase advance it is worth (1.5^2 / 0.75) = 3 repeats, beside the 2 that there
// are.
void preamble_reader::use_header(sync::header content, sounding& found)
{
    // This phase has 1.5^2 + 1.5 times the variance of the repeats'. One far beyond that comes from
    // a burst, or from users who end.
    const double phase = std::arg(prepare_header(content));
    if (std::abs(phase) >
        sync_tuning::chance_deviations * std::sqrt(3.75 * found.phase_advance_variance))
        return;
    found.frequency += 3.0 / 5 * phase / 1.5 / (cycle * d_known.symbol_length());
    found.phase_advance_variance *= 2.0 / 5;
}

double preamble_reader::middle_delay(const sounding& found, size_t prefix)
{
    const int size = d_known.fft_size();
    // A converter distorts both words alike, so the header's symbol counts as much as the two.
    const matrix& header = d_spectra[preamble::header_symbol];
    kernels::mix_rows(all_bins(header), header[0], 0, d_header_conjugate.data(), d_scratch);
    const complex weight = std::polar(2.0f, float(-2 * phase_advance()));
    kernels::mix_rows(all_bins(found.response), d_scratch[0], weight, d_taper.data(), d_scratch);
    d_transform.inverse(d_scratch, 0, d_samples);
    correlate(rows_of(d_samples, 0, size), rows_of(d_samples, 0, size));

    // Delays wrap round. Echoes trail off, so more of them lie after the mean than before it.
    const int first = std::lround(found.delay - size / 2 + prefix / 4.0);
    for (int i = 0; i < size; i++)
        d_profile[i] = d_products[(first + i + 2 * size) % size].real();
    // Under a Hann window, 97% of a path's energy comes later than 1.1 resolutions before it.
    const double blur = 2 * 1.1 * d_known.resolution();
    return first + middle_of_echoes(d_profile, d_live, prefix + blur, found.delay - first);
}

// Each resource element of the second probe is compared with the neighbours of the first's, on both
// sides. With the same bin's it would repeat the converter's distortion, which rotates at another
// rate.
double preamble_reader::probe_phase_advance(complex slope)
{
    const size_t pairs = d_probe_conjugate.size() - 1;
    complex sum;
    for (const size_t up : { 0, 1 }) {
        correlate(rows_of(d_spectra[preamble::probe_symbol + 1], 1 + 2 * up, pairs, 2),
                  rows_of(d_spectra[preamble::probe_symbol], 3 - 2 * up, pairs, 2));
        for (size_t i = 0; i < pairs; i++)
            sum -= d_products[i] * d_probe_conjugate[i + up] *
                   std::conj(d_probe_conjugate[i + 1 - up]) * (up ? std::conj(slope) : slope);
    }
    return std::arg(sum);
}

user_reading preamble_reader::probed_user(const sounding& found)
{
    // A converter's distortion repeats as a signal does, but it is not alike from bin to bin.
    if (!(smoothness(found.probe) > -std::log(sync_tuning::false_user)))
        return {};
    const size_t count = d_probe_conjugate.size();
    const complex slope = neighbour_correlation(found.probe);

    kernels::mix_rows(probe_bins(preamble::probe_symbol),
                      probe_bins(preamble::probe_symbol + 1).first,
                      unit_conjugate(d_probe_repeat),
                      d_probe_conjugate.data(),
                      d_probe_noise);
    kernels::column_values sums(d_antennas), differences(d_antennas);
    kernels::column_power(found.probe, sums);
    kernels::column_power(d_probe_noise, differences);
    // The sums hold 4 S + 2 N and the differences 2 N, where S is twice the user's usual power.
    double snr = 0;
    for (size_t k = 0; k < d_antennas; k++)
        if (sums[k] > 0)
            snr +=
                (sums[k] / std::max(differences[k], 1e-12f * sums[k]) * (count - 1) / count - 1) /
                4;

    const double period = d_known.fft_size() / 2;
    return { std::max(snr, 0.0),
             d_frequency + probe_phase_advance(slope) / (cycle * d_known.symbol_length()),
             std::remainder(-std::arg(slope) / cycle * period - found.delay, period) };
}

} // namespace gr::sohe_mimo::dsp::ofdm
