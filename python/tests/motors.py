"""What a game is told of its motors, and what they do, when either end is late or fails.

Usage: motors.py PDLED CASE
"""

from __future__ import annotations

import asyncio
import contextlib
import json
import socket
import time
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any

from harness import TIMEOUT_S, Node, reserve_port, run_case, run_until, start_mpf, wait_for

HOME = -100
BOARD_FILE = f"""
[http]
controls = true

[link]
timeout_ms = 60000

[[board]]
address = 2
dark_on_setup = true

[[output]]
name = "gate"
type = "servo"
index = 0
pin = 12

[[output]]
name = "lift"
type = "stepper"
index = 0
step = 17
dir = 27
limit = 5
simulated_limit = {-HOME}
"""
GAME = {
    "mpf": {"report_crashes": "never"},
    "hardware": {
        "platform": "virtual",
        "servo_controllers": "pdled",
        "stepper_controllers": "pdled",
    },
    "playfields": {"playfield": {"default_source_device": "None", "tags": "default"}},
    "switches": {"s_home": {"number": "1"}},
}
LIFT = {
    "number": "2-0",
    "homing_direction": "counterclockwise",
    "home_events": "home_lift",
    "reset_events": "None",
    "pos_min": -1000,
    "platform_settings": {"speed": 2000, "max_homing_steps": 1000},
}
OWN_SWITCH = {"homing_mode": "switch", "homing_switch": "s_home"}
# MPF's levels for positions 0, 0.5 and 1 are 127, 191 and 255, and each is 300 ticks of 32 MHz.
LOW_US, MIDDLE_US, HIGH_US = (level * 300 / 32 for level in (127, 191, 255))
EVENTS = ("stepper_lift_ready", "stepper_lift_lost", "servo_gate_lost")
LINK_EVENTS = ("pdled_connected", "pdled_disconnected")


class Machine:
    """A game with a servo and a stepper, and their node. Each end starts when it is told to."""

    def __init__(self, binary: str, folder: Path) -> None:
        self.binary, self.folder = binary, folder
        self.board_file = BOARD_FILE
        self.reserved = reserve_port()
        self.port = self.game_port = self.reserved.getsockname()[1]
        self.nodes: list[Node] = []
        self.events: list[str] = []
        self.link_events: list[str] = []

    def start_node(self) -> None:
        """In place of the one that runs."""
        for node in self.nodes:
            node.kill()
        (self.folder / "board.toml").write_text(self.board_file)
        self.nodes.append(Node(self.binary, self.folder, "--link", str(self.port)))

    def start_game(self, lift: Any = None, gate: Any = None, board: Any = None) -> None:
        boards = {2: {"use_servo_0": True, "use_stepper_0": True} | (board or {})}
        game = GAME | {
            "steppers": {"lift": LIFT | (lift or {})},
            "servos": {"gate": {"number": "2-0"} | (gate or {})},
        }
        (self.folder / "config").mkdir(exist_ok=True)
        (self.folder / "config/config.yaml").write_text(f"#config_version=6\n{json.dumps(game)}")
        pdled = {"port": self.game_port, "pd_led_boards": boards}
        self.mpf = start_mpf(self.folder, {"pdled": pdled})
        for event in EVENTS + LINK_EVENTS:
            self.mpf.events.add_handler(event, self.note, what=event)

    def start(self, lift: Any = None, gate: Any = None) -> None:
        """Both ends, and home the lift."""
        self.start_node()
        self.start_game({"home_on_startup": False} | (lift or {}), gate)
        self.until("MPF connects", lambda: self.nodes[-1].state()["link"]["master"])
        assert self.move(None) == ["ready"]

    def note(self, what: str, **kwargs: object) -> None:
        events = self.link_events if what in LINK_EVENTS else self.events
        events.append(what.removeprefix("stepper_lift_").removeprefix("pdled_"))

    def until(self, what: str, is_done: Callable[[], object]) -> None:
        run_until(self.mpf, what, is_done)

    def position(self) -> Any:
        return self.nodes[-1].state()["outputs"]["lift"]["position"]

    def pulse(self) -> Any:
        return self.nodes[-1].state()["outputs"]["gate"]["pulse_us"]

    def until_pulse(self, pulse_us: float) -> None:
        self.until(f"the pulse is {pulse_us} us", lambda: abs(self.pulse() - pulse_us) < 1)

    def run_for(self, seconds: float) -> None:
        self.mpf.clock.loop.run_until_complete(asyncio.sleep(seconds))

    def move(self, position: float | None) -> list[str]:
        """Move the lift, or home it, and give the events up to its `ready`."""
        self.events.clear()
        if position is None:
            self.mpf.events.post("home_lift")
        else:
            self.mpf.steppers["lift"].move_to_position(position)
        return self.until_event("ready")

    def until_event(self, event: str) -> list[str]:
        self.until(f"the event {event}", lambda: event in self.events)
        events, self.events = self.events, []
        return events

    def control(self, **control: object) -> None:
        """As the page does."""
        request = urllib.request.Request(
            f"{self.nodes[-1].url}/api/control",
            json.dumps(control).encode(),
            {"Content-Type": "application/json"},
        )
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, None, TIMEOUT_S)

    def switch(self, state: int) -> None:
        self.mpf.switch_controller.process_switch("s_home", state, logical=True)


