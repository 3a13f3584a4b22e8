// SPDX-License-Identifier: GPL-3.0-or-later

#include "kernels/apply.h"

#define HWY_WANT_AVX3_DL
#include "kernels/highway_config.h"

#include <gnuradio/sohe_mimo/limits.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/apply.cc"
#include <hwy/foreach_target.h>

#include "kernels/arithmetic-inl.h"
#include "kernels/tiles-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {
namespace {

//! Lays out one vector of an output's weights, which are whole numbers for the integer types.
template <class Product>
HWY_INLINE void store_weights(const Product& product, size_t output, size_t rail, floats weights)
{
    using element = typename Product::element;
    const hn::Rebind<element, float_tag> tag;
    HWY_ALIGN element values[lanes];
    if constexpr (std::is_same_v<element, float>)
        hn::Store(weights, tag, values);
    else
        hn::Store(low_bits<element>(weights), tag, values);
    constexpr size_t piece = std::min(lanes, Product::step_rails);
    for (size_t lane = 0; lane < lanes; lane += piece)
        std::memcpy(product.weight(output, rail + lane), values + lane, piece * sizeof(element));
}

// conj(v) y has the real part v . y and the imaginary part (j v) . y, as products of rails.
template <class Product>
HWY_INLINE void store_filter(const Product& product, size_t filter, size_t rail, floats weights)
{
    store_weights(product, 2 * filter, rail, weights);
    store_weights(product, 2 * filter + 1, rail, times_j(weights));
}

template <class Arithmetic>
tiled_product<Arithmetic> float_product(const matrix& filters, apply_workspace& workspace)
{
    const tiled_product<Arithmetic> product(filters, workspace);
    for (size_t filter = 0; filter < filters.rows(); filter++) {
        const float* weights = rails(filters[filter]);
        for (size_t rail = 0; rail < product.width; rail += lanes)
            store_filter(product, filter, rail, hn::Load(df, weights + rail));
    }
    return product;
}

float peak_of(const matrix& filters, size_t filter)
{
    floats peak = hn::Zero(df);
    for (size_t rail = 0; rail < 2 * filters.columns(); rail += lanes)
        peak = hn::Max(peak, hn::Abs(hn::Load(df, rails(filters[filter]) + rail)));
    return max_of(peak);
}

#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2
bool bytes_suffice(const int8_t* codes, size_t count, size_t width)
{
    const hn::ScalableTag<int8_t> tag;
    auto lowest = hn::Zero(tag), highest = lowest;
    size_t i = 0;
    for (; i + hn::Lanes(tag) <= count; i += hn::Lanes(tag)) {
        lowest = hn::Min(lowest, hn::LoadU(tag, codes + i));
        highest = hn::Max(highest, hn::LoadU(tag, codes + i));
    }
    HWY_ALIGN int8_t extremes[3 * hn::MaxLanes(tag)] = {};
    hn::Store(lowest, tag, extremes);
    hn::Store(highest, tag, extremes + hn::Lanes(tag));
    std::copy(codes + i, codes + count, extremes + 2 * hn::Lanes(tag));
    const auto [low, high] = std::minmax_element(std::begin(extremes), std::end(extremes));
    return int8_arithmetic::takes(*low, *high, width);
}
#endif

template <class Arithmetic>
void apply_rounded(const matrix& filters,
                   const float* peaks,
                   float full_scale,
                   const code_table& table,
                   const int8_t* codes,
                   conversion* unfinished,
                   size_t symbols,
                   complex* out,
                   apply_workspace& workspace)
{
    tiled_product<Arithmetic> product(filters, workspace);
    product.unfinished = unfinished;
    const float intercept = table.intercept - Arithmetic::code_shift * table.slope;
    for (size_t filter = 0; filter < filters.rows(); filter++) {
        const float* weights = rails(filters[filter]);
        const float step = peaks[filter] / full_scale;
        const floats to_steps = hn::Set(df, step > 1e-30f ? 1 / step : 0);
        floats total = hn::Zero(df);
        for (size_t rail = 0; rail < product.steps * product.step_rails; rail += lanes) {
            const floats rounded = hn::Round(hn::Mul(hn::Load(df, weights + rail), to_steps));
            store_filter(product, filter, rail, rounded);
            total = hn::Add(total, rounded);
        }
        float sums[4];
        store_block_sum(df, total, sums);
        const float real = sums[0] + sums[2], imag = sums[1] + sums[3];
        workspace.scales[2 * filter] = workspace.scales[2 * filter + 1] = step * table.slope;
        workspace.offsets[2 * filter] = step * intercept * (real + imag);
        workspace.offsets[2 * filter + 1] = step * intercept * (real - imag);
    }
    multiply_tiles(product, codes, symbols, out);
}

} // namespace

