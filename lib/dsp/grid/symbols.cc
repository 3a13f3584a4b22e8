// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/grid/symbols.h"

namespace gr::sohe_mimo::dsp {
namespace {

//! The air tells a receiver of NR only the slot's number, so the payload follows from that alone.
uint64_t number_on_air(const frame_format& format, uint64_t frame)
{
    const auto& nr = format.layout().nr;
    return nr ? nr->slot(frame) : frame;
}

} // namespace

// Stored recordings hold this payload, so the sequence must never change.
void payload_labels(const frame_format& format, uint64_t seed, uint64_t frame, uint8_t* labels)
{
    kernels::random_words random(seed, for_payload, number_on_air(format, frame));
    const size_t count = format.data_symbols() * format.users();
    const uint64_t mask = (1 << format.bits_per_symbol()) - 1;
    for (size_t first = 0; first < count; first += 8) {
        const uint64_t word = random.next();
        for (size_t byte = 0; byte < 8 && first + byte < count; byte++)
            labels[first + byte] = word >> 8 * byte & mask;
    }
}

void gaussian_payload(const frame_format& format, uint64_t seed, uint64_t frame, complex* data)
{
    kernels::gaussian_generator({ seed, for_payload, number_on_air(format, frame) })
        .fill(data, format.data_symbols() * format.users(), 1);
}

void write_pilots(const frame_format& format, complex* frame)
{
    for (int pilot = 0; pilot < format.pilots(); pilot++) {
        complex* item = frame + format.layout().pilot_item(pilot) * format.users();
        for (const auto& row : format.pilot_matrix())
            *item++ = row[pilot];
    }
}

void write_frame(const frame_format& format, const uint8_t* labels, complex* frame)
{
    write_pilots(format, frame);
    const size_t users = format.users(), end = format.data_symbols() * users;
    complex* data = format.layout().data_of(frame);
    for (size_t user = 0; user < users; user++) {
        const std::vector<complex>& points = alphabet_of(format, user).constellation();
        for (size_t i = user; i < end; i += users)
            data[i] = points[labels[i] & (points.size() - 1)];
    }
}

void slicer::label(const complex* symbols, size_t count, uint8_t* labels) const
{
    // A copy, as the compiler must assume that a store of bytes changes any member.
    const slicer local = *this;
    const float* rails = kernels::rails(symbols);
    if (d_bits % 2) {
        std::transform(symbols, symbols + count, labels, [&](complex x) { return local.label(x); });
        return;
    }
    for (size_t i = 0; i < count; i++)
        labels[i] =
            local.rail_label(rails[2 * i]) * local.d_side + local.rail_label(rails[2 * i + 1]);
}

} // namespace gr::sohe_mimo::dsp
