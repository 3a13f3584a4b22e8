// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/whitener.h"
#include "kernels/array_rows.h"
#include "kernels/convert.h"

#include <gnuradio/sohe_mimo/adc.h>

namespace gr::sohe_mimo::dsp::ofdm {

using kernels::complex;
using kernels::matrix;

/*!
 * A stretch of samples as the synchronizer sees them: through the converter, with its gain set for
 * this stretch; then without DC, and with every antenna at unit power. An antenna that is silent,
 * constant or not finite is dead, and gives zeros.
 */
class array_view
{
public:
    array_view(size_t antennas, size_t length);

    void set_adc(const adc& converter);

    //! \param samples `length` of them, as [time][antenna]. They must stay until the last read().
    void look_at(const complex* samples);

    //! Until the next look_at(), read() whitens the antennas if they are correlated.
    void suppress_interferers();

    //! A stretch of the samples, and what its mean counts for.
    struct weighted_mean {
        size_t first, count;
        complex weight;
    };
    //! Takes this sum for the DC, in place of the mean of all samples.
    void set_dc(std::initializer_list<weighted_mean> terms);

    size_t live_antennas() const { return d_live; }

    //! Fills the first `count` rows of `out` from sample `first` on, each times its value of
    //! `phasors`.
    void read(size_t first, size_t count, const complex* phasors, matrix& out);

private:
    const complex* converted(const complex* samples);

    size_t d_antennas, d_length, d_live = 0;
    bool d_converts = false;
    kernels::code_table d_table;
    kernels::rail_factors d_factors;
    kernels::aligned_vector<int8_t> d_codes;
    kernels::aligned_vector<complex> d_levels;
    const complex* d_samples = nullptr;
    matrix d_moments, d_dc;
    kernels::column_values d_scales, d_gains;
    sync::whitener d_whitener;
    bool d_whitens = false;
};

} // namespace gr::sohe_mimo::dsp::ofdm
