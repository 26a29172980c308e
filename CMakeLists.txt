# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type")
project(gr-multiuser VERSION 0.3.0 LANGUAGES CXX C)

option(ENABLE_TESTING "Build the tests" ON)
option(ENABLE_SANITIZERS "Check addresses and undefined behaviour while running" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra)
if(ENABLE_SANITIZERS)
    set(CMAKE_CXX_FLAGS_RELEASE "-O1 -g1")
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all)
    add_link_options(-fsanitize=address,undefined)
endif()

# This also finds the Python that GNU Radio was built for, whatever comes first on PATH.
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks dtv fft fec)
find_package(PkgConfig REQUIRED)

# The build tree is laid out like an installation, so the library finds its presets in both.
set(MULTIUSER_DATA_DIR ${GR_DATA_DIR}/gr-multiuser)
set(MULTIUSER_DATA examples README.md LICENSE)
include(cmake/MultiuserBuildSpeed.cmake)
include(cmake/MultiuserKernels.cmake)
include(cmake/MultiuserLinks.cmake)
multiuser_link_into(${MULTIUSER_DATA_DIR} ${MULTIUSER_DATA})

enable_testing()
add_subdirectory(lib)
add_custom_target(product DEPENDS gnuradio-multiuser) # everything but the tests
if(ENABLE_PYTHON)
    find_package(pybind11 REQUIRED)
    add_subdirectory(python/multiuser)
    add_subdirectory(apps)
    install(DIRECTORY grc/ DESTINATION ${GRC_BLOCKS_DIR})
endif()

install(DIRECTORY include/ DESTINATION include)
install(DIRECTORY examples DESTINATION ${MULTIUSER_DATA_DIR} PATTERN __pycache__ EXCLUDE)
install(DIRECTORY docs DESTINATION ${MULTIUSER_DATA_DIR})
install(FILES README.md CHANGELOG.md LICENSE DESTINATION ${MULTIUSER_DATA_DIR})
install(FILES MANIFEST.yml DESTINATION ${GR_DATA_DIR}/gnuradio/manifests RENAME multiuser.yml)

set(MULTIUSER_CMAKE_DIR ${GR_LIBRARY_DIR}/cmake/gnuradio-multiuser)
include(CMakePackageConfigHelpers)
write_basic_package_version_file(gnuradio-multiuserConfigVersion.cmake
    COMPATIBILITY AnyNewerVersion)
install(FILES cmake/gnuradio-multiuserConfig.cmake
              ${PROJECT_BINARY_DIR}/gnuradio-multiuserConfigVersion.cmake
        DESTINATION ${MULTIUSER_CMAKE_DIR})
install(EXPORT gnuradio-multiuserTargets NAMESPACE gnuradio:: DESTINATION ${MULTIUSER_CMAKE_DIR})
include(cmake/MultiuserUninstall.cmake)
