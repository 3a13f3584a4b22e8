// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/converter/observations.h"

#include <optional>

// Arrays whose antennas have converters of their own.
//
// The algorithms see each antenna's levels scaled to the gain of the coarsest converter. The
// antennas then differ only in their distortion: see antenna_scales::distortion_shares().
namespace gr::sohe_mimo::dsp {

//! The antennas that have one kind of converter.
struct antenna_group {
    adc converter;
    std::vector<uint32_t> antennas;
};

//! Refuses a list that has not one converter for each antenna.
const adc& for_antennas(const adc& converter, size_t antennas);

//! One group, unless the array is mixed.
std::vector<antenna_group> groups_of(const adc& converter, size_t antennas);
//! The same, with the levels that the algorithms see.
std::vector<antenna_group> groups_at_common_gain(const adc& converter, size_t antennas);

//! Quantizes and dequantizes a frame, group by group.
class mixed_converter
{
public:
    mixed_converter(std::vector<antenna_group> groups, size_t symbols);

    //! \param gains take each antenna's samples to an RMS of 1 on each rail
    void quantize(const complex* samples, const column_values& gains, int8_t* codes);
    void dequantize(const int8_t* codes, const column_values& scales, complex* samples) const;

private:
    struct kind {
        std::vector<uint32_t> antennas;
        kernels::code_table table;
        kernels::rail_factors per_step;
    };

    size_t d_symbols;
    std::vector<kind> d_kinds;
    //! The columns of one group.
    kernels::aligned_vector<complex> d_samples;
    kernels::aligned_vector<int8_t> d_codes;
};

//! Shows a frame as the algorithms need it. That of an array that is not mixed stays as it is.
class mixed_view
{
public:
    mixed_view(const adc& converter, size_t antennas, size_t symbols);

    //! It holds until the next call.
    observations of(const observations& frame);

private:
    std::optional<mixed_converter> d_converter;
    column_values d_to_common_gain;
    antenna_scales d_scales;
    kernels::aligned_vector<complex> d_samples;
};

} // namespace gr::sohe_mimo::dsp
