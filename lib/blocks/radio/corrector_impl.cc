// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/radio/corrector.h"

#include "blocks/radio/radio_support.h"
#include "dsp/checks.h"
#include "dsp/grid/symbols.h"
#include "dsp/sync/correction/array_corrector.h"

#include <gnuradio/sohe_mimo/limits.h>

#include <deque>
#include <mutex>
#include <utility>

namespace gr::sohe_mimo {
namespace {

using dsp::array_corrector;

class corrector_impl : public corrector
{
public:
    explicit corrector_impl(int antennas)
        : gr::block("corrector", channel_ports(antennas, true), channel_ports(antennas, true)),
          d_antennas(antennas)
    {
        set_tag_propagation_policy(TPP_DONT);
        size_output_buffers(*this);
    }

    void set_corrections(const dsp::corrections& wanted) override
    {
        auto next = corrector_for(wanted);
        const std::lock_guard lock(d_mutex);
        d_next = std::move(next);
        d_wanted = wanted;
    }

    // After a new start the stream begins again.
    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        if (nitems_read(0) == 0) {
            d_corrector.reset();
            d_next = corrector_for(d_wanted);
            d_tags.clear();
        }
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = !d_corrector || !(d_corrector->readable() || an_input_ended(*this));
    }

    int general_work(int space,
                     gr_vector_int& counts,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        take_change();
        const auto* in = static_cast<const gr_complex*>(inputs[0]);
        auto* out = static_cast<gr_complex*>(outputs[0]);
        size_t taken = 0, written = 0;
        if (d_corrector) {
            const bool ended = counts[0] == 0 && an_input_ended(*this);
            if (ended)
                d_corrector->finish();
            if (ended && !d_corrector->readable())
                return WORK_DONE;
            do {
                taken += append(in, taken, counts[0]);
                written += d_corrector->read(out + written * d_antennas, space - written);
            } while (taken < size_t(counts[0]) && written < size_t(space));
        } else {
            taken = written = std::min(space, counts[0]);
            std::copy_n(in, taken * d_antennas, out);
        }
        move_tags(taken, written);
        consume_each(taken);
        return written;
    }

private:
    std::unique_ptr<array_corrector> corrector_for(const dsp::corrections& wanted) const
    {
        return wanted.empty() ? nullptr : std::make_unique<array_corrector>(d_antennas, wanted);
    }

    double rate() const { return d_corrector ? d_corrector->rate() : 1; }

    void take_change()
    {
        const std::lock_guard lock(d_mutex);
        if (!d_next)
            return;
        d_corrector = *std::exchange(d_next, std::nullopt);
        d_first_in = nitems_read(0);
        d_first_out = nitems_written(0);
        for (tag_t& tag : d_tags)
            tag.offset = d_first_out;
        if (d_radio_rate > 0)
            add_item_tag(0, d_first_out, usrp::rx_rate, pmt::from_double(d_radio_rate / rate()));
    }

    //! Stops before the next `rx_time`, which may follow a gap.
    size_t append(const gr_complex* in, size_t first, size_t end)
    {
        if (first == end)
            return 0;
        get_tags_in_window(d_found, 0, first, end, usrp::rx_time);
        for (const tag_t& tag : d_found) {
            if (tag.offset - nitems_read(0) == first)
                d_corrector->mark_gap();
            else
                end = std::min<size_t>(end, tag.offset - nitems_read(0));
        }
        return d_corrector->append(in + first * d_antennas, end - first);
    }

    void move_tags(size_t taken, size_t written)
    {
        get_tags_in_window(d_found, 0, 0, taken);
        for (tag_t& tag : d_found) {
            if (tag.key == usrp::rx_rate && pmt::is_real(tag.value)) {
                d_radio_rate = pmt::to_double(tag.value);
                tag.value = pmt::from_double(d_radio_rate / rate());
            }
        }
        for (tag_t& tag : d_found) {
            const long double place = static_cast<long double>(tag.offset - d_first_in) / rate();
            const long double whole = std::ceil(place);
            tag.offset = d_first_out + uint64_t(whole);
            if (tag.key == usrp::rx_time && whole != place && d_radio_rate > 0)
                if (const auto time = radio_time::parse(tag.value))
                    tag.value = time->after((whole - place) * rate() / d_radio_rate).value();
            d_tags.push_back(tag);
        }
        for (; !d_tags.empty() && d_tags[0].offset < nitems_written(0) + written;
             d_tags.pop_front())
            add_item_tag(0, d_tags[0]);
    }

    const size_t d_antennas;
    //! Null passes the samples as they are.
    std::unique_ptr<array_corrector> d_corrector;
    std::mutex d_mutex;
    dsp::corrections d_wanted;
    std::optional<std::unique_ptr<array_corrector>> d_next;
    //! The items at which d_corrector began.
    uint64_t d_first_in = 0, d_first_out = 0;
    double d_radio_rate = 0;
    std::vector<tag_t> d_found;
    std::deque<tag_t> d_tags;
};

} // namespace

corrector::sptr corrector::make(int antennas)
{
    return gnuradio::make_block_sptr<corrector_impl>(
        dsp::checked("antennas", antennas, 1, limits::antennas));
}

std::vector<uint8_t> payload_of(const frame_format& format, uint64_t seed, uint64_t frame)
{
    std::vector<uint8_t> labels(format.data_symbols() * format.users());
    dsp::payload_labels(format, seed, frame, labels.data());
    return labels;
}

} // namespace gr::sohe_mimo
