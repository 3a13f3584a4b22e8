# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(gr-sohe_mimo VERSION 0.3.0 LANGUAGES CXX C)

option(SOHE_MIMO_WERROR "Treat warnings as errors" OFF)
set(SOHE_MIMO_SANITIZE "" CACHE STRING "Value for -fsanitize=, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

add_compile_options(-Wall -Wextra $<$<BOOL:${SOHE_MIMO_WERROR}>:-Werror>)
if(SOHE_MIMO_SANITIZE)
    add_compile_options(-fsanitize=${SOHE_MIMO_SANITIZE} -fno-sanitize-recover=all)
    add_link_options(-fsanitize=${SOHE_MIMO_SANITIZE})
endif()

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)

add_subdirectory(lib)
add_subdirectory(python/sohe_mimo)
add_subdirectory(benchmarks)
add_custom_target(test_plugins) # what the Python tests load
add_subdirectory(tests/native EXCLUDE_FROM_ALL)
add_subdirectory(tests/usrp/device EXCLUDE_FROM_ALL)

include(cmake/Install.cmake)
