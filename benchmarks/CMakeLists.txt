# SPDX-License-Identifier: GPL-3.0-or-later
# What `sohe-mimo bench` runs for the cases that need no flowgraph. OpenBLAS and oneDNN are loaded
# at run time.
add_executable(sohe-mimo-bench main.cc workload.cc peak.cc eigen_peer.cc)
target_include_directories(sohe-mimo-bench PRIVATE .)
target_link_libraries(sohe-mimo-bench PRIVATE sohe_mimo_dsp ${CMAKE_DL_LIBS})
set_target_properties(sohe-mimo-bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${SOHE_MIMO_PACKAGE_DIR})

# Eigen picks its instructions when it is compiled, and a peer should have its best. The other
# name keeps that code apart from the Eigen that the library uses.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64")
    set_source_files_properties(eigen_peer.cc PROPERTIES
        COMPILE_OPTIONS "-mavx2;-mfma" COMPILE_DEFINITIONS Eigen=EigenAvx2)
endif()
