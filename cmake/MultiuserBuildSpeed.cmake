# SPDX-License-Identifier: GPL-3.0-or-later

# Most of a file's compile time goes into the headers that it shares with its neighbours.
# So neighbours are compiled together, as a unity build, and their names must not collide.
option(ENABLE_UNITY_BUILD "Compile the files of a folder together, which is quicker" ON)
option(ENABLE_CCACHE "Use ccache if it is installed" ON)

find_program(CCACHE ccache)
if(ENABLE_CCACHE AND CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
    # Without these settings, it would not cache what uses a precompiled header.
    set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_SLOPPINESS=pch_defines,time_macros ${CCACHE})
    add_compile_options($<$<CXX_COMPILER_ID:GNU>:-fpch-preprocess>)
endif()

function(multiuser_compile_together target group)
    set_target_properties(${target} PROPERTIES
        UNITY_BUILD ${ENABLE_UNITY_BUILD} UNITY_BUILD_MODE GROUP)
    set_source_files_properties(${ARGN} PROPERTIES UNITY_GROUP ${group})
endfunction()

function(multiuser_compile_by_folder target)
    foreach(source ${ARGN})
        get_filename_component(folder ${source} DIRECTORY)
        # Small subfolders go with their parents.
        string(REGEX REPLACE "^(air|decode|design|link)/(burst|clean|sync|ofdm|codes|ldpc|detect|schedule|irregular|multi_edge).*" "\\1"
            group ${folder})
        string(MAKE_C_IDENTIFIER ${group} group)
        multiuser_compile_together(${target} ${group} ${source})
    endforeach()
endfunction()
