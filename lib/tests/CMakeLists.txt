# SPDX-License-Identifier: GPL-3.0-or-later
pkg_check_modules(cppunit REQUIRED IMPORTED_TARGET cppunit)

add_library(multiuser-yardstick STATIC reference/accuracy.cc reference/reference_decoder.cc)
target_link_libraries(multiuser-yardstick PUBLIC multiuser-core)
target_compile_definitions(multiuser-yardstick PUBLIC
    MULTIUSER_TEST_LINKS="${CMAKE_CURRENT_SOURCE_DIR}/links")

add_executable(measure_accuracy reference/measure_accuracy.cc)
target_link_libraries(measure_accuracy PRIVATE multiuser-yardstick multiuser-core)

file(GLOB_RECURSE tests CONFIGURE_DEPENDS qa_*.cc)
add_executable(test_multiuser main.cc ${tests})
target_compile_options(test_multiuser PRIVATE -O1) # the time goes into the library
target_precompile_headers(test_multiuser PRIVATE <complex> <filesystem> <future> <map>
    <cppunit/extensions/HelperMacros.h> <fmt/ranges.h> support.h
    <gnuradio/multiuser/multiuser_decoder.h>)
target_link_libraries(test_multiuser PRIVATE multiuser-yardstick multiuser-core PkgConfig::cppunit)

pkg_check_modules(soapy REQUIRED IMPORTED_TARGET SoapySDR)
add_library(soapy_test_radio MODULE radios/soapy_test_radio.cc)
target_link_libraries(soapy_test_radio PRIVATE PkgConfig::soapy)
set_target_properties(soapy_test_radio PROPERTIES LIBRARY_OUTPUT_DIRECTORY soapy)
foreach(name hackrf rtlsdr)
    add_library(${name}_stand_in SHARED radios/lib${name}.cc)
    target_link_libraries(${name}_stand_in PRIVATE Threads::Threads)
    set_target_properties(${name}_stand_in PROPERTIES
        OUTPUT_NAME ${name} SOVERSION 0 LIBRARY_OUTPUT_DIRECTORY stand_ins)
endforeach()

add_test(NAME cpp COMMAND test_multiuser)
set_tests_properties(cpp PROPERTIES TIMEOUT $<IF:$<BOOL:${ENABLE_SANITIZERS}>,7200,900>)

# These are linked elsewhere. Here they stay compilable, and known to clang-tidy.
add_library(multiuser-elsewhere OBJECT
    arm/without_array_files.cc fuzz/fuzz_net.cc fuzz/fuzz_parsers.cc fuzz/without_decoders.cc
    without_dvb_s2.cc ../../examples/cpp/count_errors.cc)
target_link_libraries(multiuser-elsewhere PRIVATE multiuser-core)
