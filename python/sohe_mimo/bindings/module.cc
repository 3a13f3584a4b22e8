// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"

#include <gnuradio/sohe_mimo/names.h>
#include <gnuradio/sohe_mimo/simd.h>

PYBIND11_MODULE(_native, module)
{
    using namespace gr::sohe_mimo;

    // Registers the classes that ours derive from.
    py::module_::import("gnuradio.gr");

    py::register_local_exception<std::invalid_argument>(module, "InputError", PyExc_ValueError)
        .doc() = "A setting or a file that cannot work. The message names the cause and the mend.";

    module.attr("__version__") = SOHE_MIMO_VERSION;

    module.def("choices",
               &choices,
               "setting"_a,
               "The names that a `setting` takes: 'levels', 'modulation', 'agc', 'estimator' or "
               "'detector'.");
    module.def(
        "canonical_name",
        &canonical_name,
        "setting"_a,
        "text"_a,
        "The spelling that choices(`setting`) lists for `text`, such as '16qam' for '16-QAM'.");
    module.def(
        "simd_targets", &simd_targets, "The instruction sets usable on this CPU, best first.");
    module.def("simd_target",
               &simd_target,
               "The instruction set in use. The environment variable SOHE_MIMO_SIMD overrides it.");

    bind_values(module);
    bind_ofdm_format(module);
    bind_air(module);
    bind_nr_format(module);
    bind_link(module);
    bind_ofdm_link(module);
    bind_packets(module);
    bind_monitor(module);
    bind_receiver(module);
    bind_radio(module);
    bind_taps(module);
    bind_replay(module);
    bind_diagnosis(module);
    bind_sample_clock(module);
    bind_signals(module);
    bind_usrp_source(module);
    bind_usrp_sink(module);
}
