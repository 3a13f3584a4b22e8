// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detection/interference_filter.h"

#include "kernels/algebra.h"

#include <algorithm>

namespace gr::sohe_mimo::dsp {

interference_filter::interference_filter(const environment& found)
    : d_found(found),
      d_weights(found.directions[0].columns()),
      d_leverages(d_weights),
      d_estimators(found.directions.size(), matrix(environment::most_directions, d_weights.size())),
      d_weighted(d_estimators[0]),
      d_inverse(environment::most_directions, environment::most_directions),
      d_rows(0, d_weights.size()),
      d_symbols(0, 0),
      d_filtered(d_rows)
{
}

void interference_filter::solve(float ridge)
{
    std::fill_n(d_leverages.data(), d_leverages.size(), 0.0f);
    for (size_t group = 0; group < d_estimators.size(); group++) {
        const matrix& directions = d_found.directions[group];
        const size_t count = directions.rows();
        matrix& estimator = d_estimators[group];
        estimator.resize(count);
        d_weighted.resize(count);
        d_inverse.reset(count, count);
        kernels::scale_columns(directions, d_weights, d_weighted);
        kernels::multiply_adjoint_hermitian(d_weighted, directions, d_inverse);
        for (size_t i = 0; i < count; i++)
            d_inverse[i][i] = d_inverse[i][i].real() + ridge;
        if (!kernels::invert_hermitian(d_inverse))
            d_inverse.reset(count, count);
        kernels::multiply(d_inverse, d_weighted, estimator);
        for (size_t i = 0; i < count; i++)
            for (size_t k = 0; k < d_leverages.size(); k++)
                d_leverages[k] +=
                    (estimator[i][k] * std::conj(directions[i][k])).real() / d_estimators.size();
    }
}

template <class Place>
void interference_filter::apply(kernels::rows values, size_t count, size_t per_group, Place place)
{
    for (size_t group = 0, first = 0; first < count; group++, first += per_group) {
        const matrix& directions = d_found.directions[group];
        if (directions.rows() == 0)
            continue;
        d_rows.resize(std::min(per_group, count - first));
        d_symbols.reset(d_rows.rows(), directions.rows());
        for (size_t row = 0; row < d_rows.rows(); row++)
            kernels::copy_row(values, place(first + row), kernels::rows_of(d_rows), row);
        kernels::multiply_adjoint(d_rows, d_estimators[group], d_symbols);
        kernels::subtract_product(d_symbols, directions, d_rows);
        for (size_t row = 0; row < d_rows.rows(); row++)
            kernels::copy_row(kernels::rows_of(d_rows), row, values, place(first + row));
    }
}

const matrix& interference_filter::filtered(const matrix& gains, size_t users)
{
    d_filtered = gains;
    apply(kernels::rows_of(d_filtered),
          gains.rows(),
          environment::group_size * users,
          [](size_t row) { return row; });
    return d_filtered;
}

void interference_filter::apply(kernels::rows spectrum, const std::vector<uint32_t>& places)
{
    apply(
        spectrum, places.size(), environment::group_size, [&](size_t bin) { return places[bin]; });
}

void interference_filter::add_leakage(const matrix& filters, float* variances)
{
    d_symbols.reset(filters.rows(), d_found.directions[0].rows());
    kernels::multiply_adjoint(filters, d_found.directions[0], d_symbols);
    for (size_t user = 0; user < filters.rows(); user++)
        for (size_t i = 0; i < d_symbols.columns(); i++)
            variances[user] += d_activity * std::norm(d_symbols[user][i]);
}

} // namespace gr::sohe_mimo::dsp
