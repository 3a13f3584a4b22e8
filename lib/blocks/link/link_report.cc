// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/link/link_report.h"

#include "blocks/support/tags.h"

#include <spdlog/fmt/fmt.h>

#include <cmath>

namespace gr::sohe_mimo {
namespace {

//! A link that loses more of its packets or frames is degraded. It is the block error ratio at
//! which 5G NR rates a channel (3GPP TS 38.214, 5.2.2.1).
constexpr double degraded_loss = 0.1;
//! The same for a link without packets: near this BER, the code of rate 3/4 loses that share of
//! its 100-byte packets (measured: 1% of them at a BER of 0.01, and 20% at 0.03).
constexpr double degraded_ber = 0.02;

//! A ratio over nothing is not 0: a dead link would look perfect.
std::vector<double> known_if(bool known, std::vector<double> values)
{
    if (!known)
        values.assign(values.size(), NAN);
    return values;
}

//! For figures that assume right decisions: NaN for the users whose decisions mean nothing.
std::vector<double> unless_voided(const link_health& health, std::vector<double> values)
{
    for (const double user : health.voided)
        if (user >= 0 && user < values.size())
            values[size_t(user)] = NAN;
    return values;
}

std::vector<uint64_t> all_packets(const packet_totals& counts)
{
    std::vector<uint64_t> sums = counts.delivered;
    for (size_t user = 0; user < sums.size(); user++)
        sums[user] += counts.lost[user];
    return sums;
}

std::vector<uint64_t> frames_sent(const link_totals& counts)
{
    std::vector<uint64_t> frames = counts.user_frames;
    for (size_t user = 0; user < frames.size(); user++)
        frames[user] *= counts.heard[user];
    return frames;
}

//! Why the link was degraded in this window, naming the worst user. Empty if it was not.
std::string degradation(const link_totals& window, report_scope scope)
{
    if (window.frames == 0)
        return "";
    const double lost = window.frames_lost / (double(window.frames) + window.frames_lost);
    if (lost > degraded_loss)
        return fmt::format("{:.0f}% of the frames are lost", 100 * lost);

    for (size_t user = 0; user < window.heard.size(); user++)
        if (!window.heard[user])
            return fmt::format("user {} is not heard", user);

    const auto ratios =
        scope.packets ? window.packets.per() : known_if(scope.payload, window.ber());
    double worst = scope.packets ? degraded_loss : degraded_ber;
    std::string reason;
    for (size_t user = 0; user < ratios.size(); user++) {
        if (!(ratios[user] > worst)) // NaN stands for a user with nothing to count.
            continue;
        worst = ratios[user];
        reason = scope.packets
                     ? fmt::format("user {} loses {:.0f}% of its packets", user, 100 * worst)
                     : fmt::format("user {} has a BER of {:.1e}", user, worst);
    }
    return reason;
}

//! Each user's delivered bits over the air time of the frames, lost ones included.
std::vector<double> bits_per_second(const link_totals& counts, double frame_rate)
{
    const double frames = double(counts.frames) + counts.frames_lost;
    std::vector<double> rates;
    for (const uint64_t bits : counts.packets.bits)
        rates.push_back(bits * frame_rate / frames);
    return known_if(frame_rate > 0, rates);
}

//! What the receiver found in the air. NaN stands for no interferer, or no motion.
link_report air_fields(const link_totals& window, double item_rate)
{
    std::vector<double> shortfall = window.shortfall(), spreads = window.air.doppler_spread();
    spreads.resize(shortfall.size(), NAN);
    std::vector<double> hertz = spreads;
    for (size_t user = 0; user < spreads.size(); user++) {
        shortfall[user] = 10 * std::log10(shortfall[user]);
        hertz[user] *= item_rate;
    }
    const auto levels = window.air.inr_db();
    return { { "shortfall_db", known_if(window.frames > 0, shortfall) },
             { "interferers", uint64_t(levels.size()) },
             { "inr_db", levels.empty() ? NAN : levels[0] },
             { "doppler_spread", spreads },
             { "doppler_spread_hz", known_if(item_rate > 0, hertz) } };
}

struct as_pmt {
    pmt::pmt_t operator()(bool flag) const { return pmt::from_bool(flag); }
    pmt::pmt_t operator()(uint64_t count) const { return pmt::from_uint64(count); }
    pmt::pmt_t operator()(double number) const { return pmt::from_double(number); }
    pmt::pmt_t operator()(const std::string& text) const { return pmt::intern(text); }
    pmt::pmt_t operator()(report_field::time time) const
    {
        return pmt::from_double(seconds_since_1970(time));
    }
    //! Python's pmt.to_python() cannot convert a u64vector.
    pmt::pmt_t operator()(const std::vector<uint64_t>& v) const
    {
        return (*this)(std::vector<double>(v.begin(), v.end()));
    }
    pmt::pmt_t operator()(const std::vector<double>& v) const
    {
        return pmt::init_f64vector(v.size(), v);
    }
    pmt::pmt_t operator()(const setting_map& settings) const
    {
        pmt::pmt_t dictionary = pmt::make_dict();
        for (const auto& [name, value] : settings)
            dictionary =
                pmt::dcons(pmt::cons(pmt::intern(name), std::visit(*this, value)), dictionary);
        return dictionary;
    }
};

} // namespace

void read_settings(const pmt::pmt_t& dictionary, setting_map& settings)
{
    for (auto rest = dictionary; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        if (!pmt::is_pair(pmt::car(rest)) || !pmt::is_symbol(pmt::caar(rest)))
            return;
        const std::string name = pmt::symbol_to_string(pmt::caar(rest));
        const pmt::pmt_t value = pmt::cdar(rest);
        if (pmt::is_bool(value))
            settings[name] = pmt::to_bool(value);
        else if (pmt::is_symbol(value))
            settings[name] = pmt::symbol_to_string(value);
        else if (const auto count = tags::as_count(value))
            settings[name] = *count;
        else if (const auto number = tags::as_number(value); number && !std::isnan(*number))
            settings[name] = *number;
    }
}

link_report make_report(const link_totals& window,
                        const link_totals& totals,
                        const link_health& health,
                        report_scope scope)
{
    const bool heard = window.frames > 0, ever_heard = totals.frames > 0;
    const bool scored = heard && scope.payload, ever_scored = ever_heard && scope.payload;
    const std::vector<uint64_t> none(totals.bit_errors.size());
    const std::string degraded = health.outage ? "" : degradation(window, scope);
    const bool is_up = health.state == "locked" || health.state == "receiving";
    link_report report = { { "time", std::chrono::system_clock::now() },
                           { "frames", totals.frames },
                           { "frames_lost", totals.frames_lost },
                           { "window_frames", window.frames },
                           { "bits", scored ? window.bits : 0 },
                           { "bit_errors", scored ? window.bit_errors : none },
                           { "ber", known_if(scored, window.ber()) },
                           { "mse", known_if(scored, window.mse()) },
                           { "evm", known_if(heard, unless_voided(health, window.evm())) },
                           { "sinr", known_if(heard, unless_voided(health, window.tagged_sinr())) },
                           { "total_bits", ever_scored ? totals.bits : 0 },
                           { "total_bit_errors", ever_scored ? totals.bit_errors : none },
                           { "total_ber", known_if(ever_scored, totals.ber()) },
                           { "total_mse", known_if(ever_scored, totals.mse()) },
                           { "total_evm",
                             known_if(ever_heard, unless_voided(health, totals.evm())) },
                           { "measured_sinr", known_if(scored, window.sinr()) },
                           { "since", health.since },
                           { "state", is_up && !degraded.empty() ? "degraded" : health.state },
                           { "outage", health.outage },
                           { "age", health.age },
                           { "outages", health.outages },
                           { "outage_time", health.outage_time },
                           { "overflows", health.overflows },
                           { "settings", health.settings },
                           { "diagnosis", health.diagnosis },
                           { "degraded", degraded },
                           { "log_error", health.log_error },
                           { "frames_sent", frames_sent(window) },
                           { "user_bits", scored ? window.user_bits() : none },
                           { "total_user_bits", ever_scored ? totals.user_bits() : none } };
    const link_report air = air_fields(window, scope.item_rate);
    report.insert(report.end(), air.begin(), air.end());
    if (scope.packets)
        report.insert(report.end(),
                      { { "packets", all_packets(window.packets) },
                        { "packets_lost", window.packets.lost },
                        { "per", window.packets.per() },
                        { "goodput", window.packets.goodput() },
                        { "goodput_bps", bits_per_second(window, scope.frame_rate) },
                        { "total_packets", all_packets(totals.packets) },
                        { "total_packets_lost", totals.packets.lost },
                        { "total_per", totals.packets.per() },
                        { "total_goodput", totals.packets.goodput() } });
    return report;
}

pmt::pmt_t as_message(const link_report& report)
{
    pmt::pmt_t message = pmt::make_dict();
    for (const report_field& field : report)
        message = pmt::dcons(pmt::cons(pmt::intern(field.name), std::visit(as_pmt(), field.value)),
                             message);
    return message;
}

double seconds_since_1970(report_field::time time)
{
    return std::chrono::duration<double>(time.time_since_epoch()).count();
}

} // namespace gr::sohe_mimo
