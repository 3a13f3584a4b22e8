// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/receiver/custom_stages.h"

#include "blocks/receiver/receiver_tags.h"
#include "blocks/support/live_block.h"
#include "dsp/checks.h"
#include "dsp/converter/converter_model.h"
#include "dsp/detection/single_carrier/filter_bank.h"
#include "dsp/detection/single_carrier/sinr_predictor.h"
#include "dsp/receiver/frame_receiver.h"
#include "dsp/receiver/residual_check.h"
#include "kernels/algebra.h"

namespace gr::sohe_mimo {
namespace {

template <class Value>
lent_floats lend(const Value* values, size_t count)
{
    return { reinterpret_cast<float*>(const_cast<Value*>(values)),
             count * sizeof(Value) / sizeof(float) };
}

template <class Vector>
lent_floats lend(const Vector& values)
{
    return lend(values.data(), values.size());
}

struct custom_stage {
    custom_stage(const frame_format& format, const adc& converter, int antennas)
        : converter(converter),
          reader(format, converter, antennas),
          channel(format, antennas),
          csi(channel.gains.rows() * antennas)
    {
        if (converter.feedback())
            dsp::refuse("an estimator or detector of your own does not apply to sigma-delta");
    }

    adc converter;
    frame_reader reader;
    dsp::channel_state channel;
    std::vector<gr_complex> csi;
};

template <class Stage>
class custom_block : public live_block<Stage>
{
protected:
    custom_block(const frame_format& format,
                 int antennas,
                 const live_settings& settings,
                 unsigned steps,
                 frame_function function)
        : live_block<Stage>(format, antennas, settings, steps), d_function(std::move(function))
    {
    }

    //! Calls the function with the frame and its channel, beside the `arrays` for its results.
    std::string
    ask(Stage& stage, const dsp::observations& frame, std::map<std::string, lent_floats> arrays)
    {
        if (d_ended)
            return "";
        const dsp::channel_state& channel = stage.channel;
        channel.write_csi(frame.scales, stage.csi.data());
        const float noise_power = channel.noise_power, offset = channel.carrier_offset.value_or(0);
        arrays.insert({
            { "samples", lend(frame.samples, this->d_format.samples() * this->d_antennas) },
            { "scale", lend(frame.scales.rms()) },
            { "distortion_shares", lend(frame.scales.distortion_shares()) },
            { "dither_power", lend(&frame.dither_power, 1) },
            { "noise_power", lend(&noise_power, 1) },
            { "noise", lend(channel.noise) },
            { "csi", lend(stage.csi) },
            { "estimate_gain", lend(&channel.estimate_gain, 1) },
            { "error_factor", lend(&channel.error_factor, 1) },
            { "bin_error", lend(channel.bin_error) },
            { "regression", lend(channel.regression) },
            { "carrier_offset", lend(&offset, 1) },
            { "dc", lend(channel.dc) },
        });
        const std::string filled = d_function(stage.converter, arrays);
        if ((d_ended = filled == "end"))
            this->finish();
        return d_ended ? "" : filled;
    }

private:
    const frame_function d_function;
    bool d_ended = false;
};

struct own_estimation : custom_stage {
    own_estimation(const frame_format& format,
                   const adc& converter,
                   int antennas,
                   const live_settings& settings)
        : custom_stage(format, converter, antennas),
          estimator(dsp::make_estimator(format, converter, antennas, settings.options))
    {
    }

    //! It finds the noise, and the error that an estimate is taken to have unless it states one.
    std::unique_ptr<dsp::pilot_estimator> estimator;
};

class custom_estimator_impl : public custom_estimator, public custom_block<own_estimation>
{
public:
    custom_estimator_impl(const frame_format& format,
                          int antennas,
                          const live_settings& settings,
                          frame_function function)
        : gr::sync_block("custom_estimator",
                         ports::samples(format, antennas),
                         ports::samples(format, antennas)),
          custom_block(format, antennas, settings, tags::estimation, std::move(function))
    {
    }

    //! The built-in estimator's name would mislabel the reports.
    pmt::pmt_t described_settings() const override
    {
        return pmt::dict_add(
            custom_block::described_settings(), pmt::mp("estimator"), pmt::mp("custom"));
    }

private:
    void run(own_estimation& stage, const void* in, void* out, frame_tags& tags) override
    {
        const auto frame = stage.reader.samples(in, tags);
        std::copy_n(static_cast<const gr_complex*>(in),
                    d_format.samples() * d_antennas,
                    static_cast<gr_complex*>(out));
        read_offset(tags, stage.channel);
        const bool known = stage.estimator->estimate(frame, nullptr, stage.channel) &&
                           ask(stage, frame, {}) == "csi" &&
                           stage.channel.read_csi(stage.csi.data(), frame.scales);
        tags.outdate(tags::estimation);
        tag_channel(frame, known ? &stage.channel : nullptr, tags);
        if (known)
            tag_channel_quality(frame, stage.channel, tags);
    }
};

//! A single carrier's weights are applied and judged by the very code of the built-in detectors.
struct flat_filters {
    flat_filters(const frame_format& format, const adc& converter, int antennas)
        : model(converter, format),
          predictor(converter, format.users(), antennas),
          bank(converter, format.users(), antennas, format.samples()),
          weights(format.users() * antennas),
          filters(format.users(), antennas),
          response(format.users(), format.users()),
          predicted(format.users()),
          vectors(format.samples())
    {
    }

