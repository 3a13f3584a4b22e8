// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/radio/usrp_tags.h"
#include "dsp/sync/single_carrier/pulse.h"
#include "kernels/storage.h"

#include <gnuradio/block.h>

// What the blocks on the radio's side share.
namespace gr::sohe_mimo {

dsp::sync::pulse root_raised_cosine();

//! A port for each channel, or one port of vectors.
io_signature::sptr channel_ports(int channels, bool vector, int sample_bytes = sizeof(gr_complex));

//! Asks for the buffers of ports.h, shared out over the block's outputs.
void size_output_buffers(gr::block& block);

//! Writes `count` samples of each row to the ports of channel_ports(), from item `first` on.
void write_channels(const kernels::matrix& rows,
                    size_t count,
                    gr_vector_void_star& outputs,
                    size_t first,
                    size_t first_column = 0);

//! Whether an input has given its last item. A block that asks for no input then can flush.
bool an_input_ended(const gr::block& block);

} // namespace gr::sohe_mimo
