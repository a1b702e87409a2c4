"""Plays a game through the platform, and compares the virtual chips with MPF's own objects.

Usage: play_game.py PDLED
"""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from harness import Node, in_new_process, run_until, start_mpf, state, wait_for

# Where the importer puts the virtual limit switch.
HOME = -100


def lights_agree(mpf: Any, url: str) -> bool:
    names = ["shoot_again", *(f"ramp_light_{index}" for index in range(4))]
    colors = [mpf.lights[name].get_color() for name in names]
    chain = [level for it in colors for level in (it.green, it.red, it.blue)]
    start = [255 - level for level in mpf.lights["start"].get_color().rgb]
    outputs = state(url)["outputs"]
    shown = [outputs[it]["levels"] for it in ("board 2 ws281x_0", "board 2 outputs 0-2")]
    return shown == [chain, start]


class Cabinet:
    """Both ends."""

    def __init__(self, binary: str, folder: Path) -> None:
        self.binary, self.folder = binary, folder
        init = [binary, "init", "-", "--mpf", ".", "--model", "pi4"]
        text = subprocess.check_output(init, cwd=folder, text=True)
        # The platform alone must bring the lights back, and a busy machine must not time out.
        text = text.replace("keep_levels = true", "").replace(
            "[link]", "[link]\ntimeout_ms = 20000"
        )
        (folder / "board.toml").write_text(text)
        self.node = Node(binary, folder, "--link", "0")
        self.port = self.node.state()["link"]["listen"].split(":")[1]
        self.events: list[str] = []

    def start_game(self) -> None:
        self.mpf = start_mpf(self.folder, {"pdled": {"port": int(self.port)}})
        for event in ("ready", "lost"):
            self.mpf.events.add_handler(f"stepper_lift_{event}", self.note, what=event)
        self.until("MPF connects", lambda: self.node.state()["link"]["master"])

    def note(self, what: str, **kwargs: object) -> None:
        self.events.append(what)

    def until(self, what: str, is_done: Any) -> None:
        run_until(self.mpf, what, is_done)

    def output(self, name: str) -> Any:
        return self.node.state()["outputs"][name]

    def fades(self) -> Any:
        return self.node.state()["boards"]["2"]["fades"]

    def lights_agree(self) -> bool:
        return lights_agree(self.mpf, self.node.url)

    def move(self, position: int | None) -> list[str]:
        """Move the lift, or home it, and give the events up to its `ready`."""
        self.events.clear()
        if position is None:
            self.mpf.events.post("home_lift")
        else:
            self.mpf.steppers["lift"].move_to_position(position)
        self.until("the lift is ready", lambda: "ready" in self.events)
        return self.events


def play(cabinet: Cabinet) -> None:
    cabinet.start_game()
    lights = cabinet.mpf.lights
    cabinet.until("the start is dark", cabinet.lights_agree)

    cabinet.mpf.events.post("attract")
    cabinet.until("the show ends", lambda: lights["ramp_light_3"].get_color().rgb == (255, 165, 0))
    cabinet.until("the show's last step is shown", cabinet.lights_agree)

    lights["ramp_light_0"].color("blue", fade_ms=200_000, priority=9, key="slow")
    fades = cabinet.fades
    cabinet.until("the node does the fade", lambda: fades().get("105", {}).get("target") == 255)
    lights["ramp_light_0"].remove_from_stack_by_key("slow", fade_ms=0)
    cabinet.until("the fade is cancelled", lambda: cabinet.lights_agree() and not fades())

    # MPF's level for the end of the range is 255, and a pulse is level x 300 ticks of 32 MHz.
    cabinet.mpf.servos["gate"].go_to_position(1.0)
    cabinet.until("the servo moves", lambda: abs(cabinet.output("gate")["pulse_us"] - 2390.6) < 1)

    assert cabinet.move(None) == ["ready"]
    assert cabinet.output("lift")["position"] == HOME
    assert cabinet.move(250) == ["ready"]
    assert cabinet.output("lift")["position"] == HOME + 250, "MPF heard of the end too soon"

    # The node dies in mid-move.
    cabinet.events.clear()
    cabinet.mpf.steppers["lift"].move_to_position(100_000)
    cabinet.until("the lift moves", lambda: cabinet.output("lift")["position"] > HOME + 250)
    cabinet.node.kill()
    cabinet.until("MPF learns of it", lambda: cabinet.events == ["lost", "ready"])
    lights["shoot_again"].color("purple", priority=9)
    cabinet.node = Node(cabinet.binary, cabinet.folder, "--link", cabinet.port)
    cabinet.until("the lights are sent again", cabinet.lights_agree)
    assert cabinet.move(50) == ["lost", "ready"]
    assert cabinet.output("lift")["position"] == 0
    assert cabinet.move(None) == ["ready"]
    assert cabinet.move(500) == ["ready"]
    assert cabinet.output("lift")["position"] == HOME + 500

    # The switch is now further away than homing may go.
    assert cabinet.move(None) == ["lost", "ready"]
    assert cabinet.output("lift")["position"] == HOME + 100

    # MPF dies with its lights on.
    cabinet.mpf.hardware_platforms["pdled"]._tasks[0].cancel()
    cabinet.until("the link is free", lambda: not cabinet.node.state()["link"]["master"])
    assert cabinet.lights_agree()
    in_new_process(second_game, cabinet.folder, cabinet.node.url, int(cabinet.port))
    assert cabinet.output("lift")["position"] == HOME + 100
    in_new_process(home_with_a_long_range, cabinet.folder, cabinet.node.url, int(cabinet.port))
    cabinet.mpf.shutdown()


def second_game(folder: Path, url: str, port: int) -> None:
    mpf = start_mpf(folder, {"pdled": {"port": port}})
    mpf.lights["ramp_light_2"].color("cyan")
    run_until(mpf, "only the new game is shown", lambda: lights_agree(mpf, url))
    mpf.shutdown()
    wait_for(
        "its exit darkens", lambda: not any(state(url)["outputs"]["board 2 ws281x_0"]["levels"])
    )


def home_with_a_long_range(folder: Path, url: str, port: int) -> None:
    """The lift's range is more steps than one move may have."""
    lift = {
        "number": "2-0",
        "homing_direction": "counterclockwise",
        "reset_events": None,
        "pos_max": 2_000_000,
    }
    mpf = start_mpf(folder, {"pdled": {"port": port}, "steppers": {"lift": lift}})
    run_until(mpf, "the lift is home", lambda: state(url)["outputs"]["lift"]["position"] == HOME)
    mpf.shutdown()


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(Path(__file__).parent / "game", Path(scratch) / "game"))
        cabinet = Cabinet(sys.argv[1], folder)
        try:
            play(cabinet)
        finally:
            cabinet.node.kill()
            print(cabinet.node.log.read_text(), file=sys.stderr)


if __name__ == "__main__":
    main()
