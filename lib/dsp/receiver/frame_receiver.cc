// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/receiver/frame_receiver.h"

#include "dsp/estimation/ofdm/wideband_estimator.h"
#include "dsp/estimation/shaped_estimator.h"
#include "dsp/estimation/single_carrier/flat_estimator.h"

namespace gr::sohe_mimo::dsp {

std::unique_ptr<pilot_estimator> make_estimator(const frame_format& format,
                                                const adc& converter,
                                                int antennas,
                                                const estimator_options& options)
{
    if (const std::string name = canonical_name("estimator", options.estimator);
        (converter.feedback() || converter.is_mixed()) && name != "sohe" && name != "ls" &&
        name != "perfect")
        refuse("the estimator '",
               name,
               "' does not apply to ",
               converter.feedback() ? "sigma-delta" : "converters that differ",
               ": use sohe, ls or perfect");
    if (converter.feedback()) {
        estimator_options whitened = options;
        if (options.noise_power)
            whitened.noise_power = 1;
        return std::make_unique<shaped_estimator>(
            format,
            converter,
            antennas,
            options,
            make_estimator(format, adc(0), antennas, whitened));
    }
    if (format.layout().ofdm)
        return std::make_unique<ofdm::wideband_estimator>(format, converter, antennas, options);
    return std::make_unique<flat_estimator>(format, converter, antennas, options);
}

frame_receiver::frame_receiver(const frame_format& format,
                               const adc& converter,
                               int antennas,
                               const receiver_options& options)
    : quantizer(format, converter, antennas, options),
      view(converter, antennas, format.samples()),
      estimator(make_estimator(format, converter, antennas, options)),
      equalizer(format, converter, antennas, options),
      channel(format, antennas)
{
}

} // namespace gr::sohe_mimo::dsp
