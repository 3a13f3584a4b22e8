// SPDX-License-Identifier: GPL-3.0-or-later

#include "kernels/bin_algebra.h"
#include "kernels/rotation.h"
#include "kernels/strips.h"
#include "testing.h"

#include <cstring>

using namespace gr::sohe_mimo::kernels;

namespace {

batches random_batches(size_t count)
{
    batches values(count);
    std::memcpy(
        values.front().lane, random_values(count * strip_width).data(), count * sizeof(batch));
    return values;
}

exact at(const batches& values, size_t index, size_t lane)
{
    return { values[2 * index][lane], values[2 * index + 1][lane] };
}

double density(double x) { return std::exp(-x * x / 2) / std::sqrt(2 * M_PI); }

} // namespace

TEST_CASE("the FFT is the DFT, and its inverse undoes it")
{
    on_every_target([] {
        for (const size_t size : { 4, 8, 16, 24, 32, 48, 64, 96, 128, 256, 512, 1536, 4096 }) {
            CAPTURE(size);
            const fft transform(size);
            const batches samples = random_batches(size);
            batches strip = samples;
            transform.forward(strip.data());
            relative_error forward, back;
            for (size_t bin = 0; bin < size; bin += 1 + size / 40) {
                exact sum;
                for (size_t t = 0; t < size; t++)
                    sum += exact(signal_of(samples[t], bin % strip_width)) *
                           std::polar(1.0, -2 * M_PI * bin * t / size);
                forward.add(signal_of(strip[transform.place(bin)], bin % strip_width), sum);
            }
            transform.inverse(strip.data());
            for (size_t t = 0; t < size; t++)
                back.add(signal_of(strip[t], t % strip_width),
                         signal_of(samples[t], t % strip_width) * float(size));
            CHECK(forward.value() < 1e-6);
            CHECK(back.value() < 1e-6);
        }
    });
}

TEST_CASE("codes of any width are loaded as levels, and pull a belief into their cells")
{
    on_every_target([] {
        for (const auto& [cells, step] : { std::pair(2, 1.0f), { 8, 0.6f }, { 8, 0.0f } }) {
            code_table table;
            table.lowest = -cells / 2, table.highest = cells / 2 - 1, table.step = step;
            table.slope = 2 * step, table.intercept = step;
            for (int i = 0; i < 256; i++) {
                table.levels[i] = (2 * std::clamp(i - 128, table.lowest, table.highest) + 1) * 0.6f;
                table.edges[i] = i == 0      ? -INFINITY
                                 : i < cells ? (i + table.lowest) * 0.6f
                                             : INFINITY;
            }
            constexpr size_t count = 64, width = 6;
            std::vector<int8_t> codes(count * width);
            for (int8_t& code : codes)
                code = int(generator() % cells) + table.lowest;
            batch gains;
            std::fill_n(gains.lane, width, 1.0f);
            batches levels(count), numbers(count);
            load_codes({ codes.data(), width, width, count }, table, { gains }, levels.data());
            code_table identity = table;
            identity.slope = 1, identity.intercept = 0;
            load_codes({ codes.data(), width, width, count }, identity, { gains }, numbers.data());

            const batches means = random_batches(count);
            batches scores = means;
            const cell_evidence sums =
                score_cells(numbers.data(), table, batch(0.8f), count, scores.data());
            for (size_t rail = 0; rail < width; rail++) {
                double curvature = 0, worst = 0;
                for (size_t t = 0; t < count; t++) {
                    const int code = codes[t * width + rail];
                    CHECK(levels[t][rail] ==
                          doctest::Approx((2 * code + 1) * (cells == 2 ? 1 : 0.6)));
                    const auto edge = [&](int i) {
                        return std::clamp((table.edges[i] - means[t][rail]) * 0.8, -30.0, 30.0);
                    };
                    const double a = edge(code - table.lowest), b = edge(code - table.lowest + 1);
                    const double mass = (std::erfc(a / M_SQRT2) - std::erfc(b / M_SQRT2)) / 2;
                    const double mean = (density(a) - density(b)) / mass;
                    curvature += mean * mean - (a * density(a) - b * density(b)) / mass;
                    worst = std::max(worst, std::abs(scores[t][rail] - mean));
                }
                CHECK(worst < 1e-3);
                CHECK(sums.curvature[rail] == doctest::Approx(curvature).epsilon(1e-3));
            }
        }
    });
}

TEST_CASE("codes are summed within their limits, and so are some places of a strip")
{
    on_every_target([] {
        code_table table;
        table.lowest = -4, table.highest = 3;
        constexpr size_t count = 24, step = 150, width = 134;
        std::vector<int8_t> codes(count * step);
        for (int8_t& code : codes)
            code = int(generator() % 13) - 6;
        std::vector<int32_t> sums(step, 1), expected = sums;
        add_codes({ codes.data(), step, width, count }, table, sums.data());
        for (size_t i = 0; i < count * width; i++)
            expected[i % width] += std::clamp<int>(codes[i / width * step + i % width], -4, 3);
        CHECK(sums == expected);

        const batches strip = random_batches(12);
        const uint32_t list[] = { 11, 0, 3, 4, 9, 7, 2 };
        strip_sums found{ batch(1), batch(2) };
        add_sums(strip.data(), { list, std::size(list) }, found);
        for (size_t rail = 0; rail < batch::size; rail++) {
            double values = 1, squares = 2;
            for (const uint32_t place : list)
                values += strip[place][rail], squares += std::pow(strip[place][rail], 2);
            CHECK(found.values[rail] == doctest::Approx(values));
            CHECK(found.squares[rail] == doctest::Approx(squares));
        }
    });
}

