// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/single_carrier/detection.h"
#include "dsp/detection/single_carrier/screen.h"
#include "dsp/front_end/single_carrier/cell_regression.h"

#include <optional>

namespace gr::sohe_mimo::dsp {

/*!
 * Expectation propagation on the exact likelihood of the ADC cells.
 *
 * A Gaussian site stands in for each cell and for each symbol rail's alphabet. To renew one, it is
 * taken out of the posterior, which leaves its cavity, and chosen so that the posterior has the
 * mean and variance of cavity x exact factor. docs/maths.md has the equations and their sources.
 */
class ep_detector
{
public:
    //! \param directions of the interferers. Each is one more unknown, whose site stays Gaussian.
    ep_detector(const frame_format& format,
                kernels::cell_shape shape,
                size_t antennas,
                size_t directions = 0);

    /*!
     * Improves a linear detector's `frame`, LLRs included, and fits `problem.noise_level`.
     * \param tolerated_ratio if set, safe vectors are left alone (see screen::sort())
     */
    void detect(detection& problem, std::optional<float> tolerated_ratio, soft_frame& frame);

    //! The last call worked on the first worked_on() vectors of order().
    const std::vector<uint32_t>& order() const { return d_screen.order(); }
    size_t worked_on() const { return d_worked_on; }

private:
    void set_channel(const detection& problem, size_t vector);
    void start(const soft_frame& frame, const row_choice& vectors);
    void iterate(detection& problem, const kernels::alphabet& points, size_t lanes, bool screened);
    void decide_symbols(const kernels::alphabet& points, batch* llrs);
    void update_symbol_sites();
    bool fit_noise(detection& problem, size_t lanes);
    bool cells_look_smooth() const;

    size_t d_length; //!< of a frame
    cell_regression d_solver;
    screen d_screen;
    size_t d_worked_on = 0;
    kernels::beliefs d_marginal, d_cavity, d_decided;
    kernels::batches d_llrs;
    //! How much the noise level rests on: that of finished batches, and of the one at hand.
    float d_past_evidence = 0, d_evidence = 0;
};

} // namespace gr::sohe_mimo::dsp
