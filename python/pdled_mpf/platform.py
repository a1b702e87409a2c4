"""What MPF sees: a platform that takes the numbers of PD-LEDs, or of the hardware that it replaces."""

from __future__ import annotations

import asyncio
import contextlib
import math
from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn

from mpf._version import __config_version__
from mpf.core.platform import LightsPlatform, RgbDmdPlatform, ServoPlatform, StepperPlatform
from mpf.core.utility_functions import Util

from . import controllers, numbers, protocol, takeover
from .display import Display
from .lights import LONGEST_FADE_S, Channel, Registers
from .link import Link, log
from .ports import Ports
from .protocol import Motor
from .servo import NamedServo, Servo, ServoSettings
from .stepper import Stepper, StepperSettings

CONFIG_SPEC = f"""
__valid_in__: machine
__type__: config
host: single|str|127.0.0.1
port: single|int|{protocol.PORT}
token: single|str|None
pd_led_boards: dict|int:subconfig(pd_led_boards)|None
light_numbers: list|str|None
servo_numbers: list|str|None
led_counts: dict|str:int|None
"""
BOARDS = 63
CONGESTED_RETRY_S = 0.01
CHECK_MOTORS_S = 0.2
# A game waits this long at its start to hear whether its numbers fit the node.
FIRST_TRY_S = 1.0
MOST_FAULTS_NAMED = 10
OTHER_NUMBERS = ". For another platform's numbers, name it as `{}_numbers` under `pdled:`"
SERVO_TICKS_PER_US = 32
# A board's other numbers have 16 bits.
BOARD_LIMITS = {"min_servo_value": 255, "max_servo_value": 1023}
# These are the keys of MPF's FAST platform, so they have its defaults.
SERVO_RANGE_US = {"min_us": 1000, "max_us": 2000}
SERVO_ADVICE = {"home_us": "reset_position", "max_runtime": "stop_timeout_after_last_move"}


