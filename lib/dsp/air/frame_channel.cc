// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/air/frame_channel.h"

#include "dsp/grid/frame_layout.h"
#include "dsp/grid/symbols.h"
#include "kernels/algebra.h"

#include <algorithm>

namespace gr::sohe_mimo::dsp {

frame_channel::frame_channel(const frame_format& format, int antennas, const scene& scene)
    : d_format(format),
      d_antennas(antennas),
      d_seed(scene.seed),
      d_noise_power(format.noise_power(scene.ebn0)),
      d_interference_power(d_noise_power * scene.interference()),
      d_channel(scene.check(format),
                format.users(),
                antennas,
                format.samples(),
                format.layout().ofdm ? format.layout().ofdm->fft_size() : 1,
                scene.doppler()),
      d_truth(format.layout().blocks() * format.users() * antennas),
      d_phasors(format.layout().blocks(), d_channel.paths().size()),
      d_gains(d_phasors.columns(), antennas),
      d_response(d_phasors.rows(), antennas)
{
    if (const auto& map = d_format.layout().ofdm) {
        d_delays.emplace(*map, d_channel.senders(), d_channel.paths());
        for (size_t bin = 0; bin < map->bins(); bin++)
            std::copy_n(d_delays->phasors(bin), d_phasors.columns(), d_phasors[bin]);
    } else {
        d_rays.resize(format.samples() * d_channel.rays());
    }
}

const std::vector<complex>&
frame_channel::pass(uint64_t frame, const complex* sent, complex* samples)
{
    d_channel.start_frame(frame);
    kernels::gaussian_generator interference(words_for(draw::interference, d_seed, frame));
    if (d_delays)
        pass_ofdm(sent, interference, samples);
    else
        pass_single_carrier(sent, interference, samples);
    if (d_noise_power > 0)
        kernels::gaussian_generator({ d_seed, for_noise, frame })
            .add(samples, d_format.samples() * d_antennas, d_noise_power);
    return d_truth;
}

void frame_channel::pass_single_carrier(const complex* sent,
                                        kernels::gaussian_generator& interference,
                                        complex* samples)
{
    const size_t users = d_format.users(), length = d_format.samples(),
                 senders = d_channel.senders();
    for (size_t user = 0; user < users; user++) {
        const complex* gains = d_channel.gains(user, length / 2);
        for (size_t k = 0; k < d_antennas; k++)
            d_truth[k * users + user] = gains[k];
    }
    if (senders > users) {
        for (size_t t = 0; t < length; t++) {
            complex* rest = std::copy_n(sent + t * users, users, &d_rays[t * senders]);
            interference.fill(rest, senders - users, d_interference_power);
        }
        d_channel.cut_bursts(d_rays.data(), length);
        sent = d_rays.data();
    }
    d_channel.pass(sent, length, samples);
}

void frame_channel::pass_ofdm(const complex* sent,
                              kernels::gaussian_generator& interference,
                              complex* samples)
{
    const ofdm::resource_grid& map = *d_format.layout().ofdm;
    for (size_t user = 0; user < map.users(); user++) {
        const complex* gains = d_channel.gains(user, map.samples() / 2);
        for (size_t i = 0; i < d_gains.rows(); i++)
            std::copy_n(gains + i * d_antennas, d_antennas, d_gains[i]);
        kernels::multiply(d_phasors, d_gains, d_response);
        for (size_t bin = 0; bin < map.bins(); bin++)
            std::copy_n(
                d_response[bin], d_antennas, &d_truth[(bin * map.users() + user) * d_antennas]);
    }
    for (size_t symbol = 0; symbol < map.symbols(); symbol++) {
        const size_t length = map.grid.cyclic_prefix[symbol] + map.fft_size();
        complex* rays = d_delays->delay(sent, symbol, interference, d_interference_power);
        d_channel.cut_bursts(rays, length);
        d_channel.pass(rays, length, samples);
        samples += length * d_antennas;
    }
}

} // namespace gr::sohe_mimo::dsp
