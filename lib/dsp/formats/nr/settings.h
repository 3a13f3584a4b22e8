// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>
#include <string>
#include <vector>

// The parameters of a carrier and its users' PUSCH. docs/nr.md explains each under its name.
namespace gr::sohe_mimo::dsp::nr {

inline constexpr int slot_symbols = 14, block_subcarriers = 12;

//! Multiplexed control information: HARQ-ACK, and CSI parts 1 and 2.
struct control_settings {
    int bits[3];
    double beta_offsets[3], alpha;
};

struct user_settings {
    int rnti, data_scrambling_id;
    int start_rb, num_rbs, start_symbol, num_symbols;
    int symbol_bits;
    double code_rate;
    std::vector<int> rv;
    int dmrs_type, dmrs_length, cdm_groups_without_data, dmrs_scrambling_id, n_scid;
    std::vector<int> dmrs_ports;
    std::vector<int> dmrs_symbols; //!< all of them, rising
    std::optional<control_settings> uci;
};

struct carrier_settings {
    //! \throws std::invalid_argument, naming the user, the key and the rule
    explicit carrier_settings(const std::string& json);

    int slots() const { return 10 * subcarrier_spacing_khz / 15; }
    double sample_rate() const { return 1e3 * subcarrier_spacing_khz * fft_size; }

    int subcarrier_spacing_khz, carrier_rbs, fft_size, first_slot;
    double carrier_frequency_hz;
    std::vector<user_settings> users;
    int layers = 0;
    std::string completed; //!< the JSON, with every key
};

} // namespace gr::sohe_mimo::dsp::nr
