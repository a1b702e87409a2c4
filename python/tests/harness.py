"""Real MPF in this process, on real time, and a simulated node beside it."""

from __future__ import annotations

import asyncio
import json
import logging
import multiprocessing
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from mpf.core.config_loader import YamlMultifileConfigLoader
from mpf.core.machine import MachineController

TIMEOUT_S = 60


class Node:
    """`pdled run --simulate`, on the board file in `folder`."""

    def __init__(self, binary: str, folder: Path, *options: str) -> None:
        self.log = folder / "node.log"
        command = [binary, "run", "--simulate", "-c", "board.toml", "--http", "0", *options]
        environment = os.environ | {"RUNTIME_DIRECTORY": str(folder)}
        with self.log.open("w") as log:
            self.process = subprocess.Popen(command, cwd=folder, stderr=log, env=environment)
        deadline = time.monotonic() + TIMEOUT_S
        while "node ready" not in (text := self.log.read_text()):
            assert self.process.poll() is None and time.monotonic() < deadline, text
            time.sleep(0.01)
        self.url = re.findall(r"serving (http://\S+)", text)[0]

    def state(self) -> Any:
        """The state JSON."""
        return state(self.url)

    def kill(self) -> None:
        """End it with no warning."""
        self.process.kill()
        self.process.wait()


def state(url: str) -> Any:
    """The state JSON of the node at `url`."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"{url}/api/state", timeout=TIMEOUT_S) as answer:
        return json.load(answer)


def in_new_process(function: Callable[..., Any], *arguments: object) -> Any:
    """MPF starts only once in a process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def reserve_port() -> socket.socket:
    """Bound but not listening: it refuses callers, and no other test is given its port."""
    reserved = socket.socket()
    reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    reserved.bind(("127.0.0.1", 0))
    return reserved


def start_mpf(
    folder: Path, sections: dict[str, dict[str, Any]], platforms: dict[str, str] | None = None
) -> Any:
    """Start the game in `folder`, with some keys of its sections, and some platforms, changed."""
    config = YamlMultifileConfigLoader(str(folder), ["config"], False, False).load_mpf_config()
    for name, keys in sections.items():
        config.get_machine_config().setdefault(name, {}).update(keys)
    config.get_machine_config()["mpf"]["platforms"].update(platforms or {})
    logging.basicConfig(force=True)
    # Its server would take a fixed port.
    config.get_machine_config()["bcp"] = {"servers": {}, "connections": {}}
    # Every option of the command line is off.
    machine = MachineController(defaultdict(bool), config)
    # MPF 0.56 has the other spelling.
    initialize = getattr(machine, "initialize_mpf", None) or machine.initialise_mpf
    assert initialize(), "MPF did not start"
    return machine


def run_until(machine: Any, what: str, is_done: Callable[[], object]) -> None:
    """Run MPF until `is_done`."""
    deadline = time.monotonic() + TIMEOUT_S
    while not is_done():
        assert time.monotonic() < deadline, f"timed out before {what}"
        machine.clock.loop.run_until_complete(asyncio.sleep(0.02))


def wait_for(what: str, is_done: Callable[[], object]) -> None:
    """The same, with no MPF to run."""
    deadline = time.monotonic() + TIMEOUT_S
    while not is_done():
        assert time.monotonic() < deadline, f"timed out before {what}"
        time.sleep(0.02)


def run_case(make_machine: Callable[[str, Path], Any], cases: dict[str, Any]) -> None:
    """Run the case that the command line names, and print its last node's log."""
    binary, case, *arguments = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch:
        machine = make_machine(binary, Path(scratch))
        try:
            cases[case](machine, *arguments)
        finally:
            for node in machine.nodes[-1:]:
                node.kill()
                print(node.log.read_text(), file=sys.stderr)
