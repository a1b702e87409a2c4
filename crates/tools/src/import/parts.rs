//! What to buy for a board file, and the frame rates that it will get.

use pdled_config::Plan;
use pdled_config::plan::shared_bus::SharedBus;
use pdled_output::claims::Resource;

/// The lines of a 74AHCT245.
const BUFFER_LINES: usize = 8;

/// `is_buffered` is for a plan whose strips are on a board that has buffers of its own.
pub fn of(plan: &Plan, is_buffered: bool) -> Vec<String> {
    let (model, mut lines) = (plan.node.model, Vec::new());
    let outputs = |kind| {
        plan.outputs
            .iter()
            .filter(|output| output.kind() == kind)
            .count()
    };
    let strips = plan.lights().filter(|(_, light)| light.kind != "pca9685");
    let times = strips.map(|(_, light)| light.frame_time(plan.fitted_emitters(&light.spec), model));
    if let Some(slowest) = times.max() {
        let buffers = (outputs("ws281x") + 2 * outputs("lpd8806")).div_ceil(BUFFER_LINES);
        let what = match is_buffered {
            true => "nothing more for the strips".to_owned(),
            false => format!("{buffers} x 74AHCT245, to give the strips 5 V signals"),
        };
        lines.push(format!(
            "{what}. They get {:.0} frames a second",
            slowest.as_secs_f64().recip().floor()
        ));
    }
    let claims = pdled_config::claims(plan, model).into_iter();
    let mut chips = Vec::from_iter(claims.filter_map(|claim| match claim.resource {
        Resource::Pca9685(channel) => Some((channel.i2c, channel.address)),
        _ => None,
    }));
    chips.sort();
    chips.dedup();
    let buses = SharedBus::all(plan, model)
        .into_iter()
        .filter(|bus| bus.i2c_number().is_some());
    let buses = Vec::from_iter(buses.map(|bus| bus.frame_time));
    let rate = buses.iter().max().map_or(String::new(), |slowest| {
        format!(
            ". On {} at {} kHz, their LEDs get {:.0} frames a second when all change, and more when few do",
            if buses.len() == 1 { "one I2C bus".to_owned() } else { format!("{} I2C buses", buses.len()) },
            plan.node.i2c_hz / 1000,
            slowest.as_secs_f64().recip().floor(),
        )
    });
    lines.extend((!chips.is_empty()).then(|| format!("{} x PCA9685 board{rate}", chips.len())));
    let crowd = "With so many, take the pull-up resistors off all but three boards on each bus";
    lines.extend((chips.len() > 3).then(|| crowd.to_owned()));
    lines.extend(
        plan.supplies
            .get(1)
            .map(|own| format!("a supply of its own for the {}", own.name)),
    );
    let steppers = outputs("stepper");
    lines.extend((steppers > 0).then(|| format!("{steppers} x stepper driver, such as a DRV8825")));
    lines.extend(
        plan.bus
            .port
            .is_some()
            .then(|| "1 x FT232H, and a 3.3 V RS-485 transceiver".to_owned()),
    );
    lines
}
