// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/frame_clock.h"
#include "dsp/sync/header_code.h"
#include "dsp/sync/zero_runs.h"

#include <gnuradio/sohe_mimo/adc.h>
#include <gnuradio/sohe_mimo/sync_status.h>

#include <deque>

namespace gr::sohe_mimo::dsp::sync {

//! Where a frame lay in the samples.
struct frame_place {
    uint64_t number;
    //! The time of its first item, and the samples from one item to the next.
    instant start;
    double item_time;
    //! Cycles for each item by which the items still rotate. Empty if the offset was taken out.
    std::optional<double> carrier_offset = {};
    //! 1 for each user whom the preambles show not to have sent it. Empty if there is none.
    std::vector<uint8_t> silent_users = {};
    //! Those that have lost some of its samples, and give zeros throughout.
    std::vector<size_t> muted_antennas = {};
};

/*!
 * Turns samples into frames.
 *
 * A closing preamble may come from some of the users only. So the frame behind it is held too, and
 * comes out if the next preamble follows.
 *
 * The caller appends exactly the samples that wanted() asks for and then takes a step(), so the
 * result does not depend on how the samples arrive.
 */
class frame_finder
{
public:
    virtual ~frame_finder() = default;

    //! Samples that the next step still needs.
    virtual size_t wanted() const = 0;
    /*!
     * \param inputs a stream for each antenna, or one that holds them all, from item `first` on
     * \param out    as the next step() will get it. A held frame may be gathered there, so what it
     *               holds must be kept until a step gives a frame.
     */
    virtual void
    append(const std::vector<const void*>& inputs, size_t first, size_t count, complex* out) = 0;
    //! Says that samples are missing before this one. Calls must be in rising order.
    virtual void mark_gap(uint64_t sample) = 0;
    //! Says that no more samples will come. Steps then go on until drained().
    virtual void finish() = 0;
    virtual bool drained() const = 0;

    //! Needs wanted() == 0. May write one frame, as [time][antenna].
    virtual std::optional<frame_place> step(complex* out) = 0;

    //! The converter through which to read the preambles, where the waveform takes one.
    virtual void set_adc(const adc&) {}

    virtual bool locked() const = 0;
    //! No later frame begins before this sample.
    virtual int64_t oldest_sample() const = 0;
    //! Fills in all but `state`.
    virtual void report(sync_status& status) const = 0;
};

/*!
 * For our own waveforms: it searches for a preamble, then looks for each next one only where
 * it is due. A class for each waveform says how preambles and frames are read.
 *
 * Samples can vanish without a tag, and nothing in a frame shows that. So a frame is held until
 * the next preamble turns up in the right place and with the right number. Without that it is given
 * out only if the signal ends behind it, and no gap came just before it.
 */
class synchronizer : public frame_finder
{
public:
    size_t wanted() const override;
    void append(const std::vector<const void*>& inputs,
                size_t first,
                size_t count,
                complex* out) override;
    void mark_gap(uint64_t sample) override;
    void finish() override { d_finished = true; }
    bool drained() const override;
    std::optional<frame_place> step(complex* out) override;
    bool locked() const override { return d_locked && !d_closing; }
    int64_t oldest_sample() const override;
    void report(sync_status& status) const override;

protected:
    //! A waveform's lengths, in samples.
    struct lengths {
        size_t preamble;
        //! Items that a frame gives.
        size_t items;
        size_t users;
        //! What is read before a preamble's position, and after its end.
        size_t slack;
        //! How far beyond its start a scan can put a preamble.
        size_t scan_reach;
        //! From a preamble that was accepted, to where the search for the next may begin.
        size_t word;
        //! How far from the truth a scan can put a preamble whose header fails.
        double scan_error;
    };

    //! A sync word that was detected.
    struct detection {
        instant position;
        //! Of that position, in samples squared.
        double variance;
        //! Empty if the header fails its check.
        std::optional<header> content;
    };

    synchronizer(const lengths& sizes, const frame_clock& clock, const zero_runs& zeros)
        : d_sizes(sizes), d_clock(clock), d_zeros(zeros)
    {
    }

    const frame_clock& clock() const { return d_clock; }

private:
    //! One past the newest sample that is stored.
    virtual int64_t stored_end() const = 0;
    virtual void
    store(const std::vector<const void*>& inputs, size_t first, size_t count, complex* out) = 0;
    virtual void store_zeros(size_t count, complex* out) = 0;
    virtual void release(int64_t sample) = 0;

    //! Reads the preamble that is due at `position`, and should hold the number `expected`.
    virtual std::optional<detection> revisit(instant position, uint64_t expected) = 0;
    //! Makes the held frame's samples ready for a search.
    virtual void prepare_search(complex* /*out*/) {}
    //! Looks for a preamble from `from` on. It moves `from` past what it has searched.
    virtual std::optional<detection> scan(instant& from) = 0;
    /*!
     * The preamble just read has confirmed the held frame, whose own preamble lay at `measured`,
     * or at `implied` by the new one. Gives the position to read the frame from.
     */
    virtual instant revise(instant measured, instant /*implied*/) { return measured; }
    //! Keeps the preamble just read, which the clock puts at `position`. Gives its position anew.
    virtual instant adopt(instant position, bool due) = 0;

    //! Where the frame after the last adopted preamble lies.
    virtual frame_place place(uint64_t number, bool confirmed) const = 0;
    //! Writes it. One that is not `confirmed` by a later preamble must hold signal to its end.
    virtual bool read(const frame_place& frame, bool confirmed, complex* out) = 0;
    //! Whether the signal is still there behind the sync word that should have followed at `end`.
    virtual bool signal_goes_on(instant /*end*/) { return false; }
    //! Fills in the offsets and SNRs.
    virtual void describe(sync_status& status) const = 0;

    int64_t needed_end() const;
    std::optional<frame_place> follow(complex* out);
    std::optional<frame_place> search(complex* out);
    std::optional<frame_place> accept(const detection& found, complex* out);
    std::optional<frame_place> settle(bool confirmed, const detection* conflicting, complex* out);
    bool has_gap(instant end, bool confirmed, const detection* conflicting);
    bool is_whole(const detection& found) const;
    void count_skipped_frames(const detection& found);
    bool is_due(uint64_t frames, const detection& found) const;

    lengths d_sizes;
    frame_clock d_clock;
    zero_runs d_zeros;
    //! Of the last preamble that was accepted.
    instant d_position = 0;
    //! The number of the frame after that preamble, while that frame is held.
    std::optional<uint64_t> d_held;
    //! The first number that has been neither given out nor counted as lost.
    std::optional<uint64_t> d_next_number;
    //! The frame of that number was dropped, and is counted as lost already.
    bool d_next_is_lost = false;
    //! A cyclic buffer's last number and its first.
    std::optional<std::pair<uint64_t, uint64_t>> d_cycle;
    bool d_locked = false, d_finished = false;
    //! The held frame lies behind a closing preamble.
    bool d_closing = false;
    //! The last preamble was not where an earlier one predicted: the samples are known to have
    //! gaps.
    bool d_after_gap = false;
    instant d_search_from = 0;
    std::deque<int64_t> d_gaps;
    sync_status d_counts;
};

} // namespace gr::sohe_mimo::dsp::sync
