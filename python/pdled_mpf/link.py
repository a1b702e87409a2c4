"""The connection to a node. Nothing here makes its caller wait for the network."""

from __future__ import annotations

import asyncio
import json
import logging
from collections.abc import Callable
from typing import Any, NamedTuple

from . import protocol
from .protocol import Kind, Location, Motor, Outcome

CONNECT_TIMEOUT_S = 3.0
RETRY_S = 0.25
HEARTBEAT_S = 0.2
# With more unsent bytes than this, changes of the lights are merged instead of queued.
BACKLOG_BYTES = 16384
FAILURES = (OSError, EOFError, ValueError, asyncio.TimeoutError)

log = logging.getLogger("pdled")


class Refused(ConnectionError):
    """The node has hung up, and said why."""


class Session(NamedTuple):
    """A connection that a node has welcomed."""

    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter
    version: int
    timeout_s: float
    description: list[Any]


class Link:
    """Stays connected to a node, and tells of each time that it gets in, or is left without."""

    def __init__(
        self,
        address: tuple[str, int],
        token: str,
        on_connect: Callable[[], None],
        on_disconnect: Callable[[str], None],
    ) -> None:
        self._address = address
        self._token = token
        self._on_connect = on_connect
        self._on_disconnect = on_disconnect
        self._writer: asyncio.StreamWriter | None = None
        self._up = asyncio.Event()
        # The first try has got in, or failed.
        self.has_tried = asyncio.Event()
        # What the last node said of itself. One from before version 3 says nothing.
        self.description: list[Any] = []
        self._version = 0
        self._sessions = 0
        self._answers: dict[int, asyncio.Future[bytes | None]] = {}
        self._last_id = 0
        self._last_warning = ""

    @property
    def connected(self) -> bool:
        """Whether the node has let us in."""
        return self._writer is not None and not self._writer.is_closing()

    def described(self, kind: str) -> dict[str, Any]:
        """The node's ports, servos or displays, by their names in lower case."""
        return {it["name"].lower(): it for it in self.description if it["is"] == kind}

    @property
    def congested(self) -> bool:
        """Whether more than BACKLOG_BYTES wait to be sent."""
        writer = self._writer
        return writer is not None and writer.transport.get_write_buffer_size() > BACKLOG_BYTES

    def send(self, data: bytes) -> None:
        """Send `data` if the link is up, and otherwise drop it."""
        if self._writer and self.connected:
            self._writer.write(data)

    async def wait_until_up(self) -> None:
        """Return when the node has let us in."""
        while not self._up.is_set():
            await self._up.wait()

    async def move(
        self, motor: Motor, steps: int, speed: int, acceleration: int, home: bool
    ) -> Outcome | None:
        """Send a move, once, and await its end. None is a lost link."""
        answer = await self._ask(
            lambda move_id: protocol.move(
                motor,
                steps=steps,
                move_id=move_id,
                home=home,
                speed=speed,
                acceleration=acceleration,
            )
        )
        return Outcome(answer[0]) if answer else None

    async def locate(self, motor: Motor) -> Location | None:
        """Ask until a node answers. None is a motor with no working output."""
        while True:
            await self.wait_until_up()
            if self._version == 1:
                # It cannot say, so any new connection may be to a node that has restarted.
                return Location(-self._sessions, None, False)
            answer = await self._ask(lambda question_id: protocol.locate(motor, question_id))
            if answer is not None:
                return Location(*protocol.LOCATION.unpack(answer)) if answer else None

    async def _ask(self, encode: Callable[[int], bytes]) -> bytes | None:
        """Send the message that `encode` makes of an id, and give the rest of its answer."""
        if not self._writer:
            return None
        # A long move keeps its id while the others go round.
        while (asked := self._last_id % 0xFFFF + 1) in self._answers:
            self._last_id = asked
        self._last_id = asked
        self._answers[asked] = asyncio.get_running_loop().create_future()
        self.send(encode(asked))
        try:
            return await self._answers[asked]
        finally:
            del self._answers[asked]

    def close(self) -> None:
        """Hang up, at which the node stops the motors."""
        if self._writer:
            self._writer.close()

    async def run(self) -> None:
        """Connect again and again, until cancelled."""
        while True:
            try:
                await self._serve(await _connect(self._address, self._token))
            except FAILURES as error:
                why = _cause(error)
                if why != self._last_warning:
                    log.warning("No link to the node at %s:%s: %s", *self._address, why)
                if not self._last_warning:
                    self._on_disconnect(why)
                self._last_warning = why
            self.has_tried.set()
            await asyncio.sleep(RETRY_S)

    async def visit(self) -> list[Any]:
        """The node's description, for a link that is not running. A failure is a ConnectionError."""
        try:
            session = await _connect(self._address, self._token)
        except FAILURES as error:
            raise ConnectionError(_cause(error)) from error
        session.writer.close()
        return session.description

    async def _serve(self, session: Session) -> None:
        reader, writer, self._version, timeout, self.description = session
        heartbeats = asyncio.create_task(self._send_heartbeats(min(timeout / 4, HEARTBEAT_S)))
        try:
            log.info("Linked to the node at %s:%s", *self._address)
            self._writer, self._last_warning = writer, ""
            self._sessions += 1
            self._on_connect()
            self._up.set()
            self.has_tried.set()
            while True:
                kind, body = await asyncio.wait_for(_receive(reader), 3 * timeout)
                if kind in (Kind.MOVED, Kind.LOCATED):
                    self._finish(int.from_bytes(body[:2], "big"), body[2:])
        finally:
            heartbeats.cancel()
            self._writer = None
            self._up.clear()
            # A move that is still queued must not reach the node later.
            writer.transport.abort()
            for asked in self._answers:
                self._finish(asked, None)

    async def _send_heartbeats(self, interval: float) -> None:
        """It runs on MPF's own loop, so that the motors stop if the game hangs."""
        while True:
            self.send(protocol.HEARTBEAT)
            await asyncio.sleep(interval)

    def _finish(self, asked: int, answer: bytes | None) -> None:
        future = self._answers.get(asked)
        if future and not future.done():
            future.set_result(answer)


def _cause(error: Exception) -> str:
    return "it hung up" if isinstance(error, EOFError) else str(error) or "no answer"


async def _connect(address: tuple[str, int], token: str) -> Session:
    """With the newest version that the node has."""
    for version in protocol.VERSIONS:
        reader, writer = await asyncio.wait_for(
            asyncio.open_connection(*address), CONNECT_TIMEOUT_S
        )
        try:
            writer.write(protocol.greeting(version, token))
            welcome = await asyncio.wait_for(_welcome(reader), CONNECT_TIMEOUT_S)
            return Session(reader, writer, version, *welcome)
        except BaseException as error:
            writer.transport.abort()
            if not isinstance(error, Refused) or str(error) != protocol.NO_GREETING:
                raise
    raise Refused(protocol.NO_GREETING)


async def _welcome(reader: asyncio.StreamReader) -> tuple[float, list[Any]]:
    description: list[Any] = []
    while True:
        kind, body = await _receive(reader)
        if kind == Kind.WELCOME:
            return int.from_bytes(body, "big") / 1000, description
        if kind != Kind.DESCRIBED:
            raise ValueError("that is not a node's link")
        description.append(json.loads(body))


async def _receive(reader: asyncio.StreamReader) -> tuple[int, bytes]:
    kind, length = protocol.HEADER.unpack(await reader.readexactly(protocol.HEADER.size))
    body = await reader.readexactly(length)
    if kind == Kind.REFUSED:
        raise Refused(body.decode(errors="replace"))
    return kind, body
