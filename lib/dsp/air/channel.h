// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/air/fading.h"
#include "kernels/apply.h"

namespace gr::sohe_mimo::dsp {

/*!
 * The channel behind every simulating block: y(t) = exp(j phi(t)) sum_r h_r(t) x_r(t).
 *
 * A ray r is one sender's signal along one path, in the order [sender][path], with the users before
 * the interferers. The caller delays the rays x_r, as that depends on the waveform, and adds the
 * noise. This draws the gains h_r, the interferers' bursts and the oscillator's phase error phi.
 */
class channel
{
public:
    /*!
     * \param frame_samples the period of the interferers' bursts
     * \param longest_delay the most that the caller can delay a ray by
     * \param doppler       the largest shift, in cycles a sample
     */
    channel(const scene& scene,
            size_t users,
            size_t antennas,
            size_t frame_samples,
            double longest_delay,
            double doppler);

    const std::vector<path>& paths() const { return d_paths; }
    size_t senders() const { return d_senders.size(); }
    size_t rays() const { return senders() * d_paths.size(); }

    //! Goes to the start of a frame, whose channel depends on the seed and on its number alone.
    void start_frame(uint64_t frame);
    /*!
     * Goes to the start of an endless stream.
     * \param first the users' gains as [antenna][ray]
     * \param white whether they are only unit Gaussian values, to be shaped into fading
     */
    void start_stream(const gain_rows& first, bool white);

    //! A sender's gains as [path][antenna], this many samples on. The next call overwrites them.
    const kernels::complex* gains(size_t sender, double samples);

    //! Silences the interferers outside their bursts, in the samples that pass() takes next.
    void cut_bursts(kernels::complex* rays, size_t count) const;
    //! Takes the next samples from [sample][ray] to [sample][antenna].
    void pass(const kernels::complex* rays, size_t count, kernels::complex* samples);

private:
    void draw_fading(uint64_t index);
    void pick_positions(kernels::random_words& random);
    void load_gains(double samples);
    void seed_oscillator(uint64_t index);
    void add_phase_noise(kernels::complex* samples, size_t count);

    scene d_scene;
    size_t d_users, d_antennas, d_frame_samples;
    double d_doppler;
    std::vector<path> d_paths;
    std::vector<fading> d_senders;
    std::vector<float> d_amplitudes, d_position_amplitudes; //!< of each sender
    std::vector<size_t> d_positions;
    std::vector<kernels::complex> d_white, d_gains;
    //! In samples: the present, and the time at which the fading was drawn.
    uint64_t d_time = 0, d_drawn_at = 0;
    std::optional<uint64_t> d_drawn;
    kernels::matrix d_mixing; //!< the conjugate of [antenna][ray]
    kernels::apply_workspace d_workspace;
    std::optional<kernels::gaussian_generator> d_phase_steps;
    float d_phase = 0;
};

} // namespace gr::sohe_mimo::dsp
