//! A file that is being read, and what is wrong with it so far.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::path::Path;

use crate::diagnostic::{Diagnostic, Excerpt, Severity};

/// Errors, and warnings, beyond this many are only counted.
const MAX_SHOWN: usize = 30;

/// A file being read, and the findings so far.
pub struct Document<'a> {
    pub(super) file: &'a str,
    pub(super) text: &'a str,
    dir: &'a Path,
    findings: RefCell<Vec<Diagnostic>>,
    errors: Cell<usize>,
    warnings: Cell<usize>,
}

impl<'a> Document<'a> {
    /// Relative paths in `text` start from `dir`.
    pub fn new(file: &'a str, text: &'a str, dir: &'a Path) -> Self {
        Self {
            file,
            text,
            dir,
            findings: RefCell::default(),
            errors: Cell::new(0),
            warnings: Cell::new(0),
        }
    }

    /// The folder from which relative paths start.
    pub fn dir(&self) -> &Path {
        self.dir
    }

    /// How many errors there have been.
    pub fn errors(&self) -> usize {
        self.errors.get()
    }

    /// Records a finding as it is, such as one about another file.
    pub fn report(&self, diagnostic: Diagnostic) {
        if self.count(diagnostic.severity) {
            self.findings.borrow_mut().push(diagnostic);
        }
    }

    /// Records a finding about these bytes of the file, with words beside the underline.
    pub fn report_at(&self, span: Range<usize>, label: &str, diagnostic: Diagnostic) {
        if self.count(diagnostic.severity) {
            self.findings
                .borrow_mut()
                .push(self.placed(span, label, diagnostic));
        }
    }

    /// A finding as `report_at` records it.
    pub fn placed(&self, span: Range<usize>, label: &str, diagnostic: Diagnostic) -> Diagnostic {
        diagnostic.at(Excerpt::in_source(self.file, self.text, span).label(label))
    }

    /// Counts a finding, and says whether there is room to show it.
    fn count(&self, severity: Severity) -> bool {
        let counter = match severity {
            Severity::Error => &self.errors,
            Severity::Warning => &self.warnings,
        };
        counter.update(|count| count + 1);
        counter.get() <= MAX_SHOWN
    }

    /// The findings of one severity, in the order of the file.
    pub fn findings(&self, severity: Severity) -> Vec<Diagnostic> {
        let mut found = self.findings.borrow().clone();
        found.retain(|finding| finding.severity == severity);
        found.sort_by_key(|finding| match &finding.excerpt {
            Some(at) if at.file == self.file => (at.line, at.span.start),
            _ => (usize::MAX, 0),
        });
        let (total, more): (_, fn(String) -> Diagnostic) = match severity {
            Severity::Error => (self.errors.get(), Diagnostic::error),
            Severity::Warning => (self.warnings.get(), Diagnostic::warning),
        };
        if total > MAX_SHOWN {
            found.push(more(format!("{} more are not shown", total - MAX_SHOWN)));
        }
        found
    }
}
