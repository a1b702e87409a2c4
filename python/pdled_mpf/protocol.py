"""The link's messages, as docs/link.md describes them."""

from __future__ import annotations

import struct
from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

PORT = 7563
REGISTERS = 2048
MAX_STEPS = 1_000_000
FADE_UNIT_S = 0.004
HEADER = struct.Struct(">BH")
LOCATION = struct.Struct(">Iq?")
VERSIONS = (3, 2, 1)
# How a node refuses a version that it does not have.
NO_GREETING = "no greeting"


class Kind(IntEnum):
    """A message's first byte."""

    HEARTBEAT = 0
    WIRE = 1
    LEVELS = 2
    MOVE = 3
    LOCATE = 5
    WELCOME = 128
    REFUSED = 129
    MOVED = 130
    LOCATED = 131
    DESCRIBED = 132


class Outcome(IntEnum):
    """How a move ended."""

    DONE = 0
    AT_SWITCH = 1
    CUT_SHORT = 2
    NO_STEPPER = 3
    NO_SWITCH = 4
    SWITCH_NOT_FOUND = 5


class Motor(NamedTuple):
    """A stepper or a servo of a board."""

    board: int
    number: int
    is_servo: bool


class Location(NamedTuple):
    """Where a motor is: a stepper's steps, or a servo's pulse in nanoseconds."""

    epoch: int
    # None from a node that has only version 1.
    position: int | None
    is_moving: bool


def _message(kind: Kind, body: bytes) -> bytes:
    return HEADER.pack(kind, len(body)) + body


HEARTBEAT = _message(Kind.HEARTBEAT, b"\x01")


def greeting(version: int, token: str) -> bytes:
    """The line that opens a connection."""
    return f"PDLED/{version} {token}\n".encode()


def levels(board: int, first: int, values: bytes | bytearray, fade_units: int = 0) -> bytes:
    """Set or fade a run of colour registers."""
    return _message(Kind.LEVELS, struct.pack(">BHH", board, first, fade_units) + values)


def pulse(motor: Motor, nanoseconds: int) -> bytes:
    """Set the pulse of a servo that the node has described. 0 is none."""
    return levels(motor.board, 4 * motor.number, nanoseconds.to_bytes(4, "big"))


def move(
    motor: Motor,
    *,
    steps: int,
    move_id: int = 0,
    home: bool = False,
    speed: int = 0,
    acceleration: int = 0,
) -> bytes:
    """Move a stepper, or with no steps stop it."""
    fields = (motor.board, motor.number, home, move_id, steps, speed, acceleration)
    return _message(Kind.MOVE, struct.pack(">BBBHiII", *fields))


def locate(motor: Motor, question_id: int) -> bytes:
    """Ask where a motor is."""
    body = struct.pack(">BBBH", motor.board, motor.is_servo, motor.number, question_id)
    return _message(Kind.LOCATE, body)


def setup(board: int, config: Mapping[str, int]) -> bytes:
    """Set a board up from its entry in `pd_led_boards`, in the order of MPF's P-ROC platform."""

    def mask(what: str, count: int) -> int:
        return sum(config[f"use_{what}_{index}"] << index for index in range(count))

    times = ("low", "high", "end", "reset")
    words = list(enumerate((config[f"ws281x_{time}_bit_time"] for time in times), 4))
    for register, kind in ((8, "ws281x"), (16, "lpd880x")):
        keys = (f"{kind}_{chain}_{end}_address" for chain in range(3) for end in ("first", "last"))
        words += enumerate((config[key] for key in keys), register)
    words += [
        (0, mask("ws281x", 3) | mask("lpd880x", 3) << 3 | mask("stepper", 2) << 8),
        (20, mask("servo", 12)),
        (21, config["max_servo_value"]),
        (22, config["stepper_speed"]),
    ]
    wire = bytearray()
    for index, word in words:
        for register, value in ((0, word & 255), (6, word >> 8 & 255), (7, index)):
            wire += bytes((board, 1, register, value >> 4, value & 15))
    return _message(Kind.WIRE, bytes(wire))
