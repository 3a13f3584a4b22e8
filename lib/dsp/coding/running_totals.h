// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/link_totals.h>

namespace gr::sohe_mimo::dsp {

/*!
 * Adds up frames, and notes when users join and leave.
 *
 * A user that is switched on or off within a frame may be heard in it, and yet not have sent all
 * of it. So a frame next to a silence counts only if it is about as good as its other neighbour,
 * and each frame enters the sums when the next has come.
 */
class running_totals
{
public:
    //! \param whole_frames a user that is heard is known to have sent the whole frame
    running_totals(int users, bool whole_frames)
        : d_whole_frames(whole_frames), d_sums(users), d_previous(users), d_latest(users)
    {
    }

    //! \param frame the totals of the one frame of this number
    void add(const link_totals& frame, uint64_t number);
    //! With the latest frame.
    link_totals sums() const;
    //! Gives the sums and begins new ones. It remembers who was heard last.
    link_totals take();

private:
    void count_latest(const link_totals& next);
    bool sent_all_of_latest(size_t user, const link_totals& next) const;

    bool d_whole_frames;
    //! The last two are of one frame, or of none.
    link_totals d_sums, d_previous, d_latest;
    uint64_t d_number = 0;
};

} // namespace gr::sohe_mimo::dsp
