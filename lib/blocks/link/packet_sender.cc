// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/link/packet_sender.h"

#include "dsp/grid/symbols.h"

namespace gr::sohe_mimo {

packet_sender::packet_sender(const frame_format& format,
                             const std::string& code,
                             uint64_t frames,
                             uint64_t first_frame)
    : d_format(format),
      d_rate(code),
      d_limit(frames ? frames : UINT64_MAX),
      d_first_frame(first_frame),
      d_code(format, code),
      d_bytes(d_code.users()),
      d_labels(format.data_symbols() * format.users()),
      d_sender(format)
{
}

bool packet_sender::start()
{
    d_sender.restart();
    return true;
}

pmt::pmt_t packet_sender::described_settings() const
{
    return dictionary({ { "code", pmt::intern(d_rate) } });
}

int packet_sender::send(void* output, int items)
{
    return d_sender.send(output, items, [this](gr_complex* frame, int item) {
        if (at_frame_limit() || !(has_frame(item) || d_repeats))
            return false;
        const uint64_t number = d_first_frame + d_made++;
        d_repeats = false;
        for (size_t user = 0; user < d_code.users(); user++) {
            std::vector<uint8_t>& bytes = d_bytes[user];
            if (bytes.empty()) {
                bytes.resize(d_code.bytes(user));
                fill(user, number, bytes.data());
            }
            d_code.encode(user, number, bytes.data(), d_labels.data());
            if (d_code.ends_block(user, number))
                bytes.clear();
            d_repeats |= !bytes.empty();
        }
        dsp::write_frame(d_format, d_labels.data(), frame);
        add_item_tag(0, nitems_written(0) + item, tags::frame, pmt::from_uint64(number));
        return true;
    });
}

} // namespace gr::sohe_mimo
