// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/coding/running_totals.h"

#include "dsp/tuning.h"

#include <utility>

namespace gr::sohe_mimo::dsp {

void running_totals::add(const link_totals& frame, uint64_t number)
{
    count_latest(frame);
    d_latest = frame;
    d_number = number;
}

link_totals running_totals::sums() const { return running_totals(*this).take(); }

link_totals running_totals::take()
{
    const link_totals none(d_sums.heard.size());
    count_latest(none);
    d_latest = none;
    return std::exchange(d_sums, none);
}

bool running_totals::sent_all_of_latest(size_t user, const link_totals& next) const
{
    const bool joins = d_previous.frames > 0 && !d_previous.heard[user];
    const bool leaves = next.frames > 0 && !next.heard[user];
    if (joins == leaves)
        return !joins;
    const link_totals& neighbour = joins ? next : d_previous;
    return neighbour.frames == 0 ||
           d_latest.decision_error_energy[user] <=
               sync_tuning::partial_frame_error * neighbour.decision_error_energy[user];
}

void running_totals::count_latest(const link_totals& next)
{
    if (d_latest.frames == 0)
        return;
    for (size_t user = 0; user < d_sums.heard.size(); user++) {
        const bool heard =
            d_latest.heard[user] && (d_whole_frames || sent_all_of_latest(user, next));
        d_latest.heard[user] = heard;
        if (d_previous.frames > 0 && heard != d_previous.heard[user])
            (heard ? d_sums.joined : d_sums.left)[user].push_back(d_number);
    }
    d_sums += d_latest;
    std::swap(d_previous, d_latest);
}

} // namespace gr::sohe_mimo::dsp
