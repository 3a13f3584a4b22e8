// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/ofdm/array_view.h"
#include "dsp/sync/ofdm/band_transform.h"
#include "dsp/sync/ofdm/sounding.h"

namespace gr::sohe_mimo::dsp::ofdm {

//! What the probe shows of one user.
struct user_reading {
    //! Its power over the noise's, summed over the antennas. 0 if it is not heard.
    double snr;
    //! In cycles for each sample, and in samples after the sounding's mean delay.
    double frequency, delay;
};

/*!
 * Measures a preamble in the frequency domain, where echoes are a factor on each bin.
 *
 * Almost all is read from products of two resource elements that share a channel, summed over the
 * antennas: the same bin in two symbols gives frequency and the header, and two neighbouring bins
 * give delay. The signal cancels between a symbol and its repeat, which leaves the interferers: the
 * antennas are whitened against those, and bins that still stand out are excised.
 */
class preamble_reader
{
public:
    //! \param largest_offset the frequencies that find_word() tries, in cycles for each sample
    preamble_reader(const preamble& known, size_t antennas, double largest_offset);

    //! The frequency offset at which the view holds the word, among those that differ from
    //! `frequency` by whole cycles over a symbol.
    std::optional<double> find_word(array_view& view, double frequency);

    //! Fills in all but `found.origin`, from a frequency that is right to a fraction of a bin.
    void measure(array_view& view, double frequency, sounding& found);

    // These are about the preamble that was measured last.

    //! In radians: how far the signal rotated in a symbol, beyond the frequency that was given.
    double phase_advance() const { return std::arg(d_repeats); }
    sync::header_code::symbols header();
    //! Whether the header has this number, whichever users negate it.
    bool has_number(uint64_t number, const sounding& found);
    //! Improves the frequency by the header's symbol, now that it is known.
    void use_header(sync::header content, sounding& found);
    //! After use_header(): the delay on which to centre a prefix of this many samples.
    double middle_delay(const sounding& found, size_t prefix);
    user_reading probed_user(const sounding& found);

private:
    void find_dc(array_view& view, double frequency) const;
    void correlate_repeats();
    void suppress_interferers();
    bool excise_bins(matrix* spectra, size_t count);
    void correlate_header(const sounding& found);
    complex prepare_header(sync::header content);
    double smoothness(const matrix& channel);
    double probe_phase_advance(complex slope);
    void transform(array_view& view, size_t symbol, double frequency, int lowest, matrix& out);
    //! Leaves each row's product in d_products, and gives their sum.
    complex correlate(kernels::row_span a, kernels::row_span b);
    complex neighbour_correlation(const matrix& channel);
    kernels::row_span all_bins(const matrix& values) const;
    kernels::row_span probe_bins(size_t symbol) const;

    const preamble& d_known;
    size_t d_antennas;
    double d_largest_offset;
    band_transform d_transform;
    sync::whitener d_whitener, d_burst_whitener;
    matrix d_samples, d_scratch, d_probe_noise;
    std::vector<matrix> d_spectra;
    //! For each bin: the conjugates of the word and of the probe, and a Hann window.
    std::vector<complex> d_word_conjugate, d_probe_conjugate, d_taper;
    std::vector<complex> d_phasors, d_products, d_header, d_header_conjugate;
    std::vector<float> d_profile, d_sorted;

    double d_frequency = 0;
    //! Sums of products with the symbol before: of both repeats, of the word's, and of the probed
    //! user's.
    complex d_repeats, d_word_repeat, d_probe_repeat;
    size_t d_live = 0;
};

} // namespace gr::sohe_mimo::dsp::ofdm
