// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/single_carrier/channel_belief.h"
#include "dsp/estimation/noise_pool.h"
#include "dsp/estimation/single_carrier/training.h"
#include "dsp/front_end/single_carrier/cell_regression.h"
#include "dsp/front_end/single_carrier/frame_cells.h"

namespace gr::sohe_mimo::dsp {

/*!
 * Channel and noise from soft decisions and the exact likelihood of the ADC cells.
 *
 * It is detection with the roles exchanged: the symbols are the matrix, and an antenna's gains are
 * the unknowns. A frame has so many more rows than unknowns that one round of expectation
 * propagation is a Newton step, and a second buys nothing. Each antenna has its own noise power.
 */
class cell_refiner
{
public:
    cell_refiner(const frame_format& format, kernels::cell_shape shape, size_t antennas);

    //! Improves the belief, and writes it to `channel` as a known one whose noise holds the error.
    //! It also improves the cells' offsets, if they have any.
    void refine(const observations& frame,
                frame_cells& cells,
                const training& symbols,
                channel_belief& belief,
                channel_state& channel);

private:
    void load_cells(const frame_cells& cells, size_t first);
    void load(const row_choice& antennas, const channel_belief& belief);
    void set_prior();
    void fit_offsets(const row_choice& antennas, frame_cells& cells) const;
    void add_symbol_variance(const training& symbols);
    void store(const row_choice& antennas, bool fit_noise, channel_belief& belief) const;

    void write(const observations& frame, const channel_belief& belief, channel_state& channel);

    noise_pool d_pool;
    cell_regression d_solver;
    kernels::beliefs d_channel;
    kernels::batches d_power; //!< of each user on one rail
};

} // namespace gr::sohe_mimo::dsp
