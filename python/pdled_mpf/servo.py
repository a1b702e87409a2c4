"""A servo, which holds what the game last set whenever there is a link."""

from __future__ import annotations

import asyncio
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from mpf.platforms.interfaces.servo_platform_interface import ServoPlatformInterface

from . import protocol
from .controllers import OPP_STEP_US, Controller
from .link import Link
from .protocol import Motor

FIRST_SERVO_REGISTER = 72
# A servo takes one position in each of its periods.
TICK_S = 0.02
# New servo settings take the node up to 100 ms, so one wrong answer proves nothing.
WRONG_ANSWERS = 3
# Time enough for a node to open a servo's output and take a pulse.
FIRST_PULSES_S = 0.2


@dataclass
class ServoSettings:
    """The levels for positions 0 and 1, and how long to hold one; None is for ever."""

    min_level: int
    max_level: int
    us_per_level: float
    hold_s: float | None


class Servo(ServoPlatformInterface):
    """One of a board's twelve servos."""

    def __init__(
        self, link: Link, motor: Motor, settings: ServoSettings, on_lost: Callable[[str], None]
    ) -> None:
        self._link = link
        self._motor = motor
        self._settings = settings
        self._on_lost = on_lost
        self._loop = asyncio.get_running_loop()
        self._max_speed = self._acceleration = math.inf
        # None while the servo is to be limp.
        self._target: float | None = None
        # The last that was sent. A servo does not say where it is before that.
        self._position: float | None = None
        self._speed = 0.0
        self._ticked = 0.0
        self._timer: asyncio.TimerHandle | None = None
        self._level = 0
        self._wrong_answers = 0
        self._last_answer: int | None = None
        # The last pulse that a node said it had, in nanoseconds.
        self._last_seen = 0

    def set_speed_limit(self, speed_limit: float) -> None:
        """In whole ranges a second. MPF's -1 is none."""
        self._max_speed = speed_limit if speed_limit > 0 else math.inf

    def set_acceleration_limit(self, acceleration_limit: float) -> None:
        """In whole ranges a second, each second. MPF's -1 is none."""
        self._acceleration = acceleration_limit if acceleration_limit > 0 else math.inf

    def go_to_position(self, position: float) -> None:
        """Go to a position from 0 to 1."""
        if self._target in (None, self._position):
            self._ticked = self._loop.time()
        self._target = min(max(position, 0.0), 1.0)
        if not math.isclose(self._target, position, abs_tol=1e-6):
            self._on_lost(f"position {position:g} is outside 0 to 1")
        self._tick()

    def stop(self) -> None:
        """End the pulses."""
        self._target = None
        self._tick()
        self._send(0)

    def resume(self) -> None:
        """The link is up, and the node has no pulse for the servo."""
        self._speed, self._ticked = 0.0, self._loop.time()
        self._tick()

    async def check(self) -> None:
        """Make sure that the node gives the servo the pulse that was asked for."""
        level = self._level
        found = await self._link.locate(self._motor)
        if level != self._level:
            return
        asked = level * self._settings.us_per_level
        before, self._last_answer = self._last_answer, found.position if found else None
        self._last_seen = self._last_answer or self._last_seen
        if before != self._last_answer:
            # It is on the node's own ramp.
            self._wrong_answers = 0
        if not found:
            reason = "the node has no working output for it"
        elif found.position is not None and abs(found.position / 1000 - asked) > 1:
            reason = f"its pulse is {found.position / 1000:.0f} µs, and not {asked:.0f}"
        else:
            self._wrong_answers = 0
            return
        self._wrong_answers += 1
        if self._wrong_answers == WRONG_ANSWERS:
            self._on_lost(reason)

    def _tick(self) -> None:
        if self._timer:
            self._timer.cancel()
        if self._target is None or not self._link.connected:
            self._speed = 0.0
            return
        # Time that MPF has lost is not made up for in a jump.
        now = self._loop.time()
        seconds, self._ticked = min(now - self._ticked, 2 * TICK_S), now
        self._position = self._approach(self._target, seconds)
        low, high = self._settings.min_level, self._settings.max_level
        # As MPF's P-ROC platform rounds.
        self._send(int(self._position * (high - low)) + low)
        if self._position != self._target:
            self._timer = self._loop.call_later(TICK_S, self._tick)
        elif self._settings.hold_s is not None:
            self._timer = self._loop.call_later(self._settings.hold_s, self._end_hold)

    def _end_hold(self) -> None:
        """A servo that lost its link may not have got there, so it is driven again later."""
        if self._link.connected:
            self.stop()

    def _approach(self, target: float, seconds: float) -> float:
        """Where the limits allow the servo to be after some more time."""
        if self._position is not None and min(self._max_speed, self._acceleration) < math.inf:
            gap = target - self._position
            if self._acceleration == math.inf:
                self._speed = math.copysign(self._max_speed, gap)
            else:
                can_brake_from = math.sqrt(2 * self._acceleration * abs(gap))
                wanted = math.copysign(min(self._max_speed, can_brake_from), gap)
                change = self._acceleration * seconds
                self._speed += min(max(wanted - self._speed, -change), change)
            step = self._speed * seconds
            if gap != 0 and step / gap < 1:
                return min(max(self._position + step, 0.0), 1.0)
        self._speed = 0.0
        return target

    def _send(self, level: int) -> None:
        self._level = level
        register = FIRST_SERVO_REGISTER + self._motor.number
        self._link.send(protocol.levels(self._motor.board, register, bytes([level])))


