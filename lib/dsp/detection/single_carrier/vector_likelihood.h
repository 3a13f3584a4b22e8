// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/single_carrier/detection.h"

namespace gr::sohe_mimo::dsp {

//! The exact likelihood of candidates for one received vector.
class vector_likelihood
{
public:
    vector_likelihood(size_t users, size_t antennas);

    //! Holds until the next call. The problem must outlive it.
    void use(const detection& problem);
    void look_at(size_t vector);
    //! See kernels::log_likelihood().
    batch score(const batch* candidates, float hopeless);

private:
    void write_channel(const complex* phasors);
    const batch* scale_by_disturbance(const batch* candidates);

    size_t d_users;
    //! The share of the disturbance that grows with a vector's energy.
    float d_error_share = 0;
    kernels::batches d_scaled;
    const detection* d_problem = nullptr;
    std::vector<float> d_inverse_spread, d_lower, d_upper, d_channel;
};

} // namespace gr::sohe_mimo::dsp
