// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/converter/converter_curve.h"
#include "dsp/converter/converter_model.h"
#include "dsp/estimation/environment_estimator.h"
#include "dsp/estimation/single_carrier/blind_separation.h"
#include "dsp/estimation/single_carrier/training.h"

#include <optional>

namespace gr::sohe_mimo::dsp {

/*!
 * Channel and noise from soft decisions, under the linear model of the converter: one step of
 * expectation maximization.
 *
 * With an `environment`, a user's symbols times each polynomial count as one more user. The
 * interferers need no place in the fit: they only add an error along their own directions, which
 * the detector rejects with them.
 */
class least_squares_refiner
{
public:
    //! \param found if not null, it is fitted too
    least_squares_refiner(const frame_format& format,
                          const adc& converter,
                          size_t antennas,
                          environment* found);
    least_squares_refiner(const least_squares_refiner&) = delete;

    //! Leaves `channel` as it is if the symbols cannot tell the users apart.
    void refine(const observations& frame, const training& symbols, channel_state& channel);

    //! What the converter does at a time, in an environment.
    converter_model::behaviour
    converter_at(float time, const observations& frame, const channel_state& channel) const;

private:
    bool invert(const training& symbols, size_t degree);
    converter_model::behaviour mean_converter(const observations& frame,
                                              const channel_state& channel) const;
    void undo_bursts(const observations& frame, const channel_state& channel);
    float error_factor(size_t degree) const;
    void estimate_noise(const observations& frame,
                        converter_model::behaviour converter,
                        channel_state& channel);
    void learn_environment(const observations& frame,
                           bool has_decisions,
                           converter_model::behaviour converter,
                           channel_state& channel);

    size_t d_users;
    converter_model d_model;
    kernels::code_table d_table;
    //! A row of the last three is a [degree][user].
    matrix d_levels, d_inverse, d_conjugates, d_matched, d_solution;
    column_values d_residual;
    noise_pool d_pool;

    environment* d_found;
    bool d_pilots_are_spread;
    std::optional<converter_curve> d_curve;
    std::optional<environment_estimator> d_estimator;
    std::optional<blind_separation> d_separation;
    fit_residuals d_pilot_rows, d_all_rows; //!< of d_levels
    fit_summary d_summary;
    matrix d_regressors{ 0, 0 };
};

} // namespace gr::sohe_mimo::dsp
