"""A stepper, which is where MPF believes it is, or else is reported lost."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Any

from mpf.platforms.interfaces.stepper_platform_interface import StepperPlatformInterface

from . import protocol
from .link import Link
from .protocol import Location, Motor, Outcome

# How long after the last step MPF may hear of its own homing switch.
SWITCH_DELAY_S = 0.25
SETTLE_POLL_S = 0.005

_NO_OUTPUT = "the node has no working output for it"
_FAILURES = {
    None: "the link went down",
    Outcome.AT_SWITCH: "it ran into its limit switch",
    Outcome.CUT_SHORT: "the node stopped it",
    Outcome.NO_STEPPER: _NO_OUTPUT,
    Outcome.NO_SWITCH: "its output has no `limit` switch at that end",
    Outcome.SWITCH_NOT_FOUND: "it did not reach its switch within max_homing_steps",
}


class Lost(Exception):
    """Why a stepper's position is not known."""


@dataclass
class StepperSettings:
    """A stepper's `platform_settings`. A speed or an acceleration of 0 is the node's own."""

    speed: int
    acceleration: int
    homing_speed: int
    max_homing_steps: int


class Stepper(StepperPlatformInterface):
    """One of a board's two steppers. Once lost, it takes no move until it is homed.

    `wait_for_switch` is for a stepper that homes on one of the machine's own switches.
    """

    def __init__(
        self,
        link: Link,
        motor: Motor,
        settings: StepperSettings,
        wait_for_switch: Callable[[], asyncio.Future[Any]] | None,
        on_lost: Callable[[str], None],
    ) -> None:
        self._link = link
        self._motor = motor
        self._settings = settings
        self._wait_for_switch = wait_for_switch
        self._on_lost = on_lost
        self._lost = False
        # MPF's position, which need not be whole.
        self._position = 0.0
        # What the node should say of the motor at rest. None takes its word.
        self._expected: Location | None = None
        self._home_is_at_limit = False
        self._move: asyncio.Task[None] | None = None

    def home(self, direction: str) -> None:
        """Go to the homing switch."""
        self._start(self._home(1 if direction == "clockwise" else -1))

    def move_vel_mode(self, velocity: float) -> None:
        """Go as far as homing may go, for code that then calls `set_home_position`."""
        if velocity == 0:
            self.stop()
        else:
            self._lost = True
            self._start(self._seek(1 if velocity > 0 else -1))

    def set_home_position(self) -> None:
        """Take the place where the motor comes to rest as position 0."""
        self._lost, self._position, self._expected = False, 0.0, None
        self._home_is_at_limit = False

    def move_rel_pos(self, position: float, speed: float | None = None) -> None:
        """Move by some steps, at `speed` steps a second."""
        speed = round(speed or self._settings.speed)
        if abs(position) > protocol.MAX_STEPS or not 0 <= speed <= protocol.MAX_STEPS:
            raise ValueError(
                f"Cannot move {position} steps at {speed} a second: "
                f"the limit for each is {protocol.MAX_STEPS}"
            )
        if self._is_busy():
            self.stop()
        if self._lost:
            self._on_lost("it has not been homed since it was lost")
        else:
            self._start(self._go_to(self._position + position, speed))

    def stop(self) -> None:
        """Stop at once."""
        if self._is_busy() and not self._lost:
            self._lose("it was stopped on its way")
        self._cancel()
        self._link.send(protocol.move(self._motor, steps=0))

    async def wait_for_move_completed(self) -> None:
        """Return when the last step has left the node's pin, or the stepper is lost."""
        if self._move:
            await asyncio.wait([self._move])

    async def check(self) -> None:
        """Make sure that a stepper which rests is still where it was."""
        last_move = self._move
        if self._lost or self._is_busy():
            return
        try:
            found = await self._link.locate(self._motor)
            if self._move is last_move and not self._lost:
                self._compare(found)
        except Lost as why:
            self._lose(str(why))

    def _is_busy(self) -> bool:
        return self._move is not None and not self._move.done()

    def _lose(self, reason: str) -> None:
        self._lost = True
        self._on_lost(reason)

    def _cancel(self) -> None:
        if self._move:
            self._move.cancel()
            self._move = None

    def _start(self, work: Coroutine[None, None, object]) -> None:
        async def run() -> None:
            try:
                await work
            except Lost as why:
                self._lose(str(why))

        self._cancel()
        self._move = asyncio.create_task(run())
        # A task that is cancelled before it starts leaves `work` unawaited.
        self._move.add_done_callback(lambda _: work.close())

    def _compare(self, found: Location | None) -> Location:
        if not found:
            raise Lost(_NO_OUTPUT)
        if not self._expected and not found.is_moving:
            self._expected = found
        expected = self._expected or found
        if found.epoch != expected.epoch:
            raise Lost("the node may have restarted or changed its output, or its driver slept")
        if found.position != expected.position:
            raise Lost("something else has moved it")
        return found

    async def _come_to_rest(self) -> Location | None:
        while (found := await self._link.locate(self._motor)) and found.is_moving:
            await asyncio.sleep(SETTLE_POLL_S)
        return found

    async def _travel(self, steps: int, speed: int, home: bool = False) -> Outcome | None:
        acceleration = self._settings.acceleration
        return await self._link.move(self._motor, steps, speed, acceleration, home)

    async def _seek(self, sign: int, home: bool = False) -> Outcome | None:
        await self._link.wait_until_up()
        settings = self._settings
        return await self._travel(sign * settings.max_homing_steps, settings.homing_speed, home)

    async def _go_to(self, target: float, speed: int) -> None:
        start = self._compare(await self._come_to_rest())
        steps = round(target) - round(self._position)
        outcome = await self._travel(steps, speed)
        # No switch closes at the same step each time, and this one is what home means.
        if outcome is Outcome.AT_SWITCH and self._home_is_at_limit and round(target) == 0:
            await self._arrive(start, None)
        elif outcome is Outcome.DONE:
            await self._arrive(start, steps)
        else:
            raise Lost(_FAILURES[outcome])
        self._position = target

    async def _home(self, sign: int) -> None:
        start = await self._link.locate(self._motor)
        if not start:
            raise Lost(_NO_OUTPUT)
        if self._wait_for_switch:
            outcome = await self._seek_own_switch(sign, self._wait_for_switch())
        else:
            outcome = await self._seek(sign, home=True)
        if outcome is not Outcome.AT_SWITCH:
            raise Lost(_FAILURES[outcome])
        await self._arrive(start, None)
        self._lost, self._position = False, 0.0
        self._home_is_at_limit = not self._wait_for_switch

    async def _seek_own_switch(self, sign: int, closed: asyncio.Future[Any]) -> Outcome | None:
        seeking = asyncio.create_task(self._seek(sign))
        try:
            if not closed.done():
                await asyncio.wait([closed, seeking], return_when=asyncio.FIRST_COMPLETED)
            if not closed.done():
                if seeking.result() not in (Outcome.DONE, Outcome.AT_SWITCH):
                    return seeking.result()
                await asyncio.wait([closed], timeout=SWITCH_DELAY_S)
            if not closed.done():
                return Outcome.SWITCH_NOT_FOUND
        finally:
            seeking.cancel()
            closed.cancel()
        stopped = await self._travel(0, 0)
        return Outcome.AT_SWITCH if stopped is Outcome.DONE else stopped

    async def _arrive(self, start: Location, steps: int | None) -> None:
        """Check the end of a move that began at `start`, and took `steps` if those are known."""
        found = await self._come_to_rest()
        if steps is not None and start.position is not None:
            self._expected = start._replace(position=start.position + steps)
        elif found:
            self._expected = found._replace(epoch=start.epoch)
        self._compare(found)
