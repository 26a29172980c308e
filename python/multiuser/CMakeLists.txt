# SPDX-License-Identifier: GPL-3.0-or-later
set(package python/gnuradio/multiuser)
set(installed_package ${GR_PYTHON_DIR}/gnuradio/multiuser)

# Builds an extension module into the package, in the build tree and the installation.
function(multiuser_add_extension name)
    pybind11_add_module(${name} NO_EXTRAS ${ARGN})
    target_link_libraries(${name} PRIVATE gnuradio-multiuser)
    target_compile_options(${name} PRIVATE -O1) # glue, which is slow to optimise
    file(RELATIVE_PATH to_library /${installed_package} /${GR_LIBRARY_DIR})
    set_target_properties(${name} PROPERTIES
        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${package}
        INSTALL_RPATH $ORIGIN/${to_library})
    add_dependencies(product ${name})
    install(TARGETS ${name} DESTINATION ${installed_package})
endfunction()

file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cc)
multiuser_add_extension(multiuser_python ${bindings})
multiuser_compile_together(multiuser_python bindings ${bindings})
target_compile_definitions(multiuser_python PRIVATE MULTIUSER_VERSION="${PROJECT_VERSION}")

# `bench` measures IT++ beside us where it is installed.
pkg_check_modules(itpp IMPORTED_TARGET itpp)
if(itpp_FOUND)
    multiuser_add_extension(itpp_peer ${PROJECT_SOURCE_DIR}/apps/benchmarks/itpp_peer.cc)
    target_link_libraries(itpp_peer PRIVATE PkgConfig::itpp)
endif()

set(modules __init__.py chart.py companion.py flowgraph.py plots.py results.py signals.py
    sweep_charts.py transfer.py)
set(subpackages air analysis benchmark cli net papers simulation)
multiuser_link_into(${package} ${modules} ${subpackages})
install(FILES ${modules} DESTINATION ${installed_package})
install(DIRECTORY ${subpackages} DESTINATION ${installed_package}
        FILES_MATCHING PATTERN *.py PATTERN __pycache__ EXCLUDE)

if(ENABLE_TESTING)
    add_test(NAME python
        COMMAND ${PYTHON_EXECUTABLE} -m pytest -q -p no:cacheprovider -n 3 --dist loadgroup
                ${CMAKE_CURRENT_SOURCE_DIR}/tests)
    set_tests_properties(python PROPERTIES TIMEOUT 1500
        ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python)
    if(ENABLE_SANITIZERS)
        # Python was built without them, and frees little when it exits.
        set_property(TEST python APPEND PROPERTY ENVIRONMENT
            "LD_PRELOAD=libasan.so.8 libstdc++.so.6" ASAN_OPTIONS=detect_leaks=0)
        set_tests_properties(python PROPERTIES TIMEOUT 7200)
    endif()
endif()
