# SPDX-License-Identifier: GPL-3.0-or-later
"""Wiring for real radios, recordings and a stand-in for the air."""

from .free_running import free_running_sources
from .heard import transmitter_table
from .impairments import Impairments, connect_air
from .loss import air_loss
from .tuning import check_tuning
from .usrp import UsrpBursts

__all__ = [
    "Impairments",
    "UsrpBursts",
    "air_loss",
    "check_tuning",
    "connect_air",
    "free_running_sources",
    "transmitter_table",
]
