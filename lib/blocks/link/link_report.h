// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/link_totals.h>
#include <pmt/pmt.h>

#include <chrono>
#include <map>
#include <string>
#include <variant>
#include <vector>

namespace gr::sohe_mimo {

using setting = std::variant<bool, uint64_t, double, std::string>;
using setting_map = std::map<std::string, setting>;

//! Copies the flags, numbers and names of a dictionary. Any other PMT has none.
void read_settings(const pmt::pmt_t& dictionary, setting_map& settings);

//! What a report says besides the counts of errors.
struct link_health {
    std::chrono::system_clock::time_point since; //!< when the totals began
    std::string state;
    bool outage = false;
    double age = 0; //!< seconds since the last frame
    uint64_t outages = 0;
    double outage_time = 0; //!< seconds, of all of them
    uint64_t overflows = 0;
    setting_map settings;
    std::string diagnosis;
    //! The users whose EVM and predicted SINR a diagnoser has found to mean nothing.
    std::vector<double> voided;
    std::string log_error = {}; //!< why the log lacks reports, if it does
};

//! One entry of a report: of the link, or of each user. NaN stands for what is not known.
struct report_field {
    using time = std::chrono::system_clock::time_point;

    const char* name;
    std::variant<bool,
                 uint64_t,
                 double,
                 std::string,
                 time,
                 std::vector<uint64_t>,
                 std::vector<double>,
                 setting_map>
        value;
};

using link_report = std::vector<report_field>;

//! Which of the counts mean something.
struct report_scope {
    bool payload;          //!< it is known
    bool packets;          //!< a packet_decoder counts them
    double frame_rate = 0; //!< frames a second on the air; 0 if unknown
    double item_rate = 0;  //!< the receiver's input items a second, likewise
};

//! Its first fields are those of version 0.1, whose logs begin each line with them.
link_report make_report(const link_totals& window,
                        const link_totals& totals,
                        const link_health& health,
                        report_scope scope);
inline constexpr size_t first_version_fields = 15;

//! The dictionary of ber_monitor's port `stats`.
pmt::pmt_t as_message(const link_report& report);

double seconds_since_1970(report_field::time time);

} // namespace gr::sohe_mimo
