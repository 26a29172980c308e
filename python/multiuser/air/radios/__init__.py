# SPDX-License-Identifier: GPL-3.0-or-later
"""Sources and sinks: radios through their drivers, ZeroMQ and files."""
