//! The one function that `trace` and `graph` are about.

use std::path::PathBuf;

use anyhow::{Context, bail};
use clap::ValueHint;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use flowglass_analyses::pointer::Mode;
use flowglass_ide::FunctionView;
use flowglass_ide::program::{Index, View};
use flowglass_ide::trace::Watchable;
use flowglass_ide::workspace::{Analysis, real_file};
use flowglass_ir::{Cancel, Definition};

use super::inputs::{self, Inputs, Needs};
use super::options::Options;

/// How many of a file's functions an error message offers.
const NAMES_OFFERED: usize = 12;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// A C or Teal file
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    path: PathBuf,
    /// The function [default: the file's only one, or where its program starts]
    #[arg(long, value_name = "F")]
    function: Option<String>,
    /// More files of the program, or folders of them, for the whole-program analyses
    #[arg(long, value_name = "PATH", num_args = 1.., value_hint = ValueHint::AnyPath)]
    with: Vec<PathBuf>,
    /// Let an uninitialised variable that meets a constant stay that constant, as Khedker does
    #[arg(long)]
    pub optimistic: bool,
}

pub struct Subject {
    inputs: Inputs,
    pub analysis: Analysis,
    index: usize,
}

pub fn analysis() -> impl TypedValueParser<Value = Watchable> {
    let names = Watchable::ALL.iter().map(|it| PossibleValue::new(it.name).help(it.description));
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Watchable>())
}

impl Subject {
    /// With no function named, one that holds `line` is meant.
    pub fn load(
        arguments: &Arguments,
        line: Option<u32>,
        options: &Options,
    ) -> anyhow::Result<Self> {
        let (inputs, analysis) = Inputs::analyze_one(&arguments.path, options, Needs::Findings)?;
        let index = choose(&analysis, arguments.function.as_deref(), line)
            .with_context(|| format!("in {}", arguments.path.display()))?;
        Ok(Self { inputs, analysis, index })
    }

    pub fn view(&self) -> anyhow::Result<FunctionView<'_>> {
        Ok(self.analysis.file.view_or_refusal(self.index)?)
    }

    /// The file and those named by `--with`, solved as one program.
    pub fn program(
        &self,
        arguments: &Arguments,
        mode: Option<Mode>,
    ) -> anyhow::Result<Option<View>> {
        let Some(mode) = mode else { return Ok(None) };
        let (workspace, cancel) = (&self.inputs.workspace, Cancel::default());
        let mut paths = Vec::new();
        for path in &arguments.with {
            if path.is_dir() {
                paths.extend(workspace.sources(path).files);
            } else {
                inputs::language(path)
                    .with_context(|| format!("cannot read {}", path.display()))?;
                paths.push(real_file(path));
            }
        }
        let own = self.analysis.module();
        let others = paths.iter().filter(|&path| *path != own.file.path).map(|path| {
            workspace
                .lower(path, &cancel)
                .with_context(|| format!("cannot read {}", path.display()))
        });
        let modules = others.chain([Ok(own.clone())]).collect::<Result<_, _>>()?;
        let index = Index::of_build(workspace, modules);
        Ok(index.view(own.file.id, mode, self.analysis.settings.heap, &cancel).ok())
    }
}

fn choose(analysis: &Analysis, name: Option<&str>, line: Option<u32>) -> anyhow::Result<usize> {
    let file = &analysis.module().file;
    let lines = |it: &Definition| file.line_of(it.span.start) + 1..=file.line_of(it.span.end) + 1;
    let all: Vec<_> = analysis.file.own_definitions().collect();
    let find = |test: &dyn Fn(&Definition) -> bool| all.iter().find(|it| test(it.1));
    let found = match (name, line, &all[..]) {
        (Some(name), ..) => find(&|it| it.symbol.name == name),
        (None, Some(line), _) => {
            let around = all.iter().filter(|it| lines(it.1).contains(&line));
            around.min_by_key(|it| it.1.span.end - it.1.span.start)
        }
        (None, None, [only]) => Some(only),
        (None, None, _) => {
            find(&|it| it.symbol.name == "main").or_else(|| find(&|it| it.source.ends_program()))
        }
    };
    let mut names: Vec<_> = all.iter().map(|it| it.1.symbol.name.as_str()).collect();
    if names.len() > NAMES_OFFERED {
        names.splice(NAMES_OFFERED.., ["…"]);
    }
    let names = names.join(", ");
    match (found, name, line) {
        _ if all.is_empty() => bail!("no function is defined"),
        (Some((_, it)), _, Some(line)) if !lines(it).contains(&line) => {
            let (first, last) = lines(it).into_inner();
            bail!("`{}` is on lines {first} to {last}, not {line}", it.symbol.name)
        }
        (Some(&(index, _)), ..) => Ok(index),
        (None, Some(name), _) => bail!("there is no function `{name}`, only {names}"),
        (None, None, Some(line)) => bail!("line {line} is in no function"),
        (None, None, None) => bail!("choose one of {names} with --function"),
    }
}
