"""A board's colour registers as MPF wants them, and the messages that bring the node up to date."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from mpf.platforms.interfaces.light_platform_interface import LightPlatformInterface

from . import protocol

LONGEST_FADE_S = 0xFFFF * protocol.FADE_UNIT_S
_RUN = re.compile(b"\x01+")


class Fade(NamedTuple):
    """A fade towards the level that its register holds."""

    start_level: float
    start_time: float
    end_time: float

    def level(self, target: int, time: float) -> int:
        """Where it is at `time`."""
        if time >= self.end_time:
            return target
        done = max(0.0, time - self.start_time) / max(self.end_time - self.start_time, 1e-9)
        return round(self.start_level + (target - self.start_level) * done)


class Registers:
    """The levels of one board's lights."""

    def __init__(self, board: int) -> None:
        self.board = board
        self.levels = bytearray(protocol.REGISTERS)
        self.fades: dict[int, Fade] = {}
        # Each of these has a 1 for a register, so that a regular expression finds the runs.
        self.owned = bytearray(protocol.REGISTERS)
        self.changed = bytearray(protocol.REGISTERS)

    def forget_sent(self) -> None:
        """Mark every light as changed, so that it is sent again."""
        self.changed[:] = self.owned

    def renew_long_fades(self, now: float) -> None:
        """Mark as changed each fade that is longer than the node's longest, to send the rest."""
        for register, fade in self.fades.items():
            if fade.end_time - fade.start_time > LONGEST_FADE_S and now < fade.end_time:
                self.changed[register] = 1

    def messages(self, now: float) -> Iterator[bytes]:
        """The messages for the registers that have changed since the last call."""
        runs = [match.span() for match in _RUN.finditer(self.changed)]
        self.changed[:] = bytes(protocol.REGISTERS)
        for first, end in runs:
            if not self.fades:
                yield protocol.levels(self.board, first, self.levels[first:end])
                continue
            for units, run in groupby(range(first, end), lambda it: self._fade_units_left(it, now)):
                yield from self._run_messages(list(run), units, now)

    def _fade_units_left(self, register: int, now: float) -> int:
        fade = self.fades.get(register)
        units = round((fade.end_time - now) / protocol.FADE_UNIT_S) if fade else 0
        if units <= 0:
            self.fades.pop(register, None)
        return min(max(units, 0), 0xFFFF)

    def _run_messages(self, run: list[int], units: int, now: float) -> Iterator[bytes]:
        if units == 0:
            yield protocol.levels(self.board, run[0], self.levels[run[0] : run[-1] + 1])
            return
        # The node fades from where it is, which need not be where MPF starts.
        end = now + (units + 1) * protocol.FADE_UNIT_S
        for time, fade_units in ((now, 0), (end, units)):
            levels = bytes(self.fades[it].level(self.levels[it], time) for it in run)
            yield protocol.levels(self.board, run[0], levels, fade_units)


class Channel(LightPlatformInterface):
    """One emitter."""

    __slots__ = ["_changed", "_fades", "_flip", "_levels", "board", "register"]

    def __init__(self, registers: Registers, register: int, inverted: bool) -> None:
        super().__init__(f"{registers.board}-{register}")
        self.board = registers.board
        self.register = register
        self._flip = 255 if inverted else 0
        self._levels, self._changed = registers.levels, registers.changed
        self._fades = registers.fades
        registers.owned[register] = 1
        self.set_fade(0, -1, 0, -1)

    def set_fade(
        self,
        start_brightness: float,
        start_time: float,
        target_brightness: float,
        target_time: float,
    ) -> None:
        """Note the change. MPF calls this for every emitter of every frame, so it does no more."""
        register = self.register
        self._levels[register] = int(target_brightness * 255 + 0.5) ^ self._flip
        self._changed[register] = 1
        if target_time > 0:
            start = abs(self._flip - start_brightness * 255)
            self._fades[register] = Fade(start, start_time, target_time)
        elif self._fades:
            self._fades.pop(register, None)

    def get_board_name(self) -> str:
        """For the service menu."""
        return f"pdled board {self.board}"

    def is_successor_of(self, other: Channel) -> bool:
        """Whether this has the next register."""
        return (self.board, self.register) == (other.board, other.register + 1)

    def get_successor_number(self) -> str:
        """The number that `previous` gives the next light."""
        return f"{self.board}-{self.register + 1}"

    def __lt__(self, other: Channel) -> bool:
        return (self.board, self.register) < (other.board, other.register)
