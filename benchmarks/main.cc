// SPDX-License-Identifier: GPL-3.0-or-later

// sohe-mimo-bench CASE USERS ANTENNAS SECONDS BYTES: times one case beside its peer on an input of
// about that size, checks that their outputs agree, and prints a JSON object.
#include "dsp/checks.h"
#include "dsp/coding/nr/ldpc_code.h"
#include "dsp/detection/single_carrier/linear_detector.h"
#include "dsp/receiver/frame_receiver.h"
#include "eigen_peer.h"
#include "gemm_peers.h"
#include "kernels/targets.h"
#include "peak.h"
#include "timing.h"

#include <iostream>
#include <random>

namespace gr::sohe_mimo::bench {
namespace {

void check_agreement(const complex* ours, const complex* theirs, size_t count, double tolerance)
{
    double difference = 0, power = 0;
    for (size_t i = 0; i < count; i++) {
        difference += std::norm(ours[i] - theirs[i]);
        power += std::norm(theirs[i]);
    }
    if (!(difference < tolerance * power))
        dsp::refuse("our output differs from the peer's by ", difference / power, " of its power");
}

//! The receiver takes each user's gain out of its weights, and the workload's filters keep it.
void match_gains(const workload& work, const complex* theirs, complex* ours)
{
    const size_t users = work.format.users();
    for (size_t first = 0; first < work.sample_frames * work.outputs(); first += work.outputs()) {
        for (size_t user = 0; user < users; user++) {
            float our_power = 0, their_power = 0;
            for (size_t i = first + user; i < first + work.outputs(); i += users) {
                our_power += std::norm(ours[i]);
                their_power += std::norm(theirs[i]);
            }
            for (size_t i = first + user; i < first + work.outputs(); i += users)
                ours[i] *= std::sqrt(their_power / our_power);
        }
    }
}

void against_gemm(const std::string& name, int users, int antennas, double seconds, size_t bytes)
{
    const adc converter(2);
    const workload work(users, antennas, converter, bytes);
    const size_t length = work.format.length();
    const auto table = dsp::make_code_table(converter);
    const std::vector<float> any_step(users, INFINITY);
    kernels::apply_workspace workspace(users, antennas);
    dsp::frame_receiver receiver(work.format, converter, antennas, {});
    dsp::antenna_scales tagged(antennas);
    aligned_vector<complex> output(work.code_frames * work.outputs());

    const auto codes = [&](size_t frame) { return &work.codes[2 * frame * work.inputs()]; };
    const std::function<void(size_t, complex*)> cases[] = {
        [&](size_t frame, complex* out) {
            kernels::apply_float(
                work.filters[frame], &work.levels[frame * work.inputs()], length, out, workspace);
        },
        [&](size_t frame, complex* out) {
            kernels::apply_codes(work.filters[frame],
                                 any_step.data(),
                                 table,
                                 codes(frame),
                                 nullptr,
                                 length,
                                 out,
                                 workspace);
        },
        [&](size_t frame, complex* out) {
            receiver.receive(receiver.quantizer.begin(&work.received[frame * work.inputs()], frame),
                             nullptr,
                             out);
        },
        [&](size_t frame, complex* out) {
            tagged.assign(&work.scales[frame * antennas]);
            receiver.receive({ nullptr, codes(frame), tagged, 0 }, nullptr, out);
        },
    };
    const bool int8 = name == "apply_int8";
    const size_t index =
        dsp::choose("case",
                    int8 ? "apply_codes" : name,
                    { "apply_float", "apply_codes", "receiver_float", "receiver_codes" });
    const size_t frames = index % 2 ? work.code_frames : work.sample_frames;
    const auto ours = [&] {
        for (size_t frame = 0; frame < frames; frame++)
            cases[index](frame, &output[frame * work.outputs()]);
    };

    const bool integers = index > 0, whole_receiver = index > 1;
    const auto race = [&](auto peer) {
        const auto times =
            best_times(seconds, { ours, [&] { peer.run(true); }, [&] { peer.run(false); } });
        const auto theirs = peer.output();
        if (whole_receiver)
            match_gains(work, theirs.data(), output.data());
        check_agreement(output.data(), theirs.data(), theirs.size(), integers ? 2e-4 : 1e-10);
        const double rate = frames * length / times[0];
        std::cout << "{\"rate\": " << rate
                  << ", \"peer_rate\": " << peer.frames() * length / std::min(times[1], times[2])
                  << ", \"peer\": \"" << peer.name()
                  << "\", \"share_of_peak\": " << rate * 4 * users * antennas / peak_rate(integers)
                  << "}\n";
    };
    int8 ? race(int8_peer(work, table)) : race(sgemm_peer(work));
}

void against_eigen(int users, int antennas, double seconds)
{
#if defined(__x86_64__)
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        dsp::refuse("the Eigen peer was built for AVX2, which this CPU lacks");
#endif
    const adc converter(1);
    const workload work(users, antennas, converter);
    const size_t frames = std::min<size_t>(work.sample_frames, 1 + 2048 / antennas);
    dsp::linear_weights weights(*dsp::find_linear_rule("b-lmmse"), converter, users, antennas);
    const dsp::antenna_scales unused_scales(antennas);
    eigen_peer peer(users, antennas, converter.gain(), converter.output_power());
    matrix filters(users, antennas);

    const auto ours = [&] {
        for (size_t frame = 0; frame < frames; frame++)
            weights.compute(work.channels[frame].gains,
                            { work.channels[frame].noise, dsp::gaussian_statistics(converter) },
                            unused_scales);
    };
    const auto theirs = [&] {
        for (size_t frame = 0; frame < frames; frame++)
            peer.solve(work.channels[frame].gains[0],
                       work.channels[frame].noise.data(),
                       filters.stride(),
                       filters[0]);
    };
    const auto times = best_times(seconds, { ours, theirs });
    check_agreement(weights.filters()[0], filters[0], users * filters.stride(), 1e-6);
    std::cout << "{\"rate\": " << frames / times[0] << ", \"peer_rate\": " << frames / times[1]
              << ", \"peer\": \"Eigen LLT, scalar asin\", \"unit\": \"channels/s\"}\n";
}

//! Six iterations on the largest code, from its soft bits to its message. They are noise, so that
//! nothing ends early. The case's name ends in the number of columns that are sent.
void time_ldpc(size_t columns, double seconds)
{
    const dsp::nr::ldpc_code code(1, kernels::ldpc_largest_lifting);
    dsp::nr::ldpc_decoder decoder(code);
    std::vector<int8_t> soft(code.length());
    std::generate_n(&soft[2 * code.lifting],
                    dsp::checked("columns", columns, 24, 66) * code.lifting,
                    [random = std::mt19937()]() mutable { return random() % 2 ? 10 : -10; });
    const auto decode = [&] {
        decoder.begin(soft.data());
        for (int iteration = 0; iteration < 6; iteration++)
            decoder.iterate();
        decoder.message();
    };
    std::cout << "{\"rate\": " << code.message_bits() / best_times(seconds, { decode })[0] << "}\n";
}

} // namespace
} // namespace gr::sohe_mimo::bench

int main(int count, char** words)
try {
    using namespace gr::sohe_mimo;
    if (count != 6)
        dsp::refuse("usage: sohe-mimo-bench CASE USERS ANTENNAS SECONDS BYTES");
    const std::string name = words[1];
    const int users = std::stoi(words[2]), antennas = std::stoi(words[3]);
    const kernels::flush_denormals as_in_the_blocks;
    if (name.rfind("ldpc_", 0) == 0)
        bench::time_ldpc(std::stoul(name.substr(5)), std::stod(words[4]));
    else if (name == "weights_bussgang")
        bench::against_eigen(users, antennas, std::stod(words[4]));
    else
        bench::against_gemm(name, users, antennas, std::stod(words[4]), std::stoul(words[5]));
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
