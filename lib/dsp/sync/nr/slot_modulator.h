// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/ofdm/ofdm_modulator.h"
#include "dsp/grid/frame_layout.h"
#include "dsp/sync/air_modulator.h"

#include <cmath>

namespace gr::sohe_mimo::dsp::nr {

//! Sends NR slots back to back, with no preamble. A step is one sample. Each slot's last waits for
//! the next slot, so that the end of a burst has a sample to be marked on.
class slot_modulator : public sync::air_modulator
{
public:
    //! \param amplitude the RMS of a layer that has all the subcarriers in use
    slot_modulator(const frame_format& format, float amplitude, std::vector<size_t> layers)
        : d_format(format),
          d_map(*format.layout().ofdm),
          d_layers(std::move(layers)),
          d_modulator(format),
          d_gain(amplitude * std::sqrt(double(d_map.fft_size()) / d_map.bins())),
          d_queue((1 + period()) * format.users()),
          d_samples(d_layers.size(), batch)
    {
    }

    size_t period() const final { return d_format.samples(); }
    size_t step_of(size_t item) const override
    {
        return d_map.windows[d_map.data_elements[item].symbol];
    }
    size_t queued() const override { return d_end - d_next; }

    void queue_frame(uint64_t number, const kernels::complex* symbols) override
    {
        const size_t layers = d_format.users();
        std::copy(d_queue.end() - layers, d_queue.end(), d_queue.begin());
        d_next = d_end == period() ? 0 : 1;
        d_end = period();
        d_modulator.modulate(symbols, &d_queue[layers], number);
    }

    void queue_end(uint64_t) override { d_end++; }

    const kernels::matrix& shape(size_t count) override
    {
        for (size_t row = 0; row < d_layers.size(); row++)
            for (size_t t = 0; t < count; t++)
                d_samples[row][t] =
                    d_gain * d_queue[(d_next + t) * d_format.users() + d_layers[row]];
        d_next += count;
        return d_samples;
    }

private:
    frame_format d_format;
    const ofdm::resource_grid& d_map;
    std::vector<size_t> d_layers;
    ofdm::modulator d_modulator;
    float d_gain;
    std::vector<kernels::complex> d_queue; //!< [sample][layer], from the last slot's last on
    kernels::matrix d_samples;
    size_t d_next = 0, d_end = 0;
};

} // namespace gr::sohe_mimo::dsp::nr
