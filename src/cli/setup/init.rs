//! `pdled init`: writes a board file to start from.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::builder::PossibleValuesParser;
use pdled_linux::Model;
use pdled_show::Diagnostic;

use super::SERVICE_BOARD_FILE;
use crate::cli::Failure;
use crate::config::demand::amps;
use crate::config::reader::join;
use crate::config::{model_key, shipped};
use crate::import::{self, Imported};

/// Write a commented board file for this machine
#[derive(clap::Args)]
pub struct Args {
    /// Where to write it: /etc/pdled/board.toml for the service, or - for standard output
    #[arg(default_value = "board.toml")]
    file: PathBuf,
    /// The shipped board file to start from, or the Pi model to import for [default: this machine's]
    #[arg(
        long,
        visible_alias = "model",
        value_name = "NAME",
        ignore_case = true,
        value_parser = PossibleValuesParser::new(shipped::names()),
    )]
    from: Option<String>,
    /// Import the lights and motors of the MPF game in this machine folder
    #[arg(long, value_name = "FOLDER", group = "source")]
    mpf: Option<PathBuf>,
    /// Import the ports and models of the xLights show in this folder
    #[arg(long, value_name = "FOLDER", group = "source")]
    xlights: Option<PathBuf>,
    /// The xLights controller that this Pi replaces, if the show has several
    #[arg(long, value_name = "NAME", requires = "xlights")]
    controller: Option<String>,
    /// Replace the file if it exists, keeping the old one as FILE.bak
    #[arg(long)]
    force: bool,
}

impl Args {
    pub fn run(self) -> Result<(), Failure> {
        let name = self.from.as_deref().unwrap_or_else(|| for_this_machine());
        let imported = self.import(name)?;
        let text = match &imported {
            Some(imported) => &imported.text,
            None => shipped::find(name)
                .ok_or_else(|| Failure::input(format!("there is no board file called {name}")))?,
        };
        let mut stdout = io::stdout();
        if self.file == Path::new("-") {
            return Ok(stdout.write_all(text.as_bytes())?);
        }
        write(&self.file, text, self.force)?;

        let file = self.file.display();
        let start = if self.file == Path::new(SERVICE_BOARD_FILE) {
            "sudo systemctl enable --now pdled".to_owned()
        } else {
            format!("pdled run -c {file}")
        };
        match &imported {
            Some(imported) => write!(stdout, "Wrote {file}.\n{}", summary(imported))?,
            None => write!(stdout, "Wrote {file}, from the {name} board file. Edit it")?,
        }
        writeln!(
            stdout,
            ", and then:\n\n  pdled check {file}\n  pdled doctor -c {file}\n  {start}"
        )?;
        Ok(())
    }

    /// `None` if no source was named.
    fn import(&self, model: &str) -> Result<Option<Imported>, Failure> {
        let dir = self.file.parent().unwrap_or(Path::new(""));
        Ok(match (&self.mpf, &self.xlights) {
            (Some(game), _) => Some(import::mpf::import(game, model_named(model)?, dir)?),
            (_, Some(show)) => Some(self.import_xlights(show, model)?),
            (None, None) => None,
        })
    }

    /// Also writes the pixels' coordinates beside the board file, unless writing the board file
    /// is going to be refused.
    fn import_xlights(&self, folder: &Path, model: &str) -> Result<Imported, Failure> {
        let layout = self.file.with_extension("layout.csv");
        let name = layout.file_name().unwrap_or_default().to_string_lossy();
        let request = import::xlights::Request {
            controller: self.controller.as_deref(),
            model: model_named(model)?,
            layout_file: Some(&*name).filter(|_| self.file != Path::new("-")),
        };
        let (imported, coordinates) = import::xlights::import(folder, &request)?;
        let is_free = !self.file.exists() || (self.force && self.file.is_file());
        if request.layout_file.is_some() && is_free {
            write(&layout, &coordinates, self.force)?;
        }
        Ok(imported)
    }
}

/// Replaces an existing file only with `force`, and then keeps a backup.
fn write(path: &Path, text: &str, force: bool) -> Result<(), Failure> {
    let create = || {
        if let Some(dir) = path.parent() {
            fs::create_dir_all(dir)?;
        }
        match force && path.is_file() {
            true => back_up(path).and_then(|()| File::create(path)),
            false => File::create_new(path),
        }
    };
    let written = create().and_then(|mut file| file.write_all(text.as_bytes()));
    written.map_err(|error| unwritable(path, &error))
}

/// Earlier backups stay: forcing twice must not lose the file that was edited by hand.
fn back_up(path: &Path) -> io::Result<()> {
    let mut backup = path.with_added_extension("bak");
    let mut number = 1;
    while backup.symlink_metadata().is_ok() {
        number += 1;
        backup = path.with_added_extension(format!("bak{number}"));
    }
    fs::copy(path, backup).map(drop)
}

fn unwritable(path: &Path, error: &io::Error) -> Failure {
    let file = path.display();
    let failed = Diagnostic::error(format!("cannot write {file}: {error}"));
    match error.kind() {
        _ if path.is_dir() => Diagnostic::error(format!("{file} is a folder"))
            .help("name a file in it, such as board.toml")
            .into(),
        io::ErrorKind::AlreadyExists if path.is_file() => {
            Diagnostic::error(format!("{file} exists already"))
                .help("name another file, or add --force to replace it and keep a backup")
                .into()
        }
        io::ErrorKind::PermissionDenied => Failure::Fault(failed.help("run it with sudo")),
        _ => Failure::Fault(failed),
    }
}

/// What to wire and what is missing. It ends in mid-sentence, before the next commands.
fn summary(imported: &Imported) -> String {
    let mut text = String::new();
    let lists = [
        ("To wire", &imported.wiring),
        ("Left out", &imported.left_out),
    ];
    for (title, lines) in lists.into_iter().filter(|(_, lines)| !lines.is_empty()) {
        text += &format!("\n{title}:\n  {}\n", lines.join("\n  "));
    }
    let budget = amps(imported.supply_ma.into());
    text + &format!(
        "\nThe LEDs are dimmed to a cautious {budget}. Set `max_ma` to suit your supply"
    )
}

fn model_named(name: &str) -> Result<Model, Diagnostic> {
    let models = [
        Model::Pi3,
        Model::Zero2,
        Model::Pi4,
        Model::Pi5,
        Model::Generic,
    ];
    let model = models
        .into_iter()
        .find(|&it| name.eq_ignore_ascii_case(model_key(it)));
    model.ok_or_else(|| {
        let help = format!("use --model with {}", join(models.map(model_key), "or"));
        Diagnostic::error(format!("{name} is not a model to import for")).help(help)
    })
}

fn for_this_machine() -> &'static str {
    let model = pdled_linux::detect_model().unwrap_or_else(|| {
        tracing::warn!("this machine is not a Pi; --model pi4, for example, writes a file for one");
        Model::Generic
    });
    model_key(model)
}
