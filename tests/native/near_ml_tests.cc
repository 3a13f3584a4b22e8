// SPDX-License-Identifier: GPL-3.0-or-later

#include "kernels/cell_likelihood.h"
#include "kernels/phase_filters.h"
#include "testing.h"

using namespace gr::sohe_mimo::kernels;

namespace {

batches random_batches(size_t count)
{
    batches result(count);
    for (batch& values : result)
        std::copy_n(rails(random_values(batch::size / 2).data()), batch::size, values.lane);
    return result;
}

struct cut {
    double log_mass, mean, variance;
};

//! A unit Gaussian on [a, b], by the midpoint rule around its highest point there.
cut integrate(double a, double b)
{
    const double peak = std::clamp(0.0, a, b), reach = 8 / std::max(1.0, std::abs(peak) / 3);
    const double low = std::max(a, peak - reach), step = (std::min(b, peak + reach) - low) / 4000;
    double sums[3] = {};
    for (int i = 0; i < 4000; i++) {
        const double x = low + (i + 0.5) * step,
                     weight = std::exp((peak * peak - x * x) / 2) * step;
        sums[0] += weight;
        sums[1] += weight * (x - peak);
        sums[2] += weight * (x - peak) * (x - peak);
    }
    const double shift = sums[1] / sums[0];
    return { std::log(sums[0] / std::sqrt(2 * M_PI)) - peak * peak / 2,
             peak + shift,
             sums[2] / sums[0] - shift * shift };
}

const std::vector<complex> qpsk = {
    { -0.7f, -0.7f }, { -0.7f, 0.7f }, { 0.7f, -0.7f }, { 0.7f, 0.7f }
};

} // namespace

TEST_CASE("cells have the moments and the mass of a cut Gaussian, far into the tails")
{
    const std::pair<float, float> edges[] = {
        { 0, far_edge }, { -far_edge, 0 }, { 0, 0.05f }, { -1, 0.5f }, { 0, 9 }
    };
    const batch means = [] {
        batch result;
        const float sizes[] = { 0.01f, 0.4f, 1, 2.5f, 5, 7.5f, 30, 500 };
        for (size_t lane = 0; lane < batch::size; lane++)
            result[lane] = sizes[lane / 2] * (lane % 2 ? 1 : -1);
        return result;
    }();
    on_every_target([&] {
        for (const auto& edge : edges) {
            const float lower = edge.first, upper = edge.second, channel = 1;
            // With no variance of its own and unit noise, a site is the moments themselves.
            cell_rows cells(1);
            cells.rows = 1;
            cells.shape = upper - lower >= far_edge ? cell_shape::half_line : cell_shape::interval;
            cells.noise_level = batch(1);
            cells.lower.assign(2, batch(lower));
            cells.upper.assign(2, batch(upper));
            cells.mean.assign(2, means);
            noise_evidence evidence;
            update_cell_sites(cells, false, evidence);
            batch scores;
            log_likelihood(
                { 1, 1, cells.shape, &lower, &upper, &channel }, &means, -INFINITY, scores);

            for (size_t lane = 0; lane < batch::size; lane++) {
                INFO("mean ", means[lane], " in ", lower, " to ", upper);
                const cut expected = integrate(lower - means[lane], upper - means[lane]);
                const bool far = std::abs(expected.mean) > 8;
                const float curvature = cells.precision[0][lane];
                const float score = cells.shift[1][lane] - curvature * means[lane];
                CHECK(std::abs(score - expected.mean) < (far ? 0.13 : 1e-3));
                CHECK(std::abs(1 - curvature - expected.variance) < (far ? 0.02 : 4e-3));
                CHECK(std::abs(scores[lane] - expected.log_mass) <
                      (far ? -0.005 * expected.log_mass : 1e-3));
            }
        }
    });
}

TEST_CASE("rows go to lanes and back, and factors combine them")
{
    on_every_target([] {
        for (const size_t width : { 2, 6, 16, 23 }) {
            const auto table = random_values(10 * width), factors = random_values(8 * width);
            uint32_t rows[batch::size];
            for (size_t lane = 0; lane < batch::size; lane++)
                rows[lane] = (7 * lane + 3) % 20;
            batches columns(width), combined(15);
            gather_rows(rails(table.data()), width, rows, columns.data());
            combine({ rails(factors.data()), 15, width, 1, 15 }, columns.data(), combined.data());
            std::vector<float> products(20 * 15);
            scatter_rows(combined.data(), 15, rows, products.data());

            relative_error error;
            for (const size_t row : rows)
                for (size_t i = 0; i < 15; i++) {
                    double sum = 0;
                    for (size_t j = 0; j < width; j++)
                        sum += rails(factors.data())[j * 15 + i] *
                               rails(table.data())[row * width + j];
                    error.add(products[row * 15 + i], sum);
                }
            CHECK(error.value() < 1e-6);
        }
    });
}

