// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/link/llr_reader.h"

#include "dsp/grid/frame_layout.h"
#include "kernels/algebra.h"

namespace gr::sohe_mimo {
namespace {

//! Where a frame has no `sinr` tag, the search for its SINR starts here: 20 dB.
constexpr float untagged_sinr = 100;

const float* finite_floats(const pmt::pmt_t& value, size_t size)
{
    const float* values = tags::as_floats(value, size);
    return values && kernels::all_finite(values, size) ? values : nullptr;
}

//! Fills [block][user] from a tag of that size, or of one value for each user. False if neither.
bool spread(const pmt::pmt_t& value, size_t users, std::vector<float>& values)
{
    for (const size_t size : { values.size(), users }) {
        if (const float* given = finite_floats(value, size)) {
            for (size_t first = 0; first < values.size(); first += size)
                std::copy_n(given, size, &values[first]);
            return true;
        }
    }
    return false;
}

} // namespace

llr_reader::llr_reader(const frame_format& format)
    : d_format(format),
      d_soft(format),
      d_gain(format.layout().blocks() * format.users()),
      d_sinr(d_gain.size())
{
}

const float* llr_reader::read(const dsp::complex* frame, const frame_tags& tags)
{
    if (const float* llrs = finite_floats(tags.find(tags::llr), d_soft.llrs.size()))
        return llrs;
    const dsp::complex* data = d_format.layout().data_of(frame);
    if (!kernels::all_finite(kernels::rails(data), d_soft.symbols.size())) {
        std::fill(d_soft.llrs.begin(), d_soft.llrs.end(), 0.0f);
        return d_soft.llrs.data();
    }
    const size_t users = d_format.users();
    // Only a detector tags the gain, and its SINR allows for what the residuals cannot show.
    auto kind = dsp::soft_frame::claim::predicted;
    if (!spread(tags.find(tags::symbol_gain), users, d_gain)) {
        std::fill(d_gain.begin(), d_gain.end(), 1.0f);
        kind = dsp::soft_frame::claim::guessed;
    }
    if (!spread(tags.find(tags::bin_sinr), users, d_sinr) &&
        !spread(tags.find(tags::sinr), users, d_sinr))
        std::fill(d_sinr.begin(), d_sinr.end(), untagged_sinr);
    // A shortfall may lie in a part of the frame alone, so the search starts from the prediction.
    if (const float* shortfall = finite_floats(tags.find(tags::sinr_shortfall), users)) {
        for (size_t i = 0; i < d_sinr.size(); i++)
            d_sinr[i] *= shortfall[i % users];
        kind = dsp::soft_frame::claim::contradicted;
    }
    d_soft.read_linear(data, d_gain.data(), d_sinr.data(), kind);
    return d_soft.llrs.data();
}

} // namespace gr::sohe_mimo
