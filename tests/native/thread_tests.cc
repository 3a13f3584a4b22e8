// SPDX-License-Identifier: GPL-3.0-or-later

// What ThreadSanitizer runs: blocks with worker threads, under setters and getters from outside.
#include <gnuradio/sohe_mimo/ber_monitor.h>
#include <gnuradio/sohe_mimo/channel_model.h>
#include <gnuradio/sohe_mimo/frame_source.h>
#include <gnuradio/sohe_mimo/receiver.h>
#include <gnuradio/top_block.h>

#include "dsp/worker_pool.h"

#include <doctest/doctest.h>

using namespace gr::sohe_mimo;

TEST_CASE("a pool runs each job once, and passes a failure on")
{
    dsp::worker_pool pool(3);
    for (size_t count = 0; count < 300; count++) {
        std::vector<int> runs(count % 20);
        pool.run(runs.size(), [&](size_t index, int) { runs[index]++; });
        CHECK(runs == std::vector<int>(runs.size(), 1));
    }
    CHECK_THROWS_AS(pool.run(9, [](size_t, int) { throw std::range_error("job"); }),
                    std::range_error);
}

TEST_CASE("a threaded receiver loses no frame under setters from two threads")
{
    constexpr uint64_t frames = 1500;
    const frame_format format(2, 0, 40, "qpsk");
    receiver_options options;
    options.threads = 3;
    const auto channel = channel_model::make(format, 24);
    const auto detector = receiver::make(format, adc(3), 24, options);
    const auto monitor = ber_monitor::make(format);
    const auto graph = gr::make_top_block("threads");
    graph->connect(frame_source::make(format, 0, frames), 0, channel, 0);
    graph->connect(channel, 0, detector, 0);
    graph->connect(detector, 0, monitor, 0);

    const auto hammer = [&](int rotation) {
        for (; monitor->totals().frames < frames; rotation++) {
            channel->set_ebn0(15 + rotation % 5);
            detector->set_adc(adc(2 + rotation % 3));
            detector->set_detector(rotation % 2 ? "ep" : "e-lmmse");
            detector->set_refine(rotation % 3 == 0);
        }
    };
    std::thread first(hammer, 0), second(hammer, 1);
    graph->run(400);
    first.join();
    second.join();
    CHECK(monitor->totals().frames_lost == 0);
    CHECK(monitor->totals().bit_errors == std::vector<uint64_t>(2, 0));
}
