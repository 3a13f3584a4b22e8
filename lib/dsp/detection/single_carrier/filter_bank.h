// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/converter/observations.h"
#include "kernels/apply.h"

namespace gr::sohe_mimo::dsp {

//! Applies filters for the levels to a coherence block, by the fastest kernel that suits its form.
class filter_bank
{
public:
    filter_bank(const adc& converter, size_t users, size_t antennas, size_t symbols);

    /*!
     * Writes [vector][user], for at most as many `vectors` as it was made for.
     * \param variance of each user's error, which decides how coarsely weights may be rounded
     */
    void apply(const matrix& filters,
               const float* variance,
               const observations& block,
               size_t vectors,
               complex* out);

private:
    void multiply(const matrix& filters,
                  const float* variance,
                  const observations& block,
                  size_t vectors,
                  complex* out);

    kernels::code_table d_table;
    float d_level_power;
    kernels::apply_workspace d_workspace;
    matrix d_scaled;
    kernels::rail_factors d_ones;
    kernels::aligned_vector<complex> d_levels; //!< for codes whose levels are unevenly spaced
};

} // namespace gr::sohe_mimo::dsp
