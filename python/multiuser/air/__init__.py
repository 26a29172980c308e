# SPDX-License-Identifier: GPL-3.0-or-later
"""Wiring for real radios, recordings and a stand-in for the air."""

from .impairments import Impairments, connect_air
from .loss import air_loss

__all__ = ["Impairments", "air_loss", "connect_air"]
