// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/ofdm/preamble_reader.h"
#include "dsp/sync/ofdm/repeat_detector.h"
#include "dsp/sync/synchronizer.h"

#include <gnuradio/sohe_mimo/sync_options.h>

namespace gr::sohe_mimo::dsp::ofdm {

/*!
 * Gives each OFDM frame's samples as they came, from where all paths fall inside the prefixes.
 *
 * To rotate or resample them would destroy the cells of a low-resolution converter. So the
 * frequency offset is handed on with the frame, for the receiver to put into its model.
 */
class synchronizer : public sync::synchronizer
{
public:
    //! \throws std::invalid_argument if the samples would not fit in memory
    synchronizer(const frame_format& format, size_t antennas, const sync_options& options);

    void set_adc(const adc& converter) override { d_view.set_adc(converter); }

private:
    using instant = sync::instant;

    //! A mean over the last few values.
    struct running_mean {
        double value = 0;
        size_t count = 0;

        void add(double next, size_t memory)
        {
            value += (next - value) / (count = std::min(count + 1, memory));
        }
    };

    struct user_state {
        running_mean snr, frequency, delay;
    };

    synchronizer(const frame_format& format,
                 preamble known,
                 size_t antennas,
                 const sync_options& options);

    int64_t stored_end() const override { return d_samples.end(); }
    void
    store(const std::vector<const void*>& inputs, size_t first, size_t count, complex* out) override
    {
        d_samples.append(inputs, first, count, out);
    }
    void store_zeros(size_t count, complex* out) override { d_samples.append({}, 0, count, out); }
    void release(int64_t sample) override { d_samples.release(std::max(sample, d_needed_from)); }

    std::optional<detection> revisit(instant position, uint64_t expected) override;
    void prepare_search(complex* out) override { d_samples.recall(out); }
    std::optional<detection> scan(instant& from) override;
    instant adopt(instant position, bool due) override;
    sync::frame_place place(uint64_t number, bool) const override;
    bool read(const sync::frame_place& frame, bool confirmed, complex* out) override;
    bool signal_goes_on(instant end) override;
    void describe(sync_status& status) const override;

    void look_at(instant position);
    detection detected(std::optional<sync::header> content);
    void smooth_frequency();
    void note_user();

    frame_format d_format;
    size_t d_antennas;
    preamble d_preamble;
    sample_store d_samples;
    array_view d_view;
    repeat_detector d_detector;
    preamble_reader d_reader;
    shift_meter d_shifts;

    //! The last preamble that was accepted, and the one being tried, with what that says.
    sounding d_last, d_trial;
    detection d_detection{};
    //! The mean square of how far preambles were from where they were due, in samples.
    double d_jitter = 0;
    //! The common offset in cycles for each sample. Its variance is infinite until it is known.
    double d_frequency = 0, d_frequency_variance = INFINITY;
    //! From the last preamble's position to the middle of its paths, in samples.
    running_mean d_middle;
    int64_t d_frame_start = 0, d_needed_from = INT64_MIN;
    std::vector<user_state> d_users;
};

} // namespace gr::sohe_mimo::dsp::ofdm
