//! The terminal settings that a framing needs, and whether a port really took them.

use pdled_pdb::Framing;
use rustix::termios::{ControlModes, InputModes, Termios};

use super::Direction;

/// The two ends of a UART link may differ by a few percent in all.
const BAUD_TOLERANCE: f64 = 0.02;

/// The data and stop bits of a framing.
pub fn word(framing: Framing) -> ControlModes {
    match framing {
        Framing::Pdb => ControlModes::CS7,
        _ => ControlModes::CS8,
    }
}

pub fn configure(settings: &mut Termios, word: ControlModes, direction: Direction) {
    // A node and a master may share one UART: the master must leave the node's marks on.
    let marks = InputModes::INPCK | InputModes::PARMRK;
    let input_modes = match direction {
        Direction::Receive => marks,
        Direction::Send => settings.input_modes & marks,
    };
    settings.make_raw();
    settings.input_modes = input_modes;
    settings.control_modes -= ControlModes::CSIZE | ControlModes::CSTOPB | ControlModes::CRTSCTS;
    settings.control_modes |= ControlModes::CLOCAL | ControlModes::CREAD | word;
}

/// Drivers do not refuse what they cannot do: they do something else.
pub fn verify(wanted: &Termios, actual: &Termios, top_baud: Option<u32>) -> Result<(), String> {
    let baud = wanted.output_speed();
    let given = actual.output_speed().min(top_baud.unwrap_or(u32::MAX));
    if f64::from(given.abs_diff(baud)) > f64::from(baud) * BAUD_TOLERANCE {
        return Err(format!(
            "asked for {baud} baud, but the port gives {given}; an FT232H or FT2232H adapter \
             reaches 8000000, and between two Pis \"8n1\" framing at 1000000 works"
        ));
    }
    let size = |settings: &Termios| settings.control_modes & ControlModes::CSIZE;
    if size(actual) != size(wanted) {
        return Err(
            "the port cannot do 7 data bits, which \"pdb\" framing needs; use an FT232H or \
             FT2232H adapter, or \"8n1\" framing at both ends"
                .to_owned(),
        );
    }
    if !actual
        .control_modes
        .contains(wanted.control_modes & ControlModes::CSTOPB)
    {
        return Err(
            "the port cannot send 2 stop bits, which DMX512 needs; a Pi's mini UART is \
                    such a port, and `pdled doctor` shows how to get the other"
                .to_owned(),
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use rustix::termios::tcgetattr;

    use super::*;
    use crate::serial::{Port, Pty};

    fn settings(baud: u32, framing: Framing) -> Termios {
        let mut settings = tcgetattr(&Pty::open().unwrap().master).unwrap();
        configure(&mut settings, word(framing), Direction::Receive);
        settings.set_speed(baud).unwrap();
        settings
    }

    #[test]
    fn a_port_that_does_something_else_is_refused() {
        let bus = settings(8_000_000, Framing::Pdb);
        assert_eq!(verify(&bus, &bus, Some(15_625_000)), Ok(()));
        assert_eq!(
            verify(&bus, &settings(7_950_000, Framing::Pdb), None),
            Ok(())
        );

        let fell_back = verify(&bus, &settings(9600, Framing::Pdb), None);
        assert!(fell_back.unwrap_err().contains("gives 9600"));
        let slow_clock = verify(&bus, &bus, Some(3_000_000));
        assert!(slow_clock.unwrap_err().contains("gives 3000000"));
        let eight_bits = verify(&bus, &settings(8_000_000, Framing::Plain8n1), None);
        assert!(eight_bits.unwrap_err().contains("7 data bits"));
    }

    #[test]
    fn any_rate_reaches_the_kernel_and_errors_are_marked() {
        let pty = Pty::open().unwrap();
        let port = Port::open(&pty.path, 7_654_321, Framing::Pdb, Direction::Receive).unwrap();
        let actual = tcgetattr(&port).unwrap();
        assert_eq!(actual.input_speed(), 7_654_321);
        assert_eq!(actual.input_modes, InputModes::INPCK | InputModes::PARMRK);
    }
}
