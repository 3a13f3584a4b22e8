// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/formats/nr/settings.h"

#include "dsp/formats/nr/json_reader.h"

#include <gnuradio/sohe_mimo/limits.h>

namespace gr::sohe_mimo::dsp::nr {
namespace {

constexpr int most_layers = 12;
constexpr size_t most_user_layers = 4, most_transmissions = 16;

//! TS 38.214 tables 5.1.3.1-1 to -3: the code rates x 1024 of QPSK, 16-QAM and so on.
const std::vector<std::vector<double>> mcs_tables[] = {
    { { 120, 157, 193, 251, 308, 379, 449, 526, 602, 679 },
      { 340, 378, 434, 490, 553, 616, 658 },
      { 438, 466, 517, 567, 616, 666, 719, 772, 822, 873, 910, 948 } },
    { { 120, 193, 308, 449, 602 },
      { 378, 434, 490, 553, 616, 658 },
      { 466, 517, 567, 616, 666, 719, 772, 822, 873 },
      { 682.5, 711, 754, 797, 841, 885, 916.5, 948 } },
    { { 30, 40, 50, 64, 78, 99, 120, 157, 193, 251, 308, 379, 449, 526, 602 },
      { 340, 378, 434, 490, 553, 616 },
      { 438, 466, 517, 567, 616, 666, 719, 772 } },
};

//! TS 38.211 tables 6.4.1.1.3-3 and -4: the DM-RS after the first, for additional positions 1 to 3.
//! A row holds from its duration on.
struct position_row {
    bool type_a;
    int dmrs_length, duration;
    std::vector<int> positions[3];
};
const position_row position_table[] = {
    { true, 1, 8, { { 7 }, { 7 }, { 7 } } },
    { true, 1, 10, { { 9 }, { 6, 9 }, { 6, 9 } } },
    { true, 1, 12, { { 9 }, { 6, 9 }, { 5, 8, 11 } } },
    { true, 1, 13, { { 11 }, { 7, 11 }, { 5, 8, 11 } } },
    { false, 1, 5, { { 4 }, { 4 }, { 4 } } },
    { false, 1, 8, { { 6 }, { 3, 6 }, { 3, 6 } } },
    { false, 1, 10, { { 8 }, { 4, 8 }, { 3, 6, 9 } } },
    { false, 1, 12, { { 10 }, { 5, 10 }, { 3, 6, 9 } } },
    { true, 2, 10, { { 8 } } },
    { true, 2, 13, { { 10 } } },
    { false, 2, 8, { { 5 } } },
    { false, 2, 10, { { 7 } } },
    { false, 2, 12, { { 9 } } },
};

//! TS 38.213 tables 9.3-1 and 9.3-2.
constexpr double ack_offsets[] = { 1,  2,      2.5,    3.125, 4,  5,  6.25, 8,
                                   10, 12.625, 15.875, 20,    31, 50, 80,   126 };
constexpr double csi_offsets[] = { 1.125, 1.25,  1.375,  1.625,  1.75, 2, 2.25,
                                   2.5,   2.875, 3.125,  3.5,    4,    5, 6.25,
                                   8,     10,    12.625, 15.875, 20 };

void refuse_features(json_reader& keys)
{
    keys.forbid("transform_precoding", "transform precoding");
    keys.forbid("ptrs", "PT-RS");
    keys.forbid("frequency_hopping", "frequency hopping");
    keys.forbid("limited_buffer", "limited-buffer rate matching");
}

void read_mcs(json_reader& keys, user_settings& user)
{
    std::vector<std::pair<int, double>> rows;
    int bits = 0;
    for (const auto& rates : mcs_tables[keys.whole("mcs_table", 1, 1, 3) - 1]) {
        bits += 2;
        for (const double rate : rates)
            rows.emplace_back(bits, rate / 1024);
    }
    std::tie(user.symbol_bits, user.code_rate) =
        rows[keys.whole("mcs_index", 14, 0, rows.size() - 1)];
}

// TS 38.214 6.1.2.1 and TS 38.211 6.4.1.1.3.
void read_symbols(json_reader& keys, user_settings& user)
{
    const json mapping = keys.value("mapping_type", "A");
    keys.require(mapping == "A" || mapping == "B", "mapping_type must be \"A\" or \"B\"");
    const bool type_a = mapping == "A", doubled = user.dmrs_length == 2;
    user.start_symbol = keys.whole("start_symbol", 0, 0, slot_symbols - 1);
    const int room = slot_symbols - user.start_symbol;
    user.num_symbols = keys.whole("num_symbols", room, 1, room);
    const int type_a_position = keys.whole("dmrs_type_a_position", 2, 2, 3);
    const int additional = keys.whole("dmrs_additional_position", 1, 0, 3);

    keys.require(!type_a || user.start_symbol == 0, "mapping_type A needs a start_symbol of 0");
    const int least = type_a ? std::max(4, type_a_position + user.dmrs_length) : doubled ? 5 : 1;
    keys.require(user.num_symbols >= least,
                 "num_symbols must be at least ",
                 least,
                 " for this mapping_type and dmrs_length");
    keys.require(!doubled || additional < 2,
                 "dmrs_additional_position must be 0 or 1 with a dmrs_length of 2");
    keys.require(!type_a || additional < 3 || type_a_position == 2,
                 "dmrs_additional_position 3 needs a dmrs_type_a_position of 2");

    std::vector<int> positions;
    for (const position_row& row : position_table)
        if (additional > 0 && row.type_a == type_a && row.dmrs_length == user.dmrs_length &&
            row.duration <= user.num_symbols)
            positions = row.positions[additional - 1];
    positions.insert(positions.begin(), type_a ? type_a_position : 0);
    for (const int position : positions)
        for (int i = 0; i < user.dmrs_length; i++)
            user.dmrs_symbols.push_back(user.start_symbol + position + i);
}

// The usual DM-RS is the first that has a port for every user.
void read_dmrs(json_reader& keys, int users, int next_port, int cell_id, user_settings& user)
{
    user.dmrs_type = keys.whole("dmrs_type", users > 8 ? 2 : 1, 1, 2);
    const int groups = user.dmrs_type + 1;
    user.dmrs_length = keys.whole("dmrs_length", users > 2 * groups ? 2 : 1, 1, 2);
    user.cdm_groups_without_data = keys.whole("cdm_groups_without_data", groups, 1, groups);
    user.dmrs_ports =
        keys.list("dmrs_ports", json::array({ next_port }), most_user_layers, most_layers - 1);
    for (const int port : user.dmrs_ports) {
        const int ports = 2 * groups * user.dmrs_length;
        keys.require(port < ports,
                     "dmrs_ports must be below ",
                     ports,
                     " for this dmrs_type and dmrs_length, not ",
                     port);
        keys.require(port / 2 % groups < user.cdm_groups_without_data,
                     "port ",
                     port,
                     " of dmrs_ports needs cdm_groups_without_data of at least ",
                     port / 2 % groups + 1);
        keys.require(std::count(user.dmrs_ports.begin(), user.dmrs_ports.end(), port) == 1,
                     "dmrs_ports has port ",
                     port,
                     " twice");
    }
    user.n_scid = keys.whole("n_scid", 0, 0, 1);
    const auto ids = keys.list("dmrs_scrambling_ids", json::array({ cell_id, cell_id }), 2, 65535);
    user.dmrs_scrambling_id = user.n_scid ? ids.back() : ids.front();
}

control_settings read_control(json_reader keys)
{
    constexpr int most_bits = 1706; // TS 38.212 5.2.1
    const control_settings control{
        { keys.whole("ack_bits", 0, 0, most_bits),
          keys.whole("csi1_bits", 0, 0, most_bits),
          keys.whole("csi2_bits", 0, 0, most_bits) },
        { ack_offsets[keys.whole("beta_ack_index", 11, 0, std::size(ack_offsets) - 1)],
          csi_offsets[keys.whole("beta_csi1_index", 13, 0, std::size(csi_offsets) - 1)],
          csi_offsets[keys.whole("beta_csi2_index", 13, 0, std::size(csi_offsets) - 1)] },
        keys.number("alpha", 1, 0.5, 1)
    };
    keys.finish();
    return control;
}

//! Whether two users send the very same DM-RS somewhere, so that no receiver can tell them apart.
bool collide(const user_settings& a, const user_settings& b)
{
    const auto meet = [](const std::vector<int>& x, const std::vector<int>& y) {
        return std::find_first_of(x.begin(), x.end(), y.begin(), y.end()) != x.end();
    };
    return a.start_rb < b.start_rb + b.num_rbs && b.start_rb < a.start_rb + a.num_rbs &&
           meet(a.dmrs_ports, b.dmrs_ports) && meet(a.dmrs_symbols, b.dmrs_symbols) &&
           std::tie(a.dmrs_type, a.dmrs_scrambling_id, a.n_scid) ==
               std::tie(b.dmrs_type, b.dmrs_scrambling_id, b.n_scid);
}

user_settings read_user(json& object, const carrier_settings& carrier, int users, int cell_id)
{
    const std::string name = "user " + std::to_string(carrier.users.size());
    json_reader keys(object, name);
    refuse_features(keys);
    user_settings user;
    user.rnti = keys.whole("rnti", carrier.users.size() + 1, 0, 65535);
    user.data_scrambling_id = keys.whole("data_scrambling_id", cell_id, 0, 1023);
    user.start_rb = keys.whole("start_rb", 0, 0, carrier.carrier_rbs - 1);
    const int room = carrier.carrier_rbs - user.start_rb;
    user.num_rbs = keys.whole("num_rbs", room, 1, room);
    read_mcs(keys, user);
    user.rv = keys.list("rv", 0, most_transmissions, 3);
    read_dmrs(keys, users, carrier.layers % most_layers, cell_id, user);
    read_symbols(keys, user);
    if (json& control = keys.value("uci", nullptr); !control.is_null())
        user.uci = read_control({ control, name + ", uci" });
    keys.finish();
    for (size_t other = 0; other < carrier.users.size(); other++)
        keys.require(!collide(user, carrier.users[other]),
                     "dmrs_ports shares a port with user ",
                     other,
                     " on the same resource blocks: give each layer a port of its own");
    return user;
}

json parsed(const std::string& text)
{
    try {
        return json::parse(text, [](int depth, json::parse_event_t, json&) {
            return checked("the depth of the NR settings' brackets", depth, 0, 8) >= 0;
        });
    } catch (const json::exception& error) {
        refuse("the NR settings are not JSON: ", error.what());
    }
}

} // namespace

carrier_settings::carrier_settings(const std::string& text)
{
    json object = parsed(text);
    json_reader keys(object, "NR carrier");
    refuse_features(keys);
    subcarrier_spacing_khz = keys.whole("subcarrier_spacing_khz", 30, 0, 960);
    keys.require(subcarrier_spacing_khz == 15 || subcarrier_spacing_khz == 30,
                 "subcarrier_spacing_khz must be 15 or 30, not ",
                 subcarrier_spacing_khz);
    carrier_rbs = keys.whole("carrier_rbs", 11, 1, 273);
    carrier_frequency_hz = keys.number("carrier_frequency_hz", 0, 0, 1e11);
    first_slot = keys.whole("first_slot", 0, 0, slots() - 1);

    // The prefixes are whole samples only for multiples of 128.
    const int subcarriers = block_subcarriers * carrier_rbs;
    for (fft_size = 128; subcarriers > 0.85 * fft_size;)
        fft_size *= 2;
    fft_size = keys.whole("fft_size", fft_size, 128, limits::fft_size);
    const int twos = fft_size % 3 ? fft_size : fft_size / 3;
    keys.require(fft_size % 128 == 0 && !(twos & (twos - 1)) && fft_size >= subcarriers,
                 "fft_size must be 128 or 384 times a power of two, and hold the ",
                 subcarriers,
                 " subcarriers, not ",
                 fft_size);

    const int cell_id = keys.whole("cell_id", 0, 0, 1007);
    json& list = keys.value("users", json::array({ json::object() }));
    keys.finish();
    keys.require(list.is_array() && !list.empty() && list.size() <= most_layers,
                 "users must be a list of 1 to ",
                 most_layers,
                 " objects");
    for (json& each : list) {
        users.push_back(read_user(each, *this, list.size(), cell_id));
        layers += users.back().dmrs_ports.size();
    }
    keys.require(layers <= most_layers,
                 "the users' dmrs_ports make ",
                 layers,
                 " layers, of at most ",
                 most_layers);
    completed = object.dump();
}

} // namespace gr::sohe_mimo::dsp::nr
