// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/packet_totals.h>

#include "dsp/checks.h"

#include <cmath>

namespace gr::sohe_mimo {

packet_totals::packet_totals(int users) : delivered(users), lost(users), bits(users) {}

packet_totals& packet_totals::operator+=(const packet_totals& other)
{
    if (other.delivered.size() != delivered.size())
        dsp::refuse("packet totals of different numbers of users do not add up");
    samples += other.samples;
    for (size_t user = 0; user < delivered.size(); user++) {
        delivered[user] += other.delivered[user];
        lost[user] += other.lost[user];
        bits[user] += other.bits[user];
    }
    return *this;
}

std::vector<double> packet_totals::per() const
{
    std::vector<double> ratios(lost.size(), NAN);
    for (size_t user = 0; user < ratios.size(); user++)
        if (const double packets = delivered[user] + lost[user]; packets > 0)
            ratios[user] = lost[user] / packets;
    return ratios;
}

std::vector<double> packet_totals::goodput() const
{
    std::vector<double> rates(bits.size());
    for (size_t user = 0; user < rates.size() && samples > 0; user++)
        rates[user] = double(bits[user]) / samples;
    return rates;
}

} // namespace gr::sohe_mimo
