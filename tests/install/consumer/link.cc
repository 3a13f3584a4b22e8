// SPDX-License-Identifier: GPL-3.0-or-later

// Another project's program: runs a link, and prints its frames and the first user's BER.

#include <gnuradio/sohe_mimo/ber_monitor.h>
#include <gnuradio/sohe_mimo/channel_model.h>
#include <gnuradio/sohe_mimo/frame_source.h>
#include <gnuradio/sohe_mimo/receiver.h>
#include <gnuradio/top_block.h>

#include <iostream>

int main()
{
    using namespace gr::sohe_mimo;
    const frame_format format;
    const int antennas = 64, seed = 0, frames = 20;
    const auto channel = channel_model::make(format, antennas);
    const auto detector = receiver::make(format, adc(3), antennas);
    const auto monitor = ber_monitor::make(format);

    const auto graph = gr::make_top_block("link");
    graph->connect(frame_source::make(format, seed, frames), 0, channel, 0);
    graph->connect(channel, 0, detector, 0);
    graph->connect(detector, 0, monitor, 0);
    graph->run();
    std::cout << monitor->totals().frames << " " << monitor->totals().ber()[0] << "\n";
}
