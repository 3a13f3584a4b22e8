// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/frame_format.h>

#include "dsp/checks.h"
#include "dsp/grid/frame_layout.h"
#include "dsp/grid/pilots.h"

#include <gnuradio/sohe_mimo/limits.h>
#include <gnuradio/sohe_mimo/names.h>

#include <cmath>
#include <map>

namespace gr::sohe_mimo {
namespace {

int gray(int position) { return position ^ (position >> 1); }

std::vector<std::complex<float>> gray_constellation(int bits)
{
    if (bits == 1)
        return { -1, 1 };
    std::vector<std::complex<float>> points(1 << bits);
    if (bits == 3) {
        for (int position = 0; position < 8; position++)
            points[gray(position)] = std::polar(1.0, position * M_PI / 4);
        return points;
    }
    const int side = 1 << bits / 2;
    const double unit = std::sqrt(1.5 / (side * side - 1));
    for (int real = 0; real < side; real++)
        for (int imag = 0; imag < side; imag++)
            points[gray(real) * side + gray(imag)] =
                unit * std::complex<double>(2 * real + 1 - side, 2 * imag + 1 - side);
    return points;
}

frame_format::pilot_rows dft_pilots(int users, int pilots, int groups)
{
    frame_format::pilot_rows rows(users);
    for (int user = 0; user < users; user++)
        for (int group = 0; group < groups; group++)
            for (int pilot = group; pilot < pilots; pilot += groups)
                rows[user].emplace_back(
                    std::polar(1.0, -2 * M_PI * (user * pilot % pilots) / pilots));
    return rows;
}

void check_pilot_matrix(const frame_format::pilot_rows& rows, size_t users, size_t pilots)
{
    if (rows.size() != users)
        dsp::refuse(
            "pilot_matrix needs a row for each of the ", users, " users, but has ", rows.size());
    for (const auto& row : rows) {
        if (row.size() != pilots)
            dsp::refuse("pilot_matrix needs a column for each of the ",
                        pilots,
                        " pilots, but has ",
                        row.size());
        for (const auto pilot : row)
            dsp::checked("the magnitude of each entry of pilot_matrix", std::abs(pilot), 0, 1e6);
    }
}

} // namespace

frame_format::frame_format(int users,
                           int pilots,
                           int length,
                           const std::string& modulation,
                           pilot_rows pilot_matrix,
                           bool spread_pilots)
    : d_length(dsp::checked("frame length", length, 2, limits::frame_length)),
      d_pilot_matrix(std::move(pilot_matrix))
{
    set_modulation(modulation);
    dsp::checked("users", users, 1, limits::users);
    const int groups = spread_pilots ? 2 : 1;
    if (pilots == 0)
        pilots = d_pilot_matrix.empty() ? groups * users : d_pilot_matrix[0].size();
    if (pilots < users || pilots > limits::pilots)
        dsp::refuse(
            "pilots must be from the ", users, " users to ", limits::pilots, ", not ", pilots);
    if (pilots % groups || pilots < groups * users)
        dsp::refuse("spread_pilots needs an even number of pilots, from twice the ",
                    users,
                    " users on, not ",
                    pilots);
    if (length <= pilots)
        dsp::refuse("frame length ", length, " leaves no room for data after ", pilots, " pilots");

    if (d_pilot_matrix.empty()) {
        d_pilot_matrix = dft_pilots(users, pilots, groups);
    } else {
        check_pilot_matrix(d_pilot_matrix, users, pilots);
        const dsp::pilot_solver separates_the_users(*this);
    }
    const dsp::item_range first{ 0, size_t(pilots / groups) },
        data{ first.end(), size_t(length - pilots) }, last{ data.end(), pilots - first.count };
    d_layout = std::make_shared<dsp::frame_layout>(
        dsp::frame_layout{ size_t(users), first, data, last, size_t(length), {} });
}

frame_format::frame_format(dsp::frame_layout layout, const std::string& modulation)
    : d_length(layout.data.count),
      d_pilot_matrix(layout.users),
      d_layout(std::make_shared<dsp::frame_layout>(std::move(layout)))
{
    set_modulation(modulation);
}

void frame_format::set_modulation(const std::string& modulation)
{
    static const std::map<std::string, int> bits = {
        { "bpsk", 1 }, { "qpsk", 2 }, { "8psk", 3 }, { "16qam", 4 }, { "64qam", 6 }, { "256qam", 8 }
    };
    d_modulation = canonical_name("modulation", modulation);
    d_bits_per_symbol = bits.at(d_modulation);
    d_constellation = gray_constellation(d_bits_per_symbol);
}

int frame_format::samples() const { return d_layout->samples; }

bool frame_format::spread_pilots() const
{
    if (d_layout->nr)
        return false;
    const auto& map = d_layout->ofdm;
    return map ? map->training_symbols.back() > map->data_symbols.front()
               : d_layout->last_pilots.count > 0;
}

std::string frame_format::waveform() const
{
    return d_layout->nr ? "nr" : d_layout->ofdm ? "ofdm" : "single-carrier";
}

double frame_format::noise_power(double ebn0) const
{
    if (!(ebn0 >= -200))
        dsp::refuse("ebn0 must be -200 dB or more, not ", ebn0);
    return std::pow(10, -ebn0 / 10) / d_bits_per_symbol;
}

void frame_format::check_antennas(int antennas) const
{
    dsp::checked("antennas", antennas, 1, limits::antennas);
    if (antennas < users())
        dsp::refuse(users(), " users need at least as many antennas, not ", antennas);
    if (int64_t(antennas) * samples() > limits::frame_samples)
        dsp::refuse("antennas x frame length must be at most ",
                    limits::frame_samples,
                    ", not ",
                    antennas,
                    " x ",
                    samples());
    if (antennas * users() * d_layout->blocks() > limits::channel_entries)
        dsp::refuse("antennas x users x used bins must be at most ",
                    limits::channel_entries,
                    ", not ",
                    antennas,
                    " x ",
                    users(),
                    " x ",
                    d_layout->blocks());
}

} // namespace gr::sohe_mimo
