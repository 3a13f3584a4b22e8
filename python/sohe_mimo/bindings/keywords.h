// SPDX-License-Identifier: GPL-3.0-or-later
// C++ gives a block its options as a struct, and Python gives them as keyword arguments.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>
#include <tuple>
#include <vector>

//! An argument that sets a member of a struct, and whose default is that member's.
template <class Options, class Value>
struct keyword {
    //! An empty list of numbers is None in Python.
    static constexpr bool is_list = std::is_same_v<Value, std::vector<double>>;
    using given = std::conditional_t<is_list, std::optional<Value>, Value>;

    const char* name;
    Value Options::*member;

    void set(Options& options, const given& value) const
    {
        if constexpr (is_list)
            options.*member = value.value_or(Value());
        else
            options.*member = value;
    }
};

template <class Options, class Value>
keyword(const char*, Value Options::*) -> keyword<Options, Value>;

//! The argument for a member of the struct that is called `options` where this stands.
#define KEYWORD(member) (keyword{ #member, &options::member })

namespace keywords {

//! For one of pybind11's annotations or a keyword: the annotation, and the keyword if it is one.
template <class Annotation>
auto split(const Annotation& annotation)
{
    return std::pair(annotation, std::tuple());
}

template <class Options, class Value>
auto split(const keyword<Options, Value>& each)
{
    const pybind11::arg name(each.name);
    return std::pair(each.is_list ? name = pybind11::none() : name = Options().*each.member,
                     std::tuple(each));
}

//! **kwargs has no annotation, so one that changes nothing stands in.
template <class Options>
auto split(const keyword<Options, pybind11::kwargs>& rest)
{
    return std::pair(pybind11::return_value_policy::automatic, std::tuple(rest));
}

//! `make`, with `keywords` in place of its last parameter. `Leading` counts those before it.
template <class Block, class... Parameters, size_t... Leading, class... Keywords>
auto spread(Block (*make)(Parameters...),
            std::index_sequence<Leading...>,
            const std::tuple<Keywords...>& keywords)
{
    using parameters = std::tuple<Parameters...>;
    return [=](std::tuple_element_t<Leading, parameters>... leading,
               const typename Keywords::given&... values) {
        std::decay_t<std::tuple_element_t<sizeof...(Leading), parameters>> options;
        std::apply([&](const auto&... each) { (each.set(options, values), ...); }, keywords);
        return make(leading..., options);
    };
}

} // namespace keywords
