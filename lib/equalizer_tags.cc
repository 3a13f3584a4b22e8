// SPDX-License-Identifier: GPL-3.0-or-later

#include "equalizer_tags.h"

namespace gr::sohe_mimo {

void tag_equalized(const dsp::frame_equalizer& equalizer, frame_tags& tags)
{
    tags.set(tags::sinr, pmt::init_f32vector(equalizer.sinr().size(), equalizer.sinr()));
}

} // namespace gr::sohe_mimo
