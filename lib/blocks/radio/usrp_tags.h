// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/api.h>
#include <pmt/pmt.h>

#include <optional>

namespace gr::sohe_mimo {

//! The tags of gr-uhd.
namespace usrp {
inline const pmt::pmt_t rx_time = pmt::mp("rx_time"), rx_rate = pmt::mp("rx_rate"),
                        rx_freq = pmt::mp("rx_freq"), tx_time = pmt::mp("tx_time"),
                        tx_sob = pmt::mp("tx_sob"), tx_eob = pmt::mp("tx_eob");
//! Our own, beside a transmitter's `tx_sob`: a tuple of the frame's number and a frame's samples.
inline const pmt::pmt_t tx_frame = pmt::mp("tx_frame");
} // namespace usrp

//! A time as gr-uhd keeps it. One double could not tell samples apart at today's date.
struct SOHE_MIMO_API radio_time {
    uint64_t seconds = 0;
    double fraction = 0;

    //! Nothing if the value is not a tuple of whole seconds and a fraction.
    static std::optional<radio_time> parse(const pmt::pmt_t& value);
    pmt::pmt_t value() const;

    radio_time after(long double interval) const;
    long double since(const radio_time& earlier) const;
};

} // namespace gr::sohe_mimo
