"""The connection to a node. Nothing here makes its caller wait for the network."""

import asyncio
import logging
from collections.abc import Callable

from . import protocol
from .protocol import Kind, Outcome

CONNECT_TIMEOUT_S = 3.0
RETRY_S = 0.25
HEARTBEAT_S = 0.2
# How long a motor's command waits for the link. After that it is old, and is never sent.
COMMAND_WAIT_S = 2.0
# With more unsent bytes than this, changes of the lights are merged instead of queued.
BACKLOG_BYTES = 16384

log = logging.getLogger("pdled")


class Link:
    """Stays connected to a node, and calls `on_connect` each time that it gets in."""

    def __init__(self, host: str, port: int, token: str, on_connect: Callable[[], None]) -> None:
        self._address = (host, port)
        self._token = token
        self._on_connect = on_connect
        self._writer: asyncio.StreamWriter | None = None
        self._started = asyncio.Event()
        self._up = asyncio.Event()
        self._moves: dict[int, asyncio.Future[Outcome | None]] = {}
        self._last_id = 0
        self._last_warning = ""

    @property
    def connected(self) -> bool:
        """Whether the node has let us in."""
        return self._writer is not None and not self._writer.is_closing()

    @property
    def congested(self) -> bool:
        """Whether more than BACKLOG_BYTES wait to be sent."""
        writer = self._writer
        return writer is not None and writer.transport.get_write_buffer_size() > BACKLOG_BYTES

    def send(self, data: bytes) -> None:
        """Send `data` if the link is up, and otherwise drop it."""
        if self._writer and self.connected:
            self._writer.write(data)

    async def move(self, encode: Callable[[int], bytes]) -> Outcome | None:
        """Send the move that `encode` makes of an id, and await its end. None is a lost link."""
        loop = asyncio.get_running_loop()
        # MPF homes its steppers before it starts its platforms.
        await self._started.wait()
        try:
            if not self._up.is_set():
                await asyncio.wait_for(self._up.wait(), COMMAND_WAIT_S)
        except asyncio.TimeoutError:
            return None
        if not self.connected:
            return None
        move_id = self._last_id = self._last_id % 0xFFFF + 1
        self._moves[move_id] = loop.create_future()
        self.send(encode(move_id))
        try:
            return await self._moves[move_id]
        finally:
            del self._moves[move_id]

    def close(self) -> None:
        """Hang up, at which the node stops the motors."""
        if self._writer:
            self._writer.close()

    async def run(self) -> None:
        """Connect again and again, until cancelled."""
        self._started.set()
        while True:
            try:
                await self._session()
            except (OSError, EOFError, ValueError, asyncio.TimeoutError) as error:
                why = "it hung up" if isinstance(error, EOFError) else str(error) or "no answer"
                if why != self._last_warning:
                    log.warning("No link to the node at %s:%s: %s", *self._address, why)
                self._last_warning = why
            await asyncio.sleep(RETRY_S)

    async def _session(self) -> None:
        opening = asyncio.open_connection(*self._address)
        reader, writer = await asyncio.wait_for(opening, CONNECT_TIMEOUT_S)
        heartbeats = None
        try:
            writer.write(protocol.greeting(self._token))
            kind, body = await asyncio.wait_for(_receive(reader), CONNECT_TIMEOUT_S)
            if kind != Kind.WELCOME:
                raise ValueError("that is not a node's link")
            timeout = int.from_bytes(body, "big") / 1000
            log.info("Linked to the node at %s:%s", *self._address)
            self._writer, self._last_warning = writer, ""
            self._on_connect()
            self._up.set()
            heartbeats = asyncio.create_task(self._send_heartbeats(min(timeout / 4, HEARTBEAT_S)))
            while True:
                kind, body = await asyncio.wait_for(_receive(reader), 3 * timeout)
                if kind == Kind.MOVED and len(body) == 3:
                    self._finish(int.from_bytes(body[:2], "big"), Outcome(body[2]))
        finally:
            if heartbeats:
                heartbeats.cancel()
            self._writer = None
            self._up.clear()
            # A move that is still queued must not reach the node later.
            writer.transport.abort()
            for move_id in self._moves:
                self._finish(move_id, None)

    async def _send_heartbeats(self, interval: float) -> None:
        """It runs on MPF's own loop, so that the motors stop if the game hangs."""
        while True:
            self.send(protocol.HEARTBEAT)
            await asyncio.sleep(interval)

    def _finish(self, move_id: int, outcome: Outcome | None) -> None:
        future = self._moves.get(move_id)
        if future and not future.done():
            future.set_result(outcome)


async def _receive(reader: asyncio.StreamReader) -> tuple[int, bytes]:
    kind, length = protocol.HEADER.unpack(await reader.readexactly(protocol.HEADER.size))
    body = await reader.readexactly(length)
    if kind == Kind.REFUSED:
        raise ConnectionError(f"it says {body.decode(errors='replace')!r}")
    return kind, body
