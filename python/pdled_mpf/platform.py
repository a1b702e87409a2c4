"""What MPF sees: a platform with the numbers and board settings of a P-ROC's PD-LEDs."""

import asyncio
from typing import Any, NoReturn

from mpf.core.platform import LightsPlatform, ServoPlatform, StepperPlatform
from mpf.core.utility_functions import Util

from . import protocol
from .lights import LONGEST_FADE_S, Channel, Registers
from .link import Link, log
from .motors import Servo, Stepper, StepperSettings

CONFIG_SPEC = f"""
__valid_in__: machine
__type__: config
host: single|str|127.0.0.1
port: single|int|{protocol.PORT}
token: single|str|None
pd_led_boards: dict|int:subconfig(pd_led_boards)|None
"""
BOARDS = 63
CONGESTED_RETRY_S = 0.01


class PdledPlatform(LightsPlatform, ServoPlatform, StepperPlatform):
    """Lights, servos and steppers on a pdled node."""

    def __init__(self, machine: Any) -> None:
        super().__init__(machine)
        self.features["tickless"] = True
        self.configure_logging("pdled")
        self._loop: asyncio.AbstractEventLoop = machine.clock.loop
        validate = machine.config_validator.validate_config
        config = validate("pdled", machine.config.get("pdled") or {})
        # A game that was written for a P-ROC can leave its boards where they are.
        boards = (machine.config.get("p_roc") or {}).get("pd_led_boards") or {}
        self._boards: dict[int, Any] = {
            int(board): validate("pd_led_boards", dict(it or {})) for board, it in boards.items()
        } | dict(config["pd_led_boards"] or {})
        if not all(0 <= board < BOARDS for board in self._boards):
            self._refuse(f"The addresses under pd_led_boards must be below {BOARDS}")
        self._link = Link(config["host"], config["port"], config["token"] or "", self._on_connect)
        self._registers: dict[int, Registers] = {}
        self._channels: list[Channel] = []
        self._servos: list[Servo] = []
        self._tasks: list[asyncio.Task[None]] = []
        self._flush_is_due = False

    @classmethod
    def get_config_spec(cls) -> tuple[str, str]:
        """The `pdled` section."""
        return CONFIG_SPEC, "pdled"

    def __repr__(self) -> str:
        return "<Platform.pdled>"

    def get_info_string(self) -> str:
        """For `mpf hardware scan`."""
        return "Linked to a node" if self._link.connected else "Not linked to a node"

    async def start(self) -> None:
        """Connect in the background, so that the game starts without its node too."""
        self._tasks = [asyncio.create_task(it) for it in (self._link.run(), self._renew_fades())]
        for task in self._tasks:
            task.add_done_callback(Util.raise_exceptions)

    def stop(self) -> None:
        """Darken the lights and hang up, which stops the motors."""
        for channel in self._channels:
            channel.set_fade(0, -1, 0, -1)
        self._send_lights()
        self._link.close()
        for task in self._tasks:
            task.cancel()

    def _refuse(self, message: str) -> NoReturn:
        self.raise_config_error(message, 1)
        raise AssertionError(message)

    def _number(self, number: object, count: int) -> tuple[int, int]:
        board, _, index = (part.strip() for part in str(number).partition("-"))
        if not (board.isdigit() and index.isdigit() and int(board) < BOARDS and int(index) < count):
            self._refuse(f"{number} is not a board and a number below {count}, such as 2-0")
        return int(board), int(index)

    def _motor(self, kind: str, number: str, count: int) -> tuple[int, int]:
        board, index = self._number(number, count)
        if not self._boards.get(board, {}).get(f"use_{kind}_{index}"):
            self._refuse(f"Add `use_{kind}_{index}: true` to board {board} under pd_led_boards")
        return board, index

    def _on_connect(self) -> None:
        for board, config in self._boards.items():
            self._link.send(protocol.setup(board, config))
        for registers in self._registers.values():
            registers.forget_sent()
        self._send_lights()
        for servo in self._servos:
            servo.send_unsent()

    def parse_light_number_to_channels(self, number: str, subtype: str) -> list[dict[str, str]]:
        """`2-0-1-2` is registers 0, 1 and 2 of board 2."""
        board, *registers = str(number).split("-")
        if not registers:
            self._refuse(f"{number} is not a board and its registers, such as 2-0-1-2")
        return [{"number": f"{board}-{register}"} for register in registers]

    def configure_light(
        self, number: str, subtype: str, config: Any, platform_settings: dict[str, Any] | None
    ) -> Channel:
        """Make one emitter."""
        board, register = self._number(number, protocol.REGISTERS)
        if board not in self._registers:
            self._registers[board] = Registers(board)
        inverted = bool((platform_settings or {}).get("polarity"))
        self._channels.append(Channel(self._registers[board], register, inverted))
        return self._channels[-1]

    def light_sync(self) -> None:
        """MPF calls this after every light, so all the changes of one turn go out together."""
        if not self._flush_is_due:
            self._flush_is_due = True
            self._loop.call_soon(self._flush)

    def _flush(self) -> None:
        if self._link.congested:
            self._loop.call_later(CONGESTED_RETRY_S, self._flush)
        else:
            self._flush_is_due = False
            self._send_lights()

    def _send_lights(self) -> None:
        if self._link.connected:
            now = self.machine.clock.get_time()
            boards = self._registers.values()
            self._link.send(b"".join(it for board in boards for it in board.messages(now)))

    async def _renew_fades(self) -> None:
        while True:
            await asyncio.sleep(LONGEST_FADE_S / 2)
            for registers in self._registers.values():
                registers.renew_long_fades(self.machine.clock.get_time())
            self.light_sync()

    async def configure_servo(self, number: str, config: dict[str, Any]) -> Servo:
        """Make one servo."""
        board, index = self._motor("servo", number, 12)
        self._servos.append(Servo(self._link, board, index, self._boards[board]["min_servo_value"]))
        return self._servos[-1]

    def validate_stepper_section(self, stepper: Any, config: Any) -> Any:
        """`configure_stepper` checks the settings, since their defaults depend on the stepper."""
        return config

    async def configure_stepper(self, number: str, config: dict[str, Any] | None) -> Stepper:
        """Make one stepper."""
        steppers = (it for it in self.machine.steppers.values() if it.platform is self)
        device = next(it for it in steppers if it.config["number"] == number)
        travel = device.config["pos_max"] - device.config["pos_min"]
        settings = {
            "speed": 0,
            "acceleration": 0,
            "homing_speed": device.config["homing_speed"] or 0,
            "max_homing_steps": min(travel * 5 // 4, protocol.MAX_STEPS),
        }
        for key, value in (config or {}).items():
            if key not in settings or not str(value).isdigit() or int(value) > protocol.MAX_STEPS:
                self._refuse(
                    f"Stepper {device.name} has `{key}: {value}`. Its platform_settings are "
                    f"{', '.join(settings)}, each from 0 to {protocol.MAX_STEPS}"
                )
            settings[key] = int(value)

        def on_lost(reason: str) -> None:
            log.warning("Stepper %s did not do its move: %s", device.name, reason)
            self.machine.events.post(f"stepper_{device.name}_lost", reason=reason)

        motor = self._motor("stepper", number, 2)
        return Stepper(self._link, motor, StepperSettings(**settings), on_lost)
