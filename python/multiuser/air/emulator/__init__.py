# SPDX-License-Identifier: GPL-3.0-or-later
"""The emulator `air`: paths, noise and neighbours between transmitters and receivers."""
