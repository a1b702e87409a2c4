"""MPF's own platforms for other makers' hardware, each with a stand-in where its wire would be.

They say where that hardware would show a level, by the names that the manual gives its ports.
"""

from __future__ import annotations

import json
import logging
from collections import defaultdict
from typing import Any
from unittest.mock import MagicMock

from mpf.platforms import fadecandy, i2c_servo_controller, openpixel, pololu_maestro
from mpf.platforms.fast import fast, fast_defines
from mpf.platforms.opp import opp

# A level, by its port and its place on that wire.
Lit = dict[tuple[str, int], float]
# WS2812s take green first, and FAST's and FadeCandy's firmware sees to that.
GRB = (1, 0, 2)


class Quiet:
    async def start(self) -> None:
        pass

    def stop(self) -> None:
        pass

    def tick(self) -> None:
        pass

    async def get_hw_switch_states(self, *_: object) -> dict[str, bool]:
        return {}


class Fast(Quiet, fast.FastHardwarePlatform):
    async def initialize(self) -> None:
        self.wire = MagicMock(platform=self, log=logging.getLogger("wire"))
        if not hasattr(self, "exp_boards_by_name"):
            self.net_connection = self.rgb_connection = self.wire
            self.flag_led_tick_registered = True
            return
        from mpf.platforms.fast.fast_exp_board import FastExpansionBoard

        self.serial_connections = defaultdict(MagicMock)
        for bus in filter(None, (self.config["exp"], self.config.get("exp_int"))):
            for name, keys in bus["boards"].items():
                usual = fast_defines.EXPANSION_BOARD_FEATURES[keys["model"]]["default_address"]
                board = FastExpansionBoard(name, self.wire, keys["address"] or usual, keys)
                self.register_expansion_board(board)

    def lit(self) -> Lit:
        lit = {}
        for led in getattr(self, "fast_rgb_leds", getattr(self, "fast_leds", {})).values():
            port, place = divmod(int(led.number, 16), 64)
            lit.update(_pixel(f"nano-{port + 1}", place, bytes.fromhex(led.current_color)))
        for led in getattr(self, "fast_exp_leds", {}).values():
            place = int(led.number[3:], 16)
            board = led.breakout_board
            usual = [{"port": 4 * int(board.index) + it, "count": 32} for it in (1, 2, 3, 4)]
            for port in board._led_ports() if hasattr(board, "_led_ports") else usual:
                if 0 <= place < port["count"]:
                    name = f"{led.exp_board.name}-{port['port']}"
                    lit.update(_pixel(name, place, bytes.fromhex(led.current_color)))
                place -= port["count"]
        return lit

    def pulse(self, servo: Any) -> tuple[float, float]:
        """In microseconds, and the step in which it can be set."""
        setups = (call.args[0] for call in self.wire.send_with_confirmation.call_args_list)
        own = f"EM@{servo.base_address}:{servo.servo_index},"
        low, high = (
            int(it, 16) for it in next(filter(lambda it: own in it, setups)).split(",")[3:5]
        )
        step = (high - low) / 255
        return low + step * int(self.wire.send_and_forget.call_args.args[0].split(",")[1], 16), step


class Opp(Quiet, opp.OppHardwarePlatform):
    async def initialize(self) -> None:
        self._light_system = MagicMock()
        self.sent: list[bytes] = []
        self.channels: list[Any] = []
        # Every chain and card is there.
        self.neo_card_dict = self.matrix_light_cards = self.opp_connection = MagicMock()
        self.opp_connection.__contains__.return_value = True
        self.serial_connections = {MagicMock(chain_serial="0")}

    def configure_light(self, *arguments: Any) -> Any:
        self.channels.append(super().configure_light(*arguments))
        return self.channels[-1]

    async def configure_servo(self, number: str, config: Any) -> Any:
        self.opp_inputs = [MagicMock(chain_serial=number.split("-")[0], mask=0xFF00)]
        return await super().configure_servo(number, config)

    def send_to_processor(self, chain_serial: str, message: bytes) -> None:
        self.sent.append(message)

    def light_sync(self) -> None:
        pass

    def lit(self) -> Lit:
        leds = (it for it in self.channels if it.pixel_num < 0x1000)
        return {
            (f"opp-{it.chain_serial}-{it.addr}", it.pixel_num): 255 * it._current_fade[2]
            for it in leds
        }

    def pulse(self, servo: Any) -> tuple[float, float]:
        return 10 * self.sent[-1][8], 10


