// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/converter/frame_quantizer.h"
#include "dsp/front_end/ofdm/geometry.h"

namespace gr::sohe_mimo::dsp::nr {

using kernels::complex;

/*!
 * Measures how well some samples hold the DM-RS of a slot, whatever their channel.
 *
 * The product of two subcarriers d apart, Y(k + d) conj(Y(k)), is the pilots' own times the
 * channel's power and exp(-2 pi j d delay / N). So the products add up over the antennas, the
 * layers and the symbols, even in a window that is off by a tenth of a symbol, and the phase of the
 * sum gives the delay. d is the period of the DM-RS's covers.
 */
class dmrs_correlator
{
public:
    //! A slot that may begin at some sample of the levels.
    struct match {
        //! -log of the chance that data or noise would fit as well. It is 0 for no fit at all.
        float evidence = 0;
        double delay = 0;     //!< of the paths' centroid, in samples from the start of the levels
        double frequency = 0; //!< in subcarriers
        float power = 0;      //!< of the sum of the products
        size_t frame = 0;     //!< the number, within a radio frame, of a frame that has its DM-RS
    };
    //! The correlation of the prefixes with the samples that they repeat.
    struct repetition {
        double coherence, frequency; //!< the second is modulo one subcarrier
    };

    dmrs_correlator(const frame_format& format, size_t antennas, const adc& converter);

    void set_adc(const adc& converter);
    //! Over how many slots a search adds up its evidence. It reads one more.
    size_t search_slots() const { return d_search_slots; }

    //! Takes up so many slots' samples, as the converter gives them and without their DC.
    void load(const complex* samples, size_t slots);

    //! The best of all slot numbers and frequencies, for a slot that begins within the first.
    //! It has no evidence if none has this much.
    match search(float least_evidence);
    //! These two are for a slot that begins with the levels. check() also measures its frequency.
    repetition prefixes() const;
    match check(size_t frame, double frequency);

private:
    struct pair_place {
        size_t symbol; //!< among those with DM-RS
        int frequency; //!< of the lower subcarrier
    };

    const kernels::batch* levels(size_t sample) const;
    complex expected(size_t frame, pair_place place) const;
    void set_frequency(double subcarriers);
    void transform(size_t start, size_t symbol, ofdm::spectrum& out) const;
    //! d_products[i] = the sum over the antennas of upper(first + i + lag) conj(lower(first + i))
    void multiply(const ofdm::spectrum& lower, const ofdm::spectrum& upper, int lag);
    complex product(int frequency) const { return d_products[frequency - d_lowest]; }
    void try_window(size_t start, double fraction, float least_evidence, match& best);
    double delay_of(complex sum) const;
    double frequency_error(size_t frame, double frequency);

    ofdm::geometry d_shape;
    const size_t d_length, d_slots;
    const int d_lag, d_lowest;
    std::optional<frame_quantizer> d_quantizer;
    kernels::code_table d_table;

    std::vector<pair_place> d_pairs, d_search_pairs;
    size_t d_search_slots;
    std::vector<kernels::matrix> d_levels; //!< for each slot: [sample][antenna]
    std::vector<ofdm::spectrum> d_spectra; //!< of the first, and of a later, symbol with DM-RS
    ofdm::antenna_factors d_ones;
    std::vector<complex> d_phasors, d_products;
    //! [frame][pair]: conj(the product of the pilots).
    kernels::matrix d_expected;
    //! A search's matrices: [pair of all its slots][frame], [shift][pair] and [shift][frame].
    kernels::matrix d_templates, d_found, d_sums;
    kernels::column_values d_template_powers;
};

} // namespace gr::sohe_mimo::dsp::nr
