// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace gr::sohe_mimo {

//! How each antenna is scaled before its converter.
struct quantizer_options {
    //! "frame" measures each antenna's RMS over the frame; "fixed" takes it from input_power.
    std::string agc = "frame";
    //! Mean |sample|^2 at an antenna, in the input's units. Only "fixed" reads it.
    double input_power = 1;
    //! RMS of Gaussian noise added before the converter, as a multiple of the input's RMS.
    double dither = 0;
    //! The dither depends on this and on the frame's number alone, and the offsets on this alone.
    uint64_t seed = 0;
    //! Simulates thresholds that are off centre: the RMS of each rail's fixed Gaussian offset, as a
    //! multiple of the input's RMS. The blocks downstream are not told.
    double adc_offset = 0;
};

//! How the channel is learnt from the pilots.
struct estimator_options {
    //! "sohe", "aqnm", "n-lmmse", "b-lmmse", "ls", or "perfect" for the `true_csi` tag.
    std::string estimator = "sohe";
    //! N0 at an antenna, in the input's units. Without it, it is estimated from each frame.
    std::optional<double> noise_power;
};

//! How the users are separated.
struct equalizer_options {
    //! One of choices("detector").
    std::string detector = "e-lmmse";
    //! Follow each user's phase and frequency through the frame, from the decisions.
    bool track_phase = false;
    //! Rounds of estimating channel and noise again from the frame's own decisions.
    int refine = 0;
    //! "ep" leaves the vectors alone that "e-lmmse" decides safely.
    bool screen = true;
    //! Cores to spread frames over. The output does not depend on it.
    int threads = 1;
    //! "auto": "e-lmmse", "ep" and "ml" reject whatever interferers a frame shows. Or "off".
    std::string interference = "auto";
    //! "auto": they follow a channel that changes within a frame. Or "off".
    std::string motion = "auto";
    //! For NR: the most rounds of detecting, decoding and estimating again, while a CRC fails.
    int turbo = 0;
};

struct receiver_options : quantizer_options, estimator_options, equalizer_options {
};

} // namespace gr::sohe_mimo
