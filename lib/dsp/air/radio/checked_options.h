// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sohe_mimo/simulator_options.h>

// The limits of the radio blocks' settings. Each function gives its setting back, or throws
// std::invalid_argument.
namespace gr::sohe_mimo::dsp::radio {

//! OFDM has one sample for each of its own, and takes the default as that.
int checked_sps(const frame_format& format, int sps);
double checked_amplitude(double amplitude);
double checked_start_time(double start_time);
double checked_frequency_offset(const frame_format& format, double frequency_offset);

const simulator_options&
checked_options(const frame_format& format, int antennas, const simulator_options& options);

} // namespace gr::sohe_mimo::dsp::radio
