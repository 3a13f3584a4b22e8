// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"

#include <gnuradio/sohe_mimo/packet_decoder.h>
#include <gnuradio/sohe_mimo/packet_encoder.h>
#include <gnuradio/sohe_mimo/packet_source.h>

using namespace gr::sohe_mimo;

namespace {

constexpr const char* frame_bytes_help =
    "What a frame carries for each user, headers and checks included.";

void bind_encoder(py::module_& module)
{
    py::class_<packet_encoder_status>(
        module,
        "packet_encoder_status",
        "What became of the PDUs that reached a packet_encoder. Lists hold an entry for each user.")
        .def_readonly("accepted", &packet_encoder_status::accepted)
        .def_readonly("dropped", &packet_encoder_status::dropped, "As the queue was full.")
        .def_readonly("invalid", &packet_encoder_status::invalid, "Empty, too long or not bytes.")
        .def_readonly("waiting_bytes", &packet_encoder_status::waiting_bytes);

    using options = packet_encoder_options;
    sync_block_class<packet_encoder>(
        module, "packet_encoder", R"(Sends the PDUs of ports `in0`, `in1`, ... as coded packets.

A packet holds 1 to 65,535 bytes. A user with nothing to send sends filler. Tags `frame`.

format: the link's frame_format, ofdm_format or nr_format.
code: the code's rate, "1/2", "2/3", "3/4" or "5/6". With an nr_format, "blocks" for its transport
    blocks themselves, or "packets" for packets within them.
queue_bytes: what may wait for each user. A PDU that does not fit is counted and dropped.
frames: to send; 0 goes on until finish().)")
        .def_make(&packet_encoder::make,
                  "format"_a,
                  "code"_a = "1/2",
                  py::kw_only(),
                  KEYWORD(queue_bytes),
                  KEYWORD(frames))
        .def("frame_bytes", &packet_encoder::frame_bytes, frame_bytes_help)
        .def("status", &packet_encoder::status)
        .def("finish",
             &packet_encoder::finish,
             "Ends the stream once every PDU that has been posted is sent.");
}

packet_source::sptr make_source(const frame_format& format,
                                const std::string& code,
                                int packet_bytes,
                                uint64_t seed,
                                uint64_t frames,
                                uint64_t first_frame,
                                const std::vector<py::object>& files)
{
    packet_source_options options{ packet_bytes, seed, frames, first_frame, {} };
    for (const py::object& file : files)
        options.files.push_back(file_name(file));
    return packet_source::make(format, code, options);
}

void bind_source(py::module_& module)
{
    const packet_source_options defaults;
    sync_block_class<packet_source>(
        module, "packet_source", R"(Sends seeded test packets back to back. Tags `frame`.

format: the link's frame_format, ofdm_format or nr_format.
code: the code's rate, "1/2", "2/3", "3/4" or "5/6". With an nr_format, "blocks" for its transport
    blocks themselves, or "packets" for packets within them.
packet_bytes: the payload of each packet.
seed: of the test packets.
frames: to send; 0 goes on for ever, or until the files are sent.
first_frame: the number of the first. A frame of test packets follows from its number.
files: a path for each user, to send in place of test packets. Users after the last are idle.)")
        .def(py::init(&make_source),
             "format"_a,
             "code"_a = "1/2",
             "packet_bytes"_a = defaults.packet_bytes,
             py::kw_only(),
             "seed"_a = defaults.seed,
             "frames"_a = defaults.frames,
             "first_frame"_a = defaults.first_frame,
             "files"_a = py::tuple())
        .def("frame_bytes", &packet_source::frame_bytes, frame_bytes_help)
        .def("frames_sent", &packet_source::frames_sent)
        .def("files_sent", &packet_source::files_sent, "Whether every file was sent to its end.");
}

void bind_decoder_values(py::module_& module)
{
    py::class_<packet_totals>(
        module,
        "packet_totals",
        "What became of the packets in some frames. Lists hold an entry for each user.")
        .def_readonly("delivered", &packet_totals::delivered)
        .def_readonly("lost", &packet_totals::lost, "Damaged or missing.")
        .def_readonly("bits", &packet_totals::bits, "Of the delivered payloads.")
        .def_readonly("samples", &packet_totals::samples, "Of air time, lost frames included.")
        .def_property_readonly("per", &packet_totals::per, "NaN for a user with no packets.")
        .def_property_readonly("goodput", &packet_totals::goodput, "Delivered bits a sample.");

    py::class_<packet_decoder_status>(
        module, "packet_decoder_status", "How each user of a packet_decoder stands now.")
        .def_readonly("idle",
                      &packet_decoder_status::idle,
                      "The user was last heard idle, so all that it had sent by then is counted.")
        .def_readonly("silent_frames",
                      &packet_decoder_status::silent_frames,
                      "Frames since the user was last heard.")
        .def_readonly("dropped",
                      &packet_decoder_status::dropped,
                      "Packets whose reader had no room. They are among the lost.")
        .def_readonly(
            "earlier",
            &packet_decoder_status::earlier,
            "Packets sent before the decoder began to listen. They are not among the lost.")
        .def_readonly("restarts", &packet_decoder_status::restarts, "Of the sender.");
}

void bind_decoder(py::module_& module)
{
    using options = packet_decoder_options;
    sync_block_class<packet_decoder>(
        module, "packet_decoder", R"(Gives each user's intact packets on ports `out0`, `out1`, ...

The optional stream output takes the symbols and the counts on to a ber_monitor.

format: the link's frame_format, ofdm_format or nr_format.
code: the code's rate, "1/2", "2/3", "3/4" or "5/6". With an nr_format, "blocks" for its transport
    blocks themselves, or "packets" for packets within them.
test_packet_bytes: the packet_bytes of a packet_source that sends test packets; 0 for other traffic.
seed: that packet_source's.
from_start: the receiver was listening when the sender began, so even the first frames can be lost.
frame_samples: a frame's air time, for goodput; 0 for the format's samples.
queue_packets: PDUs that may wait at a block that reads them.
max_wait: seconds to wait for room there, before that user's packets are dropped.)")
        .def_make(&packet_decoder::make,
                  "format"_a,
                  "code"_a = "1/2",
                  py::kw_only(),
                  KEYWORD(test_packet_bytes),
                  KEYWORD(seed),
                  KEYWORD(from_start),
                  KEYWORD(frame_samples),
                  KEYWORD(queue_packets),
                  KEYWORD(max_wait))
        .def("totals", &packet_decoder::totals, "Since the block was made.")
        .def("status", &packet_decoder::status);
}

} // namespace

void bind_packets(py::module_& module)
{
    bind_encoder(module);
    bind_source(module);
    bind_decoder_values(module);
    bind_decoder(module);
}
