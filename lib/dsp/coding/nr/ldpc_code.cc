// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/coding/nr/ldpc_code.h"

#include "dsp/checks.h"
#include "dsp/coding/nr/base_graphs.h"

#include <algorithm>

namespace gr::sohe_mimo::dsp::nr {
namespace {

//! Set i of table 5.3.2-1 holds the sizes (2 i + 1) x 2^j. Other sizes give 8 or more.
size_t set_of(size_t lifting) { return (lifting >> __builtin_ctzl(lifting)) / 2; }

//! sums[i] ^= column[(i + shift) mod Z]
void add_shifted(const uint8_t* column, size_t shift, size_t lifting, uint8_t* sums)
{
    std::transform(column + shift, column + lifting, sums, sums, std::bit_xor());
    sums += lifting - shift;
    std::transform(column, column + shift, sums, sums, std::bit_xor());
}

} // namespace

size_t lifting_size(size_t least)
{
    size_t lifting = std::max<size_t>(least, 2);
    while (set_of(lifting) >= 8)
        lifting++;
    return checked("the lifting size", lifting, 2, kernels::ldpc_largest_lifting);
}

ldpc_code::ldpc_code(int base_graph, size_t lifting)
    : lifting(lifting), message_columns(base_graph == 1 ? 22 : 10)
{
    const auto lift = [&](const auto& graph) {
        for (const base_edge& edge : graph) {
            layers.resize(edge.row + 1);
            layers.back().push_back(
                { edge.column, uint16_t(edge.shifts[set_of(lifting)] % lifting) });
        }
    };
    base_graph == 1 ? lift(base_graph_1) : lift(base_graph_2);
}

// In the sum of the core's layers, all parity bits cancel but one shift of their first column.
// With that known, each layer's last column is the sum of its others (Richardson and Urbanke, IEEE
// Trans. IT, 2001). The core's last layer then has none left to find.
void ldpc_code::encode(uint8_t* codeword) const
{
    std::fill(codeword + message_bits(), codeword + length(), 0);
    uint8_t sums[kernels::ldpc_largest_lifting] = {};
    size_t remaining_shift = 0;
    for (size_t layer = 0; layer < core_layers; layer++) {
        for (const auto& [column, shift] : layers[layer]) {
            if (column < message_columns)
                add_shifted(codeword + column * lifting, shift, lifting, sums);
            else if (column == message_columns)
                remaining_shift ^= shift;
        }
    }
    add_shifted(sums, (lifting - remaining_shift) % lifting, lifting, codeword + message_bits());

    for (size_t layer = 0; layer < layers.size(); layer++) {
        const kernels::ldpc_layer& edges = layers[layer];
        for (size_t i = 0; layer != core_layers - 1 && i + 1 < edges.size(); i++)
            add_shifted(codeword + edges[i].column * lifting,
                        edges[i].shift,
                        lifting,
                        codeword + edges.back().column * lifting);
    }
}

ldpc_decoder::ldpc_decoder(const ldpc_code& code)
    : d_code(code),
      d_beliefs(code.lifting, code.length() / code.lifting, std::size(base_graph_1)),
      d_posteriors(code.length()),
      d_message(kernels::round_up(code.message_bits(), kernels::ldpc_lanes) / 8 + 8)
{
    d_layers.reserve(code.layers.size());
}

void ldpc_decoder::begin(const int8_t* soft)
{
    const size_t lifting = d_code.lifting;
    for (size_t column = 0; column * lifting < d_code.length(); column++)
        d_beliefs.set_column(column, soft + column * lifting);
    d_layers.clear();
    for (size_t layer = 0; layer < d_code.layers.size(); layer++) {
        static constexpr int8_t unknown[kernels::ldpc_largest_lifting] = {};
        const int8_t* parity = soft + d_code.message_bits() + layer * lifting;
        if (layer < ldpc_code::core_layers || !std::equal(parity, parity + lifting, unknown))
            d_layers.push_back(layer);
    }
    d_has_messages = false;
}

bool ldpc_decoder::iterate()
{
    size_t edges = 0;
    for (const size_t layer : d_layers) {
        kernels::ldpc_update(d_code.layers[layer], edges, d_has_messages, d_beliefs);
        edges += d_code.layers[layer].size();
    }
    d_has_messages = true;
    return std::all_of(&d_code.layers[0], &d_code.layers[ldpc_code::core_layers], [&](auto& layer) {
        return kernels::ldpc_satisfied(layer, d_beliefs);
    });
}

const int8_t* ldpc_decoder::read(size_t bits)
{
    for (size_t column = 0; column * d_code.lifting < bits; column++)
        std::copy_n(
            d_beliefs.column(column), d_code.lifting, &d_posteriors[column * d_code.lifting]);
    return d_posteriors.data();
}

const uint8_t* ldpc_decoder::message()
{
    const size_t bits = d_code.message_bits();
    kernels::pack_signs(read(bits), kernels::round_up(bits, kernels::ldpc_lanes), d_message.data());
    return d_message.data();
}

} // namespace gr::sohe_mimo::dsp::nr
