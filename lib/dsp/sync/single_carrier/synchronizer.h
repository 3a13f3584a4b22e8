// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/single_carrier/frame_reader.h"
#include "dsp/sync/single_carrier/preamble_detector.h"
#include "dsp/sync/single_carrier/preamble_fit.h"
#include "dsp/sync/single_carrier/state_smoother.h"
#include "dsp/sync/synchronizer.h"

#include <gnuradio/sohe_mimo/sync_options.h>

namespace gr::sohe_mimo::dsp::sync {

//! Gives frames at one sample a symbol, with the offsets and DC taken out.
class single_carrier_synchronizer : public synchronizer
{
public:
    single_carrier_synchronizer(const frame_format& format,
                                const pulse& shape,
                                size_t antennas,
                                const sync_options& options);

private:
    int64_t stored_end() const override { return d_history.end(); }
    void
    store(const std::vector<const void*>& inputs, size_t first, size_t count, complex*) override
    {
        d_history.append(inputs, first, count);
    }
    void store_zeros(size_t count, complex*) override { d_history.append_zeros(count); }
    void release(int64_t sample) override { d_history.release(sample); }

    std::optional<detection> revisit(instant position, uint64_t expected) override;
    std::optional<detection> scan(instant& from) override;
    instant revise(instant measured, instant implied) override;
    instant adopt(instant position, bool) override;
    frame_place place(uint64_t number, bool confirmed) const override;
    bool read(const frame_place& frame, bool confirmed, complex* out) override;
    bool signal_goes_on(instant end) override;
    void describe(sync_status& status) const override;

    double change_of_mean_delay() const;
    detection fitted(std::optional<header> content) const;

    size_t d_sps, d_frame_length;
    preamble d_preamble;
    sample_history d_history;
    matched_filter d_filter;
    preamble_detector d_detector;
    preamble_fit d_fit;
    state_smoother d_smoother;
    frame_reader d_reader;
    //! The last preamble that was accepted, and the one being tried.
    signal_state d_last, d_trial;
};

} // namespace gr::sohe_mimo::dsp::sync
