"""Has the real Home Assistant find a simulated node through mosquitto, and set a zone and a scene.

    micromamba create -y -p ha -c conda-forge python=3.14 pip
    ha/bin/pip install homeassistant
    ha/bin/python tests/art/home_assistant.py --install
    unshare -rn ha/bin/python tests/art/home_assistant.py target/release/pdled

It runs only in a network namespace of its own, so that Home Assistant finds nothing else.
"""

import asyncio
import json
import signal
import socket
import subprocess
import sys
import tempfile
import urllib.request
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import homeassistant

BOARD_FILE = """
canvas = { length = 2, gamma = 1 }
http = { listen = 8080 }
mqtt = { broker = "127.0.0.1", name = "House" }
supply = { max_ma = 2000 }
scene = { name = "Late night", look = [{ zone = "roof", color = "blue" }] }
playlist = { name = "party", on_cue = true, item = { color = "green" } }

[[output]]
type = "spi"
segment = [{ name = "roof", pixels = 0 }, { name = "Mega tree", pixels = 1 }]
"""


def install() -> None:
    """Installs what the integrations that are used here ask for."""
    folder = Path(homeassistant.__file__).parent / "components"
    names = ["mqtt", "http", "network", "zeroconf", "hassio", "file_upload"]
    manifests = [json.loads((folder / name / "manifest.json").read_text()) for name in names]
    wanted = [package for manifest in manifests for package in manifest.get("requirements", [])]
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", *wanted], check=True)


def node_state() -> Any:
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open("http://127.0.0.1:8080/api/state") as reply:
        return json.load(reply)


async def until(what: str, holds: Callable[[], object]) -> None:
    for _ in range(300):
        if await asyncio.to_thread(holds):
            print("ok:", what)
            return
        await asyncio.sleep(0.1)
    raise TimeoutError(what)


async def start(folder: Path) -> Any:
    from homeassistant import (
        bootstrap,
        config_entries,
        core,
        core_config,
        loader,
        setup,
    )

    (folder / "configuration.yaml").touch()
    hass = core.HomeAssistant(str(folder))
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    await core_config.async_process_ha_core_config(hass, {})
    for name in ["homeassistant", "mqtt"]:
        assert await setup.async_setup_component(hass, name, {})
    await hass.async_start()
    flow = await hass.config_entries.flow.async_init("mqtt", context={"source": "user"})
    form = {"broker": "127.0.0.1", "port": 1883}
    form |= {"other_settings": {"set_client_cert": False, "set_ca_cert": "off"}}
    await hass.config_entries.flow.async_configure(flow["flow_id"], form)
    return hass


async def try_out(hass: Any, reload_with: Callable[[str], None]) -> None:
    async def call(service: str, entity: str, **keys: object) -> None:
        keys["entity_id"] = entity
        await hass.services.async_call(entity.split(".")[0], service, keys, blocking=True)

    async def shows(what: str, levels: list[int]) -> None:
        await until(what, lambda: node_state()["outputs"]["spi_1"]["levels"] == levels)

    async def has(entity: str, state: str, **wanted: object) -> None:
        def holds() -> bool:
            found = hass.states.get(entity)
            return bool(
                found and found.state == state and wanted.items() <= found.attributes.items()
            )

        await until(f"{entity} is {state} {wanted}", holds)

    tree = "light.house_mega_tree"
    await has(tree, "off")
    await has("sensor.house_health", "ok")
    await call("turn_on", tree, rgb_color=[255, 0, 0], brightness=51)
    await shows("a colour", [0, 0, 0, 51, 0, 0])
    await has(tree, "on", brightness=51, rgb_color=(255, 0, 0))
    await call("turn_on", "scene.house_late_night")
    await shows("a scene", [0, 0, 255, 51, 0, 0])
    await call("turn_on", tree, color_temp_kelvin=2700)
    await has(tree, "on", color_temp_kelvin=2700)
    await call("turn_on", tree, effect="twinkle")
    await has(tree, "on", effect="twinkle")
    await call("turn_off", "light.house_all")
    await shows("all off", [0] * 6)
    await call("press", "button.house_back_to_schedule")
    await call("press", "button.house_play_party")
    await shows("a playlist", [0, 255, 0] * 2)
    await until("a current", lambda: float(hass.states.get("sensor.house_main_current").state) > 0)
    reload_with(BOARD_FILE.replace("Mega tree", "arch"))
    await has("light.house_arch", "on")
    await until("the old zone is removed", lambda: hass.states.get(tree) is None)


def main(pdled: str) -> None:
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        sys.exit("run it under `unshare -rn`")
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        board, settings = folder / "board.toml", folder / "mosquitto.conf"
        board.write_text(BOARD_FILE)
        settings.write_text("user root\nlistener 1883 127.0.0.1\nallow_anonymous true\n")
        node = subprocess.Popen([pdled, "run", "--simulate", "-c", board])
        stack.callback(node.terminate)
        stack.callback(subprocess.Popen(["mosquitto", "-c", settings]).terminate)

        def reload_with(text: str) -> None:
            board.write_text(text)
            node.send_signal(signal.SIGUSR1)

        async def run() -> None:
            hass = await start(folder)
            try:
                await try_out(hass, reload_with)
            finally:
                await hass.async_stop(force=True)

        asyncio.run(run())


if __name__ == "__main__":
    if sys.argv[1] == "--install":
        install()
    else:
        main(sys.argv[1])
