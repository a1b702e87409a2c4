"""Servos and steppers. A command is sent once or not at all."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass

from mpf.platforms.interfaces.servo_platform_interface import ServoPlatformInterface
from mpf.platforms.interfaces.stepper_platform_interface import StepperPlatformInterface

from . import protocol
from .link import COMMAND_WAIT_S, Link
from .protocol import Outcome

FIRST_SERVO_REGISTER = 72

_FAILURES = {
    None: "the link was down",
    Outcome.CUT_SHORT: "the node stopped it",
    Outcome.NO_STEPPER: "the node has no output for it",
    Outcome.NO_SWITCH: "its output has no `limit` switch at that end",
    Outcome.SWITCH_NOT_FOUND: "it did not reach its switch within max_homing_steps",
}


class Servo(ServoPlatformInterface):
    """One of a board's twelve servos."""

    def __init__(self, link: Link, board: int, index: int, min_level: int) -> None:
        self._link = link
        self._board = board
        self._register = FIRST_SERVO_REGISTER + index
        self._min_level = min_level
        self._unsent: tuple[int, float] | None = None

    def go_to_position(self, position: float) -> None:
        """Go to a position from 0 to 1, with the levels of MPF's P-ROC platform."""
        position = min(max(position, 0.0), 1.0)
        self._set(int(position * (255 - self._min_level)) + self._min_level)

    def stop(self) -> None:
        """End the pulses."""
        self._set(0)

    def _set(self, level: int) -> None:
        self._unsent = (level, time.monotonic() + COMMAND_WAIT_S)
        if self._link.connected:
            self.send_unsent()

    def send_unsent(self) -> None:
        """Send the position that was asked for just before the link came up."""
        unsent, self._unsent = self._unsent, None
        if unsent and time.monotonic() < unsent[1]:
            self._link.send(protocol.levels(self._board, self._register, bytes([unsent[0]])))


@dataclass
class StepperSettings:
    """A stepper's `platform_settings`. A speed or an acceleration of 0 is the node's own."""

    speed: int
    acceleration: int
    homing_speed: int
    max_homing_steps: int


class Stepper(StepperPlatformInterface):
    """One of a board's two steppers. After a move has failed, it takes none until it is homed."""

    def __init__(
        self,
        link: Link,
        number: tuple[int, int],
        settings: StepperSettings,
        on_lost: Callable[[str], None],
    ) -> None:
        self._link = link
        self._number = number
        self._settings = settings
        self._on_lost = on_lost
        self._lost = False
        self._move: asyncio.Task[None] | None = None

    def home(self, direction: str) -> None:
        """Go to the node's limit switch."""
        settings = self._settings
        steps = settings.max_homing_steps * (1 if direction == "clockwise" else -1)
        self._start(steps, settings.homing_speed, home=True)

    def move_vel_mode(self, velocity: float) -> None:
        """Go towards a switch that MPF reads itself, as far as homing may go."""
        if velocity == 0:
            self.stop()
        else:
            steps = self._settings.max_homing_steps * (1 if velocity > 0 else -1)
            self._start(steps, self._settings.homing_speed)

    def set_home_position(self) -> None:
        """MPF has seen its own switch."""
        self._lost = False

    def move_rel_pos(self, position: float, speed: float | None = None) -> None:
        """Move by some steps, at `speed` steps a second."""
        if self._lost:
            self._on_lost("it has not been homed since a move failed")
        else:
            self._start(round(position), round(speed or self._settings.speed))

    def stop(self) -> None:
        """Stop at once."""
        if self._move:
            self._move.cancel()
        self._link.send(protocol.move(*self._number, steps=0))

    async def wait_for_move_completed(self) -> None:
        """Return when the last step has left the node's pin, or the move has failed."""
        if self._move:
            await asyncio.wait([self._move])

    def _start(self, steps: int, speed: int, home: bool = False) -> None:
        if abs(steps) > protocol.MAX_STEPS or not 0 <= speed <= protocol.MAX_STEPS:
            raise ValueError(
                f"Cannot move {steps} steps at {speed} a second: "
                f"the limit for each is {protocol.MAX_STEPS}"
            )
        if self._move:
            self._move.cancel()
        self._move = asyncio.create_task(self._travel(steps, speed, home))

    async def _travel(self, steps: int, speed: int, home: bool) -> None:
        outcome = await self._link.move(
            lambda move_id: protocol.move(
                *self._number,
                steps=steps,
                move_id=move_id,
                home=home,
                speed=speed,
                acceleration=self._settings.acceleration,
            )
        )
        if outcome in _FAILURES:
            self._lost = True
            self._on_lost(_FAILURES[outcome])
        elif home:
            self._lost = False