TEST_CASE("the posterior of one observation has Sherman and Morrison's form")
{
    on_every_target([] {
        for (const size_t unknowns : { 1, 2, 5 }) {
            // Only the real rail of h x is seen, with precision 2, under a prior of precision 1.
            const auto h = random_values(unknowns);
            quadratic_form gram(unknowns);
            sites prior(2 * unknowns);
            batches phasors(2 * unknowns), shift = random_batches(2 * unknowns);
            std::vector<double> row;
            for (size_t n = 0; n < unknowns; n++) {
                row.insert(row.end(), { h[n].real(), -h[n].imag() });
                phasors[2 * n] = batch(0.6f);
                phasors[2 * n + 1] = batch(0.8f);
                for (size_t m = 0, at = 2 * packed(n, 0); m <= n; m++, at += 2) {
                    gram.hermitian[at] = batch((h[n] * std::conj(h[m])).real());
                    gram.hermitian[at + 1] = batch((h[n] * std::conj(h[m])).imag());
                    gram.symmetric[at] = batch((h[n] * h[m]).real());
                    gram.symmetric[at + 1] = batch((h[n] * h[m]).imag());
                }
            }
            prior.precision.assign(row.size(), batch(1));
            joint_belief posterior(unknowns);
            solve_posterior(gram, shift, prior, phasors, posterior);

            const double weight =
                1 / (0.5 + std::inner_product(row.begin(), row.end(), row.begin(), 0.0));
            relative_error error;
            for (size_t lane = 0; lane < batch::size; lane++)
                for (size_t i = 0; i < row.size(); i++) {
                    double mean = 0;
                    for (size_t j = 0; j < row.size(); j++) {
                        const double covariance = (i == j) - weight * row[i] * row[j];
                        mean += covariance * shift[j][lane];
                        if (j <= i)
                            error.add(posterior.covariance[packed(i, j)][lane], covariance);
                    }
                    error.add(posterior.mean[i][lane], mean);
                }
            CHECK(error.value() < 1e-5);
        }
    });
}

TEST_CASE("soft decisions on QPSK are hyperbolic tangents")
{
    on_every_target([] {
        beliefs seen(6), decided(6);
        seen.mean = random_batches(6);
        seen.variance.assign(6, batch(0.5f));
        batches llrs(6);
        decide_softly(alphabet(qpsk), seen, decided, llrs.data());
        relative_error error;
        for (size_t rail = 0; rail < 6; rail++)
            for (size_t lane = 0; lane < batch::size; lane++) {
                const double llr = 2 * 0.7 * seen.mean[rail][lane] / 0.5,
                             mean = 0.7 * std::tanh(llr / 2);
                error.add(llrs[rail][lane], llr);
                error.add(decided.mean[rail][lane], mean);
                error.add(decided.variance[rail][lane], 0.49 - mean * mean);
            }
        CHECK(error.value() < 1e-6);
    });
}

TEST_CASE("the phase filter whose prior holds the frequency explains a frame best")
{
    on_every_target([] {
        constexpr size_t best[] = { 11, 4 };
        std::vector<complex> symbols(2 * 203);
        phase_problem users[2] = {};
        for (size_t u = 0; u < 2; u++) {
            for (size_t t = 0; t < 203; t++)
                symbols[2 * t + u] =
                    qpsk[generator() % 4] * std::polar(1.0f + u, 0.01f * best[u] * t);
            users[u] = {
                &symbols[u], 1 / (1.0f + u), 0.01f, {}, std::vector<phase_belief>(51), {}
            };
            for (size_t lane = 0; lane < batch::size; lane++)
                users[u].prior.frequency[lane] = 0.01f * lane;
            users[u].prior.phase_variance = users[u].prior.frequency_variance = batch(1e-6f);
        }
        for (const size_t count : { 1, 2 }) {
            follow_phase(alphabet(qpsk), { 203, 2, 1.5f }, users, count);
            for (size_t u = 0; u < count; u++) {
                const float* scores = users[u].scores.lane;
                CHECK(std::max_element(scores, scores + batch::size) == scores + best[u]);
                for (size_t g = 0; g < 51; g++)
                    CHECK(std::abs(users[u].path[g].phase[best[u]] -
                                   0.01 * best[u] * (4 * g + 1.5)) < 0.01);
            }
        }
    });
}
