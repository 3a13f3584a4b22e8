// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"

#include "blocks/receiver/custom_stages.h"

#include <gnuradio/sohe_mimo/channel_estimator.h>
#include <gnuradio/sohe_mimo/code_packer.h>
#include <gnuradio/sohe_mimo/code_unpacker.h>
#include <gnuradio/sohe_mimo/dequantizer.h>
#include <gnuradio/sohe_mimo/equalizer.h>
#include <gnuradio/sohe_mimo/quantizer.h>
#include <gnuradio/sohe_mimo/receiver.h>
#include <pybind11/functional.h>

using namespace gr::sohe_mimo;

namespace {

using text = const std::string&;

//! Each stage takes its own part of these.
struct stage_keywords : receiver_options {
    std::string input = "samples", output = "samples", tags = "all";
};

// Options are keywords only, so that later ones can join them in any order.
#define SHAPE_ARGUMENTS "format"_a, "adc"_a, "antennas"_a
#define QUANTIZER_ARGUMENTS                                                                        \
    KEYWORD(agc), KEYWORD(input_power), KEYWORD(dither), KEYWORD(seed), KEYWORD(adc_offset)
#define ESTIMATOR_ARGUMENTS KEYWORD(estimator), KEYWORD(noise_power)
#define EQUALIZER_ARGUMENTS                                                                        \
    KEYWORD(detector), KEYWORD(track_phase), KEYWORD(refine), KEYWORD(screen), KEYWORD(threads),   \
        KEYWORD(interference), KEYWORD(motion), KEYWORD(turbo)

const std::string shape_help = R"(

format: the frame_format or ofdm_format.
adc: the converter, or a list with one for each antenna. Behind a quantizer, the frames' `adc`
    tags overrule it.
antennas: the size of the array.)";
const std::string quantizer_help = R"(
agc: 'frame' measures each antenna in each frame; 'fixed' takes the scale from input_power.
input_power: the mean |sample|^2 at an antenna, in the input's units.
dither: the RMS of Gaussian noise added before the converter, over that of the input.
adc_offset: simulates thresholds that are off centre by this RMS, over that of the input.
seed: it fixes those offsets and, with its number, a frame's dither.)";
const std::string estimator_help = R"(
estimator: one of choices('estimator'). 'perfect' reads a simulated channel's `true_csi` tag.
noise_power: N0 at an antenna in the input's units, or None to estimate it.)";
const std::string equalizer_help = R"(
detector: one of choices('detector').
track_phase: follow each user's phase and frequency through the frame.
refine: the most rounds of estimating the channel again from the decisions.
screen: 'ep' skips the vectors that are safe without it.
threads: cores to spread frames over. The output does not depend on it.
interference: with 'auto', 'e-lmmse', 'ep' and 'ml' reject whatever interferers a frame shows.
motion: with 'auto', they follow a channel that changes within a frame. Either may be 'off'.
turbo: for NR, the most rounds of detecting, decoding and estimating again while a CRC fails.)";

template <class Block>
void bind_quantizer_setters(sync_block_class<Block>& block)
{
    block.def("set_input_power", &Block::set_input_power, "input_power"_a)
        .def("set_dither", &Block::set_dither, "dither"_a);
}

template <class Block>
void bind_estimator_setters(sync_block_class<Block>& block)
{
    block.def("set_estimator", &Block::set_estimator, "estimator"_a)
        .def("set_noise_power", &Block::set_noise_power, "noise_power"_a);
}

template <class Block>
void bind_equalizer_setters(sync_block_class<Block>& block)
{
    block.def("set_detector", &Block::set_detector, "detector"_a)
        .def("set_track_phase", &Block::set_track_phase, "track_phase"_a)
        .def("set_refine", &Block::set_refine, "refine"_a)
        .def("set_turbo", &Block::set_turbo, "turbo"_a)
        .def("set_interference", &Block::set_interference, "interference"_a)
        .def("set_motion", &Block::set_motion, "motion"_a);
}

template <class Block>
sync_block_class<Block>
stage_class(py::module_& module, const char* name, text purpose, text options)
{
    sync_block_class<Block> block(module, name, (purpose + shape_help + options).c_str());
    block.def("set_adc", &Block::set_adc, "adc"_a);
    return block;
}

