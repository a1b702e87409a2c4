"""Sends a picture with another project's client: send.py CLIENT PORT HEX.

It keeps sending, or keeps its connection, until standard input closes.
"""

import asyncio
import select
import sys
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

LOOPBACK = "127.0.0.1"


def until_told(send: Callable[[], None]) -> None:
    while not select.select([sys.stdin], [], [], 0.05)[0]:
        send()


def pieces(levels: bytes, size: int) -> list[bytes]:
    return [levels[at : at + size] for at in range(0, len(levels), size)]


def sacn_sender(port: int, universes: list[bytes], *, multicast: bool) -> Any:
    import sacn

    # The library has no setting for the port that it sends to.
    sacn.sending.sender_socket_udp.DEFAULT_PORT = port
    sender = sacn.sACNsender(LOOPBACK, bind_port=0, universeDiscovery=False)
    for number, levels in enumerate(universes, start=1):
        sender.activate_output(number)
        sender[number].multicast = multicast
        sender[number].destination = LOOPBACK
        sender[number].dmx_data = tuple(levels)
    return sender


def sacn_unicast(port: int, levels: bytes) -> None:
    sender = sacn_sender(port, pieces(levels, 510), multicast=False)
    sender.start()
    until_told(lambda: None)
    for number in sender.get_active_outputs():
        sender.deactivate_output(number)
    sender.stop()


def sacn_multicast(port: int, levels: bytes) -> None:
    """One pixel to a universe, with sync packets. For a private network namespace only."""
    sender = sacn_sender(port, pieces(levels, 3), multicast=True)
    until_told(sender.flush)


def artnet(port: int, levels: bytes) -> None:
    """From universe 255, so that both bytes of the number count."""
    from stupidArtnet import StupidArtnet

    senders = [
        (StupidArtnet(LOOPBACK, number, len(piece), port=port), bytearray(piece))
        for number, piece in enumerate(pieces(levels, 510), start=255)
    ]
    syncer = StupidArtnet(LOOPBACK, artsync=True, port=port)

    def frame() -> None:
        for sender, piece in senders:
            sender.send(piece)
        syncer.send_artsync()

    until_told(frame)


async def mpf_opc(port: int, levels: bytes) -> None:
    """Two strips of 100 lights, set once."""
    from mpf.platforms.openpixel import OpenPixelClient, OpenPixelLED

    machine = SimpleNamespace(
        clock=SimpleNamespace(open_connection=asyncio.open_connection, get_time=lambda: 1.0),
        config={"mpf": {"default_light_hw_update_hz": 50}},
        events=SimpleNamespace(add_handler=lambda *_: None),
    )
    client = OpenPixelClient(machine, {"host": LOOPBACK, "port": port})
    await client.connect()
    for strip, piece in enumerate(pieces(levels, 300)):
        for number, level in enumerate(piece):
            light = OpenPixelLED(f"{strip}-{number}", client, False)
            light.set_fade(0, -1, (level + 0.25) / 255, -1)
    client.tick()
    await client.socket_sender.drain()
    sys.stdin.read()


CLIENTS: dict[str, Callable[[int, bytes], None]] = {
    "sacn": sacn_unicast,
    "sacn-multicast": sacn_multicast,
    "artnet": artnet,
    "mpf-opc": lambda port, levels: asyncio.run(mpf_opc(port, levels)),
}

if __name__ == "__main__":
    CLIENTS[sys.argv[1]](int(sys.argv[2]), bytes.fromhex(sys.argv[3]))
