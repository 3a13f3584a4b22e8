// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/simulator_options.h>

namespace gr::sohe_mimo::dsp::radio {

//! Decides which samples reach the host, and which of those are tagged.
class overflow_schedule
{
public:
    //! Samples that share a fate.
    struct run {
        //! The first of them, counting the dropped ones too.
        uint64_t start;
        size_t length;
        bool kept;
        //! The first of them is tagged.
        bool tagged;
    };

    explicit overflow_schedule(const simulator_options& options);

    //! Drops the samples that come next, after any that are being dropped.
    void drop(uint64_t samples, bool tagged);

    //! The next run, of 1 to `limit` samples.
    run next(size_t limit);

private:
    uint64_t next_start() const;

    decltype(simulator_options::overflows) d_overflows;
    uint64_t d_period;
    //! Overflows that have begun, over all periods.
    uint64_t d_begun = 0;
    uint64_t d_position = 0, d_to_drop = 0;
    bool d_tag_due = true;
};

} // namespace gr::sohe_mimo::dsp::radio
