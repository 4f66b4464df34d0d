//! Settings as one source states them, before they are checked and combined.

use std::path::Path;

use serde_json::Value;

use super::files::read_text;

/// Keys are dotted, however the source nested them.
#[derive(Clone, Debug, PartialEq)]
pub struct Layer {
    pub(super) source: Source,
    pub(super) entries: Vec<(String, Value)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Source {
    /// A `flowglass.toml`. It comes with the code, so it is not trusted to allow a program to run.
    File(Box<Path>),
    Editor,
    /// With the folder that its relative paths start from.
    CommandLine(Box<Path>),
}

impl Layer {
    /// Takes the settings with or without their section's name around them.
    pub fn from_editor(settings: &Value) -> Self {
        Self::new(Source::Editor, settings)
    }

    pub fn from_command_line(settings: &Value, current_folder: &Path) -> Self {
        Self::new(Source::CommandLine(current_folder.into()), settings)
    }

    pub(super) fn from_file(path: &Path) -> Result<Self, String> {
        let text =
            read_text(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        // TOML forbids a lone CR, but can give it no other meaning.
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let settings = toml::from_str(&text)
            .map_err(|error| format!("{}: {}", path.display(), error.to_string().trim_end()))?;
        Ok(Self::new(Source::File(path.into()), &settings))
    }

    fn new(source: Source, settings: &Value) -> Self {
        let mut layer = Self { source, entries: Vec::new() };
        if settings.is_object() {
            layer.flatten("", settings);
        }
        layer
    }

    fn flatten(&mut self, key: &str, value: &Value) {
        match value {
            Value::Object(fields) => {
                for (name, field) in fields {
                    self.flatten(format!("{key}.{name}").trim_start_matches('.'), field);
                }
            }
            // How editors say "not set". Lua cannot tell an empty table from an empty list.
            Value::Null => {}
            Value::Array(items) if items.is_empty() && matches!(key, "hints" | "diagnostics") => {}
            _ => {
                let key = key.strip_prefix("flowglass.").unwrap_or(key);
                self.entries.push((key.to_owned(), value.clone()));
            }
        }
    }
}

impl Source {
    /// Where relative paths start, if not at the workspace's folder.
    pub(super) fn folder(&self) -> Option<&Path> {
        match self {
            Self::File(path) => path.parent(),
            Self::Editor => None,
            Self::CommandLine(folder) => Some(folder),
        }
    }
}

impl std::fmt::Display for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::File(path) => path.display().fmt(f),
            Self::Editor => f.write_str("editor settings"),
            Self::CommandLine(_) => f.write_str("command line"),
        }
    }
}
