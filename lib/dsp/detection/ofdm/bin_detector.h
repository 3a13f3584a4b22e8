// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/interference_filter.h"
#include "dsp/detection/linear_rules.h"
#include "dsp/front_end/ofdm/antenna_model.h"

namespace gr::sohe_mimo::dsp::ofdm {

/*!
 * A linear detector on every bin at once, with a bin in each SIMD lane.
 *
 * It follows the same rules as linear_weights. The weights G = S (c H^H W H + e I)^-1 H^H W are not
 * formed: a symbol goes through the matched filter H^H W, and then through the small matrix.
 */
class bin_detector
{
public:
    bin_detector(const geometry& shape,
                 const linear_rule& rule,
                 const adc& converter,
                 bool refines);

    /*!
     * \param gains        those of the state, or of one time if the channel moves. They must
     * outlive the calls of detect(). \param interference null, or what rejects interferers. Only a
     * Wiener filter can use it. \return false if the channel can be inverted on no bin. Those where
     * it cannot give zeros.
     */
    bool prepare(const channel_state& state,
                 const matrix& gains,
                 interference_filter* interference,
                 const antenna_model& antennas,
                 const antenna_scales& scales);

    //! The users' symbols on a chunk of bins, from the spectrum of the levels.
    void detect(const spectrum& levels, size_t chunk, batches& symbols);

    //! [user] for a chunk: the output is gain x symbol + an error of this variance.
    const batch* gains(size_t chunk) const { return &d_gains[chunk * d_shape.users]; }
    const batch* variances(size_t chunk) const { return &d_variances[chunk * d_shape.users]; }

    //! What the antennas say of Gaussian symbols, as channel_refiner::add_covariances() takes it.
    struct posterior {
        batches pairs, marginals;
    };
    //! For each chunk, if it refines. Only a Wiener filter for the true disturbance has them.
    const std::vector<posterior>& posteriors() const { return d_posteriors; }

private:
    void weigh_antennas(const channel_state& state,
                        const antenna_model& antennas,
                        const antenna_scales& scales);
    void find_gram(const matrix& gains,
                   const geometry::chunk& chunk,
                   const antenna_factors& weights,
                   batches& gram) const;
    void solve(const channel_state& state, size_t chunk);
    void keep_posterior(const batch* inverse, const batch& excess, posterior& out) const;
    void find_wiener_response(const batch* solver, const batch& e);
    float coarse_share(const antenna_scales& scales) const;
    float power_variance(const channel_state& state, const antenna_model& antennas);

    const geometry& d_shape;
    linear_rule d_rule;
    float d_distortion; //!< rho
    //! W; W with the converter's gain taken out where the rule says so; and W^2 x disturbance.
    antenna_factors d_weights, d_matching, d_noise_weights;
    const matrix* d_matched_gains = nullptr; //!< the gains, less what interferers would mask
    float d_through = 1;                     //!< the gain that is left in
    batches d_gram, d_noise_gram, d_response, d_product, d_matched;
    batches d_solvers; //!< [chunk][user][user]
    batches d_gains, d_variances;
    std::vector<posterior> d_posteriors;
};

} // namespace gr::sohe_mimo::dsp::ofdm
