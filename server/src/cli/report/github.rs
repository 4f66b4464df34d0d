//! Findings as workflow commands, which GitHub Actions shows on the lines of a pull request.

use flowglass_ide::Severity;

use super::{Finding, Place, Report, text};

pub fn report(report: &Report) -> String {
    report.findings.values().map(command).chain([text::summary(report)]).collect()
}

fn command(finding: &Finding) -> String {
    let level = match finding.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Information | Severity::Hint => "notice",
    };
    let Place { line, column, end_line, end_column, .. } = finding.place;
    let file = escape(&finding.place.portable_name()).replace(':', "%3A").replace(',', "%2C");
    // GitHub takes columns only within one line.
    let columns = if line == end_line {
        format!(",col={column},endColumn={end_column}")
    } else {
        String::new()
    };
    let steps = finding.related.iter().map(|step| {
        format!("\n{}:{}: {}", step.place.portable_name(), step.place.line, step.message)
    });
    let message = escape(&steps.fold(finding.message.clone(), |all, step| all + &step));
    format!(
        "::{level} file={file},line={line},endLine={end_line}{columns},title=flowglass {}::{message}\n",
        finding.code
    )
}

fn escape(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}
