# SPDX-License-Identifier: GPL-3.0-or-later
# Removes the files that `installed.txt` beside this script lists: cmake -P uninstall.cmake
if(NOT MANIFEST)
    set(MANIFEST ${CMAKE_CURRENT_LIST_DIR}/installed.txt)
endif()
if(NOT EXISTS ${MANIFEST})
    message(FATAL_ERROR "nothing is known to be installed: there is no ${MANIFEST}")
endif()
file(STRINGS ${MANIFEST} files ENCODING UTF-8)

set(folders)
foreach(file IN LISTS files)
    set(file $ENV{DESTDIR}${file})
    file(REMOVE ${file})
    if(EXISTS ${file})
        message(FATAL_ERROR "${file} cannot be removed; is sudo needed?")
    endif()
    # Only folders that are the project's own, and the byte code that Python put there.
    get_filename_component(folder ${file} DIRECTORY)
    if(folder MATCHES "/(gnuradio[/-]|share/gr-)multiuser(/|$)")
        list(APPEND folders ${folder})
    endif()
endforeach()

list(REMOVE_DUPLICATES folders)
list(SORT folders ORDER DESCENDING)
foreach(folder IN LISTS folders)
    file(REMOVE_RECURSE ${folder}/__pycache__)
    execute_process(COMMAND rmdir ${folder} ERROR_QUIET) # unless something else is in it
endforeach()
message(STATUS "gr-multiuser is uninstalled")
