// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/simd.h>

namespace gr::sohe_mimo::kernels {

//! For tests and benchmarks. No kernel may be running.
void use_simd_target(const std::string& name);

//! While one exists, this thread takes denormal floats for zero. They are 100 times slower on x86.
class flush_denormals
{
public:
    flush_denormals();
    ~flush_denormals();
    flush_denormals(const flush_denormals&) = delete;
    flush_denormals& operator=(const flush_denormals&) = delete;

private:
    [[maybe_unused]] unsigned d_previous = 0;
};

} // namespace gr::sohe_mimo::kernels
