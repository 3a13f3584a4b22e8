// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/subspace_search.h"

namespace gr::sohe_mimo::dsp {

/*!
 * Tells the users' signals from interferers' where the pilots are too few to do so.
 *
 * With as many pilots as users, the estimate of each user's channel holds a part of the
 * interferer's, and no second-order statistic shows which. But a constellation has a negative
 * kurtosis, which any admixture weakens. So the frame is whitened within its signal subspace, and
 * from the filters that the pilots give, FastICA goes to the nearest extremes of the kurtosis
 * (Bingham and Hyvarinen, Int. J. Neural Syst., 2000):
 *
 *     w <- 2 w - m,  with m = E[|z|^2 z conj(y)] and z = w y. The filters are kept orthonormal.
 */
class blind_separation
{
public:
    blind_separation(size_t users, size_t antennas, size_t length);

    /*!
     * Takes the users' signals out of a frame, as [time][antenna].
     * \param conjugates of the pilots, as [user][time], with zeros for the data
     * \param weights    the inverse of each antenna's noise and distortion
     * \param allowance  the weighted power that a direction of the distortion can have
     * \return false, and does nothing, unless the frame shows an interferer
     */
    bool remove_users(const matrix& conjugates,
                      const column_values& weights,
                      size_t live,
                      float allowance,
                      matrix& frame);

private:
    bool is_there_early() const;
    void descend(complex* filter, const complex* moment) const;
    void orthonormalize();

    subspace_search d_search;
    column_values d_roots;
    //! All signals are conjugated: [component][time] and [user][time].
    matrix d_components, d_outputs;
    matrix d_filters, d_moments, d_transposed, d_gains;
};

} // namespace gr::sohe_mimo::dsp
