// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "keywords.h"

#include <gnuradio/sohe_mimo/air_options.h>
#include <gnuradio/sync_block.h>
#include <pybind11/complex.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <complex>
#include <vector>

namespace py = pybind11;
using namespace pybind11::literals;

void bind_values(py::module_& module);
void bind_ofdm_format(py::module_& module);
void bind_nr_format(py::module_& module);
void bind_diagnosis(py::module_& module);
void bind_air(py::module_& module);
void bind_link(py::module_& module);
void bind_ofdm_link(py::module_& module);
void bind_packets(py::module_& module);
void bind_monitor(py::module_& module);
void bind_receiver(py::module_& module);
void bind_radio(py::module_& module);
void bind_taps(py::module_& module);
void bind_replay(py::module_& module);
void bind_sample_clock(py::module_& module);
void bind_signals(py::module_& module);
void bind_usrp_source(py::module_& module);
void bind_usrp_sink(py::module_& module);

template <class Block, class... Bases>
struct block_class
    : py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>> {
    using block_class::class_::class_;

    //! The constructor, from a `make` whose last parameter is a struct that the KEYWORDs fill.
    template <class... Parameters, class... Arguments>
    block_class& def_make(std::shared_ptr<Block> (*make)(Parameters...), Arguments... arguments)
    {
        this->def(py::init(keywords::spread(make,
                                            std::make_index_sequence<sizeof...(Parameters) - 1>(),
                                            std::tuple_cat(keywords::split(arguments).second...))),
                  keywords::split(arguments).first...);
        return *this;
    }
};

template <class Block>
using sync_block_class = block_class<Block, gr::sync_block>;

inline bool is_path(const py::object& value)
{
    return py::isinstance<py::str>(value) || py::hasattr(value, "__fspath__");
}

//! A path's bytes, which need not be UTF-8.
inline std::string file_name(const py::object& path)
{
    return py::module_::import("os").attr("fsencode")(path).cast<py::bytes>();
}

/*!
 * A two-dimensional array by rows; none for None. A path is read by the function `loader` of the
 * `recording` package, which is given `size` to tell the orientation by.
 */
std::vector<std::vector<std::complex<float>>>
complex_rows(const char* setting, py::object array, const char* loader, const py::object& size);

//! A block's `air`, or the one that its further keywords describe.
gr::sohe_mimo::air_options air_of(const py::object& air, const py::dict& keywords);

//! The options of a simulated channel, which Python gives its air in either way.
template <class Options>
struct with_air : Options {
    py::object given_air = py::none();
    py::kwargs air_keywords;
};
#define AIR_KEYWORDS keyword{ "air", &options::given_air }, KEYWORD(air_keywords)

template <class Block>
void set_air(Block& block, const py::object& air)
{
    block.set_air(air_of(air, {}));
}
