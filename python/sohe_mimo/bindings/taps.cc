// SPDX-License-Identifier: GPL-3.0-or-later

// The sinks behind the Qt displays. A Python block needs the interpreter's lock for every call, so
// a busy display would hold the receiver up. These never wait, and drop what nobody has asked for.
#include "bindings.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/sync_block.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <deque>
#include <map>
#include <mutex>
#include <utility>

namespace {

//! Copies one run of items, then ignores its input until that has been taken.
class stream_tap : public gr::sync_block
{
public:
    stream_tap(const std::string& name, int ports, int item_bytes, size_t items, uint64_t period)
        : gr::sync_block(name,
                         gr::io_signature::make(ports, ports, item_bytes),
                         gr::io_signature::make(0, 0, 0)),
          d_item_bytes(item_bytes),
          d_items(items),
          d_period(period),
          d_bytes(ports * items * item_bytes)
    {
    }

    int work(int items, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        d_last_work = clock::now();
        const uint64_t first = nitems_read(0);
        const size_t skipped = d_filled ? 0 : (d_period - first % d_period) % d_period;
        if (d_full || skipped >= size_t(items))
            return items;

        const size_t count = std::min(items - skipped, d_items - d_filled);
        for (size_t port = 0; port < inputs.size(); port++)
            std::copy_n(static_cast<const char*>(inputs[port]) + skipped * d_item_bytes,
                        count * d_item_bytes,
                        &d_bytes[(port * d_items + d_filled) * d_item_bytes]);
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, skipped, skipped + count);
        d_tags.insert(d_tags.end(), tags.begin(), tags.end());

        d_filled = (d_filled + count) % d_items;
        d_full = d_filled == 0;
        return items;
    }

    py::object take()
    {
        if (!d_full)
            return py::none();
        auto taken =
            py::make_tuple(py::bytes(d_bytes.data(), d_bytes.size()), std::exchange(d_tags, {}));
        d_full = false;
        return taken;
    }

    std::optional<double> age() const
    {
        const clock::time_point last = d_last_work;
        if (last == clock::time_point())
            return {};
        return std::chrono::duration<double>(clock::now() - last).count();
    }

private:
    using clock = std::chrono::steady_clock;

    std::atomic<clock::time_point> d_last_work{ clock::time_point() };
    const size_t d_item_bytes, d_items;
    const uint64_t d_period;
    size_t d_filled = 0;
    //! Hands the two members below to take() while true, and to work() while false.
    std::atomic<bool> d_full{ false };
    std::vector<char> d_bytes;
    std::vector<gr::tag_t> d_tags;
};

//! Keeps the newest messages of each port.
class message_tap : public gr::block
{
public:
    using queues = std::map<std::string, std::deque<pmt::pmt_t>>;

    message_tap(const std::string& name, const std::vector<std::string>& ports, size_t depth)
        : gr::block(name, gr::io_signature::make(0, 0, 0), gr::io_signature::make(0, 0, 0))
    {
        for (const std::string& port : ports) {
            message_port_register_in(pmt::intern(port));
            set_msg_handler(pmt::intern(port), [this, port, depth](const pmt::pmt_t& message) {
                const std::lock_guard lock(d_mutex);
                auto& queue = d_queues[port];
                queue.push_back(message);
                if (queue.size() > depth)
                    queue.pop_front();
            });
        }
    }

    queues take()
    {
        const std::lock_guard lock(d_mutex);
        return std::exchange(d_queues, {});
    }

private:
    std::mutex d_mutex;
    queues d_queues;
};

//! The pmt module would make a Python object of each of up to a million values.
py::bytes complex_bytes(const pmt::pmt_t& value)
{
    size_t size = 0;
    const void* data =
        value && pmt::is_c32vector(value) ? pmt::uniform_vector_elements(value, size) : "";
    return py::bytes(static_cast<const char*>(data), size);
}

} // namespace

void bind_taps(py::module_& module)
{
    module.def(
        "_complex_bytes", &complex_bytes, "value"_a, "Of a c32vector. Anything else has none.");

    sync_block_class<stream_tap>(
        module,
        "_stream_tap",
        "Copies `items` items from a multiple of `period`, once for each take.")
        .def(py::init<std::string, int, int, size_t, size_t>(),
             "name"_a,
             "ports"_a,
             "item_bytes"_a,
             "items"_a,
             "period"_a)
        .def("_take", &stream_tap::take, "The bytes of [port, item] and port 0's tags, or None.")
        .def("_age",
             &stream_tap::age,
             "Seconds since the last item came, or None before the first.");

    block_class<message_tap>(
        module, "_message_tap", "Keeps the last `depth` messages of each port.")
        .def(py::init<std::string, std::vector<std::string>, size_t>(),
             "name"_a,
             "ports"_a,
             "depth"_a)
        .def("_take", &message_tap::take, "The messages since the last call, by port.");
}
