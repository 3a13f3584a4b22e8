// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/front_end/ofdm/ofdm_modulator.h"
#include "dsp/grid/symbols.h"
#include "dsp/receiver/frame_receiver.h"
#include "testing.h"

#include <gnuradio/sohe_mimo/names.h>

// The sanitizers bring allocators of their own.
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)

namespace {
thread_local size_t allocations = 0;
}

extern "C" {
void* __libc_malloc(size_t);
void* __libc_memalign(size_t, size_t);

__attribute__((visibility("default"))) void* malloc(size_t bytes) noexcept
{
    allocations++;
    return __libc_malloc(bytes);
}

__attribute__((visibility("default"))) void* aligned_alloc(size_t alignment, size_t bytes) noexcept
{
    allocations++;
    return __libc_memalign(alignment, bytes);
}
}

using namespace gr::sohe_mimo;

TEST_CASE("receiving a frame allocates nothing, whatever the options")
{
    const frame_format format(2, 3, 50);
    const auto samples = kernels::random_values(format.length() * 9);
    std::vector<kernels::complex> symbols(format.length() * 2);
    for (const auto& detector : choices("detector")) {
        for (const auto& estimator : choices("estimator")) {
            INFO(detector, " after ", estimator);
            receiver_options options;
            options.detector = detector, options.estimator = estimator;
            options.dither = 0.1, options.refine = 1, options.track_phase = true;
            options.interference = options.motion = "off";

            const size_t at_start = allocations;
            dsp::frame_receiver receiver(format, adc(2), 9, options);
            const size_t built = allocations;
            const bool usable = receiver.receive(
                receiver.quantizer.begin(samples.data(), 0), samples.data(), symbols.data());
            const size_t after = allocations;
            CHECK(built > at_start);
            CHECK(usable);
            CHECK(after == built);
        }
    }
}

TEST_CASE("nor does receiving an OFDM frame")
{
    const ofdm_format format(2, 32, 24, 4, 5);
    const auto samples = kernels::random_values(format.samples() * 9);
    std::vector<kernels::complex> symbols(format.length() * 2);
    for (const char* detector : { "zf", "e-lmmse", "ep" }) {
        for (const char* estimator : { "sohe", "ls", "perfect" }) {
            INFO(detector, " after ", estimator);
            receiver_options options;
            options.detector = detector, options.estimator = estimator;
            options.dither = 0.1, options.refine = 1, options.track_phase = true;
            options.interference = options.motion = "off";

            dsp::frame_receiver receiver(format, adc(2), 9, options);
            receiver.channel.carrier_offset = 0.01;
            const size_t built = allocations;
            const bool usable = receiver.receive(
                receiver.quantizer.begin(samples.data(), 0), samples.data(), symbols.data());
            const size_t after = allocations;
            CHECK(usable);
            CHECK(after == built);
        }
    }
}

TEST_CASE("interferers and motion allocate only when a frame first shows them")
{
    for (const frame_format& format :
         { frame_format(2, 3, 50), frame_format(ofdm_format(2, 32, 24, 4, 5)) }) {
        std::vector<uint8_t> labels(format.data_symbols() * 2);
        std::vector<kernels::complex> symbols(format.length() * 2), sent(format.samples() * 2);
        dsp::payload_labels(format, 0, 0, labels.data());
        dsp::write_frame(format, labels.data(), symbols.data());
        if (format.layout().ofdm)
            dsp::ofdm::modulator(format).modulate(symbols.data(), sent.data());
        else
            sent = symbols;
        // Two users, a strong sender without pilots, and a little noise.
        auto samples = kernels::random_values(format.samples() * 9);
        const auto other = samples;
        for (size_t i = 0; i < samples.size(); i++) {
            const size_t t = i / 9;
            const float k = i % 9;
            samples[i] = 0.05f * samples[i] + sent[2 * t] +
                         sent[2 * t + 1] * std::polar(1.0f, -2 * k) +
                         2.0f * other[t] * std::polar(1.0f, k);
        }
        for (const char* detector : { "e-lmmse", "ep" }) {
            INFO(detector);
            receiver_options options;
            options.detector = detector, options.refine = 1, options.track_phase = true;
            dsp::frame_receiver receiver(format, adc(3), 9, options);
            const auto receive = [&] {
                const size_t before = allocations;
                receiver.receive(
                    receiver.quantizer.begin(samples.data(), 0), nullptr, symbols.data());
                return allocations - before;
            };
            const size_t first = receive(), second = receive();
            CHECK(!receiver.equalizer.quality().interferer_powers.empty());
            CHECK(first > 0);
            CHECK(second == 0);
        }
    }
}

#endif
