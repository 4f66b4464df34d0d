//! The flags in `.clangd` and `.vscode/c_cpp_properties.json`. They come with the workspace, so
//! they are trusted no more than a database: a compiler that they name is not run.

use std::path::{Path, PathBuf};

use serde_json_lenient::Value;
use yaml_rust2::parser::{Event, Parser};
use yaml_rust2::{Yaml, YamlLoader};

use super::read_text;

pub(super) const CLANGD: &str = ".clangd";
pub(super) const PROPERTIES: &str = "c_cpp_properties.json";

/// How many values, and how much nesting, a `.clangd` may have.
const YAML_EVENTS: usize = 10_000;
const YAML_DEPTH: usize = 32;

/// What one file says of one source.
#[derive(Default)]
pub(super) struct EditorFlags {
    pub file: PathBuf,
    /// Where its relative paths start.
    pub folder: PathBuf,
    pub added: Vec<String>,
    /// Flags to take from the build's. A last `*` stands for any text.
    pub removed: Vec<String>,
    pub compiler: Option<String>,
    /// A database, or its folder.
    pub database: Option<PathBuf>,
}

impl EditorFlags {
    pub fn removes(&self, flag: &str) -> bool {
        self.removed.iter().any(|pattern| match pattern.strip_suffix('*') {
            Some(start) => flag.starts_with(start),
            None => {
                flag == pattern
                    || flag.strip_prefix(pattern.as_str()).is_some_and(|it| it.starts_with('='))
            }
        })
    }
}

/// Those of the `.clangd` files from `root` down to `source`, outermost first.
pub(super) fn clangd(source: &Path, root: &Path, errors: &mut Vec<String>) -> Vec<EditorFlags> {
    let folders =
        source.ancestors().skip(1).take_while(|it| it.starts_with(root) && it.is_absolute());
    let mut found = Vec::new();
    for folder in folders {
        let file = folder.join(CLANGD);
        let Ok(text) = read_text(&file) else { continue };
        let relative =
            source.strip_prefix(folder).unwrap_or(source).to_string_lossy().replace('\\', "/");
        let fragments = load_yaml(&text).unwrap_or_else(|why| {
            errors.push(format!("cannot read {}: {why}", file.display()));
            Vec::new()
        });
        let mut flags = EditorFlags { file, folder: folder.into(), ..EditorFlags::default() };
        for fragment in fragments.iter().filter(|it| applies(&it["If"], &relative)) {
            let section = &fragment["CompileFlags"];
            flags.added.extend(scalars(&section["Add"]).map(String::from));
            flags.removed.extend(scalars(&section["Remove"]).map(String::from));
            flags.compiler = section["Compiler"].as_str().map(String::from).or(flags.compiler);
            let database = section["CompilationDatabase"].as_str();
            let database = database.filter(|it| !matches!(*it, "Ancestors" | "None"));
            flags.database = database.map(|it| folder.join(it)).or(flags.database);
        }
        found.insert(0, flags);
    }
    found
}

/// Refuses aliases, with which a few lines can stand for gigabytes.
fn load_yaml(text: &str) -> Result<Vec<Yaml>, String> {
    let (mut parser, mut depth) = (Parser::new_from_str(text), 0_usize);
    for _ in 0..YAML_EVENTS {
        match parser.next_token().map_err(|error| error.to_string())?.0 {
            Event::StreamEnd => {
                return YamlLoader::load_from_str(text).map_err(|it| it.to_string());
            }
            Event::Alias(_) => return Err("it has an alias".into()),
            Event::SequenceStart(..) | Event::MappingStart(..) if depth >= YAML_DEPTH => break,
            Event::SequenceStart(..) | Event::MappingStart(..) => depth += 1,
            Event::SequenceEnd | Event::MappingEnd => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Err(format!("it passes the limit of {YAML_EVENTS} values, or of {YAML_DEPTH} levels"))
}

/// A list, or one value that stands for a list.
fn scalars(value: &Yaml) -> impl Iterator<Item = &str> {
    value
        .as_vec()
        .map_or(std::slice::from_ref(value), Vec::as_slice)
        .iter()
        .filter_map(Yaml::as_str)
}

fn applies(condition: &Yaml, path: &str) -> bool {
    let matches = |pattern| {
        regex_lite::Regex::new(&format!("^(?:{pattern})$")).is_ok_and(|it| it.is_match(path))
    };
    (condition["PathMatch"].is_badvalue() || scalars(&condition["PathMatch"]).any(matches))
        && !scalars(&condition["PathExclude"]).any(matches)
}

/// The configuration that is named for this system, or else the first.
pub(super) fn properties(root: &Path, errors: &mut Vec<String>) -> Option<EditorFlags> {
    let file = root.join(".vscode").join(PROPERTIES);
    let text = read_text(&file).ok().filter(|_| root.is_absolute())?;
    let whole: Value = serde_json_lenient::from_str(&text)
        .inspect_err(|why| errors.push(format!("cannot read {}: {why}", file.display())))
        .ok()?;
    let system = match std::env::consts::OS {
        "windows" => "Win32",
        "macos" => "Mac",
        _ => "Linux",
    };
    let all = whole["configurations"].as_array()?;
    let chosen = all.iter().find(|it| it["name"] == system).or(all.first())?;
    let values = |key: &str| {
        let listed =
            chosen[key].as_array().map_or(std::slice::from_ref(&chosen[key]), Vec::as_slice);
        let expanded = listed.iter().filter_map(Value::as_str).map(|it| in_workspace(it, root));
        expanded.filter(|it| !it.is_empty() && !it.contains("${")).collect::<Vec<_>>()
    };
    let keys = [
        ("defines", "-D"),
        ("includePath", "-I"),
        ("macFrameworkPath", "-F"),
        ("forcedInclude", "-include"),
        ("cStandard", "-std"),
    ];
    let mut added = values("compilerArgs");
    for (key, flag) in keys {
        // The folders under `/**` are guessed from the `#include` lines.
        let each = values(key).into_iter().map(|it| it.trim_end_matches("/**").to_owned());
        added.extend(each.flat_map(|value| [flag.to_owned(), value]));
    }
    Some(EditorFlags {
        added,
        compiler: values("compilerPath").pop(),
        database: values("compileCommands").first().map(|it| root.join(it)),
        removed: Vec::new(),
        folder: root.into(),
        file,
    })
}

/// Expands `${workspaceFolder}`, and its older spelling.
pub(super) fn in_workspace(text: &str, root: &Path) -> String {
    let root = root.to_string_lossy();
    text.replace("${workspaceFolder}", &root).replace("${workspaceRoot}", &root)
}
