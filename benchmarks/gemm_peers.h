// SPDX-License-Identifier: GPL-3.0-or-later
// Weights times a frame as a library's real 2N x 2K product, with the weights laid out beforehand.
// Which layout is faster depends on the size, so run() takes either.
#pragma once

#include "dsp/checks.h"
#include "kernels/convert.h"
#include "workload.h"

#include <dlfcn.h>

namespace gr::sohe_mimo::bench {

//! The first of these libraries that is installed.
inline void* open_library(std::initializer_list<const char*> names, const char* package)
{
    for (const char* name : names)
        if (void* library = dlopen(name, RTLD_NOW))
            return library;
    dsp::refuse("a peer's library is missing: apt install ", package);
}

//! Matrices of [rows][columns], end to end, each transposed.
template <class Value>
aligned_vector<Value> transposed(const aligned_vector<Value>& matrices, size_t rows, size_t columns)
{
    aligned_vector<Value> result(matrices.size());
    for (size_t i = 0; i < matrices.size(); i++) {
        const size_t entry = i % (rows * columns);
        result[i - entry + entry % columns * rows + entry / columns] = matrices[i];
    }
    return result;
}

//! OpenBLAS, on the converter's levels.
class sgemm_peer
{
public:
    explicit sgemm_peer(const workload& work)
        : d_work(work), d_output(work.sample_frames * work.outputs())
    {
        for (size_t frame = 0; frame < work.sample_frames; frame++)
            for (int row = 0; row < d_rows; row++)
                for (int column = 0; column < d_columns; column++)
                    d_by_outputs.push_back(work.weight(frame, row, column));
        d_by_inputs = transposed(d_by_outputs, d_rows, d_columns);
    }

    void run(bool by_outputs)
    {
        constexpr int row_major = 101, as_is = 111, transpose = 112;
        // clang-format off
        const auto sgemm = reinterpret_cast<void (*)(int, int, int, int, int, int, float,
            const float*, int, const float*, int, float, float*, int)>(d_sgemm);
        const float* weights = (by_outputs ? d_by_outputs : d_by_inputs).data();
        for (size_t frame = 0; frame < frames(); frame++)
            sgemm(row_major, as_is, by_outputs ? transpose : as_is,
                  d_work.format.length(), d_rows, d_columns,
                  1, kernels::rails(&d_work.levels[frame * d_work.inputs()]), d_columns,
                  weights + frame * d_rows * d_columns, by_outputs ? d_columns : d_rows,
                  0, kernels::rails(&d_output[frame * d_work.outputs()]), d_rows);
        // clang-format on
    }

    size_t frames() const { return d_work.sample_frames; }
    aligned_vector<complex> output() const { return d_output; }
    std::string name() const
    {
        const auto kernel = dlsym(d_library, "openblas_get_corename");
        return std::string("OpenBLAS sgemm (") + reinterpret_cast<const char* (*)()>(kernel)() +
               ")";
    }

private:
    const workload& d_work;
    const int d_rows = 2 * d_work.format.users(), d_columns = 2 * d_work.antennas;
    void* const d_library = open_library({ "libopenblas.so.0" }, "libopenblas0-pthread");
    void* const d_sgemm = dlsym(d_library, "cblas_sgemm");
    aligned_vector<float> d_by_outputs, d_by_inputs;
    aligned_vector<complex> d_output;
};

//! oneDNN, on unsigned codes and rounded weights. Turning its sums into symbols is not timed.
class int8_peer
{
public:
    int8_peer(const workload& work, const kernels::code_table& table)
        : d_work(work), d_sums(2 * work.code_frames * work.outputs())
    {
        for (const int8_t code : work.codes)
            d_codes.push_back(code - table.lowest);
        for (size_t frame = 0; frame < work.code_frames; frame++) {
            for (int row = 0; row < d_rows; row++) {
                float largest = 0, sum = 0;
                for (int column = 0; column < d_columns; column++)
                    largest = std::max(largest, std::abs(work.weight(frame, row, column)));
                const float step = largest / INT8_MAX;
                for (int column = 0; column < d_columns; column++)
                    sum += d_by_outputs.emplace_back(
                        std::lrint(work.weight(frame, row, column) / step));
                d_scales.push_back(step * table.slope);
                d_offsets.push_back(step * sum * (table.slope * table.lowest + table.intercept));
            }
        }
        d_by_inputs = transposed(d_by_outputs, d_rows, d_columns);
    }

    void run(bool by_outputs)
    {
        const int32_t no_offset = 0;
        // clang-format off
        const auto gemm = reinterpret_cast<int (*)(char, char, char, int64_t, int64_t, int64_t,
            float, const uint8_t*, int64_t, uint8_t, const int8_t*, int64_t, int8_t,
            float, int32_t*, int64_t, const int32_t*)>(d_gemm);
        const int8_t* weights = (by_outputs ? d_by_outputs : d_by_inputs).data();
        for (size_t frame = 0; frame < frames(); frame++)
            gemm('N', by_outputs ? 'T' : 'N', 'F', d_work.format.length(), d_rows, d_columns,
                 1, &d_codes[2 * frame * d_work.inputs()], d_columns, 0,
                 weights + frame * d_rows * d_columns, by_outputs ? d_columns : d_rows, 0,
                 0, &d_sums[2 * frame * d_work.outputs()], d_rows, &no_offset);
        // clang-format on
    }

    size_t frames() const { return d_work.code_frames; }
    aligned_vector<complex> output() const
    {
        aligned_vector<complex> symbols(d_sums.size() / 2);
        for (size_t i = 0; i < d_sums.size(); i++) {
            const size_t row = i / (2 * d_work.outputs()) * d_rows + i % d_rows;
            kernels::rails(symbols.data())[i] = d_scales[row] * d_sums[i] + d_offsets[row];
        }
        return symbols;
    }
    std::string name() const { return "oneDNN gemm_u8s8s32"; }

private:
    const workload& d_work;
    const int d_rows = 2 * d_work.format.users(), d_columns = 2 * d_work.antennas;
    // Debian 13 numbers it 3.6, which only the plain name finds.
    void* const d_gemm =
        dlsym(open_library({ "libdnnl.so", "libdnnl.so.3", "libdnnl.so.2" }, "libdnnl-dev"),
              "dnnl_gemm_u8s8s32");
    aligned_vector<uint8_t> d_codes;
    aligned_vector<int8_t> d_by_outputs, d_by_inputs;
    aligned_vector<int32_t> d_sums;
    std::vector<float> d_scales, d_offsets; //!< [frame][output rail], from a sum to its value
};

} // namespace gr::sohe_mimo::bench
