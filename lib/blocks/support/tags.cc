// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/support/tags.h"

#include <algorithm>
#include <spdlog/fmt/fmt.h>

#include <sstream>

namespace gr::sohe_mimo {
namespace tags {

std::optional<uint64_t> as_count(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value) || (pmt::is_integer(value) && pmt::to_long(value) >= 0))
        return pmt::to_uint64(value);
    return {};
}

std::optional<double> as_number(const pmt::pmt_t& value)
{
    if (pmt::is_real(value) || pmt::is_integer(value))
        return pmt::to_double(value);
    return as_count(value);
}

const float* as_floats(const pmt::pmt_t& value, size_t size)
{
    size_t length = 0;
    const float* values =
        pmt::is_f32vector(value) ? pmt::f32vector_elements(value, length) : nullptr;
    return length == size ? values : nullptr;
}

const std::complex<float>* as_complexes(const pmt::pmt_t& value, size_t size)
{
    size_t length = 0;
    const auto* values =
        pmt::is_c32vector(value) ? pmt::c32vector_elements(value, length) : nullptr;
    return length == size ? values : nullptr;
}

const uint8_t* as_bytes(const pmt::pmt_t& value, size_t size)
{
    size_t length = 0;
    const auto* values = pmt::is_u8vector(value) ? pmt::u8vector_elements(value, length) : nullptr;
    return length == size ? values : nullptr;
}

std::optional<sohe_mimo::adc> as_adc(const pmt::pmt_t& value)
try {
    if (pmt::is_f64vector(value) && pmt::length(value) > 0) {
        const auto numbers = pmt::f64vector_elements(value);
        const auto middle = numbers.begin() + numbers.size() / 2;
        return sohe_mimo::adc::custom({ numbers.begin(), middle }, { middle, numbers.end() });
    }
    if (pmt::is_vector(value)) {
        std::vector<sohe_mimo::adc> each;
        for (size_t k = 0; k < pmt::length(value); k++)
            each.push_back(as_adc(pmt::vector_ref(value, k)).value_or(sohe_mimo::adc(0)));
        return sohe_mimo::adc(std::move(each));
    }
    int bits;
    std::string levels;
    sohe_mimo::adc::steering direction;
    std::istringstream words(pmt::is_symbol(value) ? pmt::symbol_to_string(value) : "");
    if (!(words >> bits >> levels))
        return {};
    if (levels == "sigma_delta" && words >> direction.degrees >> direction.spacing)
        return sohe_mimo::adc::sigma_delta(bits, direction);
    return sohe_mimo::adc(bits, levels);
} catch (const std::invalid_argument&) {
    return {};
}

pmt::pmt_t entry(pmt::pmt_t dictionary, const pmt::pmt_t& key)
{
    for (; pmt::is_pair(dictionary); dictionary = pmt::cdr(dictionary))
        if (pmt::is_pair(pmt::car(dictionary)) && pmt::caar(dictionary) == key)
            return pmt::cdar(dictionary);
    return nil;
}

pmt::pmt_t from_adc(const sohe_mimo::adc& converter)
{
    if (converter.is_mixed()) {
        const pmt::pmt_t each = pmt::make_vector(converter.each().size(), nil);
        for (size_t k = 0; k < converter.each().size(); k++)
            pmt::vector_set(each, k, from_adc(converter.each()[k]));
        return each;
    }
    if (const auto& direction = converter.feedback())
        return pmt::intern(fmt::format(
            "{} sigma_delta {} {}", converter.bits(), direction->degrees, direction->spacing));
    if (converter.levels() != "custom")
        return pmt::intern(std::to_string(converter.bits()) + " " + converter.levels());
    auto numbers = converter.thresholds();
    numbers.insert(numbers.end(), converter.outputs().begin(), converter.outputs().end());
    return pmt::init_f64vector(numbers.size(), numbers);
}

} // namespace tags

const pmt::pmt_t& frame_tags::find(const pmt::pmt_t& key) const
{
    const auto found = std::find_if(d_tags.rbegin(), d_tags.rend(), [&](const tag& each) {
        return each.offset == d_offset && each.key == key;
    });
    return found == d_tags.rend() ? tags::nil : found->value;
}

std::optional<pmt::pmt_t> frame_tags::find_anywhere(const pmt::pmt_t& key) const
{
    const auto found = std::find_if(
        d_tags.rbegin(), d_tags.rend(), [&](const tag& each) { return each.key == key; });
    return found == d_tags.rend() ? std::nullopt : std::optional(found->value);
}

void frame_tags::set(const pmt::pmt_t& key, pmt::pmt_t value)
{
    drop(key);
    d_tags.push_back({ d_offset, key, std::move(value), tags::no_source });
}

void frame_tags::set(const pmt::pmt_t& key, const std::vector<float>& values)
{
    std::copy(values.begin(), values.end(), set_floats(key, values.size()));
}

void frame_tags::set(const pmt::pmt_t& key, const std::vector<std::complex<float>>& values)
{
    std::copy(values.begin(), values.end(), set_complexes(key, values.size()));
}

float* frame_tags::set_floats(const pmt::pmt_t& key, size_t size)
{
    auto [value, elements] = d_pool->floats(size);
    set(key, std::move(value));
    return static_cast<float*>(elements);
}

std::complex<float>* frame_tags::set_complexes(const pmt::pmt_t& key, size_t size)
{
    auto [value, elements] = d_pool->complexes(size);
    set(key, std::move(value));
    return static_cast<std::complex<float>*>(elements);
}

void frame_tags::outdate(unsigned steps)
{
    const auto stale = [steps](const tag& each) { return tags::is_stale(each.key, steps); };
    d_tags.erase(std::remove_if(d_tags.begin(), d_tags.end(), stale), d_tags.end());
}

void frame_tags::drop(const pmt::pmt_t& key)
{
    const auto matches = [&](const tag& each) { return each.key == key; };
    d_tags.erase(std::remove_if(d_tags.begin(), d_tags.end(), matches), d_tags.end());
}

} // namespace gr::sohe_mimo
