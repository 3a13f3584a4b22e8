// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/air_totals.h>
#include <gnuradio/sohe_mimo/api.h>
#include <gnuradio/sohe_mimo/packet_totals.h>

#include <complex>
#include <cstdint>
#include <vector>

namespace gr::sohe_mimo {

/*!
 * \brief Sums over the data symbols of some frames, and the figures that follow from them.
 *
 * The sums of two runs add up to those of both. Vectors hold one entry for each user.
 *
 * Behind frame_sync users may come and go, and a user's sums cover only the frames that it sent.
 * Those of a user that was never heard cover all frames, so that a dead link does not look good.
 */
struct SOHE_MIMO_API link_totals {
    explicit link_totals(int users = 0);

    uint64_t frames = 0;
    uint64_t frames_lost = 0;
    uint64_t symbols = 0; //!< of a user that sent all frames
    uint64_t bits = 0;    //!< likewise
    std::vector<uint64_t> bit_errors;
    std::vector<double> error_energy;              //!< |received - sent|^2
    std::vector<double> decision_error_energy;     //!< |received - nearest point|^2
    std::vector<double> sent_energy;               //!< |sent|^2
    std::vector<double> received_energy;           //!< |received|^2
    std::vector<std::complex<double>> correlation; //!< received x conj(sent)
    std::vector<double> tagged_error;              //!< 1 / (1 + `sinr`), one term for each frame

    //! Squares of each frame's sum over the users, for confidence intervals over frames.
    double bit_errors_squared = 0;
    double error_energy_squared = 0;

    //! Mean |`csi` - `true_csi`|^2, one term for each of the channel_frames that had both tags.
    double channel_error = 0;
    uint64_t channel_frames = 0;

    air_totals air;

    //! From the tags of a packet_decoder. Without one, it has no samples.
    packet_totals packets;

    //! Whether the user sent any frame, and how many frames its sums cover.
    std::vector<bool> heard;
    std::vector<uint64_t> user_frames;
    //! The numbers of the first frames that it sent after a silence, and of the first that it did
    //! not send. Each list keeps the latest 100.
    std::vector<std::vector<uint64_t>> joined, left;

    link_totals& operator+=(const link_totals& other);

    //! The bits that each user's sums cover.
    std::vector<uint64_t> user_bits() const;
    //! Each user's figures. They are 0 until a frame has been counted.
    std::vector<double> ber() const;
    std::vector<double> mse() const;
    //! RMS distance to the nearest point of the constellation: it needs no known payload.
    std::vector<double> evm() const;
    //! c / (1 - c), with c the squared correlation coefficient of received and sent. Linear.
    std::vector<double> sinr() const;
    //! What the `sinr` tags predicted for it.
    std::vector<double> tagged_sinr() const;
    //! The error power that those tags stand for, over that which the receiver's model predicted.
    std::vector<double> shortfall() const;
};

} // namespace gr::sohe_mimo
