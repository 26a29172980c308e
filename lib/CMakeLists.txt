# SPDX-License-Identifier: GPL-3.0-or-later
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_package(Threads REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(ZLIB REQUIRED)
find_package(ICU REQUIRED COMPONENTS uc i18n)
pkg_search_module(fftw REQUIRED IMPORTED_TARGET fftw3f)
pkg_search_module(hdf5 REQUIRED IMPORTED_TARGET hdf5-serial hdf5)
pkg_search_module(matio REQUIRED IMPORTED_TARGET matio)
pkg_search_module(nlopt REQUIRED IMPORTED_TARGET nlopt)
pkg_search_module(sodium REQUIRED IMPORTED_TARGET libsodium)
find_library(M4RI_LIBRARY m4ri REQUIRED) # its pkg-config file is broken in Debian 13
find_library(ZIP_LIBRARY zip REQUIRED)
find_library(GLPK_LIBRARY glpk REQUIRED)
find_library(ISAL_LIBRARY isal REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)

# The algorithms. They know nothing of the scheduler, and the tests see their insides.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cc)
set(block_sources ${sources})
list(FILTER block_sources INCLUDE REGEX "^blocks/")
list(FILTER sources EXCLUDE REGEX "^(blocks|tests)/|read_matlab|hdf5_storage")
# Highway compiles these once for each instruction set. They are slow, so they start first.
set(kernels ${sources})
list(FILTER kernels INCLUDE REGEX "_kernels?.cc|box_muller|base/random")
list(REMOVE_ITEM sources ${kernels})
list(REVERSE kernels)
add_library(multiuser-core OBJECT ${kernels} ${sources})
multiuser_compile_by_folder(multiuser-core ${sources})
file(RELATIVE_PATH library_to_data /${GR_LIBRARY_DIR} /${MULTIUSER_DATA_DIR})
target_compile_definitions(multiuser-core
    PRIVATE MULTIUSER_LIBRARY_TO_DATA="${library_to_data}"
    PUBLIC gnuradio_multiuser_EXPORTS
)
multiuser_compile_kernels(multiuser-core)
if(ENABLE_SANITIZERS)
    # Watching the scope of every inlined vector would take the compiler a quarter of an hour.
    set_source_files_properties(${kernels} PROPERTIES
        COMPILE_OPTIONS -fno-sanitize-address-use-after-scope SKIP_PRECOMPILE_HEADERS ON)
endif()
target_include_directories(multiuser-core PUBLIC . ../include)
target_include_directories(multiuser-core SYSTEM PUBLIC ${RANDOM123_INCLUDE_DIR}
    $<TARGET_PROPERTY:gnuradio::gnuradio-runtime,INTERFACE_INCLUDE_DIRECTORIES>)
target_link_libraries(multiuser-core PUBLIC
    Boost::headers Eigen3::Eigen fmt::fmt hwy::hwy ${M4RI_LIBRARY} Threads::Threads yaml-cpp
    gnuradio::gnuradio-dtv gnuradio::gnuradio-fft PkgConfig::fftw Volk::volk ${GLPK_LIBRARY} ${ISAL_LIBRARY}
    ${ZIP_LIBRARY} ICU::uc ICU::i18n PkgConfig::nlopt PkgConfig::sodium ${CMAKE_DL_LIBS})

target_precompile_headers(multiuser-core PRIVATE
    <algorithm> <complex> <filesystem> <functional> <future> <map> <numeric> <fmt/ranges.h>)

# From an archive, the helper takes only what it needs.
add_library(multiuser-archive STATIC)
target_link_libraries(multiuser-archive PUBLIC multiuser-core)
add_executable(read_matlab code/formats/arrays/read_matlab.cc code/formats/arrays/hdf5_storage.cc)
target_link_libraries(read_matlab PRIVATE multiuser-archive PkgConfig::matio PkgConfig::hdf5 ZLIB::ZLIB)
target_link_options(read_matlab PRIVATE -Wl,--as-needed)
set_target_properties(read_matlab PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec/gr-multiuser)
install(TARGETS read_matlab DESTINATION libexec/gr-multiuser)

add_library(gnuradio-multiuser SHARED ${block_sources})
multiuser_compile_together(gnuradio-multiuser blocks ${block_sources})
target_include_directories(gnuradio-multiuser PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_link_libraries(gnuradio-multiuser
    PUBLIC gnuradio::gnuradio-runtime gnuradio::gnuradio-fec PRIVATE multiuser-core)
target_compile_features(gnuradio-multiuser PUBLIC cxx_std_17)
add_dependencies(gnuradio-multiuser read_matlab)
set_target_properties(gnuradio-multiuser PROPERTIES
    VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${GR_LIBRARY_DIR})
install(TARGETS gnuradio-multiuser EXPORT gnuradio-multiuserTargets DESTINATION ${GR_LIBRARY_DIR})

if(ENABLE_TESTING)
    add_subdirectory(tests)
endif()
