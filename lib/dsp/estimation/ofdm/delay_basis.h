// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/ofdm/geometry.h"

namespace gr::sohe_mimo::dsp::ofdm {

/*!
 * The responses that paths within the prefix can make.
 *
 * Over a band of W bins, delays across L samples span about W L / M dimensions (Slepian, Bell Syst.
 * Tech. J., 1978). With the delays' centre turned out of the responses, a real basis spans them.
 * A wide format is cut into bands of some 20 dimensions, so that the cost is linear in the bins.
 */
struct delay_basis {
    struct band {
        size_t first, bins;
        std::vector<double> functions; //!< [bin][dimension], orthonormal or zero
        //! [dimension][delay]: the response of a path at each delay of a grid, in this basis.
        std::vector<std::complex<double>> paths;
    };

    explicit delay_basis(const geometry& shape);

    size_t dimensions = 0, delays;
    std::vector<band> bands;
    //! For each bin: the response of a path at the centre.
    std::vector<complex> centre;
};

/*!
 * One user's observations of a band, as independent ones of unit noise.
 *
 * If bin f is observed with the energy e(f), let U be the basis and U^T diag(e) U = L L^T. Then
 * `functions` is U L^-T: its transpose takes matched-filter outputs to such observations, and
 * it takes those back to a response.
 */
struct whitened_band {
    //! \param energies for each bin of the format
    whitened_band(const delay_basis& basis,
                  const delay_basis::band& band,
                  const std::vector<float>& energies);

    std::vector<float> functions;   //!< [bin][dimension]
    std::vector<uint32_t> observed; //!< the band's bins that have energy
    std::vector<float> projection;  //!< the rows of `functions` for those
    kernels::matrix paths;          //!< L^T times the band's
    std::vector<float> strength;    //!< the diagonal of L^T L, over its largest
    float rank = 0;                 //!< how many dimensions are observed
};

} // namespace gr::sohe_mimo::dsp::ofdm
