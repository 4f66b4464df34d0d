//! Findings as SARIF 2.1.0, which code-scanning services take.

use std::collections::BTreeMap;
use std::path::Path;

use flowglass_ide::{Code, Severity};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use tower_lsp_server::ls_types::Uri;
use xxhash_rust::xxh3::xxh3_64;

use super::{Finding, Place, Report};
use crate::cli::explain;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_');

pub fn log(report: &Report, all_read: bool) -> Value {
    let mut seen = BTreeMap::new();
    let mut numbered = |finding| {
        let hash = fingerprint(finding);
        let occurrence = seen.entry(hash).and_modify(|count| *count += 1).or_insert(1);
        result(finding, format!("{hash:016x}:{occurrence}"))
    };
    let mut results: Vec<_> = report.findings.values().map(&mut numbered).collect();
    results.extend(report.withheld().map(|it| {
        let mut result = numbered(&it.finding);
        let justification = format!("{}: {}", it.rule, it.reason);
        result["suppressions"] = json!([{ "kind": "external", "justification": justification }]);
        result
    }));
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {
                "driver": {
                    "name": "flowglass",
                    "version": env!("CARGO_PKG_VERSION"),
                    "rules": Code::ALL.iter().map(|&code| rule(code)).collect::<Vec<_>>(),
                },
            },
            "invocations": [{ "executionSuccessful": all_read }],
            "columnKind": "unicodeCodePoints",
            "results": results,
        }],
    })
}

fn rule(code: Code) -> Value {
    // Examples stand between fences, so the prose is every other piece.
    let prose = code.explanation().split("```").step_by(2).flat_map(str::split_whitespace);
    json!({
        "id": code.name(),
        "shortDescription": { "text": explain::summary(code) },
        "fullDescription": { "text": prose.collect::<Vec<_>>().join(" ") },
        "help": { "text": code.explanation(), "markdown": code.explanation() },
        "defaultConfiguration": { "level": level(Severity::of(code)) },
    })
}

fn level(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Information | Severity::Hint => "note",
    }
}

/// Of what a baseline knows a finding by, so that it outlasts moved lines and other checkouts.
fn fingerprint(finding: &Finding) -> u64 {
    let signature = &finding.signature;
    let parts =
        [&finding.place.portable_name(), &signature.function, &signature.code, &signature.tokens()];
    xxh3_64(parts.map(String::as_str).join("\n").as_bytes())
}

fn result(finding: &Finding, fingerprint: String) -> Value {
    let step = |place, message| json!({ "physicalLocation": location(place), "message": { "text": message } });
    let mut steps: Vec<_> = finding.related.iter().map(|r| step(&r.place, &r.message)).collect();
    let mut result = json!({
        "ruleId": finding.code,
        "ruleIndex": Code::ALL.iter().position(|code| code.name() == finding.code),
        "level": level(finding.severity),
        "message": { "text": finding.message },
        "locations": [{ "physicalLocation": location(&finding.place) }],
        "partialFingerprints": { "flowglass/v1": fingerprint },
    });
    if !steps.is_empty() {
        // A dead assignment comes before what overwrites it. A fault's path has the fault in it.
        let is_on_path = finding.related.iter().any(|it| it.place == finding.place);
        let own = (!is_on_path).then(|| step(&finding.place, &finding.message));
        let mut flow = steps.clone();
        let position = finding.related.iter().take_while(|it| it.place < finding.place).count();
        flow.splice(position..position, own);
        let flow: Vec<_> = flow.into_iter().map(|step| json!({ "location": step })).collect();
        result["codeFlows"] = json!([{ "threadFlows": [{ "locations": flow }] }]);
        // Related locations must differ, and a path may pass one place twice.
        steps.iter_mut().zip(1..).for_each(|(step, id)| step["id"] = id.into());
        result["relatedLocations"] = steps.into();
    }
    result
}

fn location(place: &Place) -> Value {
    let relative = |name: &str| utf8_percent_encode(name, ESCAPED).to_string();
    let absolute = Some(Path::new(&place.file)).filter(|path| path.is_absolute());
    let artifact = match (place.in_repository(), absolute.and_then(Uri::from_file_path)) {
        (Some(name), _) => json!({ "uri": relative(&name), "uriBaseId": "%SRCROOT%" }),
        (None, Some(uri)) => json!({ "uri": uri }),
        (None, None) => json!({ "uri": relative(&place.portable_name()) }),
    };
    json!({
        "artifactLocation": artifact,
        "region": {
            "startLine": place.line,
            "startColumn": place.column,
            "endLine": place.end_line,
            "endColumn": place.end_column,
        },
    })
}
