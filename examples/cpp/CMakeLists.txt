# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(count_errors LANGUAGES CXX C)

find_package(gnuradio-multiuser 0.1 REQUIRED)
add_executable(count_errors count_errors.cc)
target_link_libraries(count_errors PRIVATE gnuradio::gnuradio-multiuser)
