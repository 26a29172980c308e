# SPDX-License-Identifier: GPL-3.0-or-later
"""Several radios on one channel: LDPC codes, superposition and joint decoding.

    link = multiuser.Link.load("ic-hk")
    curve = multiuser.simulate(link, snr_db=[-1.5, -1], errors=100)

Names in lower case, such as `transmitter`, are GNU Radio blocks.
"""

from .multiuser_python import (
    Code,
    Decoded,
    InputError,
    Link,
    Matrix,
    Point,
    ReceiverModel,
    __version__,
    channel,
    data_directory,
    error_rate_meter,
    fading_channel,
    instruction_set,
    instruction_sets,
    joint_decoder,
    ldpc_encoder,
    presets,
    receiver,
    superposition_encoder,
    transmitter,
    use_instruction_set,
)
from .simulation import Curve, ebn0_offset_db, simulate

__all__ = [
    "Code",
    "Curve",
    "Decoded",
    "InputError",
    "Link",
    "Matrix",
    "Point",
    "ReceiverModel",
    "__version__",
    "channel",
    "data_directory",
    "ebn0_offset_db",
    "error_rate_meter",
    "fading_channel",
    "instruction_set",
    "instruction_sets",
    "joint_decoder",
    "ldpc_encoder",
    "presets",
    "receiver",
    "simulate",
    "superposition_encoder",
    "transmitter",
    "use_instruction_set",
]
