"""Stand-ins for the simulators of ArduCopter and PX4, with the habits that trip up a bridge.

They follow the autopilots' documented behaviour, and share no code with them or with dtapp.
"""

from .arducopter import ArduCopter
from .autopilot import Autopilot, Mode
from .earth import Place
from .field import Field
from .px4 import Px4
from .transport import TcpServer, UdpSender
from .vector import Vector

__all__ = [
    "ArduCopter",
    "Autopilot",
    "Field",
    "Mode",
    "Place",
    "Px4",
    "TcpServer",
    "UdpSender",
    "Vector",
]
