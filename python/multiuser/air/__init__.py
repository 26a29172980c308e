# SPDX-License-Identifier: GPL-3.0-or-later
"""Wiring for real radios, recordings and a stand-in for the air."""
