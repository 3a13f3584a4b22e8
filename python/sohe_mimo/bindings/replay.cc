// SPDX-License-Identifier: GPL-3.0-or-later

// Sources that play stored samples.
#include "bindings.h"

#include "blocks/support/ports.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>
#include <pybind11/numpy.h>

namespace {

/*!
 * Repeats an array of [item][value], or of [port][item][value], up to a total number of items, for
 * the benchmarks. The stock vector source, and any in Python, is slower than the receiver.
 */
class replay_source : public gr::sync_block
{
public:
    //! \param tags of port 0, in the order of their offsets
    replay_source(const py::array& items, uint64_t total, std::vector<gr::tag_t> tags)
        : gr::sync_block("replay_source", gr::io_signature::make(0, 0, 0), ports_for(items)),
          d_items(items),
          d_bytes(static_cast<const char*>(items.data())),
          d_item_bytes(output_signature()->sizeof_stream_item(0)),
          d_period(items.shape(items.ndim() - 2)),
          d_total(total),
          d_tags(std::move(tags))
    {
        for (int port = 0; port < output_signature()->max_streams(); port++)
            set_min_output_buffer(port, gr::sohe_mimo::ports::buffer_items(d_item_bytes));
    }

    ~replay_source() override
    {
        const py::gil_scoped_acquire lock;
        d_items = {};
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        const uint64_t sent = nitems_written(0), first = sent % d_period;
        const int count = std::min({ uint64_t(room), d_total - sent, d_period - first });
        for (size_t port = 0; port < outputs.size(); port++)
            std::copy_n(d_bytes + (port * d_period + first) * d_item_bytes,
                        count * d_item_bytes,
                        static_cast<char*>(outputs[port]));
        if (first == 0)
            d_next_tag = 0;
        for (; d_next_tag < d_tags.size() && d_tags[d_next_tag].offset < first + count;
             d_next_tag++) {
            const gr::tag_t& tag = d_tags[d_next_tag];
            add_item_tag(0, sent - first + tag.offset, tag.key, tag.value);
        }
        return count > 0 ? count : WORK_DONE;
    }

private:
    static gr::io_signature::sptr ports_for(const py::array& items)
    {
        if (items.size() == 0 || items.ndim() < 2 || items.ndim() > 3 ||
            !(items.flags() & py::array::c_style))
            throw std::invalid_argument(
                "replay takes a contiguous array of 2 or 3 axes that is not empty");
        const int ports = items.ndim() == 3 ? items.shape(0) : 1;
        return gr::io_signature::make(
            ports, ports, items.shape(items.ndim() - 1) * items.itemsize());
    }

    py::object d_items; //!< keeps d_bytes alive
    const char* const d_bytes;
    const size_t d_item_bytes;
    const uint64_t d_period, d_total;
    const std::vector<gr::tag_t> d_tags;
    size_t d_next_tag = 0;
};

/*!
 * Runs a source written in Python, as GNU Radio's gateway does, but also tells it at each start how
 * many of its items were never read: unlock() and start() empty every buffer.
 */
class python_source : public gr::sync_block
{
public:
    python_source(py::handle block, const std::string& name, int ports, int item_bytes)
        : gr::sync_block(name,
                         gr::io_signature::make(0, 0, 0),
                         gr::io_signature::make(ports, ports, item_bytes)),
          d_block(block),
          d_item_bytes(item_bytes)
    {
    }

    using gr::sync_block::add_item_tag;

    // This is the one call that comes after all threads have ended, and before the buffers go.
    bool check_topology(int, int) override
    {
        d_unread = 0;
        for (int port = 0; detail() && port < detail()->noutputs(); port++) {
            const auto buffer = detail()->output(port);
            for (size_t i = 0; i < buffer->nreaders(); i++)
                d_unread = std::max(d_unread, buffer->reader(i)->items_available());
        }
        return true;
    }

    bool start() override
    {
        const py::gil_scoped_acquire lock;
        d_block.attr("_take_back")(d_unread);
        return d_block.attr("start")().cast<bool>();
    }

    bool stop() override
    {
        const py::gil_scoped_acquire lock;
        return d_block.attr("stop")().cast<bool>();
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        const py::gil_scoped_acquire lock;
        py::list buffers;
        for (void* output : outputs)
            buffers.append(py::memoryview::from_memory(output, room * d_item_bytes));
        return d_block.attr("work")(py::list(), buffers).cast<int>();
    }

private:
    const py::handle d_block;
    const py::ssize_t d_item_bytes;
    int d_unread = 0;
};

} // namespace

void bind_replay(py::module_& module)
{
    sync_block_class<replay_source>(module, "_replay_source")
        .def(py::init<const py::array&, uint64_t, std::vector<gr::tag_t>>(),
             "items"_a,
             "total"_a,
             "tags"_a = py::list());

    sync_block_class<python_source>(module, "_python_source")
        .def(py::init<py::handle, std::string, int, int>())
        .def("add_item_tag",
             [](python_source& source, int port, uint64_t item, pmt::pmt_t key, pmt::pmt_t value) {
                 source.add_item_tag(port, item, key, value);
             });

    // Python's object is one owner, and the argument another.
    module.def("_owners", [](const gr::basic_block_sptr& block) { return block.use_count() - 2; });
}
