// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/adc.h>

#include "dsp/checks.h"

#include <gnuradio/sohe_mimo/limits.h>
#include <gnuradio/sohe_mimo/names.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::sohe_mimo {
namespace {

// J. Max, "Quantizing for minimum distortion", 1960: the best uniform step for a unit Gaussian.
constexpr double max_step[] = { 1.5958, 0.9957, 0.5860, 0.3352, 0.1881, 0.1041, 0.0569, 0.0308 };

double density(double x) { return std::exp(-x * x / 2) / std::sqrt(2 * M_PI); }
double upper_tail(double x) { return std::erfc(x / M_SQRT2) / 2; }

std::vector<double> evenly_spaced(int count, double step)
{
    std::vector<double> values(count);
    for (int i = 0; i < count; i++)
        values[i] = (i - (count - 1) / 2.0) * step;
    return values;
}

//! Each output is its cell's centroid, and each threshold lies midway between two outputs.
void solve_lloyd_max(int cells, std::vector<double>& thresholds, std::vector<double>& outputs)
{
    // Lloyd's iteration takes 10^5 rounds at 8 bits. The first output above zero determines all
    // others, so bisect on it until the last cell's centroid comes out right.
    const int half = cells / 2;
    thresholds.assign(cells - 1, 0);
    outputs.assign(cells, 0);
    const auto centroid = [](double low, double high) {
        return (density(low) - density(high)) / (upper_tail(low) - upper_tail(high));
    };
    const auto bisect = [](double low, double high, const auto& too_high) {
        for (int round = 0; round < 48; round++)
            (too_high((low + high) / 2) ? high : low) = (low + high) / 2;
        return low;
    };
    const auto overshoots = [&](double output) {
        double edge = 0;
        for (int cell = half;; cell++) {
            outputs[cell] = output;
            outputs[cells - 1 - cell] = -output;
            const bool too_high = output >= centroid(edge, INFINITY);
            if (too_high || cell == cells - 1)
                return too_high;
            edge = bisect(output, 10, [&](double end) { return centroid(edge, end) > output; });
            thresholds[cell] = edge;
            thresholds[cells - 2 - cell] = -edge;
            output = 2 * edge - output;
        }
    };
    overshoots(bisect(0, 1, overshoots));
}

void check_rising(const char* setting, const std::vector<double>& values)
{
    for (size_t i = 0; i < values.size(); i++) {
        dsp::checked(setting, values[i], -1e6, 1e6);
        if (i > 0 && values[i] <= values[i - 1])
            dsp::refuse(setting, " must rise, but ", values[i], " follows ", values[i - 1]);
    }
}

} // namespace

adc::adc(int bits, const std::string& levels)
    : d_bits(dsp::checked("bits", bits, 0, limits::bits)),
      d_levels(canonical_name("levels", levels))
{
    if (bits == 0)
        return;
    if (d_levels == "sign" && bits != 1)
        dsp::refuse("levels 'sign' need bits = 1, not ", bits);
    if (d_levels == "lloyd_max") {
        solve_lloyd_max(1 << bits, d_thresholds, d_outputs);
        measure();
        return;
    }

    const double step = max_step[bits - 1];
    d_thresholds = evenly_spaced((1 << bits) - 1, step);
    d_outputs = evenly_spaced(1 << bits, step);
    measure();
    // rho belongs to Max's cells, whatever level stands for each.
    const double rho = d_distortion;
    for (double& output : d_outputs) {
        if (d_levels == "unit_gain")
            output /= d_gain;
        else if (d_levels == "outer")
            output += std::copysign(step / 2, output);
        else if (d_levels == "sign")
            output = std::copysign(1, output);
    }
    measure();
    d_distortion = rho;
}

