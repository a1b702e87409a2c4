"""What a game's frames cost MPF through `pdled`, and through its own platforms.

Usage: benchmark.py PDLED [SECONDS]

It fails if a write or a frame is lost, or if `pdled` costs MPF more processor time.
"""

from __future__ import annotations

import asyncio
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from harness import Node, in_new_process, reserve_port, run_until, start_mpf
from mpf.core.rgb_color import RGBColor

ROUNDS = 3
DMD_BYTES = 128 * 32 * 3


class Load(NamedTuple):
    """Every light changes in every frame."""

    title: str
    fps: int
    # The emitters of each board or strip.
    strips: tuple[int, ...]
    has_dmd: bool


LOADS = (
    Load("2,048 registers of a PD-LED", 60, (2048,), False),
    Load("1,000 lights by OPP's numbers, and a 128 x 32 DMD", 30, (1500, 1500), True),
)


def write_game(folder: Path, load: Load, is_pdled: bool, opc_port: int, serial: str) -> None:
    lights = {}
    for strip, emitters in enumerate(load.strips):
        prefix = strip if not is_pdled else f"0-{strip}" if load.has_dmd else 2
        for first in range(0, emitters, 3):
            keys = {"start_channel": f"{prefix}-{first}", "type": "rgb"[: emitters - first]}
            lights[f"l{strip}_{first}"] = keys
    game: dict[str, Any] = {
        "hardware": {"platform": "virtual", "lights": "pdled" if is_pdled else "openpixel"},
        "mpf": {"default_light_hw_update_hz": load.fps},
        "playfields": {"playfield": {"default_source_device": "None", "tags": "default"}},
        "open_pixel_control": {"host": "127.0.0.1", "port": opc_port},
        "lights": lights,
    }
    if load.has_dmd:
        game["hardware"]["rgb_dmd"] = "pdled" if is_pdled else "smartmatrix"
        game["rgb_dmds"] = {"score": {"fps": load.fps}}
        game["pdled"] = {"light_numbers": "opp"}
        game["smartmatrix"] = {"score": {"port": serial, "baud": 2500000}}
    (folder / "config").mkdir()
    (folder / "config/config.yaml").write_text(f"#config_version=6\n{json.dumps(game, indent=1)}")


def write_board_file(folder: Path, load: Load, is_pdled: bool, opc_port: int) -> None:
    pixels = [-(-emitters // 3) for emitters in load.strips]
    lines = ["link = { listen = 0, timeout_ms = 20000 }", "canvas = { width = 128, height = 32 }"]
    own = 'name = "score", mapping = "canvas"' if is_pdled else f"pixels_per_channel = {pixels}"
    lines.append(f'input = {{ type = "opc", listen = {opc_port}, channel = 0, {own} }}')
    shown = [f'mpf_port = "opp-0-{strip}", length = {it}' for strip, it in enumerate(pixels)]
    if not load.has_dmd:
        lines.append("board = { address = 2 }")
        shown = ["registers = [0, 2047]"]
    segments = ", ".join(f"{{ {keys} }}" for keys in [*shown, "pixels = [0, 4095]"])
    lines.append(
        f'output = {{ name = "leds", type = "spi", hz = 32000000, segment = [{segments}] }}'
    )
    (folder / "board.toml").write_text("\n".join(lines))


async def animate(machine: Any, load: Load, frames: int) -> None:
    start = time.monotonic()
    for frame in range(frames):
        color = RGBColor([frame % 255 + 1] * 3)
        for light in machine.lights.values():
            light.color(color, key="benchmark")
        if load.has_dmd:
            machine.rgb_dmds["score"].update(bytes(color.rgb[:1]) * DMD_BYTES)
        await asyncio.sleep(max(start + (frame + 1) / load.fps - time.monotonic(), 0.001))


def play(node: Node, folder: Path, load: Load, is_pdled: bool, frames: int) -> tuple[float, float]:
    machine = start_mpf(folder, {"pdled": {"port": int(node.state()["link"]["listen"][10:])}})
    # A run of colours follows the two bytes of its address.
    writes_a_frame = sum(2 + emitters for emitters in load.strips)

    def has(count: int) -> bool:
        state = node.state()
        writes = sum(board["writes"] for board in state["boards"].values())
        pictures = state["sources"].get("score", {}).get("frames")
        return bool(writes == (count + 1) * writes_a_frame and pictures == count * load.has_dmd)

    run_until(machine, "the first frame", lambda: not is_pdled or has(0))
    cpu, wall = time.process_time(), time.monotonic()
    machine.clock.loop.run_until_complete(animate(machine, load, frames))
    cpu, wall = time.process_time() - cpu, time.monotonic() - wall
    run_until(machine, "every write and picture came", lambda: not is_pdled or has(frames))
    last = (frames - 1) % 255 + 1
    run_until(machine, "the last frame", lambda: last in node.state()["outputs"]["leds"]["levels"])
    machine.shutdown()
    return cpu / frames * 1000, frames / wall


def measure(binary: str, load: Load, is_pdled: bool, seconds: float) -> tuple[float, float]:
    """MPF's processor time for a frame in ms, and the frames a second that it kept up."""
    far_end, serial = os.openpty()
    # It ends with this process, after MPF's last write.
    subprocess.Popen("cat", stdin=far_end, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    with tempfile.TemporaryDirectory() as scratch, reserve_port() as opc:
        folder, opc_port = Path(scratch), opc.getsockname()[1]
        write_game(folder, load, is_pdled, opc_port, os.ttyname(serial))
        write_board_file(folder, load, is_pdled, opc_port)
        node = Node(binary, folder)
        try:
            return play(node, folder, load, is_pdled, round(load.fps * seconds))
        finally:
            node.kill()


def main() -> None:
    binary, ratios = str(Path(sys.argv[1]).resolve()), []
    seconds = float(sys.argv[2] if len(sys.argv) > 2 else 5)
    for load in LOADS:
        print(f"{load.title}, at {load.fps} frames a second")
        costs: dict[str, list[float]] = {"pdled": [], "MPF's own": []}
        for _ in range(ROUNDS):
            for name, own in costs.items():
                cost, fps = in_new_process(measure, binary, load, name == "pdled", seconds)
                own.append(cost)
                print(f"  {name:10} {cost:6.2f} ms of CPU a frame, {fps:.1f} frames a second")
        ours, theirs = (statistics.median(own) for own in costs.values())
        ratios.append(ours / theirs)
        print(f"  Nothing was lost. pdled costs {ratios[-1]:.2f} of what MPF's own platforms do.")
    sys.exit(max(ratios) > 1)


if __name__ == "__main__":
    main()
