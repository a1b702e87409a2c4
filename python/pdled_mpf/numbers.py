"""The light numbers of other makers' hardware, as MPF's platforms for it read them.

`pdled init --mpf` reads them in the same way. A number that has no place is a ValueError.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

PLATFORMS = ("fast", "opp", "fadecandy", "openpixel")
# The LEDs on a port of a FAST Nano, and on a connector of a FadeCandy.
LONG_PORT = 64
# Those on a port of a FAST expansion board, unless the game says otherwise.
FAST_PORT = 32
FAST_PORTS = 4
NANO = "nano"


class Spot(NamedTuple):
    """One emitter, in a run of channels along which `previous` counts."""

    platform: str
    # An expansion board, an OPP chain, or nothing.
    board: str
    # Its breakout, an OPP card, or an OPC channel.
    part: int
    channel: int

    def __str__(self) -> str:
        """A number that `Numbering.channel` takes, and no game has."""
        return ":".join(map(str, self))

    def after(self, count: int) -> Spot:
        """A later one in the same run."""
        return self._replace(channel=self.channel + count)


def _whole(text: str) -> int:
    if not text.strip().isdigit():
        raise ValueError(text)
    return int(text)


def _place(text: str) -> int:
    """FAST's ports, and the LEDs on them, count from 1."""
    return _whole(str(_whole(text) - 1))


class Numbering:
    """Where a game's numbers lead.

    `counts` has the LEDs on each FAST port that is not of the usual length. Before MPF 0.57, which
    `is_old`, a Nano's ports and LEDs count from 0, and its channels are in the wire's order.
    """

    def __init__(self, counts: Mapping[str, int], is_old: bool) -> None:
        self._counts = counts
        self._is_old = is_old

    def light(self, platform: str, number: str) -> Spot:
        """The first of the three channels of a light's `number`."""
        *rest, last = parts = number.split("-")
        if platform != "fast":
            implied = ["0"] * ((2 if platform == "opp" else 1) - len(rest))
            return self.channel(platform, "-".join([*implied, *rest, str(3 * _whole(last))]))
        if len(parts) == 2 and self._is_old:
            number = str(_whole(parts[0]) * LONG_PORT + _whole(last))
        if len(parts) <= 3 or (len(parts) == 4 and parts[1].lower().startswith("b")):
            number += "-0"
        return self.channel(platform, number)

    def channel(self, platform: str, number: str) -> Spot:
        """A `start_channel`, or the number of one of a light's `channels`."""
        if number.count(":") >= 3 and "-" not in number.rsplit(":", 1)[1]:
            platform, rest_of_it = number.split(":", 1)
            board, part, index = rest_of_it.rsplit(":", 2)
            return Spot(platform, board, int(part), int(index))
        *rest, last = (part.strip() for part in number.lower().split("-"))
        if platform == "opp":
            chain, card = rest
            return Spot(platform, chain, _whole(card), _whole(last))
        if platform != "fast":
            (channel,) = rest
            return Spot(platform, "", _whole(channel), _whole(last))
        board, breakout, led = self._fast_led(rest)
        if _whole(last) >= 3:
            raise ValueError(last)
        return Spot(platform, board, breakout, 3 * led + _whole(last))

    def _fast_led(self, parts: list[str]) -> tuple[str, int, int]:
        if len(parts) == 1:
            return "", 0, _whole(parts[0])
        *boards, port, led = parts
        if not boards:
            before, count, board, breakout = _place(port) * LONG_PORT, LONG_PORT, "", 0
        else:
            board, named = boards if len(boards) > 1 else (boards[0], "0")
            breakout, own = divmod(_place(port), FAST_PORTS)
            breakout = breakout or _whole(named.lstrip("b"))
            counts = [count for _, count in self._fast_ports(board, breakout)]
            before, count = sum(counts[:own]), counts[own]
        if _place(led) >= count:
            raise ValueError(led)
        return board, breakout, before + _place(led)

    def _fast_ports(self, board: str, breakout: int) -> list[tuple[str, int]]:
        """Each one's name and count. A breakout's go on from its board's, as on an FP-EXP-0081."""
        numbers = (breakout * FAST_PORTS + port + 1 for port in range(FAST_PORTS))
        names = (f"{board or NANO}-{number}" for number in numbers)
        return [(it, self._counts.get(it, FAST_PORT) if board else LONG_PORT) for it in names]

    def on_wire(self, spot: Spot) -> tuple[str, int]:
        """The name of the port that it is on, and its place on that wire."""
        platform, board, part, offset = spot
        if platform == "opp":
            return f"opp-{board}-{part}", offset
        if platform == "openpixel":
            return f"opc-{part}", offset
        if platform == "fadecandy":
            connector, offset = divmod(offset, 3 * LONG_PORT)
            return f"fadecandy-{part}-{connector}", offset
        if board or not self._is_old:
            # FAST's boards take red, green and blue, and send the first two the other way round.
            offset += (1, -1, 0)[offset % 3]
        for name, count in self._fast_ports(board, part):
            if offset < 3 * count:
                return name, offset
            offset -= 3 * count
        raise ValueError(spot)
