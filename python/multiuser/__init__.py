# SPDX-License-Identifier: GPL-3.0-or-later
"""Several radios on one channel: LDPC codes, superposition and joint decoding.

    link = multiuser.Link.load("ic-hk")
    print(multiuser.limits(link).limit_snr_db)
    curve = multiuser.simulate(link, snr_db=[-2, -1.5], frames=100)

Names in lower case, such as `transmitter`, are GNU Radio blocks.
"""

# The imports are the list of public names.
# flake8: noqa: F401

from . import companion
from .air.heard import transmitter_table
from .air.emulator.impairments import Impairments, connect_air
from .air.experiments.loss import air_loss
from .air.radios.tuning import check_tuning
from .air.radios.usrp import UsrpBursts
from .analysis import Threshold, limits, threshold
from .analysis.code_design import Design, design, search_protograph
from .analysis.densities import DiscreteLimits
from .analysis.idma import Load, idma_model, loads, spreader_for
from .analysis.sweeps import Swept, swept_limits, swept_thresholds
from .flowgraph import BlockError, run_flowgraph
from .multiuser_python import (
    BurstLayout,
    Code,
    Constellation,
    Decoded,
    Decoder,
    ErrorWatch,
    InnerCode,
    InputError,
    Link,
    Matrix,
    NetModem,
    NetSettings,
    Point,
    RateRegion,
    ReceiverModel,
    Spreader,
    Trellis,
    __version__,
    air_receiver,
    air_transmitter,
    alamouti_combiner,
    alamouti_encoder,
    channel,
    data_directory,
    discrete_channel,
    error_rate_meter,
    fading_channel,
    fec_decoder,
    fec_encoder,
    idma_receiver,
    idma_spreader,
    instruction_set,
    instruction_sets,
    joint_decoder,
    ldpc_encoder,
    net_node,
    nltc_encoder,
    parse_degrees,
    presets,
    radio_feeder,
    receiver,
    singleton_bound,
    superposition_encoder,
    transmitter,
    trellises,
    turn_links,
    use_instruction_set,
)
from .analysis.outage import OutageLimits
from .analysis.precoding import PrecodingLimits
from .analysis.planning import Plan, plan
from .net.keys import read_net_key, write_net_key
from .net.simulation import SimulatedNetwork
from .papers import reproduce
from .analysis.regions import Limits
from .signals import terminate_on_signals
from .simulation import Curve, ebn0_offset_db, simulate

__all__ = ["__version__", "companion"] + [
    name for name, thing in globals().items() if callable(thing)
]
