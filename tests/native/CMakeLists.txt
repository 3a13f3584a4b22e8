# SPDX-License-Identifier: GPL-3.0-or-later
# pytest runs these programs: see test_native.py.
add_executable(kernel_tests main.cc apply_tests.cc convert_tests.cc algebra_tests.cc near_ml_tests.cc
                            ofdm_tests.cc ldpc_tests.cc)
target_link_libraries(kernel_tests PRIVATE sohe_mimo_dsp)

add_executable(block_tests main.cc thread_tests.cc allocation_tests.cc)
target_link_libraries(block_tests PRIVATE gnuradio-sohe_mimo sohe_mimo_dsp)

foreach(program kernel_tests block_tests)
    target_compile_options(${program} PRIVATE -O1)
endforeach()
add_custom_target(native_tests DEPENDS kernel_tests block_tests)
