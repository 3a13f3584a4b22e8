# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(consumer LANGUAGES CXX C)

find_package(gnuradio-sohe_mimo 0.1 REQUIRED)
add_executable(link link.cc)
target_link_libraries(link PRIVATE gnuradio::gnuradio-sohe_mimo)
