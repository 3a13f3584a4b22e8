// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"

#include <gnuradio/sohe_mimo/ber_monitor.h>

using namespace gr::sohe_mimo;

namespace {

void bind_totals(py::module_& module)
{
    py::class_<air_totals>(module, "air_totals", "What the receiver found besides the users.")
        .def_property_readonly("inr_db", &air_totals::inr_db, "Of each interferer, over the noise.")
        .def_property_readonly("interfered", &air_totals::interfered, "Each one's share of frames.")
        .def_property_readonly("doppler_spread",
                               &air_totals::doppler_spread,
                               "Of each user, in cycles an input item. Empty if none moves.");
    py::class_<link_totals>(
        module,
        "link_totals",
        "Sums over the data symbols of some frames. Lists hold an entry for each user.")
        .def_readonly("frames", &link_totals::frames)
        .def_readonly("frames_lost", &link_totals::frames_lost)
        .def_readonly("symbols", &link_totals::symbols, "Of a user that sent every frame.")
        .def_readonly("bits", &link_totals::bits, "Of a user that sent every frame.")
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
        .def_readonly("packets", &link_totals::packets, "As a packet_decoder counted them.")
        .def_readonly("heard", &link_totals::heard, "Whether the user sent any frame.")
        .def_readonly("user_frames", &link_totals::user_frames, "Those it sent; all if none.")
        .def_readonly("joined", &link_totals::joined, "Frames that end a silence.")
        .def_readonly("left", &link_totals::left, "Frames that begin one.")
        .def_property_readonly("user_bits", &link_totals::user_bits, "In its user_frames.")
        .def_readonly("air", &link_totals::air)
        .def_property_readonly("shortfall", &link_totals::shortfall, "Of the SINR. Linear.")
        .def_property_readonly("ber", &link_totals::ber)
        .def_property_readonly("mse", &link_totals::mse)
        .def_property_readonly("evm", &link_totals::evm, "RMS distance to the nearest point.")
        .def_property_readonly("sinr", &link_totals::sinr, "As measured. Linear.")
        .def_property_readonly("tagged_sinr", &link_totals::tagged_sinr, "As predicted. Linear.");
}

using labels = std::map<std::string, std::variant<long, double, std::string>>;

struct monitor_keywords : monitor_options {
    py::object path = py::none();
    std::optional<labels> reported;
};

ber_monitor::sptr make_monitor(const frame_format& format, monitor_keywords options)
{
    options.log_file = options.path.is_none() ? "" : file_name(options.path);
    options.settings = pmt::make_dict();
    for (const auto& [name, value] : options.reported.value_or(labels()))
        options.settings =
            pmt::dict_add(options.settings,
                          pmt::mp(name),
                          std::visit([](auto each) { return pmt::mp(each); }, value));
    return ber_monitor::make(format, options);
}

void check_log(const ber_monitor& monitor)
{
    if (const std::string error = monitor.log_error(); !error.empty()) {
        PyErr_SetObject(PyExc_OSError, py::str(error).ptr());
        throw py::error_already_set();
    }
}

} // namespace

void bind_monitor(py::module_& module)
{
    bind_totals(module);
    using options = monitor_keywords;
    sync_block_class<ber_monitor>(
        module,
        "ber_monitor",
        R"(Each user's BER, MSE and EVM against the payload of a frame_source.

It also reports outages, frame_sync's lock and overflows, and the settings of the blocks upstream.
The reports' totals start again when one of those changes.

Input: user symbols. Optional output: a float for each frame, the BER of the last window.
Message inputs: `reset`, and `status` for a diagnosis. Message output: `stats`, the reports.

Args:
    format: the link's frame_format or ofdm_format.
    seed: the frame_source's.
    window: frames in each report.
    log_file: a .csv or .jsonl file to append the reports to.
    gaussian: the frame_source sends Gaussian symbols, so there are no bits to count.
    outage_timeout: seconds without a frame that make an outage; a quarter of it once frame_sync
        has lost its lock.
    known_payload: False if the data are not a frame_source's. Reports then hold no BER or MSE.
    user_ports: an output for each user's BER, in place of one for all users.
    settings: further numbers or texts to report, by name, such as a radio's gain.)")
        .def_make(&make_monitor,
                  "format"_a,
                  KEYWORD(seed),
                  py::kw_only(),
                  KEYWORD(window),
                  keyword{ "log_file", &options::path },
                  KEYWORD(gaussian),
                  KEYWORD(outage_timeout),
                  KEYWORD(known_payload),
                  KEYWORD(user_ports),
                  keyword{ "settings", &options::reported })
        .def("totals", &ber_monitor::totals, "Since the start, or the last reset().")
        .def("totals_since_change",
             &ber_monitor::totals_since_change,
             "The part of totals() since a setting last changed, as in the reports.")
        .def("window", &ber_monitor::window, "The last complete window.")
        .def("report_now",
             &ber_monitor::report_now,
             "Ends the window early and reports it, for reports that follow the clock.")
        .def("check", &check_log, "Raises OSError if a report did not reach the log.")
        .def("reset", &ber_monitor::reset);
}
