// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/gaussian_source.h>

#include "blocks/support/ports.h"
#include "dsp/checks.h"
#include "dsp/grid/symbols.h"

#include <atomic>

namespace gr::sohe_mimo {
namespace {

class gaussian_source_impl : public gaussian_source
{
public:
    gaussian_source_impl(double power, uint64_t seed, int vector_length)
        : gr::sync_block("gaussian_source",
                         ports::none(),
                         gr::io_signature::make(1, 1, vector_length * sizeof(gr_complex))),
          d_vector_length(vector_length),
          d_generator({ seed, dsp::for_noise_source, 0 })
    {
        set_power(power);
        set_min_output_buffer(0, ports::buffer_items(vector_length * sizeof(gr_complex)));
    }

    void set_power(double power) final { d_power = dsp::checked("power", power, 0, 1e30); }

    int work(int items, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        d_generator.fill(static_cast<gr_complex*>(outputs[0]), items * d_vector_length, d_power);
        return items;
    }

private:
    const size_t d_vector_length;
    std::atomic<float> d_power;
    kernels::gaussian_generator d_generator;
};

} // namespace

gaussian_source::sptr gaussian_source::make(double power, uint64_t seed, int vector_length)
{
    return gnuradio::make_block_sptr<gaussian_source_impl>(
        power, seed, dsp::checked("vector_length", vector_length, 1, 1 << 16));
}

} // namespace gr::sohe_mimo
