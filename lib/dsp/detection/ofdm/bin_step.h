// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/ofdm/geometry.h"
#include "kernels/soft_symbols.h"

namespace gr::sohe_mimo::dsp::ofdm {

/*!
 * The step of `ep` on the bins of one OFDM symbol.
 *
 * On each bin the ADC cells' message is r = H x + noise of the diagonal covariance W^-1. A Gaussian
 * site, exp(shift x - precision x^2 / 2), stands in for the constellation on each rail of x. The
 * posterior of x then has the precision H^H W H + diag(precision), which is an N x N solve
 * (Cespedes et al., IEEE Trans. Commun., 2014). A rail's cavity is its marginal without its site.
 */
class bin_step
{
public:
    explicit bin_step(const geometry& shape);

    //! Gives every site the moments of a symbol of unit energy.
    void begin(size_t live_antennas);

    //! Forms H^H W H and H^H W r on a chunk, and divides them by each bin's `excess` noise.
    //! \param matched stands for the first H: the gains, or what interference_filter makes of them
    void form(size_t chunk,
              const kernels::matrix& gains,
              const kernels::matrix& matched,
              const spectrum& message,
              const antenna_factors& weights,
              const batch& excess);

    //! The phase by which each user's symbols on a chunk are rotated. It starts as none.
    batches& phasors(size_t chunk) { return d_problems[chunk].phasors; }

    //! Solves for the posterior. The cavities, which are of the symbols before their rotation,
    //! hold until the next call.
    const kernels::beliefs& find_cavities(size_t symbol, size_t chunk);
    //! Moves the sites towards the decisions on those cavities, and solves again.
    void update_sites(size_t symbol, size_t chunk, const kernels::beliefs& decided);

    //! Of the last solve.
    const kernels::joint_belief& posterior() const { return d_posterior; }
    const kernels::beliefs& marginals() const { return d_marginal; }
    //! The degrees of freedom that a user's symbols took from the chunk's messages in that solve.
    float degrees_of_freedom(size_t symbol, size_t chunk, size_t user) const;

private:
    struct problem {
        explicit problem(size_t users) : gram(users), shift(2 * users), phasors(2 * users) {}

        kernels::quadratic_form gram;
        batches shift, phasors;
    };

    const geometry& d_shape;
    float d_hardening = 0;
    std::vector<std::vector<kernels::sites>> d_sites; //!< [symbol][chunk]
    std::vector<problem> d_problems;                  //!< [chunk]
    kernels::joint_belief d_posterior;
    kernels::beliefs d_marginal, d_cavity;
};

} // namespace gr::sohe_mimo::dsp::ofdm
