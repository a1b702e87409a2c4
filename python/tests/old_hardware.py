"""Runs a game on MPF's own platforms, and then on a node with the lines that `init` asks for.

Usage: old_hardware.py PDLED CONFIG [LINES]

Each light must come to the same places on the same ports, and each servo get the same pulses. LINES
are more for the second run. The game's switches, coils and modes are left out.
"""

from __future__ import annotations

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from harness import Node, in_new_process, reserve_port, run_until, start_mpf
from makers import STAND_INS, Lit
from mpf._version import __config_version__
from mpf.core.config_loader import YamlMultifileConfigLoader
from mpf.core.utility_functions import Util
from ruamel.yaml import YAML

# Each emitter has a level of its own, also where white takes over what the others share.
COLOR = (250, 200, 120)
POSITIONS = (0.0, 0.37, 0.371, 1.0)
KEPT = "hardware fast opp fadecandy pololu_maestro servo_controllers lights light_stripes light_rings servos"
SERVO_KEYS = "number platform platform_settings servo_min servo_max speed_limit acceleration_limit"


def read_game(config: Path) -> dict[str, Any]:
    loader = YamlMultifileConfigLoader(str(config.parent.parent), [config.name], False, False)
    whole = loader._load_mpf_machine_config(loader._load_config_spec())
    game = json.loads(json.dumps({key: whole[key] for key in KEPT.split() if whole.get(key)}))
    kinds = ("platform", "driverboards", "lights", "servo_controllers")
    game["hardware"] = {key: it for key, it in game["hardware"].items() if key in kinds}
    lights = game.get("lights", {}).items()
    game["lights"] = {name: it for name, it in lights if it.get("platform") != "drivers"}
    # MPF has put its own before a list, and will do so again.
    if isinstance(game["fadecandy"]["whitepoint"], list):
        game["fadecandy"]["whitepoint"] = game["fadecandy"]["whitepoint"][3:] or "1, 1, 1"
    for name, servo in game.get("servos", {}).items():
        game["servos"][name] = {key: servo[key] for key in SERVO_KEYS.split() if key in servo}
        game["servos"][name]["reset_events"] = "None"
    game["playfields"] = {"playfield": {"default_source_device": "None", "tags": "default"}}
    return dict(game)


def write_game(folder: Path, game: dict[str, Any]) -> None:
    (folder / "config").mkdir(exist_ok=True)
    text = f"#config_version={__config_version__}\n{json.dumps(game, indent=1)}"
    (folder / "config/config.yaml").write_text(text)


def start(folder: Path, replaced: set[str], sections: dict[str, Any]) -> Any:
    platforms = {name: f"makers.{STAND_INS[name].__name__}" for name in replaced}
    return start_mpf(folder, sections, platforms)


def on_old_hardware(folder: Path) -> tuple[dict[str, Lit], dict[str, Any]]:
    mpf = start(folder, set(STAND_INS), {})
    makers = [it for it in mpf.hardware_platforms.values() if hasattr(it, "lit")]
    lights, servos = {}, {}
    for light in mpf.lights.values():
        light.color(COLOR, fade_ms=0, key="test")
        lights[light.name] = {at: it for maker in makers for at, it in maker.lit().items() if it}
        light.remove_from_stack_by_key("test", fade_ms=0)
    for servo in mpf.servos.values():
        for position in POSITIONS if hasattr(servo.platform, "pulse") else ():
            servo.go_to_position(position)
            servos.setdefault(servo.name, []).append(servo.platform.pulse(servo.hw_servo))
    return lights, servos


def agree(old: Lit, node: Node) -> bool:
    outputs = node.state()["outputs"].items()
    new = {(name, at): it for name, own in outputs for at, it in enumerate(own.get("levels", []))}
    # MPF rounds a level down, and a gamma may make more of that.
    return all(abs(old.get(at, 0) - new.get(at, -9)) < 3 for at in {*old, *new})


def on_node(binary: str, folder: Path, sections: Any, lights: Any, servos: Any) -> None:
    node = Node(binary, folder)
    try:
        mpf = start(folder, set(STAND_INS) - {"fadecandy", "openpixel"}, sections)
        for name, old in lights.items():
            mpf.lights[name].color(COLOR, fade_ms=0, key="test")
            run_until(mpf, f"{name} is at {old}", lambda: agree(old, node))  # noqa: B023
            mpf.lights[name].remove_from_stack_by_key("test", fade_ms=0)
        for name, pulses in servos.items():
            check_servo(mpf, node, name, pulses)
        mpf.shutdown()
    finally:
        node.kill()


def check_servo(mpf: Any, node: Node, name: str, pulses: list[tuple[float, float]]) -> None:
    """The old controller rounds down to its step. The node has no such steps."""
    # The first two have pins, and any more the steps of a PCA9685.
    seen, slack = [-1.0], 0.01 if name in sorted(it.name for it in mpf.servos.values())[:2] else 5
    for position, (old, step) in zip(POSITIONS, pulses):

        def arrives() -> bool:
            output = node.state()["outputs"][name]
            pulse = output["pulse_us"]
            is_there = old - slack <= pulse <= old + step + slack  # noqa: B023
            is_new = pulse != seen[-1] or slack > 1
            return bool(is_there and is_new and not output.get("motor", {}).get("moving"))

        mpf.servos[name].go_to_position(position)
        run_until(mpf, f"{name} has {old} us", arrives)
        seen.append(node.state()["outputs"][name]["pulse_us"])


def main() -> None:
    binary, config, *lines = sys.argv[1:]
    game = in_new_process(read_game, Path(config).resolve())
    with tempfile.TemporaryDirectory() as scratch, reserve_port() as link, reserve_port() as opc:
        folder = Path(scratch)
        write_game(folder, game)
        lights, servos = in_new_process(on_old_hardware, folder)

        game = Util.dict_merge(game, YAML(typ="safe").load("\n".join(lines) or "{}"))
        game["open_pixel_control"] = {"host": "127.0.0.1", "port": opc.getsockname()[1]}
        write_game(folder, game)
        init = [binary, "init", "board.toml", "--mpf", ".", "--model", "pi4"]
        said = subprocess.check_output(init, cwd=folder, text=True)
        asked = re.findall(r"^  (hardware:|pdled:|  \w+: .*)$", said, re.MULTILINE)
        assert len(asked) <= 7, said
        game = Util.dict_merge(game, YAML(typ="safe").load("\n".join(asked) or "{}"), False)
        write_game(folder, game)
        subprocess.check_output([binary, "check", "board.toml", "--mpf", "."], cwd=folder)

        board_file, port = folder / "board.toml", link.getsockname()[1]
        text = board_file.read_text().replace("0.0.0.0", "127.0.0.1")
        board_file.write_text(text.replace("listen = 7563", f"timeout_ms = 20000\nlisten = {port}"))
        sections = {"pdled": {"port": port}} if "pdled" in game else {}
        in_new_process(on_node, binary, folder, sections, lights, servos)
    print(f"{sum(map(bool, lights.values()))} lights and {len(servos)} servos agree")


if __name__ == "__main__":
    main()
