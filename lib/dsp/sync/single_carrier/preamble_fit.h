// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/single_carrier/matched_filter.h"
#include "dsp/sync/single_carrier/preamble.h"
#include "dsp/sync/single_carrier/signal_state.h"
#include "dsp/sync/whitener.h"

namespace gr::sohe_mimo::dsp::sync {

/*!
 * Fits Y = H X + DC to the known symbols of one preamble, where each user's row of X carries that
 * user's frequency and delay.
 *
 * H and DC follow by least squares. Frequencies and delays follow by Gauss-Newton steps on what is
 * left, so the fit needs nothing from earlier frames but a first guess, and the channel may change
 * from one frame to the next. The antennas are combined with W, the inverse of the residual's
 * covariance, which suppresses interferers.
 */
class preamble_fit
{
public:
    preamble_fit(const preamble& known, size_t antennas, size_t sps);

    //! Symbols by which refine() may move a position.
    static constexpr double reach = 1;

    //! Improves the position, frequencies, delays and DC, and fills in the rest.
    //! \returns false if there is no signal, or if the fit does not settle
    bool refine(matched_filter& filter, signal_state& state);

    //! Reads the header at the last fit, which gave `state`.
    std::optional<header> read_header(const signal_state& state, std::optional<uint64_t> expected);

private:
    void read(matched_filter& filter, const signal_state& state);
    void model(const signal_state& state);
    void remove_dc_part(matrix& rows, matrix& parts);
    bool fit_channel(signal_state& state);
    //! \returns the disturbance's power over the signal's
    double fit_dc_and_noise(signal_state& state);
    void design_combiner(signal_state& state, double disturbance);
    bool weigh_users(signal_state& state);
    //! \returns whether the step was negligible
    bool step(matrix& derivatives, double scale, const signal_state& state, shared_offset& offset);

    const preamble& d_known;
    size_t d_users, d_antennas, d_sps;
    //! The known symbols: sync word, then training.
    size_t d_length;
    //! The time of each, from the preamble's middle, in units of the preamble's length.
    std::vector<float> d_times;
    matrix d_symbols, d_symbol_slopes;

    matrix d_received, d_received_header;
    std::vector<float> d_energies;
    matrix d_dc_shape, d_received_dc, d_model_dc, d_derivative_dc;
    matrix d_phasors, d_model, d_by_frequency, d_by_delay;
    matrix d_inverse_gram, d_correlations;
    kernels::column_values d_inverse_noise;
    whitener d_whitener;
    //! H^H W H
    matrix d_coupling;
    matrix d_overlap, d_projection, d_information, d_combined_header;
    std::vector<double> d_gradient;
    kernels::row_sum d_sum;
};

} // namespace gr::sohe_mimo::dsp::sync
