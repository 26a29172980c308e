# SPDX-License-Identifier: GPL-3.0-or-later
"""The test of a user's own radios, by the command `check`."""
