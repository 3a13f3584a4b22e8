// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/ofdm/ofdm_modulator.h"
#include "dsp/sync/air_modulator.h"
#include "dsp/sync/ofdm/band_transform.h"

namespace gr::sohe_mimo::dsp::ofdm {

//! Puts a preamble before each OFDM frame. A step is one sample.
class air_modulator : public sync::air_modulator
{
public:
    //! \param amplitude the RMS of a user's samples, where all used bins carry unit energy
    air_modulator(const frame_format& format, float amplitude, std::vector<size_t> users);

    size_t period() const override { return d_preamble.length() + d_format.samples(); }
    //! The first sample of the resource element's symbol, after its prefix.
    size_t step_of(size_t item) const override;
    size_t queued() const override { return d_end - d_next; }

    void queue_frame(uint64_t number, const complex* symbols) override;
    void queue_end(uint64_t next_number) override { queue_preamble({ next_number, true }); }
    const matrix& shape(size_t count) override;

private:
    //! The columns of d_spectra and of d_shapes.
    enum signal { word, header, probe, beside_probe, signals };

    void queue_preamble(sync::header content);

    frame_format d_format;
    std::vector<size_t> d_users;
    preamble d_preamble;
    band_transform d_transform;
    modulator d_modulator;
    float d_frame_gain, d_preamble_gain;
    //! What a user can send in a symbol of the preamble, by bin and by sample.
    matrix d_spectra, d_shapes;
    //! The preamble and the frame, as [sample][user].
    std::vector<complex> d_queue;
    matrix d_samples;
    size_t d_next = 0, d_end = 0;
};

} // namespace gr::sohe_mimo::dsp::ofdm
