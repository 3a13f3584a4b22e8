// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/air/scene.h"

namespace gr::sohe_mimo::dsp {

/*!
 * The gains from one sender to the array, as [path][antenna], and how they change with time.
 *
 * This is Clarke's model. A path is the sum of W waves, h(t) = sum_w g_w exp(2 pi j f t cos a_w),
 * where f is the largest Doppler shift, the gains g_w are Gaussian and the angles of departure a_w
 * are uniform. Its autocorrelation is J0(2 pi f t), whose transform is Jakes's spectrum. The gains
 * are drawn given their sum h(0), so that a seed gives the same h(0) at any speed.
 */
class fading
{
public:
    fading(const scene& scene, std::vector<path> paths, size_t antennas, bool moving);

    /*!
     * Draws a new channel of unit power.
     * \param white      unit Gaussian values to shape into h(0), or null; a sector ignores them
     * \param directions draws the line of sight
     */
    void draw(kernels::random_words random,
              const kernels::complex* white,
              kernels::random_words& directions);
    //! The same with a given h(0).
    void draw_from(kernels::random_words random, const kernels::complex* first);

    //! \param cycles the time, as f t
    const kernels::complex* at(double cycles);

private:
    //! Draws the scattered part of every path.
    void scatter(kernels::gaussian_generator& random,
                 const kernels::complex* white,
                 kernels::complex* gains) const;
    //! Splits the scattered part in the first row of d_waves over all the waves.
    void split_into_waves(kernels::random_words& random, kernels::gaussian_generator& gaussian);
    //! exp(2 pi j spacing k sin angle) on antenna k, for an angle drawn within the sector.
    void draw_plane_wave(kernels::random_words& random,
                         std::complex<double> gain,
                         kernels::complex* out) const;

    std::vector<path> d_paths;
    size_t d_antennas;
    float d_correlation;
    std::optional<double> d_sector;
    double d_spacing;
    kernels::matrix d_steering;   //!< [angle of arrival][antenna]
    kernels::matrix d_waves;      //!< [wave][path][antenna]; the last is the line of sight
    std::vector<double> d_shifts; //!< cos a_w
    kernels::matrix d_phasors, d_gains;
};

} // namespace gr::sohe_mimo::dsp
