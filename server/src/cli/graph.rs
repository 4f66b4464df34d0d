//! `flowglass graph`

use std::process::ExitCode;

use anyhow::ensure;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use flowglass_ide::graph::{Kind, Request};
use flowglass_ide::trace::Watchable;
use flowglass_ir::Cancel;

use super::options::Options;
use super::output;
use super::subject::{self, Subject};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    subject: subject::Arguments,
    /// What to draw
    #[arg(long, value_parser = kind(), default_value = "cfg")]
    kind: Kind,
    /// Draw pointers, heaps and access graphs as they are after this line
    #[arg(long, value_name = "N")]
    line: Option<u32>,
    /// Show this analysis's facts on the cfg (`flowglass trace --help` lists them)
    #[arg(long, value_name = "NAME", value_parser = subject::analysis(), hide_possible_values = true)]
    analysis: Option<Watchable>,
    /// Graphviz's language, or a finished picture
    #[arg(long, value_parser = ["dot", "svg"], default_value = "dot")]
    format: String,
    #[command(flatten)]
    options: Options,
}

fn kind() -> impl TypedValueParser<Value = Kind> {
    PossibleValuesParser::new(Kind::ALL.map(|kind| kind.0)).try_map(|name| name.parse::<Kind>())
}

pub fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    let Arguments { kind, line, analysis, .. } = arguments;
    ensure!(analysis.is_none() || kind == Kind::Cfg, "--analysis goes with --kind cfg");
    let subject = Subject::load(&arguments.subject, line, &arguments.options)?;
    let (optimistic, points_to) =
        (arguments.subject.optimistic, subject.analysis.settings.points_to);
    let request = Request { kind, analysis, optimistic, line, points_to, program: None };
    let program = subject.program(&arguments.subject, request.mode())?;
    let request = Request { program: program.as_ref(), ..request };
    let picture = subject.view()?.graph(request, &Cancel::default())?;
    output::print(&if arguments.format == "svg" { picture.svg(false)? } else { picture.dot() })?;
    Ok(ExitCode::SUCCESS)
}
