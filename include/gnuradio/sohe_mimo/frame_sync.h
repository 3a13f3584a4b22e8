// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sohe_mimo/sync_options.h>
#include <gnuradio/sohe_mimo/sync_status.h>

namespace gr::sohe_mimo {

/*!
 * \brief Finds a transmitter's frames in a radio's samples, and gives them one after the other.
 *
 * A single carrier comes out at one sample a symbol, and at the amplitude that the samples had. DC,
 * a common frequency offset of up to 10% of the symbol rate, and the clock's drift are removed.
 *
 * An OFDM frame comes out as its untouched samples, cut so that all paths fall inside the prefixes.
 * The tag `carrier_offset` tells the receiver of the common frequency offset, which may reach an
 * eighth of the sample rate, and 12 bins at least.
 *
 * A frame comes out once the next preamble, or the end of the signal, shows that no samples were
 * dropped from it. A frame that a gap cuts, or that holds NaN, infinity or a run of zeros, is
 * counted as lost. Zeros on a few antennas only mute those. Interferers do not stop the search.
 *
 * Inputs: the samples of each antenna. Output: antenna samples, whole frames only.
 *
 * Tags are read from input 0. A frame's first item gets `frame`, and after each `rx_time` one
 * `rx_time`, which is that item's own time; `rx_rate` becomes the rate of the items. Other tags
 * move to their item, or to the next frame's first item if they fall between frames.
 *
 * Message port `status` gives the fields of sync_status as a dictionary: when the state changes,
 * ten times a second, and when the flowgraph stops.
 */
class SOHE_MIMO_API frame_sync : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_sync>;

    static sptr make(const frame_format& format, int antennas, const sync_options& options = {});

    virtual sync_status status() const = 0;
    //! Changes sync_options::converter, from any thread.
    virtual void set_adc(const adc& converter) = 0;
};

} // namespace gr::sohe_mimo
