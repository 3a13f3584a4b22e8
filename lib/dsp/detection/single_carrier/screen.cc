// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detection/single_carrier/screen.h"

#include "dsp/tuning.h"

#include <cmath>

namespace gr::sohe_mimo::dsp {

screen::screen(size_t vectors) : d_order(vectors), d_risk_from(vectors + 1)
{
    std::iota(d_order.begin(), d_order.end(), 0);
    for (size_t grade = 0; grade < grades; grade++)
        d_risk[grade] = 1 / (1 + std::exp((grade + 0.5f) / grades_per_llr));
}

void screen::sort(const soft_frame& frame, float tolerated_ratio)
{
    std::array<uint32_t, grades + 1> starts{};
    for (const float margin : frame.margins)
        starts[grade_of(margin) + 1]++;
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (size_t vector = 0; vector < d_order.size(); vector++)
        d_order[starts[grade_of(frame.margins[vector])]++] = vector;

    float risk = 0;
    for (size_t position = d_order.size(); position-- > 0;)
        d_risk_from[position] = risk += d_risk[grade_of(frame.margins[d_order[position]])];
    d_allowance = tolerated_ratio * frame.llrs.size();
}

void screen::count_done(const row_choice& vectors, const soft_frame& frame)
{
    for (size_t lane = 0; lane < vectors.count; lane++)
        d_allowance += tuned.screen_share * d_risk[grade_of(frame.margins[vectors[lane]])];
}

bool screen::is_safe_from(size_t position) const { return d_risk_from[position] <= d_allowance; }

} // namespace gr::sohe_mimo::dsp