    void apply(const dsp::observations& frame,
               const dsp::channel_state& channel,
               gr_complex* symbols,
               dsp::frame_quality& quality)
    {
        for (size_t user = 0; user < filters.rows(); user++)
            for (size_t k = 0; k < filters.columns(); k++)
                filters[user][k] = std::conj(weights[user * filters.columns() + k]);
        kernels::multiply_adjoint(filters, channel.gains, response);
        const dsp::disturbance rest{ channel.noise, model.under(channel.noise, frame.scales) };
        predictor.predict(filters, response, channel, rest, frame.scales, predicted);
        bank.apply(filters, predicted.variance.data(), frame, vectors, symbols);
        quality.gain = predicted.gain;
        for (size_t user = 0; user < filters.rows(); user++)
            quality.sinr[user] = predicted.sinr(user);
    }

    dsp::converter_model model;
    dsp::sinr_predictor predictor;
    dsp::filter_bank bank;
    std::vector<gr_complex> weights; //!< [user][antenna], for the converter's levels
    dsp::matrix filters, response;
    dsp::symbol_quality predicted;
    size_t vectors;
};

struct own_detection : custom_stage {
    own_detection(const frame_format& format,
                  const adc& converter,
                  int antennas,
                  const live_settings&)
        : custom_stage(format, converter, antennas), check(format)
    {
        if (!channel.has_bins())
            flat.emplace(format, converter, antennas);
    }

    std::optional<flat_filters> flat;
    dsp::residual_check check;
};

class custom_equalizer_impl : public custom_equalizer, public custom_block<own_detection>
{
public:
    custom_equalizer_impl(const frame_format& format,
                          const adc& converter,
                          int antennas,
                          frame_function function)
        : gr::sync_block(
              "custom_equalizer", ports::samples(format, antennas), ports::symbols(format)),
          custom_block(format, antennas, { converter, {} }, tags::detection, std::move(function))
    {
    }

    pmt::pmt_t described_settings() const override
    {
        return pmt::dict_add(pmt::make_dict(), pmt::mp("detector"), pmt::mp("custom"));
    }

private:
    void run(own_detection& stage, const void* in, void* out, frame_tags& tags) override
    {
        const auto frame = stage.reader.samples(in, tags);
        auto* symbols = static_cast<gr_complex*>(out);
        const bool heard = !frame.scales.is_void();
        const bool known = heard && read_channel(frame, tags, stage.channel);
        if (heard && !known)
            warn_once(no_estimate_warning);
        dsp::frame_quality quality;
        if (!known || !detect(stage, frame, symbols, quality)) {
            std::fill_n(symbols, d_format.length() * d_format.users(), gr_complex());
            quality = {};
            quality.sinr = quality.gain = std::vector<float>(d_format.users());
        } else if (!quality.gain.empty()) {
            stage.check.apply(symbols, quality);
        }
        tags.outdate(tags::detection);
        tag_equalized(quality, tags);
    }

    bool detect(own_detection& stage,
                const dsp::observations& frame,
                gr_complex* symbols,
                dsp::frame_quality& quality)
    {
        const size_t users = d_format.users(), values = d_format.length() * users;
        std::vector<float> gain(d_format.layout().blocks() * users), bin_sinr(gain.size());
        std::vector<float> llrs(d_format.data_symbols() * users * d_format.bits_per_symbol());
        quality.sinr.resize(users);
        const float data_gain =
            stage.flat ? stage.flat->model.under(stage.channel.noise, frame.scales).gain
                       : stage.converter.gain();
        const std::string filled =
            ask(stage,
                frame,
                { { "data_gain", lend(&data_gain, 1) },
                  { "weights", stage.flat ? lend(stage.flat->weights) : lent_floats() },
                  { "symbols", lend(symbols, values) },
                  { "sinr", lend(quality.sinr) },
                  { "gain", lend(gain) },
                  { "bin_sinr", lend(bin_sinr) },
                  { "llrs", lend(llrs) } });
        if (filled == "weights")
            stage.flat->apply(frame, stage.channel, symbols, quality);
        if (filled == "llrs")
            quality.llrs = llrs;
        if (filled == "bin_sinr")
            std::tie(quality.gain, quality.bin_sinr) = std::tie(gain, bin_sinr);
        return !filled.empty() && kernels::all_finite(quality.sinr.data(), users) &&
               kernels::all_finite(kernels::rails(symbols), 2 * values);
    }
};

} // namespace

std::shared_ptr<custom_estimator> custom_estimator::make(const frame_format& format,
                                                         const adc& converter,
                                                         int antennas,
                                                         frame_function function,
                                                         std::optional<double> noise_power)
{
    estimator_options options;
    options.noise_power = noise_power;
    return gnuradio::make_block_sptr<custom_estimator_impl>(
        format, antennas, settings_with(converter, options), std::move(function));
}

std::shared_ptr<custom_equalizer> custom_equalizer::make(const frame_format& format,
                                                         const adc& converter,
                                                         int antennas,
                                                         frame_function function)
{
    if (format.waveform() == "nr")
        dsp::refuse(
            "NR is decoded within the receiver's loop, so it takes no detector of your own");
    return gnuradio::make_block_sptr<custom_equalizer_impl>(
        format, converter, antennas, std::move(function));
}

} // namespace gr::sohe_mimo
