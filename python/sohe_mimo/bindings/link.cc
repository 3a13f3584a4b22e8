// SPDX-License-Identifier: GPL-3.0-or-later

// The blocks around the receiver: what sends, what simulates, and what counts.
#include "bindings.h"

#include <gnuradio/sohe_mimo/ber_monitor.h>
#include <gnuradio/sohe_mimo/channel_model.h>
#include <gnuradio/sohe_mimo/demapper.h>
#include <gnuradio/sohe_mimo/frame_source.h>
#include <gnuradio/sohe_mimo/framer.h>
#include <gnuradio/sohe_mimo/gaussian_source.h>

using namespace gr::sohe_mimo;

namespace {

void bind_sources(py::module_& module)
{
    sync_block_class<frame_source>(
        module,
        "frame_source",
        "Frames of pilots and seeded data for all users; frames=0 never ends. Tags `frame`.")
        .def(py::init(&frame_source::make),
             "format"_a,
             "seed"_a = 0,
             "frames"_a = 0,
             "first_frame"_a = 0,
             "gaussian"_a = false);

    block_class<framer>(
        module,
        "framer",
        "Frames a stream of 'bytes' or 'bits' from each user, padding the end with zeros.")
        .def(py::init(&framer::make), "format"_a, "input"_a = "bytes");

    sync_block_class<gaussian_source>(
        module, "gaussian_source", "Seeded circular Gaussian noise of this mean power.")
        .def(py::init(&gaussian_source::make), "power"_a = 1.0, "seed"_a = 0, "vector_length"_a = 1)
        .def("set_power", &gaussian_source::set_power, "power"_a);
}

channel_model::sptr make_channel_model(const frame_format& format,
                                       int antennas,
                                       double ebn0,
                                       uint64_t seed,
                                       const py::object& channels,
                                       double correlation,
                                       double rician_factor,
                                       const std::optional<std::vector<double>>& path_loss)
{
    return channel_model::make(
        format,
        antennas,
        { ebn0,
          seed,
          complex_rows("channels", channels, "load_channels", py::cast(antennas)),
          correlation,
          rician_factor,
          path_loss.value_or(std::vector<double>()) });
}

void bind_channel(py::module_& module)
{
    sync_block_class<channel_model>(
        module, "channel_model", R"(Block fading and noise. Tags `true_csi`.

ebn0: in dB at one antenna.
channels: measured [position, antenna], as an array or a .npy or .mat file. None for Rayleigh.
correlation: of neighbouring antennas. rician_factor: linear. path_loss: dB for each user.)")
        .def(py::init(&make_channel_model),
             "format"_a,
             "antennas"_a,
             "ebn0"_a = 5.0,
             py::kw_only(),
             "seed"_a = 0,
             "channels"_a = py::none(),
             "correlation"_a = 0.0,
             "rician_factor"_a = 0.0,
             "path_loss"_a = py::none())
        .def("set_ebn0", &channel_model::set_ebn0, "ebn0"_a);
}

void bind_totals(py::module_& module)
{
    py::class_<link_totals>(
        module,
        "link_totals",
        "Sums over the data symbols of some frames. Lists hold an entry for each user.")
        .def_readonly("frames", &link_totals::frames)
        .def_readonly("frames_lost", &link_totals::frames_lost)
        .def_readonly("symbols", &link_totals::symbols, "Of one user.")
        .def_readonly("bits", &link_totals::bits, "Of one user.")
        .def_readonly("bit_errors", &link_totals::bit_errors)
        .def_readonly("error_energy", &link_totals::error_energy)
        .def_readonly("decision_error_energy", &link_totals::decision_error_energy)
        .def_readonly("sent_energy", &link_totals::sent_energy)
        .def_readonly("received_energy", &link_totals::received_energy)
        .def_readonly("correlation", &link_totals::correlation)
        .def_readonly("bit_errors_squared", &link_totals::bit_errors_squared)
        .def_readonly("error_energy_squared", &link_totals::error_energy_squared)
        .def_readonly("channel_error", &link_totals::channel_error)
        .def_readonly("channel_frames", &link_totals::channel_frames)
        .def_property_readonly("ber", &link_totals::ber)
        .def_property_readonly("mse", &link_totals::mse)
        .def_property_readonly("evm", &link_totals::evm, "RMS distance to the nearest point.")
        .def_property_readonly("sinr", &link_totals::sinr, "As measured. Linear.")
        .def_property_readonly("tagged_sinr", &link_totals::tagged_sinr, "As predicted. Linear.");
}

ber_monitor::sptr make_monitor(const frame_format& format,
                               uint64_t seed,
                               int window,
                               const py::object& log_file,
                               bool gaussian)
{
    const auto path = log_file.is_none()
                          ? py::bytes()
                          : py::module_::import("os").attr("fsencode")(log_file).cast<py::bytes>();
    return ber_monitor::make(format, { seed, window, path, gaussian });
}

void bind_sinks(py::module_& module)
{
    block_class<demapper>(module, "demapper", R"(Drops the pilots, and gives a stream for each user.

output: "bits", "bytes", or "llr" for a float log P(1) / P(0) of each bit.)")
        .def(py::init(&demapper::make), "format"_a, "output"_a = "bits");

    sync_block_class<ber_monitor>(
        module,
        "ber_monitor",
        R"(Each user's BER, MSE and EVM against the payload of a frame_source.

window: frames in each message of port `stats`. log_file: a .csv or .jsonl file to append them to.)")
        .def(py::init(&make_monitor),
             "format"_a,
             "seed"_a = 0,
             py::kw_only(),
             "window"_a = 100,
             "log_file"_a = py::none(),
             "gaussian"_a = false)
        .def("totals", &ber_monitor::totals, "Since the start, or the last reset().")
        .def("window", &ber_monitor::window, "The last complete window.")
        .def("reset", &ber_monitor::reset);
}

} // namespace

void bind_link(py::module_& module)
{
    bind_sources(module);
    bind_channel(module);
    bind_totals(module);
    bind_sinks(module);
}
