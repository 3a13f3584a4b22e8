// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/receiver/custom_equalizer.h"

#include "blocks/receiver/receiver_tags.h"
#include "blocks/support/live_block.h"
#include "dsp/checks.h"
#include "dsp/converter/converter_model.h"
#include "dsp/detection/single_carrier/filter_bank.h"
#include "dsp/detection/single_carrier/sinr_predictor.h"
#include "dsp/grid/frame_layout.h"
#include "dsp/receiver/residual_check.h"
#include "kernels/algebra.h"

namespace gr::sohe_mimo {
namespace {

struct stage {
    stage(const frame_format& format, const adc& converter, int antennas, const live_settings&)
        : converter(converter),
          reader(format, antennas),
          channel(format, antennas),
          model(converter, format),
          predictor(converter, format.users(), antennas),
          bank(converter, format.users(), antennas, format.samples()),
          filters(format.users(), antennas),
          response(format.users(), format.users()),
          quality(format.users()),
          check(format)
    {
    }

    adc converter;
    frame_reader reader;
    dsp::channel_state channel;
    dsp::converter_model model;
    dsp::sinr_predictor predictor;
    dsp::filter_bank bank;
    dsp::matrix filters, response;
    dsp::symbol_quality quality;
    dsp::residual_check check;
};

class custom_equalizer_impl : public custom_equalizer, public live_block<stage>
{
public:
    custom_equalizer_impl(const frame_format& format,
                          const adc& converter,
                          int antennas,
                          weights design)
        : gr::sync_block(
              "custom_equalizer", ports::samples(format, antennas), ports::symbols(format)),
          live_block(format, antennas, { converter, {} }, 0),
          d_users(format.users()),
          d_design(std::move(design))
    {
    }

private:
    void run(stage& stage, const void* in, void* out, frame_tags& tags) override
    {
        const auto frame = stage.reader.samples(in, tags);
        auto* symbols = static_cast<gr_complex*>(out);
        dsp::frame_quality quality;
        quality.sinr.resize(d_users);
        const bool heard = !frame.scales.is_void();
        const bool known = heard && read_channel(frame, tags, stage.channel);
        if (heard && !known)
            warn_once(no_estimate_warning);
        const bool usable =
            !d_ended && known && design(stage, frame) && apply(stage, frame, symbols, quality.sinr);
        if (usable) {
            quality.gain = stage.quality.gain;
            stage.check.apply(symbols, quality);
        } else {
            std::fill_n(symbols, d_format.length() * d_users, gr_complex());
            quality.sinr = quality.gain = std::vector<float>(d_users);
        }
        tags.outdate(tags::detection);
        tag_equalized(quality, tags);
    }

    //! Asks for the weights, in the input's units, and makes filters for the levels of them.
    bool design(stage& stage, const dsp::observations& frame)
    {
        const auto& rms = frame.scales.rms();
        values channel;
        double scale_power = 0;
        for (size_t k = 0; k < rms.size(); k++) {
            scale_power += double(rms[k]) * rms[k] / rms.size();
            for (size_t user = 0; user < d_users; user++)
                channel.emplace_back(stage.channel.gains[user][k] * rms[k]);
        }
        const auto given = d_design(
            channel, stage.channel.noise_power + frame.dither_power * scale_power, stage.converter);
        if (!given) {
            d_ended = true;
            finish();
        }
        if (!given || given->size() != channel.size())
            return false;
        for (size_t user = 0; user < d_users; user++)
            for (size_t k = 0; k < rms.size(); k++)
                stage.filters[user][k] =
                    std::conj((*given)[user * rms.size() + k]) * double(rms[k]);
        return true;
    }

    bool apply(stage& stage,
               const dsp::observations& frame,
               gr_complex* symbols,
               std::vector<float>& sinr)
    {
        const auto& channel = stage.channel;
        kernels::multiply_adjoint(stage.filters, channel.gains, stage.response);
        stage.predictor.predict(stage.filters,
                                stage.response,
                                channel,
                                { channel.noise, stage.model.under(channel.noise, frame.scales) },
                                frame.scales,
                                stage.quality);
        stage.bank.apply(stage.filters, stage.quality.variance.data(), frame, symbols);
        for (size_t user = 0; user < d_users; user++)
            sinr[user] = stage.quality.sinr(user);
        return kernels::all_finite(sinr.data(), d_users) &&
               kernels::all_finite(kernels::rails(symbols), 2 * d_format.length() * d_users);
    }

    const size_t d_users;
    const weights d_design;
    bool d_ended = false;
};

} // namespace

custom_equalizer::sptr custom_equalizer::make(const frame_format& format,
                                              const adc& converter,
                                              int antennas,
                                              weights design)
{
    if (format.layout().ofdm)
        dsp::refuse("a detector of your own takes single-carrier frames only, not OFDM");
    return gnuradio::make_block_sptr<custom_equalizer_impl>(
        format, converter, antennas, std::move(design));
}

} // namespace gr::sohe_mimo
