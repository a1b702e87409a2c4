"""The pulses and limits that another controller would give a servo, as MPF's platform for it has them.

`pdled init --mpf` has the same.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from mpf.core.utility_functions import Util

PLATFORMS = ("fast", "opp", "pololu_maestro", "i2c_servo_controller")
# OPP sends a byte of tens of microseconds, in which 0 is no pulse.
OPP_STEP_US = 10
# A step of a PCA9685, at the prescaler of 130 that MPF gives it.
PCA9685_STEP_US = 131 / 25


class Controller:
    """One servo's. Its pulses are in microseconds."""

    def __init__(self, platform: str, machine: Mapping[str, Any], servo: Mapping[str, Any]) -> None:
        self._platform = platform
        # The seconds after which the pulses end, if they do.
        self.runtime_s: float | None = None
        ends: list[float]
        if platform == "fast":
            own = servo.get("platform_settings") or {}
            ends = [int(float(own.get("min_us", 1000))), int(float(own.get("max_us", 2000)))]
            self.runtime_s = Util.string_to_ms(own.get("max_runtime", 2000)) / 1000 or None
        elif platform == "opp":
            ends = [0, 255 * OPP_STEP_US]
        elif platform == "pololu_maestro":
            ends = [it / 4 for it in _ends(machine.get(platform), 3000, 9000)]
        else:
            ends = [
                it * PCA9685_STEP_US for it in _ends(machine.get("servo_controllers"), 150, 600)
            ]
        self.low, self.high = ends

    def speed(self, limit: float) -> float:
        """What a `speed_limit` comes to, in a second."""
        if self._platform == "pololu_maestro" and limit >= 0:
            # It counts in quarters of a microsecond for each 10 ms.
            return 25 * (int(limit * self.high * 4 / 250) if limit else 1) or math.inf
        return self._scaled(limit, 1000 / 60 if self._platform == "opp" else self.high - self.low)

    def acceleration(self, limit: float) -> float:
        """What an `acceleration_limit` comes to, in a second, each second."""
        if self._platform == "pololu_maestro" and limit >= 0:
            # It counts in its units of speed for each 80 ms.
            return 312.5 * (int(255 * math.sqrt(limit)) if limit else 1) or math.inf
        return self._scaled(limit, self.high - self.low)

    @staticmethod
    def _scaled(limit: float, unit: float) -> float:
        return limit * abs(unit) if limit > 0 else math.inf


def _ends(section: Mapping[str, Any] | None, low: int, high: int) -> list[float]:
    section = section or {}
    return [float(section.get("servo_min", low)), float(section.get("servo_max", high))]
