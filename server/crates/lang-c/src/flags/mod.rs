//! Finding out how a file is compiled, without running anything that its workspace supplies.

mod abi;
mod arguments;
mod compiler;
mod config;
mod configure;
mod database;
mod editor_files;
mod guess;
mod machines;
mod microsoft;
mod platform;
mod presets;
mod report;
mod resolver;

use std::io;
use std::path::{Component, Path, PathBuf};

pub(crate) use abi::{Abi, BitFields};
pub use config::{Config, Limits, Standard, Target, UserFunctions};
pub use report::Report;
pub use resolver::{Resolved, Resolver, Settings};

/// Removes `.` and `..`. Links are kept, except one before `..`, which leads to its target's parent.
pub(crate) fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::with_capacity(path.as_os_str().len());
    for component in path.components() {
        match (component, normal.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => {
                if cfg!(unix) && normal.is_absolute() && normal.is_symlink() {
                    normal = normal.canonicalize().unwrap_or(normal);
                }
                normal.pop();
            }
            _ => normal.push(component),
        }
    }
    normal
}

/// Reads one of the build's files. A device or a pipe might never end.
fn read_text(path: &Path) -> io::Result<String> {
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("not a regular file"));
    }
    Ok(flowglass_ir::decode(std::fs::read(path)?))
}