quantizer::sptr
make_quantizer(const frame_format& format, const adc& converter, int antennas, stage_keywords given)
{
    return quantizer::make(format, converter, antennas, given, given.output);
}

receiver::sptr
make_receiver(const frame_format& format, const adc& converter, int antennas, stage_keywords given)
{
    return receiver::make(format, converter, antennas, given, given.input, given.tags);
}

void bind_quantizer(py::module_& module)
{
    using options = stage_keywords;
    auto block = stage_class<quantizer>(
        module,
        "quantizer",
        "Gain control and a converter for each antenna. Tags `adc` and `adc_scale`.",
        quantizer_help + "\noutput: 'samples', or 'codes' for the cells' numbers as bytes.");
    block.def_make(
        &make_quantizer, SHAPE_ARGUMENTS, py::kw_only(), QUANTIZER_ARGUMENTS, KEYWORD(output));
    bind_quantizer_setters(block);
}

void bind_estimator(py::module_& module)
{
    using options = estimator_options;
    auto block = stage_class<channel_estimator>(
        module,
        "channel_estimator",
        "Tags each frame with `csi`, `noise_power` and `csi_quality`.",
        estimator_help);
    block.def_make(&channel_estimator::make, SHAPE_ARGUMENTS, py::kw_only(), ESTIMATOR_ARGUMENTS);
    bind_estimator_setters(block);
}

void bind_equalizer(py::module_& module)
{
    using options = equalizer_options;
    auto block =
        stage_class<equalizer>(module,
                               "equalizer",
                               "Separates the users, given each frame's `csi`. Tags `sinr`.",
                               equalizer_help);
    block.def_make(&equalizer::make, SHAPE_ARGUMENTS, py::kw_only(), EQUALIZER_ARGUMENTS);
    bind_equalizer_setters(block);
}

void bind_fused(py::module_& module)
{
    using options = stage_keywords;
    auto block =
        stage_class<receiver>(module,
                              "receiver",
                              "quantizer, channel_estimator and equalizer in one fast block.",
                              quantizer_help + estimator_help + equalizer_help +
                                  "\ninput: 'samples', or 'codes' that are quantized already."
                                  "\ntags: write 'all', only those of 'detection', or 'none'.");
    block.def_make(&make_receiver,
                   SHAPE_ARGUMENTS,
                   py::kw_only(),
                   QUANTIZER_ARGUMENTS,
                   ESTIMATOR_ARGUMENTS,
                   EQUALIZER_ARGUMENTS,
                   KEYWORD(input),
                   KEYWORD(tags));
    bind_quantizer_setters(block);
    bind_estimator_setters(block);
    bind_equalizer_setters(block);
}

void bind_custom_stages(py::module_& module)
{
    py::class_<lent_floats>(module, "_lent_floats", py::buffer_protocol())
        .def_buffer([](lent_floats& lent) { return py::buffer_info(lent.data, lent.size); });
    sync_block_class<custom_estimator>(module, "_custom_estimator")
        .def(py::init(&custom_estimator::make));
    sync_block_class<custom_equalizer>(module, "_custom_equalizer")
        .def(py::init(&custom_equalizer::make));
}

void bind_codes(py::module_& module)
{
    sync_block_class<dequantizer>(
        module, "dequantizer", ("Turns ADC codes into samples." + shape_help).c_str())
        .def(py::init(&dequantizer::make), SHAPE_ARGUMENTS);
    block_class<code_packer, gr::sync_decimator, gr::sync_block>(
        module,
        "code_packer",
        ("Packs each frame of ADC codes into one item of packed_size() bytes." + shape_help)
            .c_str())
        .def(py::init(&code_packer::make), SHAPE_ARGUMENTS);
    block_class<code_unpacker, gr::sync_interpolator, gr::sync_block>(
        module, "code_unpacker", ("Undoes code_packer." + shape_help).c_str())
        .def(py::init(&code_unpacker::make), SHAPE_ARGUMENTS);
    module.def("packed_size",
               &packed_size,
               SHAPE_ARGUMENTS,
               ("Bytes in one packed frame." + shape_help).c_str());
}

} // namespace

void bind_receiver(py::module_& module)
{
    bind_quantizer(module);
    bind_estimator(module);
    bind_equalizer(module);
    bind_custom_stages(module);
    bind_fused(module);
    bind_codes(module);
}
