"""An RGB DMD, whose frames go to one of the node's OPC inputs."""

from __future__ import annotations

import asyncio
import contextlib
import struct
from collections.abc import Mapping
from typing import Any

from mpf.platforms.interfaces.dmd_platform import DmdPlatformInterface

from .link import CONNECT_TIMEOUT_S, RETRY_S, log

OPC_HEADER = struct.Struct(">BBH")
MAX_BYTES = 0xFFFF


class Display(DmdPlatformInterface):
    """Sends each frame, unless a newer one comes while the network is still busy."""

    def __init__(self, name: str, host: str) -> None:
        self.name = name
        self._host = host
        self._frame = b""
        self._levels = bytes(range(256))
        self._is_due = asyncio.Event()
        self._task: asyncio.Task[None] | None = None
        self._writer: asyncio.StreamWriter | None = None
        self._channel = 0
        self._wrong_size = 0

    def update(self, data: bytes) -> None:
        """Take a frame, as rows of red, green and blue from the top left."""
        self._frame = data
        self._is_due.set()

    def set_brightness(self, brightness: float) -> None:
        """From 0 to 1."""
        self._levels = bytes(round(it * min(max(brightness, 0), 1)) for it in range(256))
        self._is_due.set()

    def bind(self, described: Mapping[str, Any] | None) -> str | None:
        """Send to this input from now on, and say what is wrong if there is none."""
        self._cancel()
        if not described:
            return f"DMD {self.name} has no `opc` input of its name, with `canvas` mapping"
        self._channel = described["channel"]
        self._task = asyncio.create_task(self._run(described["tcp_port"], described["pixels"]))
        return None

    def stop(self) -> None:
        """Go dark."""
        self._frame = bytes(len(self._frame))
        self._send()
        self._cancel()

    def _cancel(self) -> None:
        if self._task:
            self._task.cancel()
        if self._writer:
            self._writer.close()
        self._task = self._writer = None

    def _send(self) -> None:
        if self._writer and 0 < len(self._frame) <= MAX_BYTES:
            header = OPC_HEADER.pack(self._channel, 0, len(self._frame))
            self._writer.write(header + self._frame.translate(self._levels))

    async def _run(self, port: int, pixels: int) -> None:
        while True:
            with contextlib.suppress(OSError, asyncio.TimeoutError):
                opening = asyncio.open_connection(self._host, port)
                _, self._writer = await asyncio.wait_for(opening, CONNECT_TIMEOUT_S)
                await self._stream(self._writer, pixels)
            await asyncio.sleep(RETRY_S)

    async def _stream(self, writer: asyncio.StreamWriter, pixels: int) -> None:
        while True:
            self._is_due.clear()
            size = len(self._frame) // 3
            if size not in (0, pixels, self._wrong_size):
                log.error("DMD %s has %d pixels, and its zone %d", self.name, size, pixels)
                self._wrong_size = size
            self._send()
            await writer.drain()
            await self._is_due.wait()
