// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/link/user_activity.h"

#include "dsp/grid/frame_layout.h"
#include "dsp/tuning.h"
#include "kernels/waveform.h"

#include <algorithm>

namespace gr::sohe_mimo {
namespace {

//! A low SINR alone could be that of a user who sends, and whom the detector cannot separate.
bool may_lack_channel(const frame_format& format, const frame_tags& tags, size_t user)
{
    const pmt::pmt_t csi = tags.find(tags::csi);
    const size_t users = format.users(), rows = format.layout().blocks() * users;
    const size_t antennas = pmt::is_c32vector(csi) ? pmt::length(csi) / rows : 0;
    const auto* gains = antennas ? tags::as_complexes(csi, rows * antennas) : nullptr;
    std::vector<double> energies(users);
    for (size_t row = 0; gains && row < rows; row++)
        energies[row % users] += kernels::energy(gains + row * antennas, antennas);
    const float share = pmt::is_null(tags.find(tags::interference))
                            ? dsp::sync_tuning::silent_channel
                            : dsp::sync_tuning::silent_channel_under_interference;
    return energies[user] <= share * *std::max_element(energies.begin(), energies.end());
}

} // namespace

void find_active_users(const frame_format& format, const frame_tags& tags, std::vector<bool>& heard)
{
    const size_t users = heard.size();
    const uint8_t* silent = tags::as_bytes(tags.find(tags::silent_users), users);
    const bool is_synchronized_ofdm = !pmt::is_null(tags.find(tags::carrier_offset));
    const float* sinr =
        is_synchronized_ofdm ? tags::as_floats(tags.find(tags::sinr), users) : nullptr;
    const float best = sinr ? *std::max_element(sinr, sinr + users) : 0;
    for (size_t user = 0; user < users; user++) {
        const bool is_faint =
            best > 1 && sinr[user] < std::min(1.0f, dsp::sync_tuning::silent_sinr * best);
        heard[user] =
            !(silent && silent[user]) && !(is_faint && may_lack_channel(format, tags, user));
    }
}

} // namespace gr::sohe_mimo
