"""The former name of the streams, which the planner still imports."""

from simrep.engine.streams import Streams as Lanes

__all__ = ["Lanes"]
