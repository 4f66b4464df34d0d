//! Findings as SARIF 2.1.0, which code-scanning services take.

use std::path::{MAIN_SEPARATOR, Path};

use flowglass_ide::{Code, Severity};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use tower_lsp_server::ls_types::Uri;

use super::{Finding, Place, Report};
use crate::cli::explain;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_');

pub fn log(report: &Report, all_read: bool) -> Value {
    let rule = |&code: &Code| {
        json!({
            "id": code.name(),
            "shortDescription": { "text": explain::summary(code) },
            "help": { "text": code.explanation(), "markdown": code.explanation() },
        })
    };
    let rules: Vec<_> = Code::ALL.iter().map(rule).collect();
    let withheld = report.withheld().map(|it| {
        let mut result = result(&it.finding);
        let justification = format!("{}: {}", it.rule, it.reason);
        result["suppressions"] = json!([{ "kind": "external", "justification": justification }]);
        result
    });
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {
                "driver": { "name": "flowglass", "version": env!("CARGO_PKG_VERSION"), "rules": rules },
            },
            "invocations": [{ "executionSuccessful": all_read }],
            "columnKind": "unicodeCodePoints",
            "results": report.findings.values().map(result).chain(withheld).collect::<Vec<_>>(),
        }],
    })
}

fn result(finding: &Finding) -> Value {
    let step = |place, message| json!({ "physicalLocation": location(place), "message": { "text": message } });
    let mut steps: Vec<_> = finding.related.iter().map(|r| step(&r.place, &r.message)).collect();
    let mut result = json!({
        "ruleId": finding.code,
        "ruleIndex": Code::ALL.iter().position(|code| code.name() == finding.code),
        "level": match finding.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Information | Severity::Hint => "note",
        },
        "message": { "text": finding.message },
        "locations": [{ "physicalLocation": location(&finding.place) }],
    });
    if !steps.is_empty() {
        // Related locations must differ, and a path may pass one place twice.
        steps.iter_mut().zip(1..).for_each(|(step, id)| step["id"] = id.into());
        result["relatedLocations"] = steps.into();
    }
    result
}

fn location(place: &Place) -> Value {
    let absolute = Some(Path::new(&place.file)).filter(|path| path.is_absolute());
    let uri = match absolute.and_then(Uri::from_file_path) {
        Some(uri) => uri.as_str().to_owned(),
        None => utf8_percent_encode(&place.file.replace(MAIN_SEPARATOR, "/"), ESCAPED).to_string(),
    };
    json!({
        "artifactLocation": { "uri": uri },
        "region": {
            "startLine": place.line,
            "startColumn": place.column,
            "endLine": place.end_line,
            "endColumn": place.end_column,
        },
    })
}
