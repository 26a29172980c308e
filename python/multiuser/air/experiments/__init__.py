# SPDX-License-Identifier: GPL-3.0-or-later
"""Measurements of the over-the-air receiver on emulated signals."""
