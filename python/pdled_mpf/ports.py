"""Lights on the ports of other makers' hardware. Only a node can say where it keeps their levels."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from . import protocol
from .lights import Channel, Registers
from .numbers import Numbering, Spot


class Port(Registers):
    """The levels of one strip."""

    def __init__(self, name: str) -> None:
        super().__init__(0)
        self.name = name
        # By their places on the wire.
        self.lights: dict[int, str] = {}
        # How many the node has. It has no such port while this is 0.
        self.emitters = 0

    def forget_sent(self) -> None:
        """Mark the whole strip as changed, since another game may have lit more of it."""
        self.changed[: self.emitters] = b"\x01" * self.emitters

    def messages(self, now: float) -> Iterator[bytes]:
        """There are none until a node has the port."""
        return super().messages(now) if self.emitters else iter(())


class PortChannel(Channel):
    """One emitter on a port."""

    def __init__(self, port: Port, offset: int, spot: Spot) -> None:
        super().__init__(port, offset, inverted=False)
        self.number = f"{port.name}-{offset}"
        self.port, self.spot = port, spot

    def get_board_name(self) -> str:
        """For the service menu."""
        return f"pdled {self.port.name}"

    def is_successor_of(self, other: Any) -> bool:
        """Whether this has the next number."""
        return bool(self.spot == other.spot.after(1))

    def get_successor_number(self) -> str:
        """The number that `previous` gives the next light."""
        return str(self.spot.after(1))

    def __lt__(self, other: Any) -> bool:
        return bool(self.spot < other.spot)


class Ports:
    """Those of the game, and any others that the node has."""

    def __init__(self, numbering: Numbering) -> None:
        self.numbering = numbering
        self.all: dict[str, Port] = {}

    def _port(self, name: str) -> Port:
        if name not in self.all:
            self.all[name] = Port(name)
        return self.all[name]

    def channel(self, platform: str, number: str, light: str) -> PortChannel:
        """Make one emitter of a light."""
        spot = self.numbering.channel(platform, number)
        name, offset = self.numbering.on_wire(spot)
        if offset >= protocol.REGISTERS:
            raise ValueError(number)
        self._port(name).lights[offset] = light
        return PortChannel(self._port(name), offset, spot)

    def bind(self, described: Mapping[str, Any]) -> Iterator[str]:
        """Take a node's ports, and say what is wrong with each light that fits none."""
        for name in described:
            self._port(name)
        for name, port in self.all.items():
            there = described.get(name, {})
            port.board, port.emitters = there.get("board", 0), there.get("emitters", 0)
            cause = f"is past the end of {name}" if there else f"is on {name}, which it lacks"
            lost = (light for place, light in sorted(port.lights.items()) if place >= port.emitters)
            yield from (f"light {light} {cause}" for light in dict.fromkeys(lost))
