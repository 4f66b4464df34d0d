//! What each setting means.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use flowglass_analyses::pointer::{HeapModel, Mode};
use flowglass_lang_c::flags;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use serde_json::{Value, json};

use super::layer::{Layer, Source};
use crate::{Code, HintOptions, LiveHints, Options, Severity};

pub(crate) const OFF_BY_DEFAULT: &[Code] =
    &[Code::RedundantExpression, Code::HoistableExpression, Code::DeadLink, Code::UnusedIgnore];

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub hints: HintOptions,
    /// Hovers give all that is known, and not one answer.
    pub(crate) hover_detail: bool,
    pub points_to: Mode,
    pub heap: HeapModel,
    pub build: flags::Settings,
    /// What was stated and could not be used.
    pub faults: Vec<Fault>,
    levels: BTreeMap<Code, Level>,
    exclude: Option<Gitignore>,
    pub(super) baseline: Option<PathBuf>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fault {
    pub message: String,
    /// False if the results are still what the user asked for, as after an unknown key.
    pub is_error: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Off,
    /// At the finding's own severity.
    On,
    At(Severity),
}

enum Refusal {
    Unknown,
    Untrusted,
    Invalid(String),
}

impl Settings {
    /// Students see one function at a time, and everything about it.
    pub(super) fn teal_defaults() -> Self {
        Self { points_to: Mode::Flow, hover_detail: true, ..Self::default() }
    }

    /// Lets `layer` win over what is set so far. `root` is the workspace's folder.
    pub(super) fn apply(&mut self, layer: &Layer, root: &Path) {
        let source = &layer.source;
        let folder = source.folder().unwrap_or(root);
        for (key, value) in &layer.entries {
            let (is_error, reason) = match self.set(key, value, source, folder) {
                Ok(()) => continue,
                // The section also holds the settings of the editor's own extension.
                Err(Refusal::Unknown) if *source == Source::Editor => continue,
                Err(Refusal::Unknown) => (false, "is not a setting".to_owned()),
                Err(Refusal::Untrusted) => {
                    (false, "counts only in your editor's settings or on the command line".into())
                }
                Err(Refusal::Invalid(reason)) => (true, reason),
            };
            self.faults.push(Fault { message: format!("{source}: `{key}` {reason}"), is_error });
        }
    }

    /// Whether `layer` states any setting of ours.
    pub fn are_in(layer: &Layer) -> bool {
        layer.entries.iter().any(|(key, value)| {
            let outcome = Self::default().set(key, value, &layer.source, Path::new(""));
            !matches!(outcome, Err(Refusal::Unknown))
        })
    }

    fn set(
        &mut self,
        key: &str,
        value: &Value,
        source: &Source,
        folder: &Path,
    ) -> Result<(), Refusal> {
        match key {
            "hints.constants" => self.hints.constants = switch(value)?,
            "hints.pointsTo" => self.hints.points_to = switch(value)?,
            "hints.live" => self.hints.live = live_hints(value)?,
            "hover.detail" => self.hover_detail = switch(value)?,
            "pointsTo" => self.points_to = parsed(value)?,
            "heap" => self.heap = parsed(value)?,
            "compileCommands" => {
                let path = value.as_str().ok_or_else(|| expected("a path", value))?;
                if !path.is_empty() {
                    self.build.compile_commands = Some(folder.join(path));
                }
            }
            "baseline" => {
                let path = value.as_str().ok_or_else(|| expected("a path", value))?;
                self.baseline = (!path.is_empty()).then(|| folder.join(path));
            }
            "flags" => {
                let flags = (folder.to_owned(), arguments(value)?);
                if !matches!(source, Source::CommandLine(_)) {
                    self.build.flags.clear();
                }
                self.build.flags.push(flags);
            }
            "exclude" => self.exclude = Some(patterns(value, folder)?),
            "allocators" => self.build.functions.allocators = strings(value)?,
            "deallocators" => self.build.functions.deallocators = strings(value)?,
            "noreturn" => self.build.functions.noreturn = strings(value)?,
            "models" => self.build.functions.models = models(value)?,
            "resources" => self.build.functions.resources = pairs(value)?,
            "locks" => self.build.functions.locks = pairs(value)?,
            "trustedCompilers" if matches!(source, Source::File(_)) => {
                return Err(Refusal::Untrusted);
            }
            "trustedCompilers" => self.build.trusted_compilers = strings(value)?,
            _ => {
                let code = key.strip_prefix("diagnostics.").and_then(Code::from_name);
                let code = code.ok_or(Refusal::Unknown)?;
                match (level(value)?, self.levels.get(&code)) {
                    (Level::On, Some(Level::At(_))) => {}
                    (level, _) => _ = self.levels.insert(code, level),
                }
            }
        }
        Ok(())
    }

    /// The settings that have one value each, by their keys.
    pub(super) fn switches(&self) -> Value {
        json!({
            "hints.constants": self.hints.constants,
            "hints.pointsTo": self.hints.points_to,
            "hints.live": match self.hints.live {
                LiveHints::Loops => "loops",
                LiveHints::Blocks => "blocks",
                LiveHints::Lines => "lines",
                LiveHints::Off => "off",
            },
            "hover.detail": self.hover_detail,
            "pointsTo": self.points_to.to_string(),
            "heap": self.heap.to_string(),
        })
    }