adc adc::custom(std::vector<double> thresholds, std::vector<double> outputs)
{
    dsp::checked("the number of thresholds", thresholds.size(), 1, (1 << limits::bits) - 1);
    if (outputs.size() != thresholds.size() + 1)
        dsp::refuse(thresholds.size(),
                    " thresholds need ",
                    thresholds.size() + 1,
                    " outputs, not ",
                    outputs.size());
    check_rising("thresholds", thresholds);
    check_rising("outputs", outputs);

    adc converter(0);
    converter.d_bits = std::ceil(std::log2(outputs.size()));
    converter.d_levels = "custom";
    converter.d_thresholds = std::move(thresholds);
    converter.d_outputs = std::move(outputs);
    converter.measure();
    if (!(converter.d_gain > 1e-6))
        dsp::refuse("these thresholds and outputs pass no signal: give them for an input of RMS 1");
    return converter;
}

adc::adc(std::vector<adc> each) : adc(0)
{
    dsp::checked("the number of converters", each.size(), 1, limits::antennas);
    for (const adc& own : each)
        if (own.bits() == 0 || own.feedback() || !own.each().empty())
            dsp::refuse("each antenna's converter must be a plain one, of 1 to 8 bits");
    const auto by_quality = [](const adc& a, const adc& b) {
        return a.gain() * a.gain() / a.output_power() < b.gain() * b.gain() / b.output_power();
    };
    *this = *std::min_element(each.begin(), each.end(), by_quality);
    d_is_mixed =
        std::any_of(each.begin(), each.end(), [&](const adc& own) { return own != *this; });
    d_each = std::move(each);
}

adc adc::sigma_delta(int bits, steering direction)
{
    adc converter(dsp::checked("the bits of sigma-delta", bits, 1, limits::bits));
    dsp::checked("steering", direction.degrees, -90, 90);
    dsp::checked("spacing", direction.spacing, 1e-3, 1e3);
    converter.d_feedback = direction;
    return converter;
}

adc adc::staircase() const
{
    adc plain = *this;
    plain.d_each.clear();
    plain.d_is_mixed = false;
    plain.d_feedback.reset();
    return plain;
}

void adc::measure()
{
    d_output_power = d_outputs[0] * d_outputs[0];
    for (size_t m = 0; m < d_thresholds.size(); m++)
        d_output_power += (d_outputs[m + 1] * d_outputs[m + 1] - d_outputs[m] * d_outputs[m]) *
                          upper_tail(d_thresholds[m]);
    const auto a = hermite_coefficients(1);
    d_gain = a[1];
    d_distortion = 1 - a[1] * a[1] / (d_output_power - a[0] * a[0]);
}

std::vector<double> adc::hermite_coefficients(int order) const
{
    std::vector<double> a(std::max(dsp::checked("order", order, 0, 1e6), 1) + 1);
    if (d_bits == 0)
        a[1] = 1;
    else
        a[0] = d_outputs[0];
    for (size_t m = 0; m < d_thresholds.size(); m++) {
        const double x = d_thresholds[m], jump = d_outputs[m + 1] - d_outputs[m];
        a[0] += jump * upper_tail(x);
        // phi(x) He_l(x) / sqrt(l!) by its own recurrence, which cannot overflow.
        double previous = 0, current = density(x);
        for (int l = 1; l <= order; l++) {
            a[l] += jump * current / std::sqrt(l);
            previous =
                std::exchange(current, (x * current - std::sqrt(l - 1) * previous) / std::sqrt(l));
        }
    }
    a.resize(order + 1);
    return a;
}

bool adc::operator==(const adc& other) const
{
    const auto direction = [](const adc& of) {
        return of.d_feedback ? std::pair(of.d_feedback->degrees, of.d_feedback->spacing)
                             : std::pair(0.0, 0.0);
    };
    return d_levels == other.d_levels && d_thresholds == other.d_thresholds &&
           d_outputs == other.d_outputs && d_each == other.d_each &&
           direction(*this) == direction(other);
}

} // namespace gr::sohe_mimo
