# SPDX-License-Identifier: GPL-3.0-or-later
# The parsers under libFuzzer and sanitizers; see `./run fuzz`.
cmake_minimum_required(VERSION 3.18)
set(CMAKE_CXX_COMPILER clang++)
project(gr-multiuser-fuzz LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 17)

set(lib ${PROJECT_SOURCE_DIR}/../..)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS
    ${lib}/base/*.cc ${lib}/code/*.cc ${lib}/model/*.cc ${lib}/link/*.cc ${lib}/framing/*.cc)
list(FILTER sources EXCLUDE REGEX "read_matlab|hdf5_storage|dvb_s2") # a helper reads MAT files
add_executable(fuzz_parsers ${sources} fuzz_parsers.cc without_decoders.cc ../without_dvb_s2.cc)
set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_compile_options(fuzz_parsers PRIVATE -O1 -gline-tables-only ${sanitizers})
target_link_options(fuzz_parsers PRIVATE ${sanitizers})
target_compile_definitions(fuzz_parsers PRIVATE _GLIBCXX_ASSERTIONS
    MULTIUSER_LIBRARY_TO_DATA="../share/gr-multiuser")
include(${lib}/../cmake/MultiuserKernels.cmake)
multiuser_compile_kernels(fuzz_parsers)
target_include_directories(fuzz_parsers PRIVATE ${lib} ${lib}/../include)
target_link_libraries(fuzz_parsers PRIVATE fmt hwy icui18n icuuc isal m4ri yaml-cpp zip)
target_precompile_headers(fuzz_parsers PRIVATE <complex> <filesystem> <future> <fmt/format.h>)
