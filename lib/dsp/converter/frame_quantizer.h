// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/converter/mixed_array.h"
#include "dsp/converter/sigma_delta.h"

#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sohe_mimo/options.h>

namespace gr::sohe_mimo::dsp {

//! Gain control, dither and conversion of one frame at a time.
class frame_quantizer
{
public:
    frame_quantizer(const frame_format& format,
                    const adc& converter,
                    int antennas,
                    const quantizer_options& options);

    /*!
     * The frame as codes, written to `codes` or, if that is null, to a buffer of this object.
     * With no quantizer it is the samples. The view holds until the next call.
     */
    observations quantize(const complex* samples, uint64_t frame_number, int8_t* codes = nullptr);

    //! The same, but leaves the conversion itself to those who read the view.
    observations begin(const complex* samples, uint64_t frame_number, int8_t* codes = nullptr);

private:
    const complex* with_dither_and_offsets(const complex* samples, uint64_t frame_number);

    size_t d_symbols;
    bool d_converts;
    float d_fixed_scale; //!< 0 to measure each frame
    float d_dither;
    uint64_t d_seed;
    kernels::code_table d_table;
    antenna_scales d_scales;
    kernels::rail_factors d_gains;
    kernels::conversion d_conversion{};
    kernels::aligned_vector<int8_t> d_codes;
    kernels::aligned_vector<complex> d_disturbed;
    std::vector<complex> d_offsets; //!< of each antenna's thresholds, over its scale
    std::optional<mixed_converter> d_mixed;
    std::optional<sigma_delta_modulator> d_sigma_delta;
};

//! From a frame's codes to its samples.
class frame_dequantizer
{
public:
    frame_dequantizer(const frame_format& format, const adc& converter, int antennas);

    //! The frame's samples in the input's units. A void frame gives zeros.
    void dequantize(const observations& frame, complex* samples);

private:
    size_t d_symbols;
    kernels::code_table d_table;
    kernels::rail_factors d_scales;
    std::optional<mixed_converter> d_mixed;
};

} // namespace gr::sohe_mimo::dsp
