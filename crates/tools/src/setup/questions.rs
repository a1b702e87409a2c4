//! Asks the owner, on the terminal or through a pipe.

use std::io;
use std::io::Write;

use pdled_core::{Diagnostic, Failure};

pub struct Questions {
    /// Nothing is asked.
    pub takes_defaults: bool,
}

impl Questions {
    /// Asks until `parse` takes the answer. An empty one is `default`.
    pub fn ask<T>(
        &self,
        question: &str,
        default: &str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<T, Failure> {
        if self.takes_defaults {
            return parse(default).map_err(Failure::input);
        }
        let (mut out, mut answer) = (io::stdout(), Vec::new());
        loop {
            match default {
                "" => write!(out, "{question} ")?,
                _ => write!(out, "{question} [{default}] ")?,
            }
            out.flush()?;
            answer.clear();
            if io::BufRead::read_until(&mut io::stdin().lock(), b'\n', &mut answer)? == 0 {
                writeln!(out)?;
                let error = Diagnostic::error("no answer came, so nothing was changed");
                return Err(error.help("to be asked nothing, add --yes").into());
            }
            let answer = String::from_utf8_lossy(&answer);
            match parse(
                Some(answer.trim())
                    .filter(|text| !text.is_empty())
                    .unwrap_or(default),
            ) {
                Ok(value) => return Ok(value),
                Err(why) => writeln!(out, "  {why}")?,
            }
        }
    }

    /// Fails unless the owner agrees to the changes that were shown.
    pub fn agree(&self) -> Result<(), Failure> {
        match self.confirm("Make these changes?")? {
            true => Ok(()),
            false => Failure::of_check(false, writeln!(io::stdout(), "Nothing was changed.")),
        }
    }

    /// Enter alone is no answer: it may be left over from the question before.
    pub fn confirm(&self, question: &str) -> Result<bool, Failure> {
        let parse = |answer: &str| match answer.to_lowercase().as_str() {
            "y" | "yes" => Ok(true),
            "n" | "no" => Ok(false),
            _ => Err("answer y or n".to_owned()),
        };
        Ok(self.takes_defaults || self.ask(&format!("{question} (y/n)"), "", parse)?)
    }
}
