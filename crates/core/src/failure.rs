//! How a command fails, and with which exit status.

use std::io;

use crate::diagnostic::Diagnostic;

/// Why a command did not succeed.
#[derive(Debug)]
pub enum Failure {
    /// Bad usage or input: status 2.
    Input(Vec<Diagnostic>),
    /// A runtime fault: status 1.
    Fault(Diagnostic),
    /// A check failed, and the command has already said so: status 1.
    Check,
    /// Whoever read our output has gone, as `head` does: status 0.
    ClosedPipe,
}

impl Failure {
    /// Bad usage or input, in a few words.
    pub fn input(message: impl ToString) -> Self {
        Diagnostic::error(message.to_string()).into()
    }

    /// A runtime fault, in a few words.
    pub fn fault(message: impl ToString) -> Self {
        Self::Fault(Diagnostic::error(message.to_string()))
    }

    /// The result of a check whose report was `printed`. A check that failed still fails if the
    /// reader has gone, as in `pdled doctor | head -1`.
    pub fn of_check(passed: bool, printed: Result<(), impl Into<Self>>) -> Result<(), Self> {
        match printed.map_err(Into::into) {
            Ok(()) | Err(Self::ClosedPipe) if !passed => Err(Self::Check),
            printed => printed,
        }
    }

    /// The first diagnostic, if there is one.
    pub fn cause(&self) -> Option<&Diagnostic> {
        match self {
            Self::Input(diagnostics) => diagnostics.first(),
            Self::Fault(diagnostic) => Some(diagnostic),
            Self::Check | Self::ClosedPipe => None,
        }
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Input(vec![diagnostic])
    }
}

impl From<Vec<Diagnostic>> for Failure {
    fn from(diagnostics: Vec<Diagnostic>) -> Self {
        Self::Input(diagnostics)
    }
}

/// For `writeln!(stdout, ...)?`; `println!` would panic on a closed pipe.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::fault(error),
        }
    }
}
