//! The results of a run: as lines, as JSON and as JUnit XML.

use std::io::Write;
use std::time::Duration;
use std::{fmt, io};

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Passed,
    Failed,
    Skipped,
}

#[derive(Clone, Debug, Serialize)]
pub struct Outcome {
    pub name: String,
    pub status: Status,
    /// What was wrong, why it was skipped, or what was measured.
    pub detail: String,
    pub seconds: f64,
}

/// Names and details hold text from scenario files and from the node. These characters would
/// command a terminal, and XML cannot hold them.
pub(super) fn printable(text: &str) -> String {
    let unfit = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace(unfit, "\u{fffd}")
}

impl Outcome {
    pub(super) fn new(name: &str, status: Status, detail: &str, took: Duration) -> Self {
        Self {
            name: name.to_owned(),
            status,
            detail: printable(detail),
            seconds: took.as_secs_f64(),
        }
    }

    fn write_junit(&self, xml: &mut Writer<impl Write>) -> io::Result<()> {
        let group = self.name.split('/').next().unwrap_or_default();
        let case = xml
            .create_element("testcase")
            .with_attribute(("classname", format!("pdled.hil.{group}").as_str()))
            .with_attribute(("name", self.name.as_str()))
            .with_attribute(("time", format!("{:.3}", self.seconds).as_str()));
        let tag = match self.status {
            Status::Passed if self.detail.is_empty() => return case.write_empty().map(drop),
            Status::Passed => "system-out",
            Status::Failed => "failure",
            Status::Skipped => "skipped",
        };
        let message = (self.status != Status::Passed).then_some(("message", self.detail.as_str()));
        case.write_inner_content(|xml| {
            let element = xml.create_element(tag).with_attributes(message);
            element
                .write_text_content(BytesText::new(&self.detail))
                .map(drop)
        })?;
        Ok(())
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let status = match self.status {
            Status::Passed => "pass",
            Status::Failed => "FAIL",
            Status::Skipped => "skip",
        };
        let colon = if self.detail.is_empty() { "" } else { ": " };
        write!(f, "{status}  {}{colon}{}", self.name, self.detail)
    }
}

/// `Display` gives the summary.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Report {
    pub cases: Vec<Outcome>,
}

impl Report {
    fn with(&self, status: Status) -> impl Iterator<Item = &Outcome> {
        self.cases.iter().filter(move |case| case.status == status)
    }

    fn seconds(&self) -> f64 {
        self.cases.iter().map(|case| case.seconds).sum()
    }

    pub fn passed(&self) -> bool {
        self.with(Status::Failed).next().is_none()
    }

    pub fn write_junit(&self, output: impl Write) -> io::Result<()> {
        let mut xml = Writer::new_with_indent(output, ' ', 2);
        xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        let totals = [
            ("name", "pdled hil".to_owned()),
            ("tests", self.cases.len().to_string()),
            ("failures", self.with(Status::Failed).count().to_string()),
            ("errors", "0".to_owned()),
            ("skipped", self.with(Status::Skipped).count().to_string()),
            ("time", format!("{:.3}", self.seconds())),
        ];
        // Some readers take the totals from the root, and some from the suite.
        let totals = || totals.iter().map(|(key, value)| (*key, value.as_str()));
        xml.create_element("testsuites")
            .with_attributes(totals())
            .write_inner_content(|xml| {
                xml.create_element("testsuite")
                    .with_attributes(totals())
                    .write_inner_content(|xml| {
                        self.cases.iter().try_for_each(|case| case.write_junit(xml))
                    })
                    .map(drop)
            })?;
        writeln!(xml.get_mut())
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [passed, failed, skipped] = [Status::Passed, Status::Failed, Status::Skipped]
            .map(|status| self.with(status).count());
        write!(
            f,
            "{passed} passed, {failed} failed, {skipped} skipped, in {:.1} s",
            self.seconds()
        )?;
        self.with(Status::Failed)
            .try_for_each(|case| write!(f, "\nfailed: {}", case.name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn junit_has_its_totals_on_the_root_and_on_the_suite() {
        let mut xml = Vec::new();
        Report::default().write_junit(&mut xml).unwrap();
        let xml = String::from_utf8(xml).unwrap();
        for element in ["testsuites", "testsuite"] {
            let start = format!(r#"<{element} name="pdled hil" tests="0" failures="0""#);
            assert!(xml.contains(&start), "{xml}");
        }
    }
}
