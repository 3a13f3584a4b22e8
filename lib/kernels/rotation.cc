// SPDX-License-Identifier: GPL-3.0-or-later

#include "kernels/rotation.h"

#include "kernels/highway_config.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/rotation.cc"
#include <hwy/foreach_target.h>

#include "kernels/batch-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {

void make_phasors(const phase_line* lines, const batch& frequencies, batches& phasors)
{
    for (size_t user = 0; user < phasors.size() / 2; user++) {
        for (batch_part part; part; ++part) {
            const floats angle =
                hn::MulAdd(all(lines[user].slope), part(frequencies), all(lines[user].phase));
            part.put(hn::Cos(df, angle), phasors[2 * user]);
            part.put(hn::Sin(df, angle), phasors[2 * user + 1]);
        }
    }
}

void rotate_symbols(const batches& in, const batches& phasors, bool back, batches& out)
{
    for (size_t re = 0, im = 1; re < in.size(); re += 2, im += 2) {
        for (batch_part part; part; ++part) {
            const floats x = part(in[re]), y = part(in[im]);
            const floats c = part(phasors[re]), s = part(phasors[im]) * all(back ? -1 : 1);
            part.put(hn::NegMulAdd(y, s, x * c), out[re]);
            part.put(hn::MulAdd(x, s, y * c), out[im]);
        }
    }
}

// With z seen and s sent, the log-likelihood of a rotation has the gradient E[Im(z conj s)] / v.
// Its curvature is E[Re(z conj s)] / v less the variance of that gradient (Louis's identity).
void add_phase_evidence(const beliefs& seen,
                        const beliefs& decided,
                        const batch& frequencies,
                        const batch& counts,
                        phase_evidence* users)
{
    for (size_t re = 0, im = 1; re < seen.mean.size(); re += 2, im += 2, users++) {
        for (batch_part part; part; ++part) {
            const floats x = part(seen.mean[re]), y = part(seen.mean[im]);
            const floats a = part(decided.mean[re]), b = part(decided.mean[im]);
            const floats weight =
                all(2) * part(counts) / (part(seen.variance[re]) + part(seen.variance[im]));
            const floats gradient = (y * a - x * b) * weight, most = (x * a + y * b) * weight;
            const floats spread =
                y * y * part(decided.variance[re]) + x * x * part(decided.variance[im]);
            const floats curvature = hn::NegMulAdd(spread, weight * weight, most);
            for (size_t i = 0; i < 2; i++) {
                const floats lever = i ? part(frequencies) : all(1);
                const auto add = [&](floats value, batch& sum) HWY_ATTR {
                    part.put(hn::MulAdd(value, lever, part(sum)), sum);
                };
                add(gradient, users->gradient[i]);
                add(curvature * lever, users->curvature[i]);
                add(most * lever, users->most_curvature[i]);
            }
        }
    }
}

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sohe_mimo::kernels {

HWY_EXPORT(make_phasors);
HWY_EXPORT(rotate_symbols);
HWY_EXPORT(add_phase_evidence);

void make_phasors(const phase_line* lines, const batch& frequencies, batches& phasors)
{
    HWY_DYNAMIC_DISPATCH(make_phasors)(lines, frequencies, phasors);
}

void rotate_symbols(const batches& in, const batches& phasors, bool back, batches& out)
{
    HWY_DYNAMIC_DISPATCH(rotate_symbols)(in, phasors, back, out);
}

void add_phase_evidence(const beliefs& seen,
                        const beliefs& decided,
                        const batch& frequencies,
                        const batch& counts,
                        phase_evidence* users)
{
    HWY_DYNAMIC_DISPATCH(add_phase_evidence)(seen, decided, frequencies, counts, users);
}

} // namespace gr::sohe_mimo::kernels
#endif