    pub fn options(&self) -> Options {
        let is_on = |code: &Code| self.levels.get(code).is_some_and(|&level| level != Level::Off);
        Options {
            extra_checks: OFF_BY_DEFAULT.iter().copied().filter(is_on).collect(),
            heap: self.heap,
        }
    }

    /// How severe a finding is for this user, or `None` if it is turned off.
    pub fn severity(&self, code: Code, default: Severity) -> Option<Severity> {
        match self.levels.get(&code) {
            Some(Level::Off) => None,
            Some(&Level::At(severity)) => Some(severity),
            Some(Level::On) | None => Some(default),
        }
    }

    /// Whether a pattern of `exclude` names the real path `path` itself.
    pub(super) fn excludes(&self, path: &Path, is_folder: bool) -> bool {
        self.exclude.as_ref().is_some_and(|patterns| {
            let relative = path.strip_prefix(patterns.path());
            relative.is_ok_and(|relative| patterns.matched(relative, is_folder).is_ignore())
        })
    }

    /// Whether `exclude` covers the file at the real path `path`, or a folder above it.
    pub fn excludes_file(&self, path: &Path) -> bool {
        self.exclude.as_ref().is_some_and(|patterns| {
            let relative = path.strip_prefix(patterns.path());
            relative.is_ok_and(|path| patterns.matched_path_or_any_parents(path, false).is_ignore())
        })
    }
}

impl Severity {
    /// The name in settings and output.
    pub fn name(self) -> &'static str {
        match self {
            Self::Hint => "hint",
            Self::Information => "information",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }
}

fn expected(what: &str, found: &Value) -> Refusal {
    Refusal::Invalid(format!("must be {what}, not {found}"))
}

/// A value as a keyword, with `true` and `false` read as `on` and `off`.
fn word(value: &Value) -> String {
    match value {
        Value::Bool(true) => "on".into(),
        Value::Bool(false) => "off".into(),
        _ => value.as_str().unwrap_or_default().trim().to_ascii_lowercase(),
    }
}

fn switch(value: &Value) -> Result<bool, Refusal> {
    match word(value).as_str() {
        "on" | "true" => Ok(true),
        "off" | "false" => Ok(false),
        _ => Err(expected("true or false", value)),
    }
}

fn live_hints(value: &Value) -> Result<LiveHints, Refusal> {
    match word(value).as_str() {
        "loops" => Ok(LiveHints::Loops),
        "blocks" | "on" => Ok(LiveHints::Blocks),
        "lines" => Ok(LiveHints::Lines),
        "off" => Ok(LiveHints::Off),
        _ => Err(expected("loops, blocks, lines or off", value)),
    }
}

fn level(value: &Value) -> Result<Level, Refusal> {
    match word(value).as_str() {
        "off" => Ok(Level::Off),
        "on" => Ok(Level::On),
        "hint" => Ok(Level::At(Severity::Hint)),
        "information" | "info" => Ok(Level::At(Severity::Information)),
        "warning" | "warn" => Ok(Level::At(Severity::Warning)),
        "error" => Ok(Level::At(Severity::Error)),
        _ => Err(expected("error, warning, information, hint, on or off", value)),
    }
}

fn parsed<T: FromStr<Err = String>>(value: &Value) -> Result<T, Refusal> {
    word(value).parse().map_err(|reason| Refusal::Invalid(format!("is wrong: {reason}")))
}

/// A list of strings, or one string.
fn strings(value: &Value) -> Result<Vec<String>, Refusal> {
    let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    let strings: Option<_> = items.iter().map(|item| Some(item.as_str()?.to_owned())).collect();
    strings.ok_or_else(|| expected("a list of strings", value))
}

fn models(value: &Value) -> Result<Vec<String>, Refusal> {
    let rows = strings(value)?;
    match rows.iter().find(|row| !flags::UserFunctions::is_model(row)) {
        Some(row) => Err(expected("rows of `names | result | parameters | notes`", &json!(row))),
        None => Ok(rows),
    }
}

/// A list of `{ acquire = "…", release = "…" }`.
fn pairs(value: &Value) -> Result<Vec<[String; 2]>, Refusal> {
    let pair = |item: &Value| {
        let name = |key: &str| Some(item.get(key)?.as_str()?.to_owned());
        Some([name("acquire")?, name("release")?])
    };
    let pairs = value.as_array().and_then(|items| items.iter().map(pair).collect());
    pairs.ok_or_else(|| expected("a list of tables with `acquire` and `release`", value))
}

/// A list of arguments, or one string that is split as a shell would.
fn arguments(value: &Value) -> Result<Vec<String>, Refusal> {
    match value.as_str() {
        Some(line) => shlex::split(line).ok_or_else(|| expected("flags with closed quotes", value)),
        None => strings(value),
    }
}

fn patterns(value: &Value, folder: &Path) -> Result<Gitignore, Refusal> {
    let invalid = |error| Refusal::Invalid(format!("holds a wrong pattern: {error}"));
    let mut builder = GitignoreBuilder::new(folder);
    for pattern in strings(value)? {
        let anchored = pattern.strip_prefix('.').filter(|rest| rest.starts_with('/'));
        builder.add_line(None, anchored.unwrap_or(&pattern)).map_err(invalid)?;
    }
    builder.build().map_err(invalid)
}