void apply_float(const matrix& filters,
                 const complex* samples,
                 size_t symbols,
                 complex* out,
                 apply_workspace& workspace)
{
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX3_DL
    // Short rows do not repay the longer sums at their end.
    if (2 * filters.rows() <= blocks && filters.columns() > 16) {
        const auto product = float_product<long_step_arithmetic>(filters, workspace);
        return output_strip<long_step_arithmetic, 1>::run(
            product, 0, rails(samples), symbols, rails(out));
    }
#endif
    multiply_tiles(
        float_product<float_arithmetic>(filters, workspace), rails(samples), symbols, out);
}

void apply_codes(const matrix& filters,
                 const float* largest_step,
                 const code_table& table,
                 const int8_t* codes,
                 conversion* unfinished,
                 size_t symbols,
                 complex* out,
                 apply_workspace& workspace)
{
    float peaks[limits::users];
    [[maybe_unused]] bool narrow = true;
    for (size_t filter = 0; filter < filters.rows(); filter++) {
        peaks[filter] = peak_of(filters, filter);
        narrow &= peaks[filter] <= 127 * largest_step[filter];
    }
#if HWY_TARGET == HWY_AVX3_DL
    if (narrow)
        return apply_rounded<int8_arithmetic>(
            filters, peaks, 127, table, codes, unfinished, symbols, out, workspace);
#elif HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2
    const size_t width = 2 * filters.columns();
    if (narrow && int8_arithmetic::takes(table.lowest, table.highest, width)) {
        apply_rounded<int8_arithmetic>(
            filters, peaks, 127, table, codes, unfinished, symbols, out, workspace);
        // Codes from outside may lie beyond their converter's range. They are in the cache by now.
        if (unfinished || bytes_suffice(codes, symbols * width, width))
            return;
    }
#endif
    // No codes may overflow the 32-bit sums.
    const float full_scale = std::min<size_t>(INT16_MAX, INT32_MAX / (256 * filters.columns()));
    apply_rounded<int16_arithmetic>(
        filters, peaks, full_scale, table, codes, unfinished, symbols, out, workspace);
}

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sohe_mimo::kernels {

HWY_EXPORT(apply_float);
HWY_EXPORT(apply_codes);

apply_workspace::apply_workspace(size_t outputs, size_t inputs)
    : weights(round_up(2 * outputs, 4) * round_up(2 * inputs, max_lanes)),
      scales(round_up(2 * outputs, 4)),
      offsets(scales.size()),
      rows(8 * 2 * inputs + max_lanes) // the tallest tile
{
}

void apply_float(const matrix& filters,
                 const complex* samples,
                 size_t symbols,
                 complex* out,
                 apply_workspace& workspace)
{
    HWY_DYNAMIC_DISPATCH(apply_float)(filters, samples, symbols, out, workspace);
}

void apply_codes(const matrix& filters,
                 const float* largest_step,
                 const code_table& table,
                 const int8_t* codes,
                 conversion* unfinished,
                 size_t symbols,
                 complex* out,
                 apply_workspace& workspace)
{
    if (unfinished && !(unfinished->fits_16_bits && table.step > 0))
        advance(*unfinished, symbols);
    HWY_DYNAMIC_DISPATCH(apply_codes)
    (filters, largest_step, table, codes, unfinished, symbols, out, workspace);
}

} // namespace gr::sohe_mimo::kernels
#endif
