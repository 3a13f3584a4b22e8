// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "workload.h"

namespace gr::sohe_mimo::bench {

//! Weights times levels as OpenBLAS's real 2N x 2K product, with the weights laid out beforehand.
class sgemm_peer
{
public:
    explicit sgemm_peer(const workload& work);

    //! Which layout of the weights is faster depends on the size.
    void run(bool by_outputs);
    const aligned_vector<complex>& output() const { return d_output; }
    //! The OpenBLAS kernel in use.
    const char* core() const { return d_core; }

private:
    using sgemm = void(int,
                       int,
                       int,
                       int,
                       int,
                       int,
                       float,
                       const float*,
                       int,
                       const float*,
                       int,
                       float,
                       float*,
                       int);

    const workload& d_work;
    sgemm* d_sgemm;
    const char* d_core;
    aligned_vector<float> d_by_outputs, d_by_inputs;
    aligned_vector<complex> d_output;
};

} // namespace gr::sohe_mimo::bench
