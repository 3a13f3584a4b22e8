// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <vector>

namespace gr::sohe_mimo::dsp {

/*!
 * Subtracts a tone, whose amplitude at each antenna is a running mean: the adaptive notch of
 * Widrow et al., "Adaptive noise cancelling", 1975. The antennas share one frequency, which
 * follows the tone's drift.
 */
class tone_canceller
{
public:
    //! \param frequency in cycles a sample
    tone_canceller(double frequency, size_t antennas);

    //! Forgets the amplitudes, as after a gap.
    void restart() { d_count = 0; }
    //! Takes one sample of each antenna. What is not finite stays so, and leaves no trace.
    void cancel(std::complex<float>* samples);

private:
    void retune();

    double d_radians;
    std::complex<double> d_phasor = 1, d_step;
    std::vector<std::complex<float>> d_amplitudes, d_earlier;
    size_t d_count = 0;
};

} // namespace gr::sohe_mimo::dsp