class Server:
    """An OPC server's end of the socket."""

    def __init__(self) -> None:
        self.pixels: dict[int, bytes] = {}
        self.color = {"gamma": 1, "whitepoint": [1, 1, 1]}

    def write(self, message: bytes) -> None:
        if message[1] == 0:
            self.pixels[message[0]] = message[4:]
        elif message[4:8] == b"\0\1\0\1":
            self.color = json.loads(message[8:])

    def lit(self, name: str, connector: int | None) -> Lit:
        """With fcserver's curve."""
        gamma, white = self.color["gamma"], self.color["whitepoint"]
        white = white if len(white) == 3 else [1, 1, 1]
        lit = {}
        for channel, levels in self.pixels.items():
            for pixel in range(len(levels) // 3):
                own = zip(levels[3 * pixel :], white)
                rgb = [255 * (level / 255 * factor) ** gamma for level, factor in own]
                port = f"{name}-{channel}" + (f"-{pixel // connector}" if connector else "")
                lit.update(_pixel(port, pixel % connector if connector else pixel, rgb))
        return lit


class OpenPixel(Quiet, openpixel.OpenpixelHardwarePlatform):
    CLIENT, NAME, CONNECTOR = openpixel.OpenPixelClient, "opc", None

    async def _setup_opc_client(self) -> None:
        self.opc_client = self.CLIENT(self.machine, self.machine.config["open_pixel_control"])
        self.opc_client.socket_sender, self.opc_client.max_fade_ms = Server(), 0

    def lit(self) -> Any:
        self.opc_client.tick()
        return self.opc_client.socket_sender.lit(self.NAME, self.CONNECTOR)


class FadeCandy(OpenPixel):
    CLIENT, NAME, CONNECTOR = fadecandy.FadeCandyOPClient, "fadecandy", 64

    async def _setup_opc_client(self) -> None:
        await super()._setup_opc_client()
        self.opc_client.set_global_color_correction()


class Maestro(Quiet, pololu_maestro.PololuMaestroHardwarePlatform):
    async def initialize(self) -> None:
        self.serial = MagicMock()

    def value(self, command: int, servo: Any) -> int:
        sent = (call.args[0] for call in reversed(self.serial.write.call_args_list))
        low, high = next(it for it in sent if tuple(it[2:4]) == (command, servo.number))[4:]
        return int(low + 128 * high)

    def pulse(self, servo: Any) -> tuple[float, float]:
        return self.value(4, servo) / 4, 0.25


class Pca9685(Quiet, i2c_servo_controller.I2CServoControllerHardwarePlatform):
    async def initialize(self) -> None:
        self.chip = MagicMock()

        async def configure_i2c(_: str) -> Any:
            return self.chip

        self.platform = MagicMock(configure_i2c=configure_i2c)

    def pulse(self, servo: Any) -> tuple[float, float]:
        """The datasheet's step is the prescaler and one, over 25 MHz."""
        written = dict(call.args for call in self.chip.i2c_write8.call_args_list)
        step, off = (written[0xFE] + 1) / 25, 8 + 4 * servo.number
        return step * (written[off] + 256 * written[off + 1]), step


def _pixel(port: str, place: int, rgb: Any) -> Lit:
    return {(port, 3 * place + offset): rgb[color] for offset, color in enumerate(GRB)}


STAND_INS = {
    "fast": Fast,
    "opp": Opp,
    "openpixel": OpenPixel,
    "fadecandy": FadeCandy,
    "pololu_maestro": Maestro,
    "i2c_servo_controller": Pca9685,
}
