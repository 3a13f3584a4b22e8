# SPDX-License-Identifier: GPL-3.0-or-later
# Finds what we build against, and makes sure that Python and pybind11 are GNU Radio's own.

set(ENABLE_TESTING OFF CACHE BOOL "Keeps GNU Radio's package from asking for Boost.Test")
set(ENABLE_PYTHON OFF CACHE BOOL "Keeps GNU Radio's package from choosing the interpreter")
mark_as_advanced(ENABLE_TESTING ENABLE_PYTHON)
if(POLICY CMP0167)
    cmake_policy(SET CMP0167 OLD) # GNU Radio's package calls FindBoost
endif()
find_package(Gnuradio 3.10 REQUIRED COMPONENTS filter fft)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(hwy 1.0 REQUIRED)
find_package(Threads REQUIRED)

if(NOT Python_EXECUTABLE)
    execute_process(
        COMMAND sh ${PROJECT_SOURCE_DIR}/cmake/find-python.sh
        OUTPUT_VARIABLE found_python OUTPUT_STRIP_TRAILING_WHITESPACE)
    if(NOT found_python)
        message(FATAL_ERROR "No Python here imports GNU Radio. Install it (apt install gnuradio), "
                            "or name the interpreter with -DPython_EXECUTABLE=...")
    endif()
    set(Python_EXECUTABLE ${found_python} CACHE FILEPATH "The Python that imports GNU Radio")
endif()
find_package(Python 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 REQUIRED CONFIG)

# A module built with another pybind11 compiles, but cannot see GNU Radio's block classes.
find_program(GNURADIO_CONFIG_INFO gnuradio-config-info REQUIRED
             HINTS ${Gnuradio_DIR}/../../../bin ${Gnuradio_DIR}/../../../../bin)
execute_process(COMMAND ${GNURADIO_CONFIG_INFO} --pybind
                OUTPUT_VARIABLE gnuradio_pybind OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
string(REGEX MATCH "^[0-9]+\\.[0-9]+" wanted_pybind "${gnuradio_pybind}")
string(REGEX MATCH "^[0-9]+\\.[0-9]+" found_pybind "${pybind11_VERSION}")
if(wanted_pybind AND NOT wanted_pybind STREQUAL found_pybind)
    message(FATAL_ERROR
        "GNU Radio was built with pybind11 ${gnuradio_pybind}, but ${pybind11_DIR} holds "
        "${pybind11_VERSION}, and the module would not import. Install the matching one "
        "(apt install pybind11-dev), and remove the other (pip uninstall pybind11) or pass "
        "-Dpybind11_DIR=/usr/lib/cmake/pybind11.")
endif()
