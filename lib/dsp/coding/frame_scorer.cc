// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/coding/frame_scorer.h"

#include <bitset>

namespace gr::sohe_mimo::dsp {

frame_scorer::frame_scorer(const frame_format& format, uint64_t seed, bool gaussian)
    : d_format(format),
      d_seed(seed),
      d_gaussian(gaussian),
      d_slicer(format),
      d_labels(format.data_symbols() * format.users()),
      d_gaussian_data(gaussian ? d_labels.size() : 0)
{
    for (int label = 0; label < 256; label++)
        d_ones[label] = gaussian ? 0 : std::bitset<8>(label).count();
}

void frame_scorer::score(const complex* frame,
                         uint64_t number,
                         link_totals& totals,
                         const uint8_t* labels)
{
    if (d_gaussian)
        gaussian_payload(d_format, d_seed, number, d_gaussian_data.data());
    else if (labels)
        std::transform(
            labels,
            labels + d_labels.size(),
            d_labels.begin(),
            [mask = d_format.constellation().size() - 1](uint8_t label) { return label & mask; });
    else
        payload_labels(d_format, d_seed, number, d_labels.data());

    const size_t users = d_format.users();
    const complex* data = d_format.layout().data_of(frame);
    const complex* points = d_format.constellation().data();
    double frame_bit_errors = 0, frame_error = 0;
    for (size_t user = 0; user < users; user++) {
        uint64_t bit_errors = 0;
        double error = 0, decision_error = 0, sent_energy = 0, received_energy = 0;
        std::complex<double> correlation;
        for (size_t i = user; i < d_labels.size(); i += users) {
            const complex received = std::norm(data[i]) < 1e30f ? data[i] : 0;
            const complex sent = d_gaussian ? d_gaussian_data[i] : points[d_labels[i]];
            const unsigned decided = d_slicer.label(received);
            bit_errors += d_ones[decided ^ d_labels[i]];
            error += std::norm(received - sent);
            decision_error += std::norm(received - points[decided]);
            sent_energy += std::norm(sent);
            received_energy += std::norm(received);
            correlation += received * std::conj(sent);
        }
        totals.bit_errors[user] = bit_errors;
        totals.error_energy[user] = error;
        totals.decision_error_energy[user] = decision_error;
        totals.sent_energy[user] = sent_energy;
        totals.received_energy[user] = received_energy;
        totals.correlation[user] = correlation;
        totals.user_frames[user] = 1;
        frame_bit_errors += bit_errors;
        frame_error += error;
    }
    totals.frames = 1;
    totals.symbols = d_format.data_symbols();
    totals.bits = d_gaussian ? 0 : d_format.data_symbols() * d_format.bits_per_symbol();
    totals.bit_errors_squared = frame_bit_errors * frame_bit_errors;
    totals.error_energy_squared = frame_error * frame_error;
}

} // namespace gr::sohe_mimo::dsp
