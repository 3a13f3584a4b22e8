// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/coding/frame_scorer.h"

#include <bitset>

namespace gr::sohe_mimo::dsp {

frame_scorer::frame_scorer(const frame_format& format, uint64_t seed, bool gaussian)
    : d_format(format),
      d_seed(seed),
      d_gaussian(gaussian),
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
        std::copy_n(labels, d_labels.size(), d_labels.begin());
    else
        payload_labels(d_format, d_seed, number, d_labels.data());

    const size_t users = d_format.users();
    const complex* data = d_format.layout().data_of(frame);
    const auto& map = d_format.layout().ofdm;
    double frame_bit_errors = 0, frame_error = 0;
    for (size_t user = 0; user < users; user++) {
        const frame_format& alphabet = alphabet_of(d_format, user);
        const complex* points = alphabet.constellation().data();
        const unsigned mask = alphabet.constellation().size() - 1;
        const slicer nearest(alphabet);
        const size_t elements = d_format.data_symbols(),
                     own = map ? map->data_count(user) : elements;
        uint64_t bit_errors = 0;
        double error = 0, decision_error = 0, sent_energy = 0, received_energy = 0;
        std::complex<double> correlation;
        for (size_t element = 0, i = user; element < elements; element++, i += users) {
            if (own < elements && !map->sends_data(map->data_elements[element].symbol,
                                                   map->data_elements[element].bin,
                                                   user))
                continue;
            const unsigned label = d_labels[i] & mask;
            const complex received = std::norm(data[i]) < 1e30f ? data[i] : 0;
            const complex sent = d_gaussian ? d_gaussian_data[i] : points[label];
            const unsigned decided = nearest.label(received);
            bit_errors += d_ones[decided ^ label];
            error += std::norm(received - sent);
            decision_error += std::norm(received - points[decided]);
            sent_energy += std::norm(sent);
            received_energy += std::norm(received);
            correlation += received * std::conj(sent);
        }
        // All users share the counts of symbols and bits, so the sums of one with fewer are scaled.
        const double weight = double(elements) / own;
        bit_errors = std::llround(weight * bit_errors * d_format.bits_per_symbol() /
                                  alphabet.bits_per_symbol());
        for (double* sum : { &error, &decision_error, &sent_energy, &received_energy })
            *sum *= weight;
        correlation *= weight;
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
