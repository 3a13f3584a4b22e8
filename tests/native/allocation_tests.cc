// SPDX-License-Identifier: GPL-3.0-or-later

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

#endif
