// SPDX-License-Identifier: GPL-3.0-or-later

#include "workload.h"

#include "dsp/air/frame_channel.h"
#include "dsp/detection/single_carrier/linear_weights.h"
#include "dsp/grid/symbols.h"
#include "dsp/receiver/frame_receiver.h"

namespace gr::sohe_mimo::bench {

workload::workload(int users, int antennas, const adc& converter, size_t input_bytes)
    : format(users), antennas(antennas)
{
    format.check_antennas(antennas);
    sample_frames = input_bytes / (inputs() * sizeof(complex)) + 1;
    code_frames = 4 * sample_frames;
    received.resize(sample_frames * inputs());
    levels.resize(received.size());
    codes.resize(2 * code_frames * inputs());

    // Made at once, so that they lie back to back as the peer's weights do.
    filters.assign(code_frames, matrix(users, antennas));

    dsp::scene scene;
    scene.ebn0 = 5;
    dsp::frame_channel air(format, antennas, scene);
    dsp::frame_receiver receiver(format, converter, antennas, {});
    dsp::linear_weights weights(*dsp::find_linear_rule("e-lmmse"), converter, users, antennas);
    const auto table = dsp::make_code_table(converter);
    std::vector<uint8_t> labels(outputs());
    std::vector<complex> sent(outputs()), samples(inputs());
    for (size_t frame = 0; frame < code_frames; frame++) {
        dsp::payload_labels(format, 0, frame, labels.data());
        dsp::write_frame(format, labels.data(), sent.data());
        air.pass(frame, sent.data(), samples.data());
        const auto view =
            receiver.quantizer.quantize(samples.data(), frame, &codes[2 * frame * inputs()]);
        receiver.estimator->estimate(view, nullptr, receiver.channel);
        weights.compute(receiver.channel.gains,
                        { receiver.channel.noise, dsp::gaussian_statistics(converter) },
                        view.scales);
        std::copy_n(view.scales.rms().data(), antennas, std::back_inserter(scales));
        channels.push_back(receiver.channel);
        filters[frame] = weights.filters();
        for (size_t i = 0; frame < sample_frames && i < inputs(); i++) {
            received[frame * inputs() + i] = samples[i];
            levels[frame * inputs() + i] = { table.levels[view.codes[2 * i] + 128],
                                             table.levels[view.codes[2 * i + 1] + 128] };
        }
    }
}

float workload::weight(size_t frame, size_t row, size_t column) const
{
    const complex value = filters[frame][row / 2][column / 2] * (row % 2 ? complex(0, 1) : 1);
    return column % 2 ? value.imag() : value.real();
}

} // namespace gr::sohe_mimo::bench
