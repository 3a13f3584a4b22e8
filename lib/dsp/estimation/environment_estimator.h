// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/interference_filter.h"
#include "dsp/estimation/noise_pool.h"
#include "dsp/estimation/subspace_search.h"

namespace gr::sohe_mimo::dsp {

//! What a fit of the channel leaves of a frame, on any waveform.
struct fit_residuals {
    struct row {
        kernels::const_rows values; //!< of the antennas
        float time;
    };
    //! Those of block b are from starts[b] to starts[b + 1].
    std::vector<row> rows;
    std::vector<size_t> starts{ 0 };
    //! Whether the fit had decisions on the data, and not the pilots alone.
    bool has_decisions = true;
};

//! The fit that left them.
struct fit_summary {
    //! The inverse of each antenna's noise and distortion.
    column_values weights;
    //! That distortion, at a typical antenna.
    float distortion = 0;
    //! The share of the residuals' degrees of freedom that the fit took.
    float absorbed = 0;
    //! The highest polynomial that was fitted.
    size_t degree = 0;
    //! For each of them: the weighted power, at one antenna and for all users, from which it
    //! holds more of the channel than of error.
    std::array<float, environment::most_degree + 1> errors{};
};

/*!
 * Learns a frame's environment, and its noise, from the residuals of each fit of its channel.
 *
 * The rows of G are the residuals' strong directions in each group of blocks. A polynomial is kept
 * if it has more power than error, not counting what lies along G.
 *
 * G also takes up whatever else the model lacks, such as wrong decisions, and on OFDM it has
 * several rows for each interferer. So interferers are counted apart, on single blocks and outside
 * the users' span. Where that shows none, G is dropped.
 */
class environment_estimator
{
public:
    environment_estimator(const frame_format& format,
                          const adc& converter,
                          size_t antennas,
                          environment& found);

    //! The highest polynomial to fit next: one more than were kept, and at most `limit`.
    size_t degree_to_try(size_t limit) const;

    //! The weighted power up to which a direction may be distortion, and so is no interferer.
    float
    allowance(const column_values& weights, const antenna_scales& scales, float signal_share) const;

    //! Renews the environment. \param fit_noise and the channel's noise too
    void update(const fit_residuals& residuals,
                const fit_summary& fit,
                const observations& frame,
                bool fit_noise,
                channel_state& channel);

private:
    //! The energy that some searches left at each antenna, and its degrees of freedom.
    struct leftover {
        column_values energy;
        float dof = 0;
    };

    void load(const fit_residuals& residuals, size_t first, size_t end, float absorbed);
    void add_leftover(leftover& sums);
    void find_directions(const fit_residuals& residuals, float absorbed);

    float weighted_power(const matrix& gains);
    void
    count_interferers(const fit_residuals& residuals, const fit_summary& fit, const matrix& gains);
    float least_interference(const fit_summary& fit, const matrix& gains) const;
    void judge_motion(const fit_summary& fit, const matrix& gains);
    void measure_doppler(const matrix& gains, float error);
    void sum_powers();
    void find_bursts();

    environment& d_found;
    frame_format d_format;
    size_t d_users, d_blocks;
    float d_occupancy; //!< the share of the band that the blocks take
    float d_distortion;
    const antenna_scales* d_scales = nullptr;
    subspace_search d_search;
    interference_filter d_filter;
    noise_pool d_pool;
    //! sqrt(W), which whitens the residuals, and its inverse.
    column_values d_whitening, d_colouring;
    column_values d_powers;
    leftover d_in_groups, d_in_blocks;
    std::vector<size_t> d_parts; //!< of the frame, for each of the search's rows
    std::vector<float> d_counts; //!< of the rows in each part of the frame
    matrix d_span;
};

} // namespace gr::sohe_mimo::dsp
