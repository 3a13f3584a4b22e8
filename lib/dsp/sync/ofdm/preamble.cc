// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/ofdm/preamble.h"

#include "dsp/checks.h"
#include "dsp/grid/frame_layout.h"
#include "kernels/gaussian.h"

#include <cmath>
#include <numeric>

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

constexpr uint64_t waveform_version = 2;
constexpr size_t code_rails = 2 * sync::header_code::length;
// On this many bins the header's code is punctured from rate 1/2 to 2/3.
constexpr int fewest_bins = 48;
constexpr size_t shortest_symbol = 128, longest_symbol = 4096;

enum sequence : uint64_t { for_word, for_probe, for_scrambling, for_signature };

kernels::random_words words(sequence what, uint64_t seed = 0, uint64_t index = 0)
{
    constexpr uint64_t purpose = 0x707265616d626c00; // "preambl"
    return { seed, purpose + what, index };
}

struct band {
    int lowest, count;
};

//! The bins of a preamble's symbol that lie within the frame's band.
band band_of(const resource_grid& map, size_t symbol_length)
{
    const double size = symbol_length * 3 / 4;
    const int lowest = std::ceil((map.frequencies.front() - 0.5) * size / map.fft_size());
    const int end = std::ceil((map.frequencies.back() + 0.5) * size / map.fft_size());
    return { lowest, end - lowest };
}

// The shortest symbol that holds the header and the echoes, and measures frequency finely enough.
// It then grows, as long as that helps and the preamble stays within 15% of the air time.
size_t choose_symbol_length(const resource_grid& map)
{
    const size_t prefix = checked("cyclic_prefix, for frames that go over a radio,",
                                  map.longest_delay,
                                  0,
                                  longest_symbol / 2);
    size_t length = shortest_symbol;
    while (length < longest_symbol && (band_of(map, length).count < fewest_bins ||
                                       length < std::max(2 * prefix, map.fft_size() / 8)))
        length *= 2;
    const auto fits = [&](size_t longer) {
        return longer <= longest_symbol && 85 * preamble::symbols * longer <= 15 * map.samples();
    };
    while (length < std::max(8 * prefix, map.fft_size() / 2) && fits(2 * length))
        length *= 2;
    return length;
}

//! A hash of all that both ends must agree on. Pilots count to 1 part in 1024 of a data symbol.
uint64_t signature_of(const frame_format& format)
{
    const ofdm_grid& grid = format.layout().ofdm->grid;
    uint64_t hash = waveform_version;
    const auto add = [&](int64_t value) { hash = words(for_signature, hash, value).next(); };
    for (const int size : { grid.users, grid.fft_size, grid.symbols, format.bits_per_symbol() })
        add(size);
    for (const int prefix : grid.cyclic_prefix)
        add(prefix);
    for (const uint8_t is_data : grid.data_mask)
        add(is_data != 0);
    for (const complex pilot : grid.pilots) {
        add(std::llround(1024.0 * pilot.real()));
        add(std::llround(1024.0 * pilot.imag()));
    }
    return hash >> 16;
}

std::vector<complex> draw_qpsk(sequence what, size_t count)
{
    auto random = words(what);
    std::vector<complex> elements(count);
    for (complex& element : elements) {
        const uint64_t word = random.next();
        element = complex(word & 1 ? -1 : 1, word & 2 ? -1 : 1) * float(M_SQRT1_2);
    }
    return elements;
}

} // namespace

preamble::preamble(const frame_format& format) : preamble(format, signature_of(format)) {}

preamble::preamble(const frame_format& format, uint64_t signature)
    : d_users(format.users()),
      d_symbol_length(choose_symbol_length(*format.layout().ofdm)),
      d_code(signature)
{
    const band inside = band_of(*format.layout().ofdm, d_symbol_length);
    const size_t bins = std::max(inside.count, fewest_bins);
    d_lowest = inside.lowest - int(bins - inside.count) / 2;
    d_word = draw_qpsk(for_word, bins);
    d_probe = draw_qpsk(for_probe, bins);

    // The code's rails are dropped or repeated evenly to fill the bins. Neighbours in the code then
    // go far apart, by a stride near the golden section, so that a fade costs no run of them. The
    // signs make the header of another format look like noise, where the CRC alone would leave most
    // of it alike.
    const size_t rails = 2 * bins;
    size_t stride = rails * 382 / 1000;
    while (std::gcd(stride, rails) != 1)
        stride++;
    auto signs = words(for_scrambling, signature);
    d_rails.resize(rails);
    for (size_t i = 0; i < rails; i++)
        d_rails[i * stride % rails] = { uint8_t(i * code_rails / rails),
                                        signs.next() & 1 ? -1.0f : 1.0f };
}

void preamble::header_elements(sync::header content, complex* elements) const
{
    const auto coded = d_code.encode(content);
    for (size_t i = 0; i < d_rails.size(); i++)
        kernels::rails(elements)[i] =
            d_rails[i].sign * kernels::rails(coded.data())[d_rails[i].code_rail];
}

sync::header_code::symbols preamble::gather_header(const complex* elements) const
{
    sync::header_code::symbols coded{};
    for (size_t i = 0; i < d_rails.size(); i++)
        kernels::rails(coded.data())[d_rails[i].code_rail] +=
            d_rails[i].sign * kernels::rails(elements)[i];
    return coded;
}

} // namespace gr::sohe_mimo::dsp::ofdm