TEST_CASE("products of rows, with antennas in the lanes and then bins")
{
    on_every_target([] {
        for (const auto& [users, antennas] :
             { std::pair<size_t, size_t>(1, 3), { 3, 17 }, { 6, 40 } }) {
            const matrix gains = random_matrix(batch::size * users, antennas);
            const matrix heard = random_matrix(batch::size, antennas);
            lane_rows firsts, reversed;
            for (size_t lane = 0; lane < batch::size; lane++)
                firsts[lane] = lane * users, reversed[lane] = batch::size - 1 - lane;
            batches matched(2 * users), weights(strips_for(antennas), batch(2));
            inner_products(rows_of(gains),
                           firsts,
                           users,
                           rows_of(heard),
                           reversed,
                           weights.data(),
                           matched.data());
            matrix signal(batch::size, antennas), mixed(10, antennas);
            sum_rows(matched.data(), users, rows_of(gains), firsts, reversed, rows_of(signal));
            const std::vector<complex> factors = random_values(5 * batch::size),
                                       phasors = random_values(10);
            mix_rows({ rails(factors.data()), 10, batch::size, batch::size, 1 },
                     phasors.data(),
                     rows_of(heard),
                     rows_of(mixed));
            const term extra{ 9, 2, { 0.5f, -2 } };
            add_terms(&extra, 1, rows_of(heard), weights.data(), rows_of(mixed));

            relative_error products, sums, mixes;
            for (size_t lane = 0; lane < batch::size; lane++) {
                std::vector<exact> expected(antennas);
                for (size_t user = 0; user < users; user++) {
                    exact product;
                    for (size_t k = 0; k < antennas; k++) {
                        const exact gain = gains[firsts[lane] + user][k];
                        product += 2.0 * std::conj(gain) * exact(heard[reversed[lane]][k]);
                        expected[k] += gain * at(matched, user, lane);
                    }
                    products.add(at(matched, user, lane), product);
                }
                for (size_t k = 0; k < antennas; k++)
                    sums.add(signal[reversed[lane]][k], expected[k]);
            }
            for (size_t row = 0; row < 10; row++) {
                for (size_t k = 0; k < antennas; k++) {
                    complex sum;
                    for (size_t i = 0; i < batch::size; i++)
                        sum += rails(factors.data())[row * batch::size + i] * heard[i][k];
                    mixes.add(mixed[row][k],
                              sum * phasors[row] +
                                  (row == 9 ? 2.0f * extra.factor * heard[2][k] : 0));
                }
            }
            CHECK(products.value() < 1e-6);
            CHECK(sums.value() < 1e-6);
            CHECK(mixes.value() < 1e-6);
        }
    });
}

TEST_CASE("each lane's matrix is inverted, and a singular one gives zeros")
{
    on_every_target([] {
        constexpr size_t size = 5, singular = 9;
        batches matrices(2 * size * size), product = matrices;
        for (size_t lane = 0; lane < batch::size; lane++) {
            const matrix rows = random_matrix(size, lane == singular ? 1 : 2 * size);
            for (size_t i = 0; i < size * size; i++) {
                exact sum;
                for (size_t k = 0; k < rows.columns(); k++)
                    sum += exact(rows[i / size][k]) * std::conj(exact(rows[i % size][k]));
                matrices[2 * i][lane] = sum.real(), matrices[2 * i + 1][lane] = sum.imag();
            }
        }
        batches inverses = matrices;
        invert_lanes(inverses.data(), size);
        multiply_lanes(inverses.data(), matrices.data(), size, size, product.data());
        for (size_t lane = 0; lane < batch::size; lane++)
            for (size_t i = 0; i < size * size; i++)
                CHECK(std::abs(at(product, i, lane) -
                               double(lane != singular && i / size == i % size)) < 1e-4);
    });
}

TEST_CASE("symbols turn by a phase that is linear in frequency")
{
    on_every_target([] {
        const phase_line lines[] = { { 0.3f, -2 }, { -40, 0.1f } };
        const batches frequencies = random_batches(1), symbols = random_batches(4);
        batches phasors(4), rotated(4);
        make_phasors(lines, frequencies[0], phasors);
        rotate_symbols(symbols, phasors, true, rotated);
        relative_error error;
        for (size_t user = 0; user < 2; user++)
            for (size_t lane = 0; lane < batch::size; lane++)
                error.add(at(rotated, user, lane),
                          at(symbols, user, lane) *
                              std::polar<double>(1,
                                                 -lines[user].phase -
                                                     lines[user].slope * frequencies[0][lane]));
        CHECK(error.value() < 1e-5);
    });
}
