// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/nr_format.h>

#include "dsp/checks.h"
#include "dsp/coding/nr/block_sizes.h"
#include "dsp/coding/nr/gold_sequence.h"
#include "dsp/formats/nr/control_information.h"
#include "dsp/grid/frame_layout.h"

#include <cmath>
#include <numeric>

namespace gr::sohe_mimo {
namespace dsp::nr {
namespace {

const char* modulation_of(int bits)
{
    constexpr const char* names[] = { "qpsk", "16qam", "64qam", "256qam" };
    return names[bits / 2 - 1];
}

size_t fft_index(const carrier_settings& carrier, int subcarrier)
{
    return (subcarrier - block_subcarriers / 2 * carrier.carrier_rbs + carrier.fft_size) %
           carrier.fft_size;
}

int cdm_group(const user_settings& user, int subcarrier)
{
    return user.dmrs_type == 1 ? subcarrier % 2 : subcarrier % 6 / 2;
}

//! Calls visit(symbol, subcarrier) for each element that the DM-RS leaves (TS 38.211 6.3.1.6).
template <class Visit>
void for_data(const user_settings& user, Visit visit)
{
    const int first = block_subcarriers * user.start_rb;
    for (int l = user.start_symbol; l < user.start_symbol + user.num_symbols; l++) {
        const bool has_dmrs = std::count(user.dmrs_symbols.begin(), user.dmrs_symbols.end(), l);
        for (int k = first; k < first + block_subcarriers * user.num_rbs; k++)
            if (!has_dmrs || cdm_group(user, k) >= user.cdm_groups_without_data)
                visit(l, k);
    }
}

//! Writes a layer's DM-RS in one slot (TS 38.211 6.4.1.1.1.1 and 6.4.1.1.3). Its amplitude is that
//! of TS 38.214 table 6.2.2-1.
void write_dmrs(const carrier_settings& carrier,
                const user_settings& user,
                int port,
                int layer,
                int slot,
                std::vector<std::complex<float>>* symbols)
{
    const int groups = user.dmrs_type + 1;
    const uint32_t id = user.dmrs_scrambling_id;
    for (size_t i = 0; i < user.dmrs_symbols.size(); i++) {
        const int l = user.dmrs_symbols[i];
        symbols[l].resize(carrier.fft_size * carrier.layers);
        gold_sequence bits(((slot_symbols * slot + l + 1) * (2 * id + 1) << 17) + 2 * id +
                           user.n_scid);
        const bool time_cover = port >= 2 * groups && i % 2;
        for (int k = 0, m = 0; k < block_subcarriers * (user.start_rb + user.num_rbs); k++) {
            if (cdm_group(user, k) != port / 2 % groups)
                continue;
            const bool frequency_cover = m++ % 2 && port % 2;
            const float rail = std::sqrt(user.cdm_groups_without_data / 2.0f) *
                               (time_cover != frequency_cover ? -1 : 1);
            const std::complex<float> value{ bits.next() ? -rail : rail,
                                             bits.next() ? -rail : rail };
            if (k >= block_subcarriers * user.start_rb)
                symbols[l][fft_index(carrier, k) * carrier.layers + layer] = value;
        }
    }
}

//! TS 38.211 5.3.1. The first symbol of each half millisecond has the longer prefix.
std::vector<int> prefixes_of(const carrier_settings& carrier)
{
    const int slots = carrier.subcarrier_spacing_khz / 15, unit = carrier.fft_size / 128;
    std::vector<int> prefixes;
    for (int l = 0; l < slot_symbols; l++)
        prefixes.push_back(unit * (9 + (l % (7 * slots) == 0 ? slots : 0)));
    return prefixes;
}

ofdm::resource_grid map_of(const carrier_settings& carrier)
{
    ofdm::schedule plan;
    plan.senders.resize(slot_symbols * carrier.fft_size);
    plan.pilots.resize(carrier.slots() * slot_symbols);
    plan.carrier = std::fmod(carrier.carrier_frequency_hz / carrier.sample_rate(), 1.0);
    for (const user_settings& user : carrier.users) {
        for (const int port : user.dmrs_ports) {
            const int layer = plan.alphabets.size();
            plan.alphabets.emplace_back(1, 0, 2, modulation_of(user.symbol_bits));
            for_data(user, [&](int l, int k) {
                plan.senders[l * carrier.fft_size + fft_index(carrier, k)] |= 1 << layer;
            });
            for (int frame = 0; frame < carrier.slots(); frame++)
                write_dmrs(carrier,
                           user,
                           port,
                           layer,
                           (carrier.first_slot + frame) % carrier.slots(),
                           &plan.pilots[frame * slot_symbols]);
        }
    }
    return { { slot_symbols, carrier.fft_size, carrier.layers, {}, {}, prefixes_of(carrier) },
             std::move(plan) };
}

allocation allocate(const carrier_settings& carrier,
                    size_t index,
                    size_t first_layer,
                    const ofdm::resource_grid& map)
{
    const user_settings& user = carrier.users[index];
    // TS 38.214 6.1.4.2 counts at most 156 elements of a resource block.
    int elements = 0;
    for_data(user, [&](int, int) { elements++; });
    if (elements == 0)
        refuse("user ", index, ": num_symbols and cdm_groups_without_data leave no room for data");
    const size_t layers = user.dmrs_ports.size();
    const double bits =
        std::min(elements, 156 * user.num_rbs) * user.code_rate * user.symbol_bits * layers;
    allocation own{ first_layer,
                    layers,
                    size_t(user.symbol_bits),
                    transport_block_bits(bits, user.code_rate) / 8,
                    user.code_rate,
                    user.rv,
                    uint32_t(user.rnti << 15 | user.data_scrambling_id), // TS 38.211 6.3.1.1
                    {} };

    const auto uses =
        user.uci ? place_control(user, own.block_bytes) : decltype(place_control(user, 0))();
    size_t data = 0;
    for_data(user, [&](int l, int k) {
        const int frequency = k - block_subcarriers / 2 * carrier.carrier_rbs;
        const size_t bin =
            std::lower_bound(map.frequencies.begin(), map.frequencies.end(), frequency) -
            map.frequencies.begin();
        const auto carries =
            user.uci ? uses[l][k - block_subcarriers * user.start_rb] : allocation::use::data;
        own.elements.push_back({ map.item(l, bin), carries });
        data += carries == allocation::use::data;
    });
    if (data * layers * user.symbol_bits <= 8 * own.block_bytes)
        refuse("user ",
               index,
               ": its ",
               data,
               " resource elements of data cannot carry a transport block of ",
               8 * own.block_bytes,
               " bits: ",
               user.uci ? "shrink uci, or " : "",
               "raise num_rbs or num_symbols");
    return own;
}

frame_layout layout_of(const carrier_settings& carrier)
{
    ofdm::resource_grid map = map_of(carrier);
    int dmrs_period = 1;
    for (const user_settings& user : carrier.users)
        dmrs_period = std::lcm(dmrs_period, user.dmrs_type == 1 ? 4 : 6);
    slot_layout slot{ carrier.completed,          {},          size_t(carrier.slots()),
                      size_t(carrier.first_slot), dmrs_period, carrier.sample_rate() };
    for (size_t user = 0, layer = 0; user < carrier.users.size(); user++)
        layer += slot.users.emplace_back(allocate(carrier, user, layer, map)).layers;
    return { map.users(),    {}, { 0, map.data_elements.size() }, {}, map.samples(), std::move(map),
             std::move(slot) };
}

//! The largest of the users'.
const char* modulation_of(const carrier_settings& carrier)
{
    int bits = 0;
    for (const user_settings& user : carrier.users)
        bits = std::max(bits, user.symbol_bits);
    return modulation_of(bits);
}

} // namespace
} // namespace dsp::nr

nr_format::nr_format(const std::string& settings)
    : frame_format(dsp::nr::layout_of(dsp::nr::carrier_settings(settings)),
                   dsp::nr::modulation_of(dsp::nr::carrier_settings(settings)))
{
}

const std::string& nr_format::settings() const { return layout().nr->settings; }
int nr_format::fft_size() const { return layout().ofdm->fft_size(); }
double nr_format::sample_rate() const { return layout().nr->sample_rate; }
const std::vector<int>& nr_format::frequencies() const { return layout().ofdm->frequencies; }

std::vector<nr_format::user> nr_format::allocations() const
{
    std::vector<user> users;
    for (const dsp::nr::allocation& each : layout().nr->users) {
        const dsp::nr::segmentation sizes(each.block_bytes, each.code_rate);
        users.push_back({ int(each.first_layer),
                          int(each.layers),
                          int(each.symbol_bits),
                          each.code_rate,
                          int(each.block_bytes),
                          sizes.base_graph,
                          int(sizes.code_blocks),
                          int(sizes.lifting) });
    }
    return users;
}

} // namespace gr::sohe_mimo
