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
find_package(hwy 1.0 QUIET)
if(NOT hwy_FOUND)
    message(FATAL_ERROR "Highway 1.0 or later is needed: libhwy-dev of Debian 12 or Ubuntu 24.04, or "
                        "conda-forge's libhwy. Ubuntu 22.04's is too old; see docs/install.md.")
endif()
find_package(nlohmann_json 3.9 REQUIRED)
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
include(${CMAKE_CURRENT_LIST_DIR}/Pybind11Abi.cmake)
