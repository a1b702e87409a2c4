//! Something that is wrong with a machine, and what to do about it.

use std::path::PathBuf;

use pdled_core::{Diagnostic, Severity};
use serde::{Serialize, Serializer};

use super::boot::Line;

#[derive(Clone, Debug, Serialize)]
pub struct SetupProblem {
    /// The kind of fault. Scripts and the manual rely on these names.
    pub check: &'static str,
    #[serde(serialize_with = "severity_name")]
    pub severity: Severity,
    pub message: String,
    #[serde(flatten)]
    pub fix: Fix,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Fix {
    pub help: String,
    /// The file to add `line` to. Without one, `line` is a command.
    pub file: Option<String>,
    pub line: Option<String>,
    /// The line of `file` whose place `line` takes.
    pub replaces: Option<String>,
    #[serde(skip)]
    pub action: Action,
}

/// A fix, as `pdled setup` makes it. Paths are the machine's own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// It takes a choice, or a hand.
    Manual,
    /// The files are right already.
    Reboot,
    /// `section` is the header that the line must be under, and whether a file starts under it.
    Append {
        file: String,
        line: String,
        section: Option<(&'static str, bool)>,
    },
    /// Replaces the line `old`, which counts from 0; with no `line`, makes it a comment.
    Rewrite {
        file: String,
        number: usize,
        old: String,
        line: Option<String>,
    },
    /// On the kernel's command line.
    SwapWord {
        file: String,
        old: Option<String>,
        new: Option<String>,
    },
    Overlay {
        file: PathBuf,
        packaged: PathBuf,
    },
    /// Creates it too.
    GiveFolder {
        path: PathBuf,
        user: String,
    },
    /// With no `target`, removes it.
    Link {
        path: PathBuf,
        target: Option<PathBuf>,
    },
    Join {
        user: String,
        group: String,
    },
    CreateUser,
}

impl Action {
    pub fn needs_reboot(&self) -> bool {
        match self {
            Self::Append { file, .. } => !file.starts_with("/etc/systemd"),
            Self::Reboot
            | Self::Rewrite { .. }
            | Self::SwapWord { .. }
            | Self::Overlay { .. }
            | Self::Link { .. } => true,
            Self::Manual | Self::GiveFolder { .. } | Self::Join { .. } | Self::CreateUser => false,
        }
    }
}

fn severity_name<S: Serializer>(severity: &Severity, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
    })
}

impl Fix {
    pub fn advice(help: impl Into<String>) -> Self {
        Self {
            help: help.into(),
            file: None,
            line: None,
            replaces: None,
            action: Action::Manual,
        }
    }

    pub fn by(self, action: Action) -> Self {
        Self { action, ..self }
    }

    pub fn is_automatic(&self) -> bool {
        !matches!(self.action, Action::Manual | Action::Reboot)
    }

    pub fn reboot(help: impl Into<String>) -> Self {
        Self::advice(help).by(Action::Reboot)
    }

    pub fn run(help: impl Into<String>, command: impl Into<String>) -> Self {
        Self {
            line: Some(command.into()),
            ..Self::advice(help)
        }
    }

    /// `how` follows the words "add this to FILE".
    pub fn add(line: impl Into<String>, file: &str, how: &str) -> Self {
        Self::add_under(None, line.into(), file, how)
    }

    pub fn add_under(
        section: Option<(&'static str, bool)>,
        line: String,
        file: &str,
        how: &str,
    ) -> Self {
        Self {
            help: format!("add this to {file}{how}"),
            file: Some(file.to_owned()),
            line: Some(line.clone()),
            replaces: None,
            action: Action::Append {
                file: file.to_owned(),
                line,
                section,
            },
        }
    }

    pub fn change(old: &Line, line: impl Into<String>) -> Self {
        let (line, how) = (
            line.into(),
            format!(" in place of `{}`, and reboot", old.text),
        );
        Self {
            replaces: Some(old.text.clone()),
            action: old.rewritten(Some(line.clone())),
            ..Self::add(line, &old.file, &how)
        }
    }

    pub fn remove(old: &Line) -> Self {
        let help = format!("remove `{}` from {}, and reboot", old.text, old.file);
        Self::advice(help).by(old.rewritten(None))
    }

    /// Adds a word to the kernel's command line, in the place of any `old` one.
    pub fn add_word(word: impl Into<String>, old: Option<String>, file: &str) -> Self {
        let (word, how) = match &old {
            Some(old) => (word.into(), format!(" in place of `{old}`, and reboot")),
            None => (
                word.into(),
                ", after a space at the end of its one line, and reboot".into(),
            ),
        };
        Self {
            replaces: old.clone(),
            action: Action::SwapWord {
                file: file.to_owned(),
                old,
                new: Some(word.clone()),
            },
            ..Self::add(word, file, &how)
        }
    }

    pub fn remove_word(word: String, file: &str) -> Self {
        let fix = Self::advice(format!("remove `{word}` from {file}, and reboot"));
        fix.by(Action::SwapWord {
            file: file.to_owned(),
            old: Some(word),
            new: None,
        })
    }

    pub fn udev_rule(rule: impl Into<String>) -> Self {
        Self::add(rule, "/etc/udev/rules.d/99-pdled.rules", ", and reboot")
    }
}

impl SetupProblem {
    /// An output or the bus will not work.
    pub fn error(check: &'static str, message: impl ToString, fix: Fix) -> Self {
        Self {
            check,
            severity: Severity::Error,
            message: message.to_string(),
            fix,
        }
    }

    /// It will work, but worse than it could.
    pub fn warning(check: &'static str, message: impl ToString, fix: Fix) -> Self {
        Self {
            severity: Severity::Warning,
            ..Self::error(check, message, fix)
        }
    }

    /// Whether both are mended by the same line, or say the same thing.
    pub fn repeats(&self, other: &Self) -> bool {
        self.fix == other.fix
            && (self.fix.line.is_some() || self.fix.is_automatic() || self.message == other.message)
    }

    pub fn diagnostic(&self) -> Diagnostic {
        let help = match &self.fix.line {
            Some(line) => format!("{}:\n{line}", self.fix.help),
            None => self.fix.help.clone(),
        };
        Diagnostic {
            severity: self.severity,
            ..Diagnostic::error(&self.message).help(help)
        }
    }
}
