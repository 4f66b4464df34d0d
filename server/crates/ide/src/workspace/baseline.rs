//! Baselines: the findings that a project has accepted, so that only new ones are shown.
//!
//! A finding is known by its file, code, function and the text of its line, and by no line number.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::files::read_text;
use super::{Analysis, Fault, Workspace, real_file};
use crate::Diagnostic;

const VERSION: u64 = 1;

/// What stays the same of a finding when the code around it moves.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Signature {
    /// A real path. In a baseline's file, the way there from its folder.
    pub file: PathBuf,
    /// Empty outside any function.
    #[serde(default)]
    pub function: String,
    pub code: String,
    /// The line where it starts, without comments.
    pub text: String,
    /// It only tells findings on equal lines apart, as another version may word it differently.
    #[serde(default)]
    pub message: String,
}

#[derive(Debug, Default)]
pub struct Baseline {
    by_file: FxHashMap<PathBuf, Vec<Signature>>,
}

#[derive(Deserialize)]
struct Stored {
    findings: Vec<Signature>,
}

impl Signature {
    /// The text as it is compared, which a formatter leaves as it is.
    pub fn tokens(&self) -> String {
        self.text.split_whitespace().collect()
    }
}

impl Analysis {
    pub fn signature(&self, finding: &Diagnostic) -> Option<Signature> {
        let source = self.source(finding.span)?;
        let around = self.module().definitions.iter().filter(|it| it.span.contains(finding.span));
        let function = around.min_by_key(|it| it.span.end - it.span.start);
        let line = source.slice(source.line_span(source.line_of(finding.span.start)));
        Some(Signature {
            file: source.path.clone(),
            function: function.map(|it| it.symbol.name.to_string()).unwrap_or_default(),
            code: finding.code.name().to_owned(),
            text: without_comments(line).split_whitespace().collect::<Vec<_>>().join(" "),
            message: finding.message.clone(),
        })
    }
}

impl Baseline {
    /// The content of a baseline at the real path `path`: JSON with a finding to a line, sorted,
    /// so that it merges and compares well.
    pub fn text(path: &Path, findings: impl IntoIterator<Item = Signature>) -> String {
        let folder = path.parent().unwrap_or(path);
        let stored = |it: Signature| Signature { file: way(folder, &it.file).into(), ..it };
        let mut findings: Vec<_> = findings.into_iter().map(stored).collect();
        findings.sort();
        let lines = findings.iter().filter_map(|it| serde_json::to_string(it).ok());
        let lines: Vec<_> = lines.map(|line| format!("\n    {line}")).collect();
        format!("{{\n  \"version\": {VERSION},\n  \"findings\": [{}\n  ]\n}}\n", lines.join(","))
    }

    fn read(path: &Path) -> Result<Self, String> {
        let text = read_text(path).map_err(|error| error.to_string())?;
        let json: serde_json::Value = serde_json::from_str(&text).map_err(|it| it.to_string())?;
        match json["version"].as_u64() {
            Some(VERSION) => {}
            Some(other) => {
                return Err(format!("it has version {other}, and this flowglass reads {VERSION}"));
            }
            None => return Err(format!("it lacks `\"version\": {VERSION}`")),
        }
        let stored: Stored = serde_json::from_value(json).map_err(|it| it.to_string())?;
        let mut by_name: FxHashMap<_, Vec<_>> = FxHashMap::default();
        stored
            .findings
            .into_iter()
            .for_each(|it| by_name.entry(it.file.clone()).or_default().push(it));
        let (folder, mut baseline) = (path.parent().unwrap_or(path), Self::default());
        for (name, findings) in by_name {
            let file = real_file(&folder.join(name.to_string_lossy().replace('\\', "/")));
            baseline.by_file.entry(file).or_default().extend(findings);
        }
        Ok(baseline)
    }

    /// For the findings of one file. Each entry excuses one.
    fn knows(&self, file: &Path, findings: &[&Signature]) -> Vec<bool> {
        let key = |it: &Signature| (it.function.clone(), it.code.clone(), it.tokens());
        let mut unused: FxHashMap<_, Vec<&str>> = FxHashMap::default();
        for entry in self.by_file.get(file).into_iter().flatten() {
            unused.entry(key(entry)).or_default().push(&entry.message);
        }
        let mut known = vec![false; findings.len()];
        for must_say_the_same in [true, false] {
            for (finding, is_known) in findings.iter().zip(&mut known).filter(|it| !*it.1) {
                let Some(messages) = unused.get_mut(&key(finding)) else { continue };
                let found =
                    messages.iter().position(|it| !must_say_the_same || *it == finding.message);
                *is_known = found.map(|at| messages.swap_remove(at)).is_some();
            }
        }
        known
    }
}

impl Workspace {
    /// For each finding, whether the baseline that its file's settings name has it. Those of one
    /// file must stand together, in the order of their positions.
    pub fn in_baseline(&self, findings: &[&Signature]) -> Vec<bool> {
        let each = findings.chunk_by(|a, b| a.file == b.file).flat_map(|findings| {
            let file = &findings[0].file;
            self.baseline(file).unwrap_or_default().knows(file, findings)
        });
        each.collect()
    }

    /// An analysis's findings, less those in a baseline.
    pub fn new_findings<'a>(&self, analysis: &'a Analysis) -> Vec<&'a Diagnostic> {
        if self.baseline(&analysis.module().file.path).is_none() {
            return analysis.findings.iter().collect();
        }
        let signed = analysis.findings.iter().filter_map(|it| Some((it, analysis.signature(it)?)));
        let signed: Vec<_> = signed.collect();
        let known = self.in_baseline(&signed.iter().map(|it| &it.1).collect::<Vec<_>>());
        signed.iter().zip(known).filter(|it| !it.1).map(|(it, _)| it.0).collect()
    }

    /// The one that the settings for the real path `file` name. One that cannot be read is empty,
    /// and among the workspace's faults.
    pub fn baseline(&self, file: &Path) -> Option<Arc<Baseline>> {
        let path = real_file(self.settings(file).baseline.as_ref()?);
        let mut baselines = self.0.baselines.lock();
        let baseline = baselines.entry(path).or_insert_with_key(|path| {
            self.consult(path.clone());
            Arc::new(Baseline::read(path).unwrap_or_else(|why| {
                let message = format!("cannot read the baseline {}: {why}", path.display());
                self.0.build_faults.lock().insert(Fault { message, is_error: true });
                Baseline::default()
            }))
        });
        Some(baseline.clone())
    }
}

/// From one real path to another, with `/` on every system.
fn way(folder: &Path, file: &Path) -> String {
    let shared = folder.components().zip(file.components()).take_while(|(a, b)| a == b).count();
    if shared == 0 {
        return file.to_string_lossy().replace('\\', "/");
    }
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    let steps = up.chain(file.components().skip(shared));
    steps.map(|it| it.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/")
}

fn without_comments(mut line: &str) -> String {
    let mut code = String::new();
    let mut quote = None;
    while let Some(c) = line.chars().next() {
        let mut length = c.len_utf8();
        match (quote, c) {
            (None, '/') if line.starts_with("//") => break,
            (None, '/') if line.starts_with("/*") => {
                line = line[2..].split_once("*/").map_or("", |it| it.1);
                continue;
            }
            (None, '"' | '\'') => quote = Some(c),
            (Some(_), '\\') => length += line[1..].chars().next().map_or(0, char::len_utf8),
            (Some(open), _) if open == c => quote = None,
            _ => {}
        }
        code += &line[..length];
        line = &line[length..];
    }
    code
}
