// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/nr/dmrs_correlator.h"
#include "dsp/sync/ofdm/sample_store.h"
#include "dsp/sync/synchronizer.h"

#include <gnuradio/sohe_mimo/sync_options.h>

namespace gr::sohe_mimo::dsp::nr {

/*!
 * Finds NR slots by their DM-RS: it searches over time, slot number and frequency, and then checks
 * each next slot where it is due. A slot that fails starts a new search, which so follows any gap.
 *
 * A frame's number has the right remainder for its slot, and otherwise counts the time that passed.
 */
class slot_finder : public sync::frame_finder
{
public:
    slot_finder(const frame_format& format, size_t antennas, const sync_options& options);

    size_t wanted() const override;
    void append(const std::vector<const void*>& inputs,
                size_t first,
                size_t count,
                complex* out) override;
    void mark_gap(uint64_t) override { d_counts.overflows++; }
    void finish() override { d_end = d_end.value_or(d_store.end()); }
    bool drained() const override;
    std::optional<sync::frame_place> step(complex* out) override;
    void set_adc(const adc& converter) override { d_correlator.set_adc(converter); }
    bool locked() const override { return d_locked && d_measured > 0; }
    int64_t oldest_sample() const override { return start() - d_length - d_prefix; }
    void report(sync_status& status) const override;

private:
    int64_t start() const { return std::llround(d_position); }
    int64_t needed_end() const;
    void search();
    std::optional<sync::frame_place> follow(complex* out);
    void advance();
    uint64_t count_frame();

    const int64_t d_length, d_prefix, d_slots;
    const double d_size;
    const float d_search_threshold;
    dmrs_correlator d_correlator;
    ofdm::sample_store d_store;
    std::optional<int64_t> d_end; //!< of the stream

    bool d_locked = false;
    //! Where the next slot is due, or else where the next search begins.
    double d_position;
    size_t d_frame = 0; //!< within a radio frame
    //! Slots that have passed since the last search, and that have failed before the first did.
    size_t d_measured = 0, d_misses = 0;
    int64_t d_searched = 0; //!< where the last search began
    //! In subcarriers: by the prefixes alone, and with the DM-RS.
    double d_coarse = 0, d_frequency = 0;
    double d_coherence = 0, d_drift = 0;

    std::optional<sync::frame_place> d_last;
    sync_status d_counts;
};

} // namespace gr::sohe_mimo::dsp::nr
