// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/soft_frame.h"

#include <array>

namespace gr::sohe_mimo::dsp {

/*!
 * Decides which vectors are worth a better detector than the linear one.
 *
 * It hands them out from the least reliable on. It stops when the errors that the LLRs expect among
 * the rest are a small share of those that they still expect among the vectors done. So it is
 * strict where the better detector gains much, and lax where it gains little.
 */
class screen
{
public:
    explicit screen(size_t vectors);

    //! Orders a linear detector's vectors by their least |LLR|.
    //! \param tolerated_ratio what the screen may add to the bit error ratio in any case
    void sort(const soft_frame& frame, float tolerated_ratio);
    //! Every vector, as they were sent unless sort() was called.
    const std::vector<uint32_t>& order() const { return d_order; }

    //! Takes note of the next vectors in order, as the frame holds them now.
    void count_done(const row_choice& vectors, const soft_frame& frame);
    bool is_safe_from(size_t position) const;

private:
    static constexpr size_t grades_per_llr = 4, grades = grades_per_llr * kernels::largest_llr + 1;
    static size_t grade_of(float margin) { return margin * grades_per_llr; }

    std::array<float, grades> d_risk; //!< the chance of an error at each grade of margin
    std::vector<uint32_t> d_order;
    std::vector<float> d_risk_from; //!< the errors expected from each position on
    float d_allowance = 0;
};

} // namespace gr::sohe_mimo::dsp
