"""Sends OSC with python-osc: send_osc.py PORT JSON, a list of [address, value...] or of such lists.

A list of messages goes as a bundle. A value is JSON's own, or [type tag, value].
"""

import json
import sys
from typing import Any

from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
from pythonosc.osc_message_builder import OscMessageBuilder
from pythonosc.udp_client import UDPClient


def build(packet: list[Any]) -> Any:
    if not isinstance(packet[0], str):
        bundle = OscBundleBuilder(IMMEDIATELY)
        for inner in packet:
            bundle.add_content(build(inner))
        return bundle.build()
    message = OscMessageBuilder(packet[0])
    for value in packet[1:]:
        tag, value = value if isinstance(value, list) else (None, value)
        message.add_arg(float(value) if tag in ("f", "d") else value, tag)
    return message.build()


client = UDPClient("127.0.0.1", int(sys.argv[1]))
for each in json.loads(sys.argv[2]):
    client.send(build(each))
