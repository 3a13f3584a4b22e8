// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/support/tag_table.h"
#include "blocks/support/value_pool.h"

#include <gnuradio/sohe_mimo/adc.h>
#include <gnuradio/tags.h>

#include <complex>
#include <optional>
#include <vector>

namespace gr::sohe_mimo::tags {

// Readers of values from outside. Each gives nothing for a value of the wrong type or size.
std::optional<uint64_t> as_count(const pmt::pmt_t& value);
std::optional<double> as_number(const pmt::pmt_t& value);
const float* as_floats(const pmt::pmt_t& value, size_t size);
const std::complex<float>* as_complexes(const pmt::pmt_t& value, size_t size);
const uint8_t* as_bytes(const pmt::pmt_t& value, size_t size);
SOHE_MIMO_API std::optional<sohe_mimo::adc> as_adc(const pmt::pmt_t& value);
//! Like pmt::dict_ref(), which throws on what is not a dictionary. PMT_NIL if there is none.
pmt::pmt_t entry(pmt::pmt_t dictionary, const pmt::pmt_t& key);

//! A symbol such as "2 mid_rise", or for a custom converter its thresholds and then its outputs.
SOHE_MIMO_API pmt::pmt_t from_adc(const sohe_mimo::adc& converter);

} // namespace gr::sohe_mimo::tags

namespace gr::sohe_mimo {

//! The tags of one frame on their way through a block.
class frame_tags
{
public:
    //! The value on the frame's first item, the last of several, or PMT_NIL.
    const pmt::pmt_t& find(const pmt::pmt_t& key) const;
    //! The last value on any of the frame's items.
    std::optional<pmt::pmt_t> find_anywhere(const pmt::pmt_t& key) const;
    //! Tags the first item, in place of any tag of this key that came with the frame.
    void set(const pmt::pmt_t& key, pmt::pmt_t value);
    void set(const pmt::pmt_t& key, double value) { set(key, d_pool->number(value)); }
    void set(const pmt::pmt_t& key, const std::vector<float>& values);
    void set(const pmt::pmt_t& key, const std::vector<std::complex<float>>& values);
    //! The same with a vector of this size, all of which the caller must then write.
    float* set_floats(const pmt::pmt_t& key, size_t size);
    std::complex<float>* set_complexes(const pmt::pmt_t& key, size_t size);
    void drop(const pmt::pmt_t& key);
    //! Drops what no longer holds after these tags::step. Call it before setting the new tags.
    void outdate(unsigned steps);

    //! From the `frame` tag, or else one more than the last frame's.
    uint64_t number() const { return d_number; }

private:
    template <class>
    friend class basic_frame_block;

    //! A gr::tag_t cannot be moved, and is slow to make.
    struct tag {
        uint64_t offset;
        pmt::pmt_t key, value, source;
    };

    uint64_t d_offset = 0, d_number = 0;
    std::vector<tag> d_tags;
    value_pool* d_pool = nullptr; //!< of the thread that has the frame
};

} // namespace gr::sohe_mimo
