// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/front_end/ofdm/geometry.h"

namespace gr::sohe_mimo::dsp::ofdm {

geometry::geometry(const frame_format& given, size_t antennas)
    : format(given),
      map(format.layout().ofdm.value()),
      users(map.users()),
      antennas(antennas),
      strips(kernels::strips_for(antennas)),
      size(map.fft_size()),
      bins(map.bins()),
      fft(size),
      energies(map.symbols() * users)
{
    for (size_t bin = 0; bin < bins; bin++)
        places.push_back(fft.place(map.fft_index(bin)));
    for (size_t first = 0; first < bins; first += batch::size) {
        chunk& next =
            chunks.emplace_back(chunk{ first, std::min(batch::size, bins - first), {}, {} });
        for (size_t lane = 0; lane < batch::size; lane++) {
            next.places[lane] = places[next.bin(lane)];
            next.channel_rows[lane] = next.bin(lane) * users;
        }
    }
    used_places = places;
    std::sort(used_places.begin(), used_places.end());
    for (uint32_t place = 0; place < size; place++)
        if (place != fft.place(0) &&
            !std::binary_search(used_places.begin(), used_places.end(), place))
            empty_places.push_back(place);

    for (size_t symbol = 0; symbol < map.symbols(); symbol++)
        for (size_t bin = 0; bin < bins; bin++)
            for (size_t user = 0; user < users; user++)
                energies[symbol * users + user] += map.energy(symbol, bin, user) / size;
}

void load_pilots(const geometry& shape, size_t symbol, size_t chunk, batches& rails)
{
    for (size_t lane = 0; lane < batch::size; lane++) {
        const float* pilot = kernels::rails(shape.pilot(symbol, shape.chunks[chunk].bin(lane)));
        for (size_t rail = 0; rail < rails.size(); rail++)
            rails[rail][lane] = pilot[rail];
    }
}

} // namespace gr::sohe_mimo::dsp::ofdm
