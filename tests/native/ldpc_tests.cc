// SPDX-License-Identifier: GPL-3.0-or-later

#include "testing.h"

#include "dsp/coding/nr/ldpc_code.h"

namespace gr::sohe_mimo::kernels {
namespace {

using dsp::nr::ldpc_code;
using dsp::nr::ldpc_decoder;
using bits = std::vector<uint8_t>;

bits random_codeword(const ldpc_code& code)
{
    bits word(code.length());
    std::generate_n(word.begin(), code.message_bits(), [] { return generator() & 1; });
    code.encode(word.data());
    return word;
}

size_t place(const ldpc_code& code, ldpc_edge edge, size_t check)
{
    return edge.column * code.lifting + (check + edge.shift) % code.lifting;
}

//! The LLRs of BPSK in noise, on `columns` columns after the two that are never sent.
std::vector<double> received(const ldpc_code& code, const bits& word, size_t columns, double esn0)
{
    const double mean = 4 * std::pow(10, esn0 / 10);
    std::normal_distribution<double> llr(mean, std::sqrt(2 * mean));
    std::vector<double> llrs(word.size());
    for (size_t i = 2 * code.lifting; i < (2 + columns) * code.lifting; i++)
        llrs[i] = word[i] ? -llr(generator) : llr(generator);
    return llrs;
}

bool decodes(const ldpc_code& code, const bits& word, const std::vector<double>& llrs)
{
    std::vector<int8_t> soft;
    for (const double llr : llrs)
        soft.push_back(std::clamp<long>(
            std::lround(llr * ldpc_units_per_llr), -ldpc_largest_input, ldpc_largest_input));
    ldpc_decoder decoder(code);
    decoder.begin(soft.data());
    for (int iteration = 0; iteration < 20 && !decoder.iterate(); iteration++) {
    }
    const uint8_t* message = decoder.message();
    for (size_t i = 0; i < code.message_bits(); i++)
        if ((message[i / 8] >> (7 - i % 8) & 1) != word[i])
            return false;
    return true;
}

//! Layered sum-product in double precision, by the tanh rule.
bool sum_product_decodes(const ldpc_code& code,
                         const bits& word,
                         std::vector<double> llrs,
                         size_t layers)
{
    std::vector<double> messages(layers * code.lifting * ldpc_largest_degree);
    for (int iteration = 0; iteration < 20; iteration++) {
        for (size_t check = 0; check < layers * code.lifting; check++) {
            const ldpc_layer& edges = code.layers[check / code.lifting];
            double* message = &messages[check * ldpc_largest_degree];
            double factors[ldpc_largest_degree], product = 1;
            for (size_t i = 0; i < edges.size(); i++)
                product *= factors[i] =
                    std::tanh((llrs[place(code, edges[i], check)] -= message[i]) / 2 + 1e-12);
            for (size_t i = 0; i < edges.size(); i++)
                llrs[place(code, edges[i], check)] += message[i] =
                    2 * std::atanh(product / factors[i] * (1 - 1e-12));
        }
        const auto agrees = [](uint8_t bit, double llr) { return bit == (llr < 0); };
        if (std::equal(&word[0], &word[code.message_bits()], llrs.begin(), agrees))
            return true;
    }
    return false;
}

TEST_CASE("every lifting size gives codewords, and decodes them")
{
    for (const int graph : { 1, 2 }) {
        size_t sizes = 0;
        for (size_t lifting = 1; lifting < ldpc_largest_lifting; sizes++) {
            const ldpc_code code(graph, lifting = dsp::nr::lifting_size(lifting + 1));
            CAPTURE(lifting);
            const bits word = random_codeword(code);
            size_t violated = 0;
            for (size_t check = 0; check < code.layers.size() * lifting; check++) {
                bool parity = false;
                for (const ldpc_edge edge : code.layers[check / lifting])
                    parity ^= word[place(code, edge, check)];
                violated += parity;
            }
            CHECK(violated == 0);
            // One bit in ten arrives wrong.
            const auto llrs = received(code, word, code.length() / lifting - 2, -0.8);
            on_every_target([&] { CHECK(decodes(code, word, llrs)); });
        }
        CHECK(sizes == 51);
    }
}

TEST_CASE("silence is no codeword")
{
    const ldpc_code code(2, 36);
    ldpc_decoder decoder(code);
    decoder.begin(std::vector<int8_t>(code.length()).data());
    CHECK_FALSE(decoder.iterate());
}

TEST_CASE("the decoder is within 0.3 dB of sum-product")
{
    struct link {
        int graph;
        size_t columns;
        double esn0;
    };
    // The rates are 1/3, 0.92 and 1/5, each where sum-product loses some of the blocks.
    for (const link each : { link{ 1, 66, -4.7 }, link{ 1, 24, 3.5 }, link{ 2, 50, -7.3 } }) {
        const ldpc_code code(each.graph, 96);
        int ours = 0, exact = 0;
        for (int block = 0; block < 40; block++) {
            const bits word = random_codeword(code);
            ours += decodes(code, word, received(code, word, each.columns, each.esn0 + 0.3));
            exact += sum_product_decodes(code,
                                         word,
                                         received(code, word, each.columns, each.esn0),
                                         each.columns + 2 - code.message_columns);
        }
        CAPTURE(each.columns);
        CHECK(exact > 4);
        CHECK(exact < 36);
        CHECK(ours >= exact);
    }
}

} // namespace
} // namespace gr::sohe_mimo::kernels
