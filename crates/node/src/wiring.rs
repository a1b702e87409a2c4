//! Wires virtual chips to the pins and buses that a plan uses.

use pdled_chips::{Signaling, Timing};
use pdled_config::Plan;
use pdled_linux::Model;
use pdled_output::transport::Transport;
use pdled_output::{LightPlan, OutputPlan, PcaChannel, Role, ServoDevice, ServoPlan, StepperPlan};
use pdled_pdb::Timestamp;
pub use pdled_sim::Reading;
use pdled_sim::{
    Bench, Hookup, Part, Port, PulseTimes, ServoLimits, Signal, StepperLimits, SwitchPlace,
};

/// Gives every output its virtual chips. On a reload, unchanged outputs keep theirs.
pub fn wire(bench: &Bench, plan: &Plan) {
    bench.set_model(plan.node.model.unwrap_or(Model::Pi4));
    bench.set_i2c_hz(plan.node.i2c_hz);
    bench.wire(plan.outputs.iter().map(hookup));
    for output in &plan.outputs {
        if let Role::Stepper(stepper) = &output.role
            && let Some(limit) = stepper.limit
            && bench.pin_level(limit.pin).is_none()
        {
            bench.set_input(limit.pin, !limit.pressed_high);
        }
    }
}

/// What an output's virtual chips show, with levels in register order.
pub fn reading(bench: &Bench, output: &OutputPlan, now: Timestamp) -> Reading {
    let mut reading = bench.reading(&output.name, now);
    if let Role::Light(light) = &output.role {
        if light.chip.descriptor().fixed_chain.is_some() {
            let wired = std::mem::replace(&mut reading.levels, vec![0; light.spec.capacity]);
            for (channel, level) in wired.into_iter().enumerate() {
                if let Some(slot) = reading.levels.get_mut(light.chip.emitter_on(channel)) {
                    *slot = level;
                }
            }
        }
        reading.levels.truncate(light.spec.capacity);
    }
    reading
}

fn hookup(output: &OutputPlan) -> Hookup {
    let (port, part) = match &output.role {
        Role::Light(plan) => light(plan),
        Role::Servo(plan) => servo(plan),
        Role::Stepper(plan) => stepper(plan),
    };
    let name = output.name.clone();
    Hookup { name, port, part }
}

fn light(plan: &LightPlan) -> (Port, Part) {
    let port = match &plan.transport {
        Transport::Dpi(lane) => {
            let signal = |key| {
                if key == "clock" {
                    Signal::Clock
                } else {
                    Signal::Data
                }
            };
            Port::Dpi(
                lane.pins()
                    .into_iter()
                    .map(|(key, pin)| (pin, signal(key)))
                    .collect(),
            )
        }
        Transport::Dmx(dmx) => {
            let (slots, enttec) = (dmx.skip..dmx.skip + plan.spec.capacity, dmx.is_enttec());
            return (Port::Serial(dmx.port.clone()), Part::Dmx { slots, enttec });
        }
        Transport::Relay(relay) => {
            return (Port::Pins(vec![(relay.pin, Signal::Data)]), Part::Relay);
        }
        Transport::HardwarePwm(pwm) => Port::Pwm(pwm.id),
        Transport::Network(_) => Port::Remote,
        Transport::Pca9685(channels) => pca9685(&channels.first, plan.spec.capacity),
        Transport::Pins(pins) => {
            Port::Pins(vec![(pins.data, Signal::Data), (pins.clock, Signal::Clock)])
        }
        // The pulses are the kernel's, so it is the kernel's driver that is imitated.
        Transport::Pio(pio) => {
            return (
                Port::Stream(pio.device.clone()),
                Part::Pio { rgbw: pio.rgbw },
            );
        }
        Transport::SoftwarePwm(pwm) => Port::Pins(vec![(pwm.pin, Signal::Pwm)]),
        Transport::Spi(spi) => Port::Spi(spi.device.clone()),
        Transport::SpiPulses(spi) => Port::Spi(spi.device.clone()),
    };
    (port, chips(plan))
}

fn pca9685(first: &PcaChannel, count: usize) -> Port {
    let channel = usize::from(first.channel);
    Port::Pca9685 {
        bus: first.i2c.clone(),
        address: first.address,
        channels: channel..channel + count,
    }
}

/// The virtual chips that listen to an LED output.
pub fn chips(plan: &LightPlan) -> Part {
    let descriptor = plan.chip.descriptor();
    let (chip, bits) = (descriptor.name, plan.spec.bits);
    match descriptor.signaling {
        Signaling::Pulses(pulses) => Part::Pulses {
            chip,
            custom: pulses.custom.map(pulse_times),
        },
        Signaling::Clocked(_) | Signaling::DoubleEdge(_) => {
            let fixed = descriptor
                .fixed_chain
                .map(|chain| chain.chips * chain.channels);
            Part::Clocked {
                chip,
                emitters: fixed.unwrap_or(plan.spec.capacity),
                bits,
            }
        }
        Signaling::Duty { period } => Part::Led { period, bits },
        Signaling::Bytes => Part::Bytes,
    }
}

pub fn pulse_times(timing: Timing) -> PulseTimes {
    PulseTimes {
        zero_high: timing.zero_high,
        one_high: timing.one_high,
        period: timing.period,
        reset: timing.reset,
    }
}

fn servo(plan: &ServoPlan) -> (Port, Part) {
    let port = match plan.device.clone() {
        ServoDevice::Gpio(pin) => Port::Pins(vec![(pin, Signal::Pwm)]),
        ServoDevice::HardwarePwm(id) => Port::Pwm(id),
        ServoDevice::Pca9685(channel) => pca9685(&channel, 1),
    };
    (port, Part::Servo(servo_limits(plan)))
}

pub fn servo_limits(plan: &ServoPlan) -> ServoLimits {
    ServoLimits {
        period: plan.period,
        min: plan.min,
        max: plan.max,
    }
}

fn stepper(plan: &StepperPlan) -> (Port, Part) {
    let mut pins = vec![(plan.step, Signal::Step), (plan.dir, Signal::Dir)];
    pins.extend(plan.sleep.map(|pin| (pin, Signal::Sleep)));
    (Port::Pins(pins), Part::Stepper(stepper_limits(plan)))
}

pub fn stepper_limits(plan: &StepperPlan) -> StepperLimits {
    StepperLimits {
        positive_high: !plan.invert_dir,
        awake_high: plan.sleep.map(|_| plan.awake_high),
        setup: plan.setup,
        wake: plan.wake,
        min_pulse: plan.min_pulse,
        switch: plan.limit.and_then(|limit| {
            Some(SwitchPlace {
                pin: limit.pin,
                pressed_high: limit.pressed_high,
                positive: limit.positive,
                steps: limit.simulated_steps?,
            })
        }),
    }
}
