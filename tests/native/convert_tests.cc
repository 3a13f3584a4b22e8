// SPDX-License-Identifier: GPL-3.0-or-later

#include "kernels/apply.h"
#include "kernels/gaussian.h"
#include "testing.h"

#include <algorithm>

using namespace gr::sohe_mimo::kernels;

namespace {

template <class Test>
void at_awkward_sizes(Test test)
{
    on_every_target([&] {
        for (const size_t antennas : { 1, 2, 3, 8, 13, 32, 45, 64 })
            for (const size_t symbols : { 1, 2, 9, 70 }) {
                INFO(antennas, " antennas, ", symbols, " symbols");
                test(antennas, symbols);
            }
    });
}

//! Thresholds at the whole numbers, and levels that may be bent out of a straight line.
code_table staircase(int cells, bool even)
{
    code_table table;
    table.lowest = -(cells / 2), table.highest = table.lowest + cells - 1;
    if (even)
        table.step = table.slope = 1, table.intercept = 0.5;
    for (int i = 0; i < 256; i++) {
        table.levels[i] = even ? i - 127.5 : std::cbrt(i - 127.5);
        table.edges[i] = i == 0 ? -INFINITY : i < cells ? table.lowest + i : INFINITY;
    }
    return table;
}

//! Powers of two, so that products are exact.
float factor_of(size_t antenna) { return 1 << antenna % 5; }

rail_factors factors_for(size_t antennas)
{
    column_values values(antennas);
    for (size_t k = 0; k < antennas; k++)
        values[k] = 2 * factor_of(k);
    rail_factors factors(antennas);
    factors.assign(values, 0.5);
    return factors;
}

} // namespace

TEST_CASE("antenna_energy sums each antenna's squares")
{
    at_awkward_sizes([](size_t antennas, size_t symbols) {
        const auto samples = random_values(symbols * antennas);
        column_values energy(antennas);
        antenna_energy(samples.data(), symbols, energy);
        relative_error error;
        for (size_t k = 0; k < antennas; k++) {
            double sum = 0;
            for (size_t t = 0; t < symbols; t++)
                sum += std::norm(samples[t * antennas + k]);
            error.add(energy[k], sum);
        }
        CHECK(error.value() < 1e-6);
        CHECK(energy[antennas] == 0);
    });
}

TEST_CASE("quantize finds the cell, on thresholds and far outside them too")
{
    at_awkward_sizes([](size_t antennas, size_t symbols) {
        auto samples = random_values(symbols * antennas);
        const float hard[] = { 0, -0.0f, 1, -1, 1e-20f, -1e-20f, 1e17f, -1e17f, 3 };
        for (size_t i = 0; i < samples.size(); i += 2)
            samples[i].imag(hard[i / 2 % 9]);
        for (const int cells : { 2, 4, 7, 256 }) {
            for (const bool even : { true, false }) {
                const code_table table = staircase(cells, even);
                std::vector<int8_t> codes(2 * samples.size()), expected(codes.size());
                quantize(samples.data(), symbols, factors_for(antennas), table, codes.data());
                for (size_t i = 0; i < codes.size(); i++)
                    expected[i] = std::clamp<double>(
                        std::floor(rails(samples.data())[i] * factor_of(i / 2 % antennas)),
                        table.lowest,
                        table.highest);
                CHECK(codes == expected);
            }
        }
    });
}

TEST_CASE("a conversion gives the same codes in steps, and when apply_codes finishes it")
{
    at_awkward_sizes([](size_t antennas, size_t symbols) {
        auto samples = random_values(symbols * antennas);
        const float hard[] = { 0, -0.0f, 1, -1e-20f, 1900, -1900 };
        for (size_t i = 0; i < samples.size(); i += 2)
            samples[i].imag(hard[i / 2 % 6]);
        const rail_factors gains = factors_for(antennas);
        const code_table table = staircase(8, true);
        std::vector<int8_t> expected(2 * samples.size());
        quantize(samples.data(), symbols, gains, table, expected.data());

        for (const size_t users : { 1, 4, 11 }) {
            const matrix filters = random_matrix(users, antennas);
            const std::vector<float> steps(users, users == 4 ? 0 : INFINITY);
            apply_workspace workspace(users, antennas);
            std::vector<complex> whole(symbols * users), along(whole.size());
            apply_codes(filters,
                        steps.data(),
                        table,
                        expected.data(),
                        nullptr,
                        symbols,
                        whole.data(),
                        workspace);

            std::vector<int8_t> codes(expected.size(), 99);
            conversion frame{ rails(samples.data()), codes.data(), &gains, &table, true,
                              { codes.size() } };
            advance(frame, symbols / 5);
            apply_codes(filters,
                        steps.data(),
                        table,
                        codes.data(),
                        &frame,
                        symbols,
                        along.data(),
                        workspace);
            CHECK(codes == expected);
            CHECK(along == whole);
        }
    });
}

TEST_CASE("dequantize and read_levels look up every code")
{
    at_awkward_sizes([](size_t antennas, size_t symbols) {
        std::vector<int8_t> codes(2 * symbols * antennas);
        for (auto& code : codes)
            code = generator();
        for (const bool even : { true, false }) {
            const code_table table = staircase(256, even);
            std::vector<complex> samples(symbols * antennas);
            matrix levels(symbols, antennas);
            dequantize(codes.data(), symbols, factors_for(antennas), table, samples.data());
            read_levels(codes.data(), table, levels);
            size_t wrong = 0;
            for (size_t i = 0; i < samples.size(); i++) {
                const complex level(table.levels[codes[2 * i] + 128],
                                    table.levels[codes[2 * i + 1] + 128]);
                wrong += samples[i] != level * factor_of(i % antennas);
                wrong += levels[i / antennas][i % antennas] != level;
            }
            CHECK(wrong == 0);
            CHECK(std::count(levels[0] + antennas, levels[1], complex()) ==
                  levels.stride() - antennas);
        }
    });
}

TEST_CASE("the Gaussian sequence is the same on every target and in any pieces")
{
    std::vector<complex> first;
    on_every_target([&] {
        std::vector<complex> whole(20000), pieces(whole.size());
        gaussian_generator({ 1, 2, 3 }).fill(whole.data(), whole.size(), 4);
        gaussian_generator split({ 1, 2, 3 });
        for (size_t done = 0, count; done < pieces.size(); done += count) {
            count = std::min<size_t>(generator() % 50, pieces.size() - done);
            split.add(&pieces[done], count, 4);
        }
        CHECK(whole == pieces);

        if (first.empty())
            first = whole;
        relative_error error;
        double power = 0;
        for (size_t i = 0; i < whole.size(); i++) {
            error.add(whole[i], first[i]);
            power += std::norm(whole[i]) / whole.size();
        }
        CHECK(error.value() < 1e-5);
        CHECK(power == doctest::Approx(4).epsilon(0.03));
    });
}