class NamedServo(Servo):
    """A servo of another controller, which the node knows by its name. A level is a nanosecond."""

    def __init__(
        self,
        name: str,
        link: Link,
        controller: Controller,
        hold_s: float | None,
        on_lost: Callable[[str], None],
    ) -> None:
        ends = (round(1000 * controller.low), round(1000 * controller.high))
        super().__init__(link, Motor(0, 0, True), ServoSettings(*ends, 0.001, hold_s), on_lost)
        self.name = name
        self._controller, self._hold_s = controller, hold_s
        self._output: Mapping[str, Any] | None = None
        # The game's speed and acceleration, in microseconds.
        self._limits = [math.inf, math.inf]
        self._is_node_new = False

    def set_speed_limit(self, speed_limit: float) -> None:
        """In the old controller's unit."""
        self._limits[0] = self._controller.speed(speed_limit)
        self._share_ramp()

    def set_acceleration_limit(self, acceleration_limit: float) -> None:
        """In the old controller's unit."""
        self._limits[1] = self._controller.acceleration(acceleration_limit)
        self._share_ramp()

    def bind(self, described: Mapping[str, Any] | None) -> str | None:
        """Send to this output from now on, and say what is wrong if there is none."""
        self._output = described
        self._is_node_new = bool(described and described["speed"] and self._last_seen)
        self._share_ramp()
        if not described:
            return f"servo {self.name} has no output with that `mpf_servo`"
        self._motor = Motor(described["board"], described["index"], True)
        return None

    async def check(self) -> None:
        """One with no output has been reported already."""
        if self._output:
            await super().check()

    def _tick(self) -> None:
        """A node that has rebooted does not know where the servo is, and its ramp starts there."""
        if not (self._is_node_new and self._target is not None and self._link.connected):
            return super()._tick()
        if self._timer:
            self._timer.cancel()
        self._is_node_new = False
        self._send(self._last_seen)
        self._timer = self._loop.call_later(FIRST_PULSES_S, self._tick)

    def _share_ramp(self) -> None:
        """The node's ramp is the smoother, so this end has one only if the game's is gentler."""
        output = self._output or {}
        speed, acceleration = (output.get(key) or math.inf for key in ("speed", "acceleration"))
        has_own = self._limits[0] < 0.99 * speed or self._limits[1] < 0.99 * acceleration
        whole = abs(self._controller.high - self._controller.low)
        self._max_speed, self._acceleration = (
            limit / whole if has_own else math.inf for limit in self._limits
        )
        if self._hold_s is not None:
            # The pulses must outlast the longest move on the node's ramp.
            travel = output.get("max_us", 0) - output.get("min_us", 0)
            self._settings.hold_s = (
                self._hold_s + travel / speed + 2 * math.sqrt(travel / acceleration)
            )

    def _send(self, level: int) -> None:
        self._level = level if level >= 1000 * OPP_STEP_US else 0
        if self._output:
            self._link.send(protocol.pulse(self._motor, self._level))
