// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/zero_runs.h"

#include "dsp/tuning.h"

#include <algorithm>

namespace gr::sohe_mimo::dsp::sync {

zero_runs::zero_runs(size_t antennas, bool sc16, size_t sample_span, size_t silence) : d_sc16(sc16)
{
    const auto add_group = [&](size_t first, size_t size) {
        const size_t samples =
            std::max<size_t>(sync_tuning::fewest_zero_samples, sync_tuning::fewest_zeros / size);
        d_groups.push_back({ first, size, silence + sample_span * samples });
    };
    for (size_t antenna = 0; antenna < antennas; antenna++)
        add_group(antenna, 1);
    add_group(0, antennas);
}

// As in Boyer and Moore's string search, it reads backward from the first sample that could
// complete a run. So it skips nearly all samples of a signal.
template <class Rail>
void zero_runs::search(group& antennas,
                       const std::vector<const void*>& inputs,
                       size_t first,
                       size_t count) const
{
    const bool interleaved = inputs.size() == 1;
    const size_t width = interleaved ? this->antennas() : 1;
    const auto is_zero = [&](size_t t) {
        for (size_t k = antennas.first; k < antennas.first + antennas.size; k++) {
            const Rail* rails = static_cast<const Rail*>(inputs[interleaved ? 0 : k]) +
                                2 * ((first + t) * width + (interleaved ? k : 0));
            if (rails[0] != 0 || rails[1] != 0)
                return false;
        }
        return true;
    };
    size_t& zeros = antennas.zeros;
    for (size_t next = 0; next < count;) {
        if (zeros < antennas.shortest) {
            const size_t end = std::min(next + antennas.shortest - zeros, count);
            size_t start = end;
            while (start > next && is_zero(start - 1))
                start--;
            zeros = (start == next ? zeros : 0) + end - start;
            next = end;
            if (zeros == antennas.shortest)
                antennas.runs.push_back({ d_end + int64_t(end - zeros), d_end + int64_t(end) });
        } else if (is_zero(next++)) {
            antennas.runs.back().end++;
        } else {
            zeros = 0;
        }
    }
}

void zero_runs::append(const std::vector<const void*>& inputs, size_t first, size_t count)
{
    for (group& antennas : d_groups) {
        if (d_sc16)
            search<int16_t>(antennas, inputs, first, count);
        else
            search<float>(antennas, inputs, first, count);
    }
    d_end += count;
}

void zero_runs::release(int64_t sample)
{
    for (group& antennas : d_groups)
        while (antennas.runs.size() > 1 && antennas.runs.front().end < sample)
            antennas.runs.pop_front();
}

bool zero_runs::hit_array(instant from, instant to) const
{
    const auto& runs = d_groups.back().runs;
    return std::any_of(
        runs.begin(), runs.end(), [=](run each) { return each.first < to && each.end > from; });
}

std::vector<size_t> zero_runs::antennas_hit(instant from, instant to) const
{
    const auto has_edge = [=](run each) {
        return (each.first > from && each.first < to) || (each.end > from && each.end < to);
    };
    std::vector<size_t> hit;
    for (size_t k = 0; k < antennas(); k++)
        if (std::any_of(d_groups[k].runs.begin(), d_groups[k].runs.end(), has_edge))
            hit.push_back(k);
    return hit;
}

} // namespace gr::sohe_mimo::dsp::sync
