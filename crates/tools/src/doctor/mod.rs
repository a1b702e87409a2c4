//! Checks a machine against a board file. It changes nothing.

mod access;
mod account;
mod boot;
mod dma;
mod dpi;
mod filters;
mod folders;
mod host;
mod i2c;
mod limits;
mod pins;
mod pio;
mod problem;
mod pwm;
mod serial;
mod sound;
mod spi;
mod system;
#[cfg(test)]
mod tests;
mod unit;

use std::path::Path;

use pdled_config::{BoardFile, Plan};
use pdled_core::Severity;
use pdled_linux::files::same_file;
use pdled_linux::{Identity, Model};

use self::account::Account;
pub use self::account::{groups_of, id_of};
use self::boot::Boot;
use self::filters::Filters;
pub use self::folders::named_paths;
pub use self::host::Host;
use self::problem::Fix;
pub use self::problem::{Action, SetupProblem};
pub use self::system::SystemFiles;
pub use self::unit::unit_file;
use crate::service::SERVICE_BOARD_FILE;

/// What `--json` prints for this machine, and the plan that `file` gave.
pub fn report(file: &Path, plan: Plan) -> DoctorReport {
    let text = pdled_config::file::read(file).unwrap_or_default();
    let text = pdled_core::text::decode(&text);
    let (host, problems) = diagnose(SystemFiles::of_this_machine(), file, &text, plan);
    DoctorReport::new(&host, &problems)
}

/// What is wrong with this machine, for a board file and the plan that it gave.
pub fn problems(file: &BoardFile, plan: Plan) -> Vec<SetupProblem> {
    diagnose(SystemFiles::of_this_machine(), &file.path, &file.text, plan).1
}

/// The lines of this machine's config.txt that apply to it.
pub fn boot_lines(model: Model) -> Vec<String> {
    let system = SystemFiles::of_this_machine();
    let filters = Filters::for_this_pi(&system, &Identity::read(&system.path("/")), model);
    let lines = Boot::read(&system, model, filters).lines;
    lines.iter().map(|line| line.text.clone()).collect()
}

/// `text` is that of `file`, which need not exist yet.
pub fn diagnose(
    system: SystemFiles,
    file: &Path,
    text: &str,
    plan: Plan,
) -> (Host, Vec<SetupProblem>) {
    let identity = Identity::read(&system.path("/"));
    let model = identity.model_for(&plan.node.platform());
    let is_a_board = model.is_ok();
    let model = model.unwrap_or(Model::Generic);
    let service_file = system.path(SERVICE_BOARD_FILE);
    let service =
        (file == service_file || same_file(file, &service_file)).then(|| Account::service(&system));
    let filters = Filters::for_this_pi(&system, &identity, model);
    let boot = Boot::read(&system, model, filters);
    let host = Host {
        board_file: file.to_owned(),
        named: named_paths(text),
        claims: pdled_config::claims(&plan, Some(model)),
        taken: pins::taken(&boot, model),
        account: service.flatten().unwrap_or_else(|| Account::own(&system)),
        plan,
        system,
        identity,
        model,
        boot,
    };
    let problems = match is_a_board {
        true => examine(&host),
        false => vec![not_a_pi()],
    };
    (host, problems)
}

fn not_a_pi() -> SetupProblem {
    let help = "run `pdled doctor` on the Pi that drives the outputs. Here, `pdled check FILE` \
                checks the board file, and `pdled run --simulate -c FILE` tries it. Another Linux \
                board needs model = \"generic\" under [node]";
    SetupProblem::error("model", "this machine is not a Pi", Fix::advice(help))
}

fn examine(host: &Host) -> Vec<SetupProblem> {
    let checks = [
        check_model,
        spi::check,
        pwm::check,
        i2c::check,
        pio::check,
        dma::check,
        dpi::check,
        serial::check,
        pins::check,
        access::check,
        limits::check,
        folders::check,
        sound::check,
    ];
    let mut problems: Vec<SetupProblem> = Vec::new();
    for mut problem in checks.iter().flat_map(|check| check(host)) {
        if let Action::Append {
            file,
            line,
            section: None,
        } = &problem.fix.action
            && host.system.text(file).lines().any(|old| old.trim() == line)
        {
            problem.fix = Fix::reboot(format!("{file} has `{line}` already: reboot"));
        }
        if !problems.iter().any(|known| known.repeats(&problem)) {
            problems.push(problem);
        }
    }
    problems
}

fn check_model(host: &Host) -> Vec<SetupProblem> {
    let platform = &host.plan.node.platform();
    let warnings = host.identity.warnings(platform).into_iter().map(|warning| {
        let fix = Fix::advice("compare the pins that `pdled check` draws with this board's");
        SetupProblem::warning("model", warning, fix)
    });
    // Loading has already checked the file against the model that it names.
    let problems = match platform.model {
        Some(named) if named == host.model => Vec::new(),
        _ => pdled_config::problems_on(&host.plan, host.model),
    };
    let problems = problems.into_iter().map(|problem| SetupProblem {
        severity: problem.severity,
        ..SetupProblem::error(
            "model",
            problem.message,
            Fix::advice(problem.help.unwrap_or_default()),
        )
    });
    warnings.chain(problems).collect()
}

/// What `--json` prints.
#[derive(serde::Serialize)]
pub struct DoctorReport {
    ok: bool,
    model: &'static str,
    user: String,
    findings: Vec<SetupProblem>,
}

impl DoctorReport {
    pub fn new(host: &Host, findings: &[SetupProblem]) -> Self {
        Self {
            ok: findings
                .iter()
                .all(|finding| finding.severity != Severity::Error),
            model: pdled_config::model_key(host.model),
            user: host.account.name.clone(),
            findings: findings.into(),
        }
    }
}
