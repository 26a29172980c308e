# SPDX-License-Identifier: GPL-3.0-or-later
# The kernels and their tests for 64-bit ARM; see `./run test-arm`.
cmake_minimum_required(VERSION 3.18)
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_CXX_COMPILER aarch64-linux-gnu-g++)
project(gr-multiuser-arm LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 17)

set(lib ${PROJECT_SOURCE_DIR}/../..)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${lib}/base/*.cc ${lib}/code/*.cc ${lib}/model/*.cc
    ${lib}/precoding/*.cc ${lib}/link/*.cc ${lib}/modulation/*.cc ${lib}/channel/*.cc ${lib}/decode/*.cc)
list(FILTER sources EXCLUDE REGEX "read_matlab|hdf5_storage|numpy_files|dvb_s2")
add_executable(test_kernels ${sources}
    without_array_files.cc
    ../without_dvb_s2.cc
    ${lib}/analysis/ensemble/gaussian_llr.cc
    ${lib}/sim/frame_source.cc
    ../reference/accuracy.cc
    ../main.cc
    ../qa_channel.cc
    ../qa_constellations.cc
    ../qa_decoder.cc
    ../qa_detectors.cc
    ../qa_idma.cc
    ../qa_layered.cc
    ../qa_pair_detector.cc
    ../qa_trellis_detector.cc
    ../reference/reference_decoder.cc
)
target_compile_options(test_kernels PRIVATE -O2 -Wno-psabi)
target_compile_definitions(test_kernels PRIVATE
    MULTIUSER_LIBRARY_TO_DATA="../../${MULTIUSER_DATA_DIR}"
    MULTIUSER_TEST_LINKS="${lib}/tests/links")
include(${lib}/../cmake/MultiuserKernels.cmake)
multiuser_compile_kernels(test_kernels)
target_include_directories(test_kernels PRIVATE ${lib} ${lib}/../include)
target_include_directories(test_kernels SYSTEM PRIVATE ${LIBRARIES}/usr/include /usr/include/eigen3)
target_link_directories(test_kernels PRIVATE ${LIBRARIES}/usr/lib/aarch64-linux-gnu)
target_link_options(test_kernels PRIVATE -Wl,--allow-shlib-undefined)
target_link_libraries(test_kernels PRIVATE cppunit fmt hwy icui18n icuuc m4ri nlopt yaml-cpp)
target_precompile_headers(test_kernels PRIVATE <complex> <filesystem> <future> <fmt/format.h>)