class PdledPlatform(LightsPlatform, RgbDmdPlatform, ServoPlatform, StepperPlatform):
    """Lights, servos, steppers and DMDs on a pdled node."""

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
        }
        self._boards.update(config["pd_led_boards"] or {})
        self._config = config
        takeover.lights(machine.config, config["light_numbers"])
        self._controllers = takeover.servos(machine.config, config["servo_numbers"])
        counts = takeover.led_counts(machine.config, config["led_counts"] or {})
        self._ports = Ports(numbers.Numbering(counts, is_old=int(__config_version__) < 6))
        address, token = (config["host"], config["port"]), config["token"] or ""
        self._link = Link(address, token, self._on_connect, self._on_disconnect)
        self._registers: dict[int, Registers] = {}
        self._channels: list[Channel] = []
        self._servos: list[Servo] = []
        self._steppers: list[Stepper] = []
        self._displays: list[Display] = []
        # What the node has no output for.
        self._unwired = ""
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
        node = "The node at {host}:{port}".format(**self._config)
        try:
            is_idle = not self._loop.is_running() and not self._tasks
            parts = self._loop.run_until_complete(self._link.visit()) if is_idle else None
        except ConnectionError as error:
            return f"{node} cannot be asked: {error}"
        lines = [f"{node} is too old to describe itself" if is_idle else f"{node} has said nothing"]
        for part in parts or self._link.description:
            if part["is"] == "node":
                lines[0] = f"{node} is pdled {part['version']}, for {part['model'] or 'any Pi'}"
            elif part["is"] == "output":
                lines.append("  {name}: {type} on {connection}, showing {shows}".format(**part))
        return "\n".join(lines)

    async def initialize(self) -> None:
        """Check the section. Any sooner, MPF would crash before it showed the error."""
        for key, known in (("light", numbers.PLATFORMS), ("servo", controllers.PLATFORMS)):
            for name in set(self._config[f"{key}_numbers"]) - set(known):
                self._refuse(f"`{key}_numbers` takes {', '.join(known)}, and not {name}")
        if not all(0 <= board < BOARDS for board in self._boards):
            self._refuse(f"The addresses under pd_led_boards must be below {BOARDS}")
        for board, keys in self._boards.items():
            for key, value in keys.items():
                most = BOARD_LIMITS.get(key, 0xFFFF)
                if isinstance(value, int) and not 0 <= value <= most:
                    self._refuse(f"Board {board} has `{key}: {value}`. It must be from 0 to {most}")

    async def start(self) -> None:
        """Connect in the background, so that the game starts without its node too."""
        self.machine.variables.set_machine_var("pdled_connected", 0)
        jobs = (self._link.run(), self._renew_fades(), self._check_motors())
        self._tasks = [asyncio.create_task(job) for job in jobs]
        for task in self._tasks:
            task.add_done_callback(Util.raise_exceptions)
        if self._ports.all or self._controllers or self._displays:
            with contextlib.suppress(asyncio.TimeoutError):
                await asyncio.wait_for(self._link.has_tried.wait(), FIRST_TRY_S)
        if self._unwired:
            self._refuse(self._unwired)

    def stop(self) -> None:
        """Darken the lights and hang up, which stops the motors."""
        for channel in self._channels:
            channel.set_fade(0, -1, 0, -1)
        self._send_lights()
        self._link.close()
        for display in self._displays:
            display.stop()
        for task in self._tasks:
            task.cancel()

    def _refuse(self, message: str) -> NoReturn:
        self.raise_config_error(message, 1)
        raise AssertionError(message)

    def _number(self, number: object, count: int, kind: str) -> tuple[int, int]:
        board, _, index = (part.strip() for part in str(number).partition("-"))
        if not (board.isdigit() and index.isdigit() and int(board) < BOARDS and int(index) < count):
            hint = "" if kind == "stepper" else OTHER_NUMBERS.format(kind)
            self._refuse(f"{number} is not a board and a number below {count}, such as 2-0{hint}")
        return int(board), int(index)

    def _motor(self, kind: str, number: str, count: int) -> Motor:
        board, index = self._number(number, count, kind)
        if not self._boards.get(board, {}).get(f"use_{kind}_{index}"):
            self._refuse(f"Add `use_{kind}_{index}: true` to board {board} under pd_led_boards")
        return Motor(board, index, kind == "servo")

    def _all_registers(self) -> list[Registers]:
        return [*self._registers.values(), *self._ports.all.values()]

    def _bind(self) -> str:
        """Find what the game knows by name among the node's outputs, and say what is missing."""
        servos, displays = self._link.described("servo"), self._link.described("display")
        named = (servo for servo in self._servos if isinstance(servo, NamedServo))
        results = [
            *self._ports.bind(self._link.described("port")),
            *(servo.bind(servos.get(servo.name.lower())) for servo in named),
            *(display.bind(displays.get(display.name.lower())) for display in self._displays),
        ]
        faults = list(filter(None, results))
        if faults and not self._link.description:
            return "The node is too old for this game's numbers. Upgrade pdled on it"
        if len(faults) > MOST_FAULTS_NAMED:
            faults[MOST_FAULTS_NAMED:] = [f"{len(faults) - MOST_FAULTS_NAMED} more"]
        advice = "`pdled check --mpf` says what its board file needs"
        return f"On the node, {'; '.join(faults)}. {advice}" if faults else ""

    def _on_connect(self) -> None:
        self._unwired = self._bind()
        if self._unwired:
            log.error("%s", self._unwired)
            self.machine.events.post("pdled_unwired", reason=self._unwired)
        for registers in self._all_registers():
            registers.forget_sent()
        # In one piece, so that no frame falls between `dark_on_setup` and the lights.
        setups = b"".join(protocol.setup(*board) for board in self._boards.items())
        self._link.send(setups + self._light_messages())
        for servo in self._servos:
            servo.resume()
        self.machine.variables.set_machine_var("pdled_connected", 1)
        self.machine.events.post("pdled_connected")

    def _on_disconnect(self, reason: str) -> None:
        self.machine.variables.set_machine_var("pdled_connected", 0)
        self.machine.events.post("pdled_disconnected", reason=reason)

    def _on_lost(self, kind: str, name: str) -> Callable[[str], None]:
        def on_lost(reason: str) -> None:
            if not self.machine.is_shutting_down:
                log.warning("The %s %s is lost: %s", kind, name, reason)
                self.machine.events.post(f"{kind}_{name}_lost", reason=reason)

        return on_lost

    async def _check_motors(self) -> None:
        while True:
            await self._link.wait_until_up()
            motors: list[Stepper | Servo] = [*self._steppers, *self._servos]
            await asyncio.gather(*(motor.check() for motor in motors))
            await asyncio.sleep(CHECK_MOTORS_S)

    def parse_light_number_to_channels(self, number: str, subtype: str) -> list[dict[str, str]]:
        """`2-0-1-2` is registers 0, 1 and 2 of board 2. `takeover` gives others a `subtype`."""
        if subtype in numbers.PLATFORMS:
            try:
                first = self._ports.numbering.light(subtype, str(number))
            except ValueError:
                # MPF adds the light's name to this kind of error alone.
                hint = ". A port has 32 LEDs, unless `led_counts` gives it more" * (
                    subtype == "fast"
                )
                raise AssertionError(f"{number} is no light's number on {subtype}{hint}") from None
            return [{"number": str(first.after(count))} for count in range(3)]
        board, *registers = str(number).split("-")
        if not (registers and board.strip().isdigit()):
            hint = OTHER_NUMBERS.format("light")
            self._refuse(f"{number} is not a board and its registers, such as 2-0-1-2{hint}")
        return [{"number": f"{board}-{register}"} for register in registers]

    def configure_light(
        self, number: str, subtype: str, config: Any, platform_settings: dict[str, Any] | None
    ) -> Channel:
        """Make one emitter."""
        if subtype in numbers.PLATFORMS:
            try:
                self._channels.append(self._ports.channel(subtype, str(number), config.name))
            except ValueError:
                self._refuse(f"Light {config.name} has no place on {subtype}'s ports: {number}")
            return self._channels[-1]
        board, register = self._number(number, protocol.REGISTERS, "light")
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
            self._link.send(self._light_messages())

    def _light_messages(self) -> bytes:
        now = self.machine.clock.get_time()
        boards = self._all_registers()
        return b"".join(message for board in boards for message in board.messages(now))

    async def _renew_fades(self) -> None:
        while True:
            await asyncio.sleep(LONGEST_FADE_S / 2)
            for registers in self._all_registers():
                registers.renew_long_fades(self.machine.clock.get_time())
            self.light_sync()

    def configure_rgb_dmd(self, name: str) -> Display:
        """Make one DMD."""
        self._displays.append(Display(name, self._config["host"]))
        return self._displays[-1]

    async def configure_servo(self, number: str, config: Any = None) -> Servo:
        """Make one servo. Before 0.57, MPF gives no `config`."""
        devices = (it for it in self.machine.servos.values() if it.platform is self)
        name, config = next((it.name, it.config) for it in devices if not it.hw_servo)
        # MPF would count this from its order, and so end a slow or a late move before it arrives.
        hold_ms = config.get("stop_timeout_after_last_move")
        config["stop_timeout_after_last_move"] = None
        make = self._named_servo if name in self._controllers else self._board_servo
        self._servos.append(make(name, config, None if hold_ms is None else hold_ms / 1000))
        return self._servos[-1]

    def _named_servo(self, name: str, config: Any, hold_s: float | None) -> Servo:
        controller = controllers.Controller(self._controllers[name], self.machine.config, config)
        if controller.low == controller.high:
            self._refuse(
                f"Servo {name} has no usable range of pulses. Give it one in microseconds, such as "
                "`min_us: 1000` and `max_us: 2000`"
            )
        hold_s = controller.runtime_s if hold_s is None else hold_s
        return NamedServo(name, self._link, controller, hold_s, self._on_lost("servo", name))

    def _board_servo(self, name: str, config: Any, hold_s: float | None) -> Servo:
        motor = self._motor("servo", config["number"], 12)
        for key in ("speed_limit", "acceleration_limit"):
            if not (config[key] > 0 or config[key] == -1):
                self._refuse(f"Servo {name} has `{key}: {config[key]:g}`. It must be above 0")
        board = self._boards[motor.board]
        us_per_level = board["max_servo_value"] / SERVO_TICKS_PER_US
        levels = (board["min_servo_value"], 255)
        if config.get("platform_settings"):
            levels = self._servo_levels(name, config["platform_settings"], us_per_level)
        settings = ServoSettings(*levels, us_per_level, hold_s)
        return Servo(self._link, motor, settings, self._on_lost("servo", name))

    def _servo_levels(
        self, name: str, keys: dict[str, Any], us_per_level: float
    ) -> tuple[int, int]:
        """The lowest and the highest level whose pulses are within `min_us` and `max_us`."""
        for key, value in keys.items():
            if key not in SERVO_RANGE_US or not str(value).isdigit():
                advice = f". Use `{SERVO_ADVICE[key]}` instead" if key in SERVO_ADVICE else ""
                self._refuse(
                    f"Servo {name} has `{key}: {value}`. Its platform_settings are min_us and "
                    f"max_us, in whole microseconds{advice}"
                )
        min_us, max_us = (int(value) for value in {**SERVO_RANGE_US, **keys}.values())
        if not 0 < max_us <= 255 * us_per_level:
            self._refuse(
                f"Servo {name} cannot reach `max_us: {max_us}`. Give its board "
                f"`max_servo_value: {math.ceil(max_us * SERVO_TICKS_PER_US / 255)}`, which "
                "lengthens the pulses of its servos that have no min_us and max_us"
            )
        low, high = max(math.ceil(min_us / us_per_level), 1), int(max_us / us_per_level)
        if low >= high:
            self._refuse(f"Servo {name} has no room from {min_us} to {max_us} µs. Raise max_us")
        return low, high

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
            "homing_speed": device.config.get("homing_speed") or 0,
            "max_homing_steps": min(travel * 5 // 4, protocol.MAX_STEPS),
        }
        for key, value in (config or {}).items():
            if key not in settings or not str(value).isdigit() or int(value) > protocol.MAX_STEPS:
                self._refuse(
                    f"Stepper {device.name} has `{key}: {value}`. Its platform_settings are "
                    f"{', '.join(settings)}, each from 0 to {protocol.MAX_STEPS}"
                )
            settings[key] = int(value)

        wait_for_switch = None
        switch = device.config["homing_switch"]
        if device.config["homing_mode"] == "switch" and switch:
            # MPF would wait for the switch for ever, deaf to home events. Our homing can give up.
            device.config["homing_mode"] = "hardware"
            wait = self.machine.switch_controller.wait_for_switch
            wait_for_switch = partial(wait, switch, only_on_change=False)
        motor, on_lost = self._motor("stepper", number, 2), self._on_lost("stepper", device.name)
        stepper = Stepper(self._link, motor, StepperSettings(**settings), wait_for_switch, on_lost)
        self._steppers.append(stepper)
        return stepper
