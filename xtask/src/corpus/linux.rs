//! Linux, with the compile commands of its default configuration.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use serde_json::json;

use super::projects::Project;
use crate::process::output;

const FOLDERS: [&str; 3] = ["kernel/", "mm/", "fs/ext4/"];

/// Generates the headers, and writes `compile_commands.json` from what `make` would run.
pub fn prepare(folder: &Path) -> Result<Project> {
    let folder = folder.canonicalize()?;
    let make =
        |arguments: &[&str]| output(Command::new("make").args(arguments).current_dir(&folder));
    if !folder.join("include/generated/asm-offsets.h").exists() {
        make(&["defconfig"])?;
        make(&["prepare"])?;
    }
    let recipes = make(&[&["--dry-run"], &FOLDERS[..]].concat())?;
    let (mut entries, mut files) = (Vec::new(), Vec::new());
    for command in recipes.lines().filter_map(compile_command) {
        let file = command.rsplit(' ').next().unwrap_or_default();
        if file.ends_with(".c") && FOLDERS.iter().any(|folder| file.starts_with(folder)) {
            entries.push(json!({ "directory": folder, "file": file, "command": command }));
            files.push(PathBuf::from(file));
        }
    }
    ensure!(!files.is_empty(), "make has nothing to compile: run `make clean` there");
    std::fs::write(folder.join("compile_commands.json"), serde_json::to_string_pretty(&entries)?)?;
    files.retain(|file| folder.join(file).exists());
    Ok(Project { name: "linux", folder, files, flags: &[], is_reference: false, coverage: 99.5 })
}

fn compile_command(recipe: &str) -> Option<&str> {
    let mut commands = recipe.split(';').map(str::trim);
    commands.find(|command| command.starts_with("gcc ") && command.contains(" -c -o "))
}
