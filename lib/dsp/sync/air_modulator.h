// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/storage.h"

namespace gr::sohe_mimo::dsp::sync {

//! Turns frames into the samples that some of the users send, preambles included. It counts time
//! in steps, each of which is a whole number of samples.
class air_modulator
{
public:
    //! The most steps that shape() takes at once.
    static constexpr size_t batch = 256;

    virtual ~air_modulator() = default;

    //! Steps from one preamble to the next.
    virtual size_t period() const = 0;
    //! The step at which an item of a frame is sent, from the start of the frame's preamble.
    virtual size_t step_of(size_t item) const = 0;
    //! Steps that are queued and not yet shaped. Queue more only when there are none.
    virtual size_t queued() const = 0;

    //! \param symbols a whole frame, [item][user], of all users
    virtual void queue_frame(uint64_t number, const kernels::complex* symbols) = 0;
    //! Queues a closing preamble, which vouches for the last frame, and whatever rings on after it.
    virtual void queue_end(uint64_t next_number) = 0;

    //! The samples of the next `count` queued steps, in a row for each chosen user.
    virtual const kernels::matrix& shape(size_t count) = 0;
};

} // namespace gr::sohe_mimo::dsp::sync
