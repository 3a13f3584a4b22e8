// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <string>
#include <vector>

//! The stream tags of this module. Each sits on the first item of its frame.
namespace gr::sohe_mimo::tags {

//! What a block can do to a frame. Each step outdates some tags.
enum step : unsigned {
    framing = 1,         //!< frame_source, framer
    propagation = 2,     //!< the channel models
    synchronization = 4, //!< frame_sync, which makes frames anew from a radio's samples
    conversion = 8,      //!< quantizer, and receiver on samples
    estimation = 16,     //!< channel_estimator, receiver
    detection = 32,      //!< the equalizers, receiver
    decoding = 64,       //!< demapper, packet_decoder
};

struct definition {
    pmt::pmt_t key;
    //! As the pmt::is_... functions name it. Alternatives stand between bars.
    std::string type;
    step writer;
    //! The steps after which it no longer holds. A block that takes one drops the tag.
    unsigned stale_after;
};

inline std::vector<definition>& table()
{
    static std::vector<definition> rows;
    return rows;
}

/*!
 * A PMT that lasts as long as the program, as symbols and constants do, without its reference
 * count. GNU Radio copies a tag several times in each block, and every count is an atomic
 * operation.
 */
inline pmt::pmt_t uncounted(const pmt::pmt_t& lasting) { return { pmt::pmt_t(), lasting.get() }; }

inline const pmt::pmt_t nil = uncounted(pmt::PMT_NIL), no_source = uncounted(pmt::PMT_F);

//! Adds a row. A new path through the air outdates every tag but `frame`, and so does its writer.
inline pmt::pmt_t define(const char* name, const char* type, step writer, unsigned also = 0)
{
    const unsigned air = writer == framing ? synchronization : propagation | synchronization;
    table().push_back({ pmt::intern(name), type, writer, air | writer | also });
    return uncounted(table().back().key);
}

//! The frame's number.
inline const auto frame = define("frame", "uint64", framing);
//! The simulated channel, laid out as `csi` is.
inline const auto true_csi = define("true_csi", "c32vector", propagation);
//! Cycles for each sample by which an OFDM frame's samples still rotate. See ofdm::demodulator.
inline const auto carrier_offset = define("carrier_offset", "real", synchronization);
//! [user]: 1 for those whom a single carrier's preambles show not to have sent the frame.
inline const auto silent_users = define("silent_users", "u8vector", synchronization);

//! The converter, as a symbol such as "2 mid_rise", or as its thresholds and then its outputs.
//! A mixed array has a vector of those, and sigma-delta "BITS sigma_delta DEGREES SPACING".
inline const auto adc = define("adc", "symbol|f64vector|vector", conversion);
//! [antenna]: the RMS of one rail; 0 for a dead antenna.
inline const auto adc_scale = define("adc_scale", "f32vector", conversion);
//! The dither's share of each antenna's power.
inline const auto dither = define("dither", "real", conversion);

//! In the input's units: [antenna][user] for a single carrier, and [bin][user][antenna] for OFDM.
inline const auto csi = define("csi", "c32vector", estimation);
//! N0 at one antenna, in the input's units.
inline const auto noise_power = define("noise_power", "real", estimation);
//! What the equalizer needs to know of the estimate's error.
inline const auto csi_quality = define("csi_quality", "dict", estimation);

//! [user]: the SINR, linear: as predicted, or as the residuals show it if that is less.
inline const auto sinr = define("sinr", "f32vector", detection);
//! [user]: the predicted SINR over the tagged one. Only on a frame where it is not 1 for all.
inline const auto sinr_shortfall = define("sinr_shortfall", "f32vector", detection);
//! [coherence block][user]: the factor by which a linear detector gives the symbols.
inline const auto symbol_gain = define("symbol_gain", "f32vector", detection);
//! [bin][user]: the SINR on each bin of an OFDM frame, from a linear detector.
inline const auto bin_sinr = define("bin_sinr", "f32vector", detection);
//! [interferer], on a frame that shows any: its power in the units of `noise_power`, falling.
inline const auto interference = define("interference", "f32vector", detection);
//! [user], on a frame that shows motion: the RMS Doppler spread, in cycles for each input item.
inline const auto doppler_spread = define("doppler_spread", "f32vector", detection);
//! [data symbol][user][bit], from a detector that has LLRs of its own.
inline const auto llr = define("llr", "f32vector", detection, decoding);
//! For each user of an NR slot: 1 and its transport block, or if the CRC failed, as many zeros.
inline const auto transport_blocks = define("transport_blocks", "u8vector", detection, decoding);

//! What became of the packets that ended in this frame. See packet_tag.h.
inline const auto packets = define("packets", "f64vector", decoding);
//! [data symbol][user]: what ber_monitor scores against, in place of the seeded payload.
inline const auto sent_labels = define("sent_labels", "u8vector", decoding);

//! A block's settings, on the first item after they changed. It tells of an event, which no later
//! step undoes. See described_block.
inline const auto settings = [] {
    table().push_back({ pmt::intern("settings"), "dict", framing, 0 });
    return table().back().key;
}();

//! Whether a tag with this key no longer holds after any of these steps.
inline bool is_stale(const pmt::pmt_t& key, unsigned steps)
{
    for (const definition& row : table())
        if (row.key == key)
            return row.stale_after & steps;
    return false;
}

} // namespace gr::sohe_mimo::tags
