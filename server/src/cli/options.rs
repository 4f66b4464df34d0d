//! The options of every command that analyses code. They win over `flowglass.toml`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::ensure;
use clap::ValueHint;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use flowglass_analyses::pointer::{HeapModel, Mode};
use flowglass_ide::workspace::Layer;
use flowglass_ide::{Cache, Code};
use serde_json::json;

use crate::threads;

#[derive(clap::Args)]
pub struct Options {
    /// The folder that holds compile_commands.json
    #[arg(short = 'p', long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    compile_commands: Option<PathBuf>,
    /// How many threads to use [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Turn findings on (`flowglass explain` lists them)
    #[arg(long, value_name = "CODE,...", value_delimiter = ',', value_parser = code(), hide_possible_values = true)]
    enable: Vec<Code>,
    /// Turn findings off
    #[arg(long, value_name = "CODE,...", value_delimiter = ',', value_parser = code(), hide_possible_values = true)]
    disable: Vec<Code>,
    /// auto (the default for C), flow (for Teal), lfcpa, fcpa, andersen, one-level, steensgaard or object
    #[arg(long, value_name = "MODE")]
    points_to: Option<Mode>,
    /// site (the default), type, single, variables or k-limit:N
    #[arg(long, value_name = "MODEL")]
    heap: Option<HeapModel>,
    /// Let this compiler be asked for its headers and macros when the project's build names it
    #[arg(long, value_name = "PATH", value_hint = ValueHint::ExecutablePath)]
    trust_compiler: Vec<String>,
    /// Neither read nor write the cache on disk
    #[arg(long)]
    no_cache: bool,
    /// Flags for the compiler, added to those of the build
    #[arg(last = true, value_name = "FLAGS")]
    flags: Vec<String>,
    /// Set by the commands that have a flag for it. Empty for none, whatever the settings say.
    #[arg(skip)]
    pub baseline_setting: Option<PathBuf>,
}

/// More threads than this would only cost their stacks.
const MAX_JOBS: usize = 256;

impl Options {
    pub fn jobs(&self) -> usize {
        self.jobs.map_or_else(threads::cores, usize::from).min(MAX_JOBS)
    }

    pub fn cache(&self) -> Cache {
        super::cache::chosen(self.no_cache)
    }

    pub fn settings(&self, current_folder: &Path) -> anyhow::Result<Layer> {
        if let Some(path) = &self.compile_commands {
            let exists = path.is_file() || path.join("compile_commands.json").is_file();
            ensure!(exists, "there is no compile_commands.json in {}", path.display());
        }
        let mut settings = json!({
            "compileCommands": self.compile_commands.as_deref().map(|path| path.to_string_lossy()),
            "pointsTo": self.points_to.map(|mode| mode.to_string()),
            "heap": self.heap.map(|model| model.to_string()),
            "trustedCompilers": self.trust_compiler,
            "flags": self.flags,
            "baseline": self.baseline_setting.as_deref().map(Path::to_string_lossy),
        });
        for (codes, level) in [(&self.enable, "on"), (&self.disable, "off")] {
            codes.iter().for_each(|code| settings["diagnostics"][code.name()] = level.into());
        }
        Ok(Layer::from_command_line(&settings, current_folder))
    }
}

pub fn code() -> impl TypedValueParser<Value = Code> {
    PossibleValuesParser::new(Code::ALL.iter().map(|code| code.name()))
        .try_map(|name| Code::from_name(&name).ok_or("unknown code"))
}