def into_the_switch(machine: Machine) -> None:
    machine.start()
    assert machine.move(-300) == ["lost", "ready"]
    assert machine.move(200) == ["lost", "ready"]
    assert machine.position() == HOME
    assert machine.move(None) == ["ready"]
    assert machine.move(200) == ["ready"]
    assert machine.position() == HOME + 200


def back_to_a_switch_that_closes_early(machine: Machine) -> None:
    machine.start()
    assert machine.move(200) == ["ready"]
    # The virtual switch is exact, so the platform is given a step too many to go back.
    machine.mpf.steppers["lift"].hw_stepper._position += 1
    machine.mpf.steppers["lift"]._current_position += 1
    assert machine.move(0) == ["ready"]
    assert machine.move(50) == ["ready"]
    assert machine.position() == HOME + 50


def fractions_of_a_step(machine: Machine) -> None:
    machine.start()
    for position in range(1, 11):
        assert machine.move(position * 1.4) == ["ready"]
    assert machine.position() == HOME + 14


def node_restarts_at_rest(machine: Machine) -> None:
    # The new node counts from 0, which is just where the old one had got to.
    machine.start()
    assert machine.move(-HOME) == ["ready"]
    machine.start_node()
    assert machine.until_event("lost") == ["lost"]
    assert machine.move(300) == ["lost", "ready"]
    machine.until_pulse(MIDDLE_US)
    assert machine.position() == 0
    assert machine.move(None) == ["ready"]
    assert machine.move(300) == ["ready"]
    assert machine.position() == HOME + 300


def move_just_after_a_restart(machine: Machine) -> None:
    machine.start()
    machine.start_node()
    machine.until("MPF connects again", lambda: machine.nodes[-1].state()["link"]["master"])
    assert set(machine.move(300)) == {"lost", "ready"}
    assert machine.position() == 0


def jogged_from_the_page(machine: Machine) -> None:
    machine.start()
    machine.control(action="jog_stepper", output="lift", steps=30)
    assert machine.until_event("lost") == ["lost"]
    machine.control(action="jog_servo", output="gate", pulse_us=1234)
    assert machine.until_event("servo_gate_lost") == ["servo_gate_lost"]


def no_outputs(machine: Machine) -> None:
    machine.board_file = BOARD_FILE.replace("index = 0", "index = 1")
    machine.start_game({"home_on_startup": False})
    machine.start_node()
    assert machine.until_event("servo_gate_lost") == ["lost", "servo_gate_lost"]


def late_node(machine: Machine) -> None:
    gate = {"stop_timeout_after_last_move": "2s"}
    machine.start_game({"reset_position": 40}, gate)
    machine.run_for(7)
    assert machine.events == []
    assert machine.mpf.variables.get_machine_var("pdled_connected") == 0
    machine.start_node()
    # Pulses are counted, so this holds however soon the servo rests again.
    machine.until(
        "the servo is set", lambda: machine.nodes[-1].state()["outputs"]["gate"]["frames"]
    )
    assert machine.until_event("ready") == ["ready"]
    assert machine.position() == HOME + 40
    machine.until_pulse(0)


def own_switch_never_closes(machine: Machine) -> None:
    machine.board_file = BOARD_FILE.replace("limit = 5", "").replace("simulated_limit", "#")
    settings = {"platform_settings": {"speed": 2000, "max_homing_steps": 50}}
    machine.start_game(OWN_SWITCH | settings)
    machine.start_node()
    assert machine.until_event("ready") == ["lost", "ready"]
    assert machine.move(20) == ["lost", "ready"]
    assert machine.move(None) == ["lost", "ready"]
    assert machine.position() == -100
    machine.switch(1)
    assert machine.move(None) == ["ready"]
    assert machine.move(20) == ["ready"]
    assert machine.position() == -80


