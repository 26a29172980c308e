// SPDX-License-Identifier: GPL-3.0-or-later

// The macro that exports a symbol from the shared library.

#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_multiuser_EXPORTS
#define MULTIUSER_API __GR_ATTR_EXPORT
#else
#define MULTIUSER_API __GR_ATTR_IMPORT
#endif
