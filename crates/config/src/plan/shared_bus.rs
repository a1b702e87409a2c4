//! LED outputs that take turns on one bus, and so share its frame rate.

use std::time::Duration;

use pdled_linux::Model;
use pdled_output::claims::{Owner, Resource};
use pdled_output::header;
pub use pdled_output::transport::STANDARD_I2C_HZ;

use super::{Plan, claims};

/// The clock to advise, which nearly every I2C device takes.
pub const FAST_I2C_HZ: u32 = 400_000;
/// Below this a fade is seen to step.
const SMOOTH_FPS: f64 = 50.0;

/// An I2C bus, or an SPI bus whose devices heed their chip selects.
pub struct SharedBus {
    resource: Resource,
    /// The places of its LED outputs in the plan.
    pub outputs: Vec<usize>,
    /// How long it takes to send each of them a whole frame.
    pub frame_time: Duration,
    /// The I2C clock that this presumes.
    planned_hz: u32,
}

impl SharedBus {
    /// Each such bus that has an LED output.
    pub fn all(plan: &Plan, model: Option<Model>) -> Vec<Self> {
        let mut claims = claims(plan, model);
        claims.retain(|claim| {
            claim.shared && matches!(claim.resource, Resource::I2c(_) | Resource::SpiBus(_))
        });
        let mut buses: Vec<Self> = Vec::new();
        for (place, light) in plan.lights() {
            let Some(claim) = claims
                .iter()
                .find(|claim| claim.owner == Owner::Output(place))
            else {
                continue;
            };
            let frame_time = light.frame_time(plan.fitted_emitters(&light.spec), model);
            match buses.iter_mut().find(|bus| bus.resource == claim.resource) {
                Some(bus) => {
                    bus.outputs.push(place);
                    bus.frame_time += frame_time;
                }
                None => buses.push(Self {
                    resource: claim.resource.clone(),
                    outputs: vec![place],
                    frame_time,
                    planned_hz: plan.node.i2c_hz,
                }),
            }
        }
        buses
    }

    /// The I2C clock to set where it is too slow.
    pub fn wanted_hz(&self) -> u32 {
        if self.planned_hz > STANDARD_I2C_HZ {
            self.planned_hz
        } else {
            FAST_I2C_HZ
        }
    }

    /// Its number, if it is an I2C bus.
    pub fn i2c_number(&self) -> Option<u8> {
        match &self.resource {
            Resource::I2c(path) => header::i2c_number(path),
            _ => None,
        }
    }

    /// What is wrong with this I2C bus at a clock of `hz`, if the board file plans on a faster one
    /// or that would help.
    pub fn too_slow_at(&self, hz: u32) -> Option<String> {
        let fps = f64::from(hz) / f64::from(self.planned_hz) / self.frame_time.as_secs_f64();
        let is_planned_faster = self.planned_hz > hz.max(STANDARD_I2C_HZ);
        (is_planned_faster || (fps < SMOOTH_FPS && hz < FAST_I2C_HZ)).then(|| {
            format!(
                "the LEDs on {} share it, and at {} kHz get {} frames a second when all change",
                self.resource,
                hz / 1000,
                fps.floor()
            )
        })
    }
}
