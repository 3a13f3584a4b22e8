// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/api.h>
#include <gnuradio/sync_block.h>

namespace gr::sohe_mimo {

/*!
 * \brief Seeded circular Gaussian noise, vectorized, with true tails out to 9 standard deviations.
 *
 * Output: vectors of complex64.
 */
class SOHE_MIMO_API gaussian_source : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<gaussian_source>;

    //! \param power mean |sample|^2
    static sptr make(double power = 1, uint64_t seed = 0, int vector_length = 1);

    virtual void set_power(double power) = 0;
};

} // namespace gr::sohe_mimo
