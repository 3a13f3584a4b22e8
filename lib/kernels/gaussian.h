// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/storage.h"

namespace gr::sohe_mimo::kernels {

//! SplitMix64: independent-looking words from a key, for seeding and for the odd draw.
class random_words
{
public:
    //! Each purpose and index has a sequence of its own under one seed.
    random_words(uint64_t seed, uint64_t purpose, uint64_t index) : d_state(seed)
    {
        d_state = next() ^ purpose;
        d_state = next() ^ index;
        d_state = next();
    }

    uint64_t next()
    {
        uint64_t z = d_state += 0x9e3779b97f4a7c15;
        z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
        z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
        return z ^ (z >> 31);
    }

    //! In [0, 1).
    double uniform() { return (next() >> 11) * 0x1p-53; }

private:
    uint64_t d_state;
};

/*!
 * Circular Gaussian samples by the Box-Muller transform of 16 xoshiro128++ generators.
 *
 * The radius comes from 62 random bits, so the tails reach 9.3 standard deviations. The sequence
 * does not depend on how it is split into calls, nor, but for rounding, on the SIMD target.
 */
class gaussian_generator
{
public:
    explicit gaussian_generator(random_words seeds);

    //! Writes samples with a mean |sample|^2 of `power`.
    void fill(complex* out, size_t count, float power) { draw(out, count, power, false); }
    //! Adds such samples to what is there.
    void add(complex* out, size_t count, float power) { draw(out, count, power, true); }

private:
    static constexpr size_t batch = max_lanes;

    void draw(complex* out, size_t count, float power, bool add);

    alignas(64) uint32_t d_state[4 * batch];
    complex d_spare[batch];
    size_t d_spares = 0;
};

} // namespace gr::sohe_mimo::kernels
