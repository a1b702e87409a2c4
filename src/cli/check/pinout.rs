//! The drawing of the 40-pin header.

use std::io;
use std::io::Write;

use pdled_config::report::Pin;
use pdled_output::header;
use pdled_output::header::PINS;

use super::text::widest;

/// The words beside a GPIO, from all of its users.
pub fn wired_to(users: &[&Pin]) -> String {
    let Some(pin) = users
        .iter()
        .find(|pin| pin.signal.is_some())
        .or(users.first())
    else {
        return String::new();
    };
    let others = match users.len() {
        1 => String::new(),
        count => format!(" and {} more", count - 1),
    };
    match (&pin.signal, &pin.function) {
        (Some(signal), _) => format!("{}{others}: {signal}", pin.user),
        (None, function) => format!("({})", function.as_deref().unwrap_or_default()),
    }
}

pub fn draw(out: &mut impl Write, pins: &[Pin]) -> io::Result<()> {
    let users = |pin| {
        let on_it = pins
            .iter()
            .filter(|user| header::Pin::Gpio(user.gpio) == pin);
        on_it.collect::<Vec<_>>()
    };
    let labels = PINS.map(|pin| wired_to(&users(pin)));
    let marks = PINS.map(
        |pin| match users(pin).iter().any(|user| user.signal.is_some()) {
            true => '#',
            false => '.',
        },
    );
    let names = header::names();
    let width = widest(labels.iter().step_by(2));
    for left in (0..PINS.len()).step_by(2) {
        let right = left + 1;
        let odd = format!(
            "{:>width$}  {:>7} {:2}",
            labels[left],
            names[left],
            left + 1
        );
        let even = format!("{:<2} {:7}  {}", right + 1, names[right], labels[right]);
        writeln!(
            out,
            "{odd} |{} {}| {}",
            marks[left],
            marks[right],
            even.trim_end()
        )?;
    }
    writeln!(
        out,
        "\nPin 1 is at the SD card's end. Wire the pins marked #, and a ground; leave those in \
         brackets free.\n"
    )
}
