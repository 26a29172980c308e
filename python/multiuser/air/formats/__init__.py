# SPDX-License-Identifier: GPL-3.0-or-later
"""Files, pipes, and the formats of recordings."""