def own_switch_and_a_late_node(machine: Machine) -> None:
    machine.board_file = BOARD_FILE.replace("limit = 5", "").replace("simulated_limit", "#")
    machine.start_game(OWN_SWITCH | {"platform_settings": {"max_homing_steps": 1_000_000}})
    machine.run_for(3)
    machine.start_node()
    machine.until("the lift seeks its switch", lambda: machine.position() < -20)
    machine.switch(1)
    assert machine.until_event("ready") == ["ready"]
    home = machine.position()
    assert machine.move(20) == ["ready"]
    assert machine.position() == home + 20


def game_stalls(machine: Machine) -> None:
    machine.board_file = BOARD_FILE.replace("60000", "3000")
    machine.start()
    assert machine.move(70) == ["ready"]
    machine.mpf.servos["gate"].go_to_position(1.0)
    machine.until_pulse(HIGH_US)
    machine.link_events.clear()
    wait_for("the node gives up on MPF", lambda: machine.pulse() == 0)
    assert machine.move(90) == ["ready"], "the lift rested, so it is not lost"
    assert machine.position() == HOME + 90
    machine.until_pulse(HIGH_US)
    assert machine.link_events[:2] == ["disconnected", "connected"]
    assert machine.mpf.variables.get_machine_var("pdled_connected") == 1


def servo_range(machine: Machine) -> None:
    machine.start(gate={"platform_settings": {"min_us": 1300, "max_us": 1600}})
    for position, least, most in ((0.0, 1300, 1310), (1.0, 1590, 1600), (0.5, 1440, 1460)):
        machine.mpf.servos["gate"].go_to_position(position)
        machine.until(f"{least} us", lambda: least <= machine.pulse() <= most)  # noqa: B023


def sweep(machine: Machine, limits: dict[str, float]) -> list[tuple[float, float]]:
    """The seconds since the order, and the share of its way that the servo had gone before then."""
    machine.start(gate={"reset_position": 0.0} | limits)
    machine.until_pulse(LOW_US)
    seen, began = [], time.monotonic()
    machine.mpf.servos["gate"].go_to_position(1.0)

    def arrives() -> bool:
        share = (machine.pulse() - LOW_US) / (HIGH_US - LOW_US)
        seen.append((time.monotonic() - began, share))
        return bool(share > 0.999)

    machine.until("the servo arrives", arrives)
    assert all(a[1] <= b[1] for a, b in zip(seen, seen[1:])), seen
    return seen


def servo_speed(machine: Machine) -> None:
    seen = sweep(machine, {"speed_limit": 0.5})
    assert all(share <= 0.5 * seconds + 0.01 for seconds, share in seen), seen


def servo_acceleration(machine: Machine) -> None:
    seen = sweep(machine, {"acceleration_limit": 1.0})
    assert all(share <= (seconds + 0.04) ** 2 / 2 + 0.01 for seconds, share in seen), seen
    # From rest to rest takes 2 s. Without braking it would be 1.41.
    assert seen[-1][0] > 1.6, seen


def refuses(machine: Machine, gate: str, board: str = "{}") -> None:
    """MPF logs why."""
    with contextlib.suppress(AssertionError):
        machine.start_game(gate=json.loads(gate), board=json.loads(board))
    assert not hasattr(machine, "mpf"), "the game started"


def node_with_version_1(machine: Machine) -> None:
    """A relay refuses what such a node does: any other greeting, and kinds above 4."""
    relay = socket.create_server(("127.0.0.1", 0))
    machine.game_port = relay.getsockname()[1]
    kinds = set()

    async def serve(game: asyncio.StreamReader, to_game: asyncio.StreamWriter) -> None:
        async def answer() -> None:
            with contextlib.closing(to_game), contextlib.suppress(OSError):
                while data := await node.read(4096):
                    to_game.write(data)

        with contextlib.closing(to_game), contextlib.suppress(OSError, EOFError):
            if not (greeting := await game.readline()).startswith(b"PDLED/1 "):
                return to_game.write(b"\x81\x00\x0bno greeting")
            node, to_node = await asyncio.open_connection("127.0.0.1", machine.port)
            to_node.write(greeting)
            answers = asyncio.create_task(answer())
            while not answers.done():
                header = await game.readexactly(3)
                kinds.add(header[0])
                to_node.write(header + await game.readexactly(int.from_bytes(header[1:], "big")))

    machine.start_node()
    machine.start_game()
    server = machine.mpf.clock.loop.run_until_complete(asyncio.start_server(serve, sock=relay))
    assert machine.until_event("ready") == ["ready"]
    assert machine.move(100) == ["ready"]
    assert machine.position() == HOME + 100
    machine.start_node()
    assert machine.until_event("lost") == ["lost"]
    machine.until_pulse(MIDDLE_US)
    assert machine.move(None) == ["ready"]
    assert kinds == {0, 1, 2, 3}
    server.close()


if __name__ == "__main__":
    run_case(Machine, globals())
