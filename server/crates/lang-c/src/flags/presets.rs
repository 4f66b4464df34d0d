//! The build folders that `CMakePresets.json` names.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{normalize, read_text};

pub(super) const FILES: [&str; 2] = ["CMakeUserPresets.json", "CMakePresets.json"];

/// How many presets one may inherit through.
const INHERITANCE: usize = 8;
const PRESETS: usize = 200;

/// Those of the project in `source`, in the order of its presets.
pub(super) fn build_folders(source: &Path) -> Vec<PathBuf> {
    let read = |name| serde_json::from_str::<Value>(&read_text(&source.join(name)).ok()?).ok();
    let files: Vec<_> = FILES.into_iter().filter_map(read).collect();
    let lists = files.iter().filter_map(|file| file["configurePresets"].as_array());
    let presets: Vec<_> = lists.flatten().take(PRESETS).collect();
    let text =
        |path: Option<&std::ffi::OsStr>| path.unwrap_or_default().to_string_lossy().into_owned();
    let folder_of = |preset: &&Value| {
        let folder = binary_dir(preset, &presets)?
            .replace("${sourceDir}", &text(Some(source.as_os_str())))
            .replace("${sourceParentDir}", &text(source.parent().map(Path::as_os_str)))
            .replace("${sourceDirName}", &text(source.file_name()))
            .replace("${presetName}", preset["name"].as_str()?);
        Some(normalize(&source.join(folder)))
    };
    presets.iter().filter_map(folder_of).collect()
}

/// The preset's own, or else that of the nearest that it inherits from.
fn binary_dir<'a>(preset: &'a Value, all: &[&'a Value]) -> Option<&'a str> {
    let mut level = vec![preset];
    for _ in 0..INHERITANCE {
        if let Some(found) = level.iter().find_map(|preset| preset["binaryDir"].as_str()) {
            return Some(found);
        }
        let is_parent = |other: &&Value| {
            level.iter().any(|preset| match &preset["inherits"] {
                Value::Array(names) => names.contains(&other["name"]),
                name => name.is_string() && *name == other["name"],
            })
        };
        level = all.iter().copied().filter(is_parent).collect();
    }
    None
}
