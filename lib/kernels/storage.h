// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <new>
#include <vector>

namespace gr::sohe_mimo::kernels {

using complex = std::complex<float>;

//! Floats in the widest vector of any target.
inline constexpr size_t max_lanes = 16;

constexpr size_t round_up(size_t value, size_t multiple)
{
    return (value + multiple - 1) / multiple * multiple;
}

//! A complex array as its real and imaginary rails.
inline float* rails(complex* values) { return reinterpret_cast<float*>(values); }
inline const float* rails(const complex* values) { return reinterpret_cast<const float*>(values); }

template <class T>
struct vector_allocator {
    using value_type = T;
    static constexpr std::align_val_t alignment{ max_lanes * sizeof(float) };

    vector_allocator() = default;
    template <class U>
    vector_allocator(const vector_allocator<U>&)
    {
    }
    T* allocate(size_t count)
    {
        return static_cast<T*>(operator new(count * sizeof(T), alignment));
    }
    void deallocate(T* memory, size_t) { operator delete(memory, alignment); }
    bool operator==(const vector_allocator&) const { return true; }
    bool operator!=(const vector_allocator&) const { return false; }
};

template <class T>
using aligned_vector = std::vector<T, vector_allocator<T>>;

//! One float for each column of a matrix, then zeros, so that whole vectors can be read.
class column_values
{
public:
    explicit column_values(size_t size, float value = 0) : d_size(size), d_values(size, value)
    {
        d_values.resize(round_up(size, max_lanes) + max_lanes);
    }

    size_t size() const { return d_size; }
    float* data() { return d_values.data(); }
    const float* data() const { return d_values.data(); }
    float& operator[](size_t column) { return d_values[column]; }
    float operator[](size_t column) const { return d_values[column]; }

private:
    size_t d_size;
    aligned_vector<float> d_values;
};

//! A complex matrix by rows. Each row is aligned, and padded with zeros to whole vectors.
class matrix
{
public:
    matrix(size_t rows, size_t columns)
        : d_rows(rows),
          d_columns(columns),
          d_stride(round_up(columns, max_lanes / 2)),
          d_values(rows * d_stride)
    {
    }

    //! Makes it a matrix of zeros. That allocates only if it has never been so large.
    void reset(size_t rows, size_t columns)
    {
        d_rows = rows;
        d_columns = columns;
        d_stride = round_up(columns, max_lanes / 2);
        d_values.assign(rows * d_stride, complex());
    }
    //! Likewise, but it keeps the rows that remain.
    void resize(size_t rows)
    {
        d_rows = rows;
        d_values.resize(rows * d_stride);
    }

    size_t rows() const { return d_rows; }
    size_t columns() const { return d_columns; }
    //! Complex values from one row to the next.
    size_t stride() const { return d_stride; }
    complex* operator[](size_t row) { return d_values.data() + row * d_stride; }
    const complex* operator[](size_t row) const { return d_values.data() + row * d_stride; }

private:
    size_t d_rows, d_columns, d_stride;
    aligned_vector<complex> d_values;
};

} // namespace gr::sohe_mimo::kernels
