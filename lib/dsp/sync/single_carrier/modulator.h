// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/air_modulator.h"
#include "dsp/sync/single_carrier/preamble.h"
#include "dsp/sync/single_carrier/pulse.h"
#include "kernels/waveform.h"

namespace gr::sohe_mimo::dsp::sync {

//! Puts a preamble before each frame, and shapes the pulses of some of the users. A step is one
//! symbol.
class modulator : public air_modulator
{
public:
    modulator(const frame_format& format,
              const pulse& shape,
              size_t sps,
              float amplitude,
              std::vector<size_t> users);

    size_t period() const override { return d_preamble.length() + d_frame_length; }
    //! The peak of the item's pulse.
    size_t step_of(size_t item) const override { return d_preamble.length() + pulse::span + item; }
    size_t queued() const override { return d_end - d_next; }

    void queue_frame(uint64_t number, const complex* symbols) override;
    void queue_end(uint64_t next_number) override;
    const matrix& shape(size_t count) override;

private:
    static constexpr size_t memory = 2 * pulse::span;

    void queue_preamble(header content);

    preamble d_preamble;
    size_t d_frame_length;
    std::vector<size_t> d_users;
    //! For each chosen user: the symbols still in the filter, then those queued.
    matrix d_symbols;
    //! One filter for each sample of a symbol.
    std::vector<kernels::row_sum> d_phases;
    matrix d_samples;
    size_t d_next = 0, d_end = 0;
};

} // namespace gr::sohe_mimo::dsp::sync
