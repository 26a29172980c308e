# SPDX-License-Identifier: GPL-3.0-or-later
"""What a link allows and what its codes reach: limits, thresholds and code design."""

from .thresholds import Threshold, limits, threshold

__all__ = ["Threshold", "limits", "threshold"]
