// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/support/tags.h"
#include "kernels/storage.h"

#include <gnuradio/sohe_mimo/frame_format.h>

#include <algorithm>

namespace gr::sohe_mimo {

//! Hands out frames of user symbols in pieces of any size, so a source needs no output multiple.
class frame_sender
{
public:
    explicit frame_sender(const frame_format& format)
        : d_users(format.users()), d_frame(format.length() * d_users), d_sent(d_frame.size())
    {
    }

    bool idle() const { return d_sent == d_frame.size(); }

    /*!
     * Writes up to `items` items, and says how many.
     * \param next `bool(complex* frame, int item)` fills the frame that starts at this item, and
     *             says whether there is one
     */
    template <class Next>
    int send(void* output, int items, Next next)
    {
        auto* out = static_cast<kernels::complex*>(output);
        size_t done = 0;
        for (const size_t wanted = items * d_users; done < wanted;) {
            if (idle()) {
                if (!next(d_frame.data(), done / d_users))
                    break;
                d_sent = 0;
            }
            const size_t count = std::min(wanted - done, d_frame.size() - d_sent);
            std::copy_n(d_frame.data() + d_sent, count, out + done);
            d_sent += count;
            done += count;
        }
        return done / d_users;
    }

    //! A new start and unlock() both empty the buffers, so the rest of a frame must not follow it.
    void restart() { d_sent = d_frame.size(); }

private:
    size_t d_users;
    std::vector<kernels::complex> d_frame;
    size_t d_sent;
};

} // namespace gr::sohe_mimo
