# SPDX-License-Identifier: GPL-3.0-or-later
"""A network of a gateway and stations: its interfaces, status and simulation."""
