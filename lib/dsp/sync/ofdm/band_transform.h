// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/ofdm/preamble.h"
#include "kernels/fft.h"

namespace gr::sohe_mimo::dsp::ofdm {

//! The DFT of a preamble's symbol, not normalized, down each column of a matrix.
class band_transform
{
public:
    explicit band_transform(const preamble& known);

    //! Fills the rows of `bins` with the spectrum from the bin `lowest` upward.
    void forward(const matrix& samples, int lowest, matrix& bins);
    //! The other way. Bins that have no row are empty.
    void inverse(const matrix& bins, int lowest, matrix& samples);

private:
    template <class Visit>
    void each_bin(int lowest, size_t count, Visit visit);

    kernels::fft d_fft;
    kernels::batches d_strip;
};

} // namespace gr::sohe_mimo::dsp::ofdm
