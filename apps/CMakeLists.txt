# SPDX-License-Identifier: GPL-3.0-or-later
configure_file(gr_multiuser.in ${PROJECT_BINARY_DIR}/${GR_RUNTIME_DIR}/gr_multiuser @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/${GR_RUNTIME_DIR}/gr_multiuser
        DESTINATION ${GR_RUNTIME_DIR})
