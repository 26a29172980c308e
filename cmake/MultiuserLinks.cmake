# SPDX-License-Identifier: GPL-3.0-or-later

# Links files of the current source folder into a folder of the build tree, so that edits
# to them need no rebuild.
function(multiuser_link_into folder)
    file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/${folder})
    foreach(name ${ARGN})
        file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${name}
             ${PROJECT_BINARY_DIR}/${folder}/${name} SYMBOLIC)
    endforeach()
endfunction()
