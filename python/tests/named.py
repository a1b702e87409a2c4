"""A game whose lights, servo and DMD the node knows by name, when either end is late or changes.

Usage: named.py PDLED CASE
"""

from __future__ import annotations

import contextlib
import json
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from harness import Node, reserve_port, run_case, run_until, start_mpf, wait_for

STRIP = '{ name = "ramp", type = "ws281x", mpf_port = "playfield-2", length = 2 }'
GATE = """{ name = "flap", type = "servo", pin = 12, mpf_servo = "gate", min_us = 1000, \
max_us = 2000 }"""
GAME = {
    "mpf": {"report_crashes": "never"},
    "hardware": {"platform": "virtual", "lights": "pdled", "servo_controllers": "pdled"},
    "playfields": {"playfield": {"default_source_device": "None", "tags": "default"}},
    "lights": {"shoot_again": {"number": "playfield-2-2"}, "lamps": {"number": 3, "subtype": "gi"}},
}
SERVO = {"number": "playfield-1", "reset_position": 0.0, "platform_settings": {"max_runtime": 0}}
RED = [0, 0, 0, 0, 255, 0]


class Machine:
    def __init__(self, binary: str, folder: Path) -> None:
        self.binary, self.folder, self.reserved = binary, folder, reserve_port()
        self.port = self.reserved.getsockname()[1]
        self.nodes: list[Node] = []
        self.heard: list[str] = []

    def write_board_file(self, *outputs: str, more: str = "") -> None:
        link = f"link = {{ listen = {self.port}, timeout_ms = 60000 }}"
        (self.folder / "board.toml").write_text(f"{link}\noutput = [{', '.join(outputs)}]\n{more}")

    def start_node(self, *outputs: str, more: str = "") -> None:
        self.write_board_file(*outputs, more=more)
        self.nodes.append(Node(self.binary, self.folder))

    def write_game(self, gate: Any = None, **sections: Any) -> None:
        own = {"port": self.port, "light_numbers": "fast", "servo_numbers": "fast"}
        game = {**GAME, "pdled": own, "servos": {"gate": {**SERVO, **(gate or {})}}, **sections}
        (self.folder / "config").mkdir(exist_ok=True)
        (self.folder / "config/config.yaml").write_text(f"#config_version=6\n{json.dumps(game)}")

    def start_game(self, gate: Any = None, **sections: Any) -> None:
        self.write_game(gate, **sections)
        self.mpf = start_mpf(self.folder, {})
        for event in ("pdled_unwired", "servo_gate_lost"):
            self.mpf.events.add_handler(event, self.hear)

    def hear(self, reason: str, **kwargs: object) -> None:
        self.heard.append(reason)

    def output(self, name: str) -> Any:
        return self.nodes[-1].state()["outputs"].get(name, {})

    def until(self, what: str, is_done: Callable[[], object]) -> None:
        run_until(self.mpf, what, is_done)

    def until_pulse(self, pulse_us: float) -> None:
        self.until(f"{pulse_us} us", lambda: self.output("flap").get("pulse_us") == pulse_us)


def refused(machine: Machine, number: str) -> None:
    """MPF logs why."""
    machine.start_node(STRIP, GATE)
    with contextlib.suppress(AssertionError):
        machine.start_game(lights={"shoot_again": {"number": number}})
    assert not hasattr(machine, "mpf"), "the game started"


def late_node_that_lacks_a_light(machine: Machine) -> None:
    lights = {"shoot_again": {"number": "playfield-2-2"}, "topper": {"number": "cab-1-1"}}
    machine.start_game(lights=lights)
    machine.mpf.lights["shoot_again"].color("red")
    machine.start_node(STRIP, GATE)
    machine.until("the rest is lit", lambda: machine.output("ramp")["levels"] == RED)
    machine.until_pulse(1000)
    assert len(machine.heard) == 1 and "light topper is on cab-1" in machine.heard[0]


def reload_that_adds_a_port_and_a_servo(machine: Machine) -> None:
    machine.start_node(STRIP, GATE)
    machine.start_game()
    machine.mpf.lights["shoot_again"].color("red")
    machine.until_pulse(1000)
    port = STRIP.replace("ramp", "new").replace("-2", "-1").replace("ws281x", "apa102")
    servo = GATE.replace("flap", "axe").replace("gate", "axe").replace("12", "13")
    machine.write_board_file(port.replace("}", ', spi = "spidev1.0" }'), servo, STRIP, GATE)
    machine.nodes[-1].process.send_signal(signal.SIGUSR1)
    machine.until("it is back", lambda: machine.nodes[-1].state()["link"]["connections"] == 2)
    machine.until_pulse(1000)
    machine.until("the light is back", lambda: machine.output("ramp")["levels"] == RED)
    machine.until("the new strip is dark", lambda: not any(machine.output("new")["levels"]))
    assert machine.output("axe")["frames"] == 0, "it had another servo's pulse"


