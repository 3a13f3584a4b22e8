// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/receiver/frame_receiver.h"

#include "dsp/estimation/ofdm/wideband_estimator.h"
#include "dsp/estimation/single_carrier/flat_estimator.h"

namespace gr::sohe_mimo::dsp {

std::unique_ptr<pilot_estimator> make_estimator(const frame_format& format,
                                                const adc& converter,
                                                int antennas,
                                                const estimator_options& options)
{
    if (format.layout().ofdm)
        return std::make_unique<ofdm::wideband_estimator>(format, converter, antennas, options);
    return std::make_unique<flat_estimator>(format, converter, antennas, options);
}

frame_receiver::frame_receiver(const frame_format& format,
                               const adc& converter,
                               int antennas,
                               const receiver_options& options)
    : quantizer(format, converter, antennas, options),
      estimator(make_estimator(format, converter, antennas, options)),
      equalizer(format, converter, antennas, options),
      channel(format, antennas)
{
}

} // namespace gr::sohe_mimo::dsp
