// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/coding/nr/block_sizes.h"

#include "dsp/coding/nr/ldpc_code.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp::nr {
namespace {

//! TS 38.214 table 5.1.3.2-1.
constexpr size_t small_sizes[] = {
    24,   32,   40,   48,   56,   64,   72,   80,   88,   96,   104,  112,  120,  128,  136,  144,
    152,  160,  168,  176,  184,  192,  208,  224,  240,  256,  272,  288,  304,  320,  336,  352,
    368,  384,  408,  432,  456,  480,  504,  528,  552,  576,  608,  640,  672,  704,  736,  768,
    808,  848,  888,  928,  984,  1032, 1064, 1128, 1160, 1192, 1224, 1256, 1288, 1320, 1352, 1416,
    1480, 1544, 1608, 1672, 1736, 1800, 1864, 1928, 2024, 2088, 2152, 2216, 2280, 2408, 2472, 2536,
    2600, 2664, 2728, 2792, 2856, 2976, 3104, 3240, 3368, 3496, 3624, 3752, 3824
};
constexpr size_t largest_small_size = 3824;

size_t divide_up(size_t value, size_t divisor) { return (value + divisor - 1) / divisor; }

//! For B bits of a transport block and its CRC.
size_t count_code_blocks(size_t bits, int base_graph)
{
    const size_t largest = base_graph == 1 ? 8448 : 3840;
    return bits <= largest ? 1 : divide_up(bits, largest - 24);
}

} // namespace

size_t transport_block_bits(double information_bits, double code_rate)
{
    if (information_bits <= largest_small_size) {
        const double step = std::exp2(std::max(3, std::ilogb(information_bits) - 6));
        return *std::lower_bound(std::begin(small_sizes),
                                 std::end(small_sizes),
                                 step * std::floor(information_bits / step));
    }
    const double step = std::exp2(std::ilogb(information_bits - 24) - 5);
    const size_t with_crc =
        std::max(3840.0, step * std::round((information_bits - 24) / step)) + 24;
    return kernels::round_up(with_crc, 8 * count_code_blocks(with_crc, code_rate <= 0.25 ? 2 : 1)) -
           24;
}

segmentation::segmentation(size_t block_bytes, double code_rate)
{
    const size_t size = 8 * block_bytes;
    const bool is_small = size <= largest_small_size;
    base_graph = size <= 292 || (is_small && code_rate <= 0.67) || code_rate <= 0.25 ? 2 : 1;
    block_crc_bytes = is_small ? 2 : 3;

    const size_t bits = size + 8 * block_crc_bytes;
    code_blocks = count_code_blocks(bits, base_graph);
    part_bytes = bits / 8 / code_blocks;
    part_crc_bytes = code_blocks > 1 ? 3 : 0;

    const size_t columns = base_graph == 1 ? 22
                           : bits > 640    ? 10
                           : bits > 560    ? 9
                           : bits > 192    ? 8
                                           : 6;
    lifting = lifting_size(divide_up(8 * (part_bytes + part_crc_bytes), columns));
    message_bits = (base_graph == 1 ? 22 : 10) * lifting;
}

} // namespace gr::sohe_mimo::dsp::nr