def sweep(machine: Machine, speed: float) -> None:
    machine.until_pulse(1000)
    began = time.monotonic()
    machine.mpf.servos["gate"].go_to_position(1.0)

    def arrives() -> bool:
        share = machine.output("flap")["pulse_us"] / 1000 - 1
        assert 0 <= share <= speed * (time.monotonic() - began + 0.04)
        return bool(share == 1)

    machine.until("the servo arrives", arrives)
    assert machine.heard == []


def ramp_on_the_node(machine: Machine) -> None:
    """The pulses outlast the move, although the game wants them to end sooner."""
    machine.start_node(STRIP, GATE.replace("}", ", speed = 0.5 }"))
    machine.start_game({"platform_settings": {"max_runtime": "1s"}})
    sweep(machine, 0.5)
    machine.until_pulse(0)


def gentler_ramp_in_the_game(machine: Machine) -> None:
    machine.start_node(STRIP, GATE.replace("}", ", speed = 5 }"))
    machine.start_game({"speed_limit": 0.5})
    sweep(machine, 0.5)


def node_restarts_in_mid_move(machine: Machine) -> None:
    slow = GATE.replace("}", ", speed = 0.002 }")
    machine.start_node(STRIP, slow)
    machine.start_game()
    machine.until_pulse(1000)
    machine.mpf.servos["gate"].go_to_position(1.0)
    machine.until("it is on its way", lambda: machine.output("flap")["pulse_us"] > 1002)
    machine.nodes[-1].kill()
    machine.start_node(STRIP, slow)
    machine.until("it goes on", lambda: machine.output("flap")["pulse_us"] > 1003)
    assert machine.output("flap")["pulse_us"] < 1500, "it jumped"


def game_dies(machine: Machine) -> None:
    """A servo that turns for as long as it has pulses must not go on."""
    machine.start_node(STRIP, GATE.replace("}", ", speed = 5 }"))
    machine.start_game()
    machine.until_pulse(1000)
    machine.mpf.hardware_platforms["pdled"]._tasks[0].cancel()
    machine.until_pulse(0)


def dmd(machine: Machine) -> None:
    """It is imported, and is in two halves whose second rows run backwards."""
    with reserve_port() as opc:
        machine.write_game(
            rgb_dmds={"score": {"platform": "pdled", "hardware_brightness": 0.5}},
            displays={"dmd": {"width": 256, "height": 4}},
        )
        init = [machine.binary, "init", "-", "--mpf", ".", "--model", "pi4"]
        text = subprocess.check_output(init, cwd=machine.folder, text=True)
        text = text.replace("7891", str(opc.getsockname()[1]))
        (machine.folder / "board.toml").write_text(
            text.replace("[link]", "[link]\ntimeout_ms = 60000")
        )
        machine.mpf = start_mpf(machine.folder, {})
        frame = bytearray(256 * 4 * 3)
        frame[3 * (3 * 256 + 5)] = 200
        machine.mpf.rgb_dmds["score"].update(bytes(frame))

        def lit() -> list[tuple[int, int]]:
            return [it for it in enumerate(machine.output("score rows 3-4")["levels"]) if it[1]]

        for _ in range(2):
            for node in machine.nodes:
                node.kill()
            machine.nodes.append(Node(machine.binary, machine.folder))
            machine.until("the pixel is shown", lambda: lit() == [(3 * (511 - 5) + 1, 100)])
        machine.mpf.shutdown()
        wait_for("its exit darkens", lambda: not lit())


def scan(machine: Machine) -> None:
    machine.write_game()
    command = [str(Path(sys.executable).with_name("mpf")), "hardware", "scan"]
    said = subprocess.check_output(command, cwd=machine.folder, text=True)
    assert f"127.0.0.1:{machine.port} cannot be asked" in said, said
    machine.start_node(STRIP, GATE)
    said = subprocess.check_output(command, cwd=machine.folder, text=True)
    assert "ramp: ws281x on /dev/spidev0.0, showing MPF's playfield-2" in said, said


if __name__ == "__main__":
    run_case(Machine, globals())
