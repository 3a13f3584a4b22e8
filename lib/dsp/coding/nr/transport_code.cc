// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/coding/nr/transport_code.h"

#include "dsp/coding/nr/gold_sequence.h"
#include "dsp/grid/frame_layout.h"

#include <boost/crc.hpp>

namespace gr::sohe_mimo::dsp::nr {
namespace {

template <size_t bits, uint32_t polynomial>
void append_crc(uint8_t* bytes, size_t count)
{
    const uint32_t crc = boost::crc<bits, polynomial, 0, 0, false, false>(bytes, count);
    for (size_t i = 0; i < bits / 8; i++)
        bytes[count + i] = crc >> (bits - 8 - 8 * i);
}

} // namespace

transport_code::transport_code(const frame_format& given, size_t index)
    : format(given),
      user(format.layout().nr->users[index]),
      sizes(user.block_bytes, user.code_rate),
      ldpc(sizes.base_graph, sizes.lifting),
      starts{ 0 }
{
    // Scrambling, layer mapping and modulation (TS 38.211 6.3.1.1 to 6.3.1.3). The standard's
    // constellations are ours, with each bit inverted and the two rails' bits taken in turn.
    const size_t bits = user.symbol_bits;
    std::vector<std::pair<int32_t, int8_t>> sent;
    gold_sequence scrambler(user.scrambling_seed);
    for (const auto [item, carries] : user.elements) {
        for (size_t i = 0; i < user.layers * bits; i++) {
            const int sign = scrambler.next() ? -1 : 1;
            const size_t symbol = item * format.users() + user.first_layer + i / bits;
            if (carries != allocation::use::control)
                sent.emplace_back(symbol * format.bits_per_symbol() + i % 2 * bits / 2 +
                                      i % bits / 2,
                                  carries == allocation::use::data ? sign : 0);
        }
    }

    // The last code blocks get the elements that are left over (TS 38.212 5.4.2.1), and each is
    // written by rows and read by columns (5.4.2.2).
    const size_t elements = sent.size() / (user.layers * bits);
    for (size_t block = 0; block < sizes.code_blocks; block++) {
        const size_t symbols = (elements + block) / sizes.code_blocks * user.layers;
        for (size_t i = 0; i < symbols * bits; i++) {
            const auto [place, sign] = sent[starts.back() + i % symbols * bits + i / symbols];
            places.push_back(place);
            signs.push_back(sign);
        }
        starts.push_back(places.size());
    }
    places.resize(kernels::round_up(places.size(), kernels::max_lanes));
    signs.resize(places.size());
}

void transport_code::append_block_crc(uint8_t* block) const
{
    if (sizes.block_crc_bytes == 2)
        append_crc<16, 0x1021>(block, user.block_bytes);
    else
        append_crc<24, 0x864cfb>(block, user.block_bytes);
}

void transport_code::append_part_crc(uint8_t* part) const
{
    if (sizes.part_crc_bytes > 0)
        append_crc<24, 0x800063>(part, sizes.part_bytes);
}

void transport_code::encode(const uint8_t* block, size_t code_block, uint8_t* word) const
{
    uint8_t message[22 * kernels::ldpc_largest_lifting / 8] = {};
    std::copy_n(block + code_block * sizes.part_bytes, sizes.part_bytes, message);
    append_part_crc(message);
    for (size_t i = 0; i < sizes.message_bits; i++)
        word[i] = message[i / 8] >> (7 - i % 8) & 1;
    ldpc.encode(word);
}

//! k0 of TS 38.212 table 5.4.2.1-2, behind the two columns that are never sent.
size_t transport_code::first_position(size_t slot) const
{
    constexpr size_t columns[2][4] = { { 0, 17, 33, 56 }, { 0, 13, 25, 43 } };
    const int version = user.redundancy_versions[user.transmission(slot)];
    return (2 + columns[sizes.base_graph - 1][version]) * ldpc.lifting;
}

transport_encoder::transport_encoder(const frame_format& format, size_t user)
    : d_code(format, user),
      d_block(d_code.user.block_bytes + d_code.sizes.block_crc_bytes),
      d_word(d_code.ldpc.length()),
      d_bits(format.length() * format.users() * format.bits_per_symbol())
{
    std::generate(d_bits.begin(), d_bits.end(), [filler = gold_sequence(user)]() mutable {
        return filler.next();
    });
}

void transport_encoder::encode(const uint8_t* block, uint64_t frame, uint8_t* labels)
{
    const allocation& user = d_code.user;
    std::copy_n(block, user.block_bytes, d_block.begin());
    d_code.append_block_crc(d_block.data());
    const size_t slot = d_code.format.layout().nr->slot(frame);
    for (size_t part = 0; part < d_code.sizes.code_blocks; part++) {
        d_code.encode(d_block.data(), part, d_word.data());
        d_code.for_runs(part, slot, [&](size_t index, size_t position, size_t count) {
            for (const size_t end = index + count; index < end; index++, position++)
                if (const int sign = d_code.signs[index])
                    d_bits[d_code.places[index]] = d_word[position] ^ (sign > 0);
        });
    }
    const size_t layers = d_code.format.users(), room = d_code.format.bits_per_symbol();
    for (const allocation::element element : user.elements) {
        const size_t first = element.item * layers + user.first_layer;
        for (size_t symbol = first; symbol < first + user.layers; symbol++) {
            unsigned label = 0;
            for (size_t bit = 0; bit < user.symbol_bits; bit++)
                label = 2 * label + d_bits[symbol * room + bit];
            labels[symbol] = label;
        }
    }
}

} // namespace gr::sohe_mimo::dsp::nr
