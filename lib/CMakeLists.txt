# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB kernel_sources CONFIGURE_DEPENDS kernels/*.cc)
file(GLOB_RECURSE dsp_sources CONFIGURE_DEPENDS dsp/*.cc)
file(GLOB_RECURSE block_sources CONFIGURE_DEPENDS blocks/*.cc)

# The algorithms and their kernels: no GNU Radio, so benchmarks and tests link them alone.
add_library(sohe_mimo_dsp OBJECT ${kernel_sources} ${dsp_sources})
target_include_directories(sohe_mimo_dsp PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(sohe_mimo_dsp PUBLIC Eigen3::Eigen hwy::hwy Threads::Threads Volk::volk
                                    PRIVATE Boost::boost nlohmann_json::nlohmann_json)
# These give up errno, floating-point traps and infinite complex products, so that plain loops
# vectorize. Unlike -ffast-math they keep NaN, which is how bad frames are found.
target_compile_options(sohe_mimo_dsp PUBLIC $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules>
                                            -fno-math-errno -fno-trapping-math)
# Most of a file's compile time would go into parsing these. Our own headers stay out of the
# precompiled ones, so that editing one rebuilds only its users.
target_precompile_headers(sohe_mimo_dsp PRIVATE
    <algorithm> <array> <cmath> <complex> <functional> <map> <memory> <numeric> <optional>
    <sstream> <stdexcept> <string> <vector>)

# A wheel carries no shared library: the blocks go into the Python module.
if(SKBUILD)
    add_library(gnuradio-sohe_mimo STATIC ${block_sources})
else()
    add_library(gnuradio-sohe_mimo SHARED ${block_sources})
    set_target_properties(gnuradio-sohe_mimo PROPERTIES
        VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endif()
target_include_directories(gnuradio-sohe_mimo PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(gnuradio-sohe_mimo PUBLIC cxx_std_17)
target_link_libraries(gnuradio-sohe_mimo
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE $<BUILD_INTERFACE:sohe_mimo_dsp> gnuradio::gnuradio-filter gnuradio::gnuradio-fft
            $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
# Blocks only move tags and pointers, and -O3 on GNU Radio's headers costs build time.
target_compile_options(gnuradio-sohe_mimo PRIVATE $<$<CONFIG:Release>:-O2>)
target_precompile_headers(gnuradio-sohe_mimo PRIVATE
    <gnuradio/block_detail.h> <gnuradio/buffer.h> <gnuradio/buffer_reader.h>
    <gnuradio/sync_block.h> <optional> <set>)

# The files of a folder instantiate the same templates, which no precompiled header saves. So they
# are compiled as one, and their private names must differ. Each kernel file includes itself once
# for each instruction set, and stays alone.
foreach(source IN LISTS dsp_sources block_sources)
    get_filename_component(folder ${source} DIRECTORY)
    file(RELATIVE_PATH folder ${CMAKE_CURRENT_SOURCE_DIR} ${folder})
    string(REPLACE / _ group ${folder})
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
endforeach()
set_target_properties(sohe_mimo_dsp gnuradio-sohe_mimo PROPERTIES
    UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
