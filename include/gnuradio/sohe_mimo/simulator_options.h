// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/air_options.h>

#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

namespace gr::sohe_mimo {

/*!
 * \brief The radio that radio_simulator stands for. Its lists may be left empty, for no impairment.
 *
 * With OFDM a symbol is fft_size samples, so a fraction of the symbol rate is a number of bins.
 */
struct simulator_options {
    //! As at the transmitter.
    int sps = 4;
    //! As at the transmitter: with ebn0, it sets the noise.
    double amplitude = 0.25;
    //! Eb/N0 in dB at one antenna, before its gain. Infinity for no noise.
    double ebn0 = 5;
    //! Decides the channel, the noise and all else that is drawn.
    uint64_t seed = 0;
    //! [antenna][user], or with echoes [antenna][user x paths + path]. Empty for one draw of
    //! Rayleigh fading.
    std::vector<std::vector<std::complex<float>>> channel;
    //! The largest Doppler shift, as a fraction of the symbol rate. The channel fades with it.
    double doppler = 0;

    //! Samples before the signal arrives, whole or not. Without it, drawn from 0 to 1000 symbols,
    //! or to 4000 samples of OFDM.
    std::optional<double> delay;
    //! Each user's further delay in symbols, within +-4; with OFDM in samples, within +-fft_size.
    std::vector<double> user_delays;
    //! How much faster the sender's sample clock runs than the receiver's, in parts per million.
    double clock_offset = 0;
    //! The users' common offset, as a fraction of the symbol rate.
    double frequency_offset = 0;
    //! Each user's further offset, as a fraction of the symbol rate.
    std::vector<double> user_offsets;
    //! RMS step of each user's phase over one symbol, in radians.
    double phase_noise = 0;

    //! Each antenna's gain is drawn within +- this many dB. It scales the noise too.
    double gain_spread = 0;
    //! Each antenna's phase is drawn within +- this many degrees.
    double phase_spread = 0;
    //! Power of each antenna's DC over that of its mean signal, in dB. Without it, no DC.
    std::optional<double> dc_offset;
    //! Gain of the Q rail over the I rail, in dB.
    double iq_gain = 0;
    //! How far the rails are from a right angle, in degrees.
    double iq_phase = 0;

    //! (first sample dropped, samples dropped, whether tags follow), in rising order. Dropped
    //! samples count towards later positions. Dropping 0 gives tags whose time is continuous.
    std::vector<std::tuple<uint64_t, uint64_t, bool>> overflows;
    //! The overflows repeat after this many samples. 0 for never.
    uint64_t overflow_period = 0;

    //! For `rx_rate` and `rx_time`, in Hz. The block does not throttle.
    double sample_rate = 1e6;
    //! For `rx_freq`, in Hz.
    double center_frequency = 915e6;
    //! The first `rx_time`, in seconds.
    double start_time = 0;
    //! One vector stream in and one out, in place of a stream for each user and each antenna.
    bool vector_ports = false;

    //! The paths of each link: "equal", or 3GPP's "tdl-a" to "tdl-e".
    std::string profile = "equal";
    //! How many paths "equal" has, a sample apart. Without it: as many as `channel` has, or else 1
    //! for a single carrier, and for OFDM 8 or what the prefix holds.
    std::optional<int> taps;
    //! The RMS delay spread of a TDL profile, in samples. Its last path is 5 to 21 times as late.
    double delay_spread = 1;
    //! Motion, interferers and the other conditions, at this sample_rate and center_frequency.
    air_options air = {};
};

} // namespace gr::sohe_mimo
