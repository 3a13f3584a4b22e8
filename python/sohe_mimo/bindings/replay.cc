// SPDX-License-Identifier: GPL-3.0-or-later

// The benchmarks' source. The stock vector source, and any in Python, is slower than the receiver.
#include "bindings.h"

#include <gnuradio/io_signature.h>
#include <pybind11/numpy.h>

namespace {

using samples = py::array_t<gr_complex, py::array::c_style | py::array::forcecast>;

//! Repeats an array of [item][value] up to a total number of items.
class replay_source : public gr::sync_block
{
public:
    replay_source(const samples& items, uint64_t total)
        : gr::sync_block("replay_source",
                         gr::io_signature::make(0, 0, 0),
                         gr::io_signature::make(1, 1, items.shape(1) * sizeof(gr_complex))),
          d_width(items.shape(1)),
          d_total(total),
          d_values(items.data(), items.data() + items.size())
    {
        if (d_values.empty())
            throw py::value_error("there is nothing to replay");
        set_min_output_buffer(0, (2 << 20) / (d_width * sizeof(gr_complex)));
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        const uint64_t sent = nitems_written(0), period = d_values.size() / d_width;
        const int count = std::min({ uint64_t(room), d_total - sent, period - sent % period });
        std::copy_n(&d_values[sent % period * d_width],
                    count * d_width,
                    static_cast<gr_complex*>(outputs[0]));
        return count > 0 ? count : WORK_DONE;
    }

private:
    const size_t d_width;
    const uint64_t d_total;
    const std::vector<gr_complex> d_values;
};

} // namespace

void bind_replay(py::module_& module)
{
    sync_block_class<replay_source>(module, "_replay_source")
        .def(py::init(&gnuradio::make_block_sptr<replay_source, const samples&, uint64_t>));
}
