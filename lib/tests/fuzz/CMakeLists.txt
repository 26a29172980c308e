# SPDX-License-Identifier: GPL-3.0-or-later
# The parsers under libFuzzer and sanitizers; see `./run fuzz`.
cmake_minimum_required(VERSION 3.18)
set(CMAKE_CXX_COMPILER clang++)
project(gr-multiuser-fuzz LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 17)

set(lib ${PROJECT_SOURCE_DIR}/../..)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS
    ${lib}/base/*.cc ${lib}/code/*.cc ${lib}/model/*.cc ${lib}/precoding/*.cc
    ${lib}/link/*.cc ${lib}/framing/*.cc)
list(FILTER sources EXCLUDE REGEX "read_matlab|hdf5_storage|dvb_s2") # a helper reads MAT files
add_executable(fuzz_parsers ${sources} fuzz_parsers.cc without_decoders.cc ../without_dvb_s2.cc)
file(GLOB net_sources CONFIGURE_DEPENDS ${lib}/net/protocol/*.cc)
add_executable(fuzz_net fuzz_net.cc ${net_sources} ${lib}/net/bursts/burst_header.cc
    ${lib}/net/bursts/modes.cc ${lib}/code/stages/constellation.cc ${lib}/base/text.cc)

include(${lib}/../cmake/MultiuserKernels.cmake)
set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
foreach(fuzzer fuzz_parsers fuzz_net)
    target_compile_options(${fuzzer} PRIVATE -O1 -gline-tables-only ${sanitizers})
    target_link_options(${fuzzer} PRIVATE ${sanitizers})
    target_compile_definitions(${fuzzer} PRIVATE _GLIBCXX_ASSERTIONS
        MULTIUSER_LIBRARY_TO_DATA="../share/gr-multiuser")
    target_include_directories(${fuzzer} PRIVATE ${lib} ${lib}/../include)
    target_include_directories(${fuzzer} SYSTEM PRIVATE /usr/include/eigen3)
    target_precompile_headers(${fuzzer} PRIVATE <complex> <filesystem> <future> <fmt/format.h>)
endforeach()
multiuser_compile_kernels(fuzz_parsers)
target_link_libraries(fuzz_parsers PRIVATE fmt hwy icui18n icuuc isal m4ri nlopt yaml-cpp zip)
target_link_libraries(fuzz_net PRIVATE fmt icui18n icuuc sodium)
