// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/coding/nr/slot_decoder.h"

#include "dsp/grid/frame_layout.h"
#include "kernels/algebra.h"
#include "kernels/viterbi.h"

namespace gr::sohe_mimo::dsp::nr {
namespace {

using kernels::ldpc_largest_input;
using kernels::ldpc_units_per_llr;
using kernels::soft_units_per_llr;

//! Decoding stops as soon as the checks hold. Fifty iterations would gain some 0.1 dB more.
constexpr int most_iterations = 20;
//! The prior of a bit that is known. It leaves the symbol step's sums within a float's range.
constexpr float certain = 20;
//! Sums of soft bits are kept within this, far beyond what the decoder can tell apart.
constexpr int16_t largest_sum = 4096;

} // namespace

transport_decoder::transport_decoder(const frame_format& format, size_t user)
    : d_code(format, user),
      d_decoder(d_code.ldpc),
      d_received(d_code.places.size()),
      d_soft(d_code.sizes.code_blocks * d_code.ldpc.length()),
      d_earlier(d_code.user.redundancy_versions.size() > 1 ? d_soft.size() : 0),
      d_input(d_code.ldpc.length()),
      d_block(block_bytes() + d_code.sizes.block_crc_bytes),
      d_checked(d_block.size() + d_code.sizes.part_crc_bytes),
      d_word(d_input.size()),
      d_parts(d_code.sizes.code_blocks)
{
}

void transport_decoder::begin(uint64_t frame)
{
    d_slot = d_code.format.layout().nr->slot(frame);
    const bool repeats =
        d_frame && frame > *d_frame && frame - *d_frame <= d_code.user.transmission(d_slot);
    d_frame = frame;
    if (repeats) {
        std::replace(d_parts.begin(), d_parts.end(), state::written, state::passed);
    } else {
        std::fill(d_parts.begin(), d_parts.end(), state::open);
        std::fill_n(d_soft.begin(), d_earlier.size(), 0);
        d_passed = false;
    }
    std::copy_n(d_soft.begin(), d_earlier.size(), d_earlier.begin());
}

void transport_decoder::decode(const float* llrs, float* priors)
{
    if (d_passed)
        return;
    kernels::gather_soft_bits(
        llrs, d_code.places.data(), d_code.signs.data(), d_received.size(), d_received.data());
    for (size_t part = 0; part < d_parts.size(); part++) {
        if (d_parts[part] != state::open)
            continue;
        const int16_t* soft = combine(part);
        if (decode_part(part, soft))
            d_parts[part] = state::passed;
        else if (priors)
            write_extrinsic(part, soft, priors);
    }
    if (std::count(d_parts.begin(), d_parts.end(), state::open) == 0 && !(d_passed = check_block()))
        std::fill(d_parts.begin(), d_parts.end(), state::open);
}

const int16_t* transport_decoder::combine(size_t part)
{
    const size_t length = d_input.size();
    int16_t* soft = &d_soft[part * length];
    if (d_earlier.empty())
        std::fill_n(soft, length, 0);
    else
        std::copy_n(&d_earlier[part * length], length, soft);
    d_code.for_runs(part, d_slot, [&](size_t index, size_t position, size_t count) {
        const int16_t* received = &d_received[index];
        std::transform(
            received, received + count, soft + position, soft + position, [](auto more, auto sum) {
                return std::clamp<int16_t>(sum + more, -largest_sum, largest_sum);
            });
    });
    return soft;
}

bool transport_decoder::decode_part(size_t part, const int16_t* soft)
{
    static_assert(soft_units_per_llr == 1 << 4);
    std::transform(soft, soft + d_input.size(), d_input.begin(), [](int16_t sum) {
        // Halves round towards 0, so that neither value of a bit is favoured.
        const int16_t scaled = sum * ldpc_units_per_llr + 7 + (sum < 0);
        return std::clamp<int16_t>(scaled >> 4, -ldpc_largest_input, ldpc_largest_input);
    });
    const segmentation& sizes = d_code.sizes;
    const size_t bytes = sizes.part_bytes + sizes.part_crc_bytes;
    std::fill(&d_input[8 * bytes], &d_input[sizes.message_bits], INT8_MAX);

    d_decoder.begin(d_input.data());
    for (int iteration = 0; iteration < most_iterations; iteration++) {
        if (!d_decoder.iterate())
            continue;
        const uint8_t* message = d_decoder.message();
        std::copy_n(message, sizes.part_bytes, &d_block[part * sizes.part_bytes]);
        std::copy_n(message, sizes.part_bytes, d_checked.begin());
        d_code.append_part_crc(d_checked.data());
        // A lone code block has only the transport block's CRC.
        if (d_parts.size() > 1 ? std::equal(message, message + bytes, d_checked.begin())
                               : check_block())
            return true;
    }
    return false;
}

bool transport_decoder::check_block()
{
    std::copy(d_block.begin(), d_block.end(), d_checked.begin());
    d_code.append_block_crc(d_checked.data());
    return std::equal(d_block.begin(), d_block.end(), d_checked.begin());
}

// What is new to a bit is what the checks added, and what its other transmissions said.
void transport_decoder::write_extrinsic(size_t part, const int16_t* soft, float* priors)
{
    const int8_t* posteriors = d_decoder.posteriors();
    d_code.for_runs(part, d_slot, [&](size_t index, size_t position, size_t count) {
        for (const size_t end = index + count; index < end; index++, position++) {
            const float checks = posteriors[position] - d_input[position],
                        others = soft[position] - d_received[index];
            const float llr = checks * (1.0f / ldpc_units_per_llr) + others / soft_units_per_llr;
            priors[d_code.places[index]] = d_code.signs[index] * std::clamp(llr, -certain, certain);
        }
    });
}

void transport_decoder::write_known(float* priors)
{
    for (size_t part = 0; part < d_parts.size(); part++) {
        if (d_parts[part] != state::passed)
            continue;
        d_parts[part] = state::written;
        d_code.encode(d_block.data(), part, d_word.data());
        d_code.for_runs(part, d_slot, [&](size_t index, size_t position, size_t count) {
            for (const size_t end = index + count; index < end; index++, position++)
                priors[d_code.places[index]] =
                    d_code.signs[index] * (1 - 2 * d_word[position]) * certain;
        });
    }
}

slot_decoder::slot_decoder(const frame_format& format, bool gives_priors)
    : d_priors(gives_priors ? format.length() * format.users() * format.bits_per_symbol() : 0)
{
    for (size_t user = 0; user < format.layout().nr->users.size(); user++)
        d_blocks.resize(d_blocks.size() + 1 + d_users.emplace_back(format, user).block_bytes());
}

void slot_decoder::begin(uint64_t frame)
{
    for (transport_decoder& user : d_users)
        user.begin(frame);
}

bool slot_decoder::decode(const std::vector<float>& llrs)
{
    if (!kernels::all_finite(llrs.data(), llrs.size()))
        return false;
    bool all = true;
    for (transport_decoder& user : d_users) {
        user.decode(llrs.data(), d_priors.empty() ? nullptr : d_priors.data());
        all = all && user.block();
    }
    return all;
}

const float* slot_decoder::priors()
{
    for (transport_decoder& user : d_users)
        user.write_known(d_priors.data());
    return d_priors.data();
}

const std::vector<uint8_t>& slot_decoder::blocks()
{
    std::fill(d_blocks.begin(), d_blocks.end(), 0);
    auto next = d_blocks.begin();
    for (const transport_decoder& user : d_users) {
        if ((*next++ = user.block() != nullptr))
            std::copy_n(user.block(), user.block_bytes(), next);
        next += user.block_bytes();
    }
    return d_blocks;
}

} // namespace gr::sohe_mimo::dsp::nr
