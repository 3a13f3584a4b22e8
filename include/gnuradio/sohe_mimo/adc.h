// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/api.h>

#include <optional>
#include <string>
#include <vector>

namespace gr::sohe_mimo {

/*!
 * \brief The staircase of a low-resolution converter, for an input rail of unit RMS.
 *
 * Cell m takes thresholds()[m - 1] <= x < thresholds()[m] and gives outputs()[m]. Its code in
 * the ADC code stream is m - cells() / 2, so codes are centred on zero as a converter's are.
 *
 * One adc serves all antennas, unless it is made from a list. It then describes the coarsest.
 */
class SOHE_MIMO_API adc
{
public:
    /*!
     * \param bits   1 to 8 for each rail; 0 for no quantizer
     * \param levels what a cell gives. With Max's uniform thresholds: "mid_rise" (its middle),
     *               "unit_gain" (its middle, scaled to a gain of 1), "outer" (its outer edge) or
     *               "sign" (+-1, one bit only). "lloyd_max" is the non-uniform optimum.
     */
    explicit adc(int bits = 2, const std::string& levels = "mid_rise");

    //! Any staircase: 1 to 255 rising thresholds, and one more output than those, rising too.
    static adc custom(std::vector<double> thresholds, std::vector<double> outputs);

    //! A converter for each antenna, of 1 to 8 bits.
    adc(std::vector<adc> each);

    //! The direction whose signals a sigma-delta array keeps free of quantization noise.
    struct steering {
        double degrees = 0; //!< from broadside; the phase rises along the array for a positive one
        double spacing = 0.5; //!< of the antennas, in wavelengths
    };
    //! First-order spatial sigma-delta: each antenna's error is added to the next one's input.
    static adc sigma_delta(int bits, steering direction);

    //! The list that it was made from, or else empty.
    const std::vector<adc>& each() const { return d_each; }
    //! Whether the antennas' converters differ.
    bool is_mixed() const { return d_is_mixed; }
    const std::optional<steering>& feedback() const { return d_feedback; }
    //! What the functions below describe: one converter for all antennas, without feedback.
    adc staircase() const;

    int bits() const { return d_bits; }
    int cells() const { return static_cast<int>(d_outputs.size()); }
    //! The level convention, or "custom".
    const std::string& levels() const { return d_levels; }
    const std::vector<double>& thresholds() const { return d_thresholds; }
    const std::vector<double>& outputs() const { return d_outputs; }

    //! lambda = E[x Q(x)] for a unit Gaussian x.
    double gain() const { return d_gain; }
    //! rho, the distortion factor of the additive quantization noise model.
    double distortion() const { return d_distortion; }
    //! E[Q(x)^2] for a unit Gaussian x.
    double output_power() const { return d_output_power; }
    //! a_0 to a_order in Q(x) = sum_l a_l He_l(x) / sqrt(l!).
    std::vector<double> hermite_coefficients(int order) const;

    bool operator==(const adc& other) const;
    bool operator!=(const adc& other) const { return !(*this == other); }

private:
    void measure();

    int d_bits;
    std::string d_levels;
    std::vector<double> d_thresholds;
    std::vector<double> d_outputs;
    double d_gain = 1;
    double d_distortion = 0;
    double d_output_power = 1;
    std::vector<adc> d_each;
    bool d_is_mixed = false;
    std::optional<steering> d_feedback;
};

} // namespace gr::sohe_mimo
