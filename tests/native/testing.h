// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/storage.h"
#include "kernels/targets.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>
#include <random>

namespace gr::sohe_mimo::kernels {

using exact = std::complex<double>;

//! Runs a test on every instruction set of this CPU. A cross build has just the one.
template <class Test>
void on_every_target(Test test)
{
#ifdef HWY_COMPILE_ONLY_STATIC
    test();
#else
    for (const auto& target : simd_targets()) {
        CAPTURE(target);
        use_simd_target(target);
        test();
    }
#endif
}

inline std::mt19937 generator(1);

//! Exactly as long as asked for, so that a sanitizer sees any access past the end.
inline std::vector<complex> random_values(size_t count)
{
    std::normal_distribution<float> normal;
    std::vector<complex> values(count);
    for (auto& value : values)
        value = { normal(generator), normal(generator) };
    return values;
}

inline matrix random_matrix(size_t rows, size_t columns)
{
    matrix result(rows, columns);
    for (size_t row = 0; row < rows; row++)
        std::copy_n(random_values(columns).data(), columns, result[row]);
    return result;
}

//! The RMS difference of two arrays, over the RMS of the expected one.
class relative_error
{
public:
    void add(exact found, exact expected)
    {
        d_error += std::norm(found - expected);
        d_power += std::norm(expected);
    }
    double value() const { return std::sqrt(d_error / d_power); }

private:
    double d_error = 0, d_power = 0;
};

} // namespace gr::sohe_mimo::kernels
