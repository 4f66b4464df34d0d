//! `flowglass preprocess`

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, ensure};
use flowglass_ide::workspace::{Language, real_file};
use flowglass_ir::{Cancel, Files};
use flowglass_lang_c::preprocess::Preprocessor;

use super::inputs::{self, Inputs};
use super::options::Options;
use super::output;

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(value_name = "FILE")]
    path: PathBuf,
    /// A line for each declaration or definition, or an array of its tokens
    #[arg(long, value_parser = ["text", "json"], default_value = "text")]
    format: String,
    #[command(flatten)]
    options: Options,
}

pub fn run(Arguments { path, format, options }: Arguments) -> anyhow::Result<ExitCode> {
    let context = || format!("cannot read {}", path.display());
    let language = inputs::language(&path).with_context(context)?;
    ensure!(language == Language::C, "only C is preprocessed");
    let workspace = Inputs::find(std::slice::from_ref(&path), &options)?.workspace;
    let file = workspace.files().read(&real_file(&path)).with_context(context)?;
    let config = workspace.resolve(&file.path).config;
    let result = Preprocessor::default().update(
        file.clone(),
        &config,
        workspace.files(),
        &Cancel::default(),
    )?;
    for problem in &result.problems {
        let (line, column) = file.line_and_column(problem.span.start);
        output::warning(format_args!("{}:{line}:{column}: {}", path.display(), problem.message));
    }
    let items: Vec<Vec<_>> = (result.items.iter())
        .map(|item| item.tokens().iter().map(|token| token.text.as_str()).collect())
        .collect();
    let text = match format.as_str() {
        "json" => serde_json::to_string(&items)? + "\n",
        _ => items.iter().map(|tokens| tokens.join(" ") + "\n").collect(),
    };
    output::print(&text)?;
    Ok(ExitCode::SUCCESS)
}
