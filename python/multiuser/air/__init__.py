# SPDX-License-Identifier: GPL-3.0-or-later
"""Wiring around the over-the-air blocks: radios, recordings, the emulator and reports."""
