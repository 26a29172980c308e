# SPDX-License-Identifier: GPL-3.0-or-later
# An installation lists its own files, so that it can be removed without the checkout.
# This must come after all other install() rules.
install(FILES cmake/uninstall.cmake DESTINATION ${MULTIUSER_DATA_DIR})
install(CODE "set(data_dir ${MULTIUSER_DATA_DIR})")
install(CODE [[
    get_filename_component(listing "${CMAKE_INSTALL_PREFIX}/${data_dir}/installed.txt" ABSOLUTE)
    list(APPEND CMAKE_INSTALL_MANIFEST_FILES "${listing}")
    list(JOIN CMAKE_INSTALL_MANIFEST_FILES "\n" lines)
    file(WRITE "$ENV{DESTDIR}${listing}" "${lines}\n")
]])
add_custom_target(uninstall
    ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
                     -P ${PROJECT_SOURCE_DIR}/cmake/uninstall.cmake)
