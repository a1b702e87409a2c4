"""Gives the platform the devices that a game has on the hardware that it replaces.

It changes the configuration before MPF makes any device, so a device may go on naming its old
platform.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from .numbers import PLATFORMS

NAME = "pdled"
GROUPS = ("light_stripes", "light_rings", "neoseg_displays")


def _value(device: Mapping[str, Any], key: str) -> Any:
    value = device.get(key)
    return None if str(value).lower() in ("none", "default", "") else value


def _replaced(config: Any, kind: str, device: Mapping[str, Any], listed: list[str]) -> str | None:
    """The platform among `listed` whose numbers a device has."""
    hardware = config["hardware"]
    usual = hardware[kind][0] if hardware[kind][0] != "default" else hardware["platform"][0]
    platform = _value(device, "platform") or usual
    if platform == NAME and listed:
        return listed[0]
    return platform if platform in listed else None


def _lights(config: Any) -> Iterator[dict[str, Any]]:
    """Whatever has a light's or a channel's `platform`."""
    for light in filter(None, (config.get("lights") or {}).values()):
        channels = _value(light, "channels")
        if not channels:
            yield light
        for color in (channels or {}).values():
            yield from color if isinstance(color, list) else [color]
    for section in GROUPS:
        for group in filter(None, (config.get(section) or {}).values()):
            group["light_template"] = group.get("light_template") or {}
            yield group["light_template"]


def lights(config: Any, listed: list[str]) -> None:
    """Take the LEDs, each with its old platform as its `subtype`. Lamps stay on that platform."""
    loaded = [
        name for names in config["hardware"].values() if isinstance(names, list) for name in names
    ]
    for light in _lights(config):
        platform, subtype = _replaced(config, "lights", light, listed), _value(light, "subtype")
        if platform and subtype in (None, "led"):
            light.update(platform=NAME, subtype=platform)
        elif platform and subtype not in PLATFORMS:
            # Away from its machine, a game runs on a virtual platform.
            light["platform"] = (
                platform if platform in loaded else config["hardware"]["platform"][0]
            )


def servos(config: Any, listed: list[str]) -> dict[str, str]:
    """Take the servos, and give each one's old platform."""
    taken = {}
    for name, servo in (config.get("servos") or {}).items():
        if servo and (platform := _replaced(config, "servo_controllers", servo, listed)):
            taken[name] = platform
            servo["platform"] = NAME
    return taken


def led_counts(config: Any, own: Mapping[str, int]) -> dict[str, int]:
    """The LEDs on FAST's ports: as under `pdled`, or else as under the boards that are still listed."""
    counts = {}
    for bus in ("exp", "exp_int"):
        boards = ((config.get("fast") or {}).get(bus) or {}).get("boards") or {}
        for name, board in boards.items():
            for port in (board or {}).get("led_ports") or []:
                if "count" in port:
                    counts[f"{name}-{port['port']}".lower()] = int(port["count"])
    return {**counts, **{port.lower(): count for port, count in own.items()}}
