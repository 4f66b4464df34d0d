//! Lints both clients and the workflows, and tests what `dist` builds in real Neovim and real VS Code.

pub mod install;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

use crate::corpus::projects;
use crate::process::run_command;
use crate::{dist, root};

#[derive(clap::Args)]
pub struct Options {
    /// What to do [default: lint, nvim and vscode]
    #[arg(value_enum)]
    parts: Vec<Part>,
    /// Install Chromium, clangd and luacheck with apt-get if they are missing
    #[arg(long)]
    apt: bool,
    #[command(flatten)]
    dist: dist::Options,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// Only fetch what the other parts need, which takes no flowglass
    Install,
    Lint,
    Nvim,
    Vscode,
    /// Take the pictures of the README and the extension's page anew
    Screenshot,
}

pub fn run(options: &Options) -> Result<()> {
    let wants = |part| match options.parts.is_empty() {
        true => !matches!(part, Part::Install | Part::Screenshot),
        false => options.parts.contains(&part),
    };
    if options.apt {
        install::system_packages()?;
    }
    if wants(Part::Install) {
        install::neovims()?;
        install::actionlint()?;
        install::extension_packages()?;
        install::code_server()?;
    }
    if wants(Part::Lint) {
        lint()?;
    }
    if wants(Part::Nvim) || wants(Part::Vscode) {
        let release = dist::build(&options.dist)?;
        let neovim = wants(Part::Nvim).then(|| test_neovims(&release.folder));
        let vscode = wants(Part::Vscode).then(|| test_vscode(&release.vsix));
        let failures: Vec<_> = [neovim, vscode].into_iter().filter_map(|it| it?.err()).collect();
        failures.iter().for_each(|error| eprintln!("{error:#}"));
        ensure!(failures.is_empty(), "see the logs and screenshots in {}", tools().display());
    }
    if wants(Part::Screenshot) {
        screenshot(&dist::build(&options.dist)?.vsix)?;
    }
    Ok(())
}

fn lint() -> Result<()> {
    install::extension_packages()?;
    run_command(npm(&vscode_folder()).args(["run", "--silent", "check"]))?;
    let workflows = fs::read_dir(root().join(".github").join("workflows"))?;
    let workflows: Result<Vec<_>> = workflows.map(|entry| Ok(entry?.path())).collect();
    run_command(Command::new(install::actionlint()?).args(workflows?))?;
    let mut luacheck = Command::new(install::LUACHECK.find()?);
    run_command(luacheck.current_dir(editors().join("nvim")).args(["--quiet", "--no-color", "."]))
}

/// As a user has it who has unpacked the archive.
fn test_neovims(unpacked: &Path) -> Result<()> {
    install::neovims()?.iter().try_for_each(|program| test_neovim(program, unpacked))
}

fn test_neovim(program: &Path, unpacked: &Path) -> Result<()> {
    let home = fresh_home("nvim-run")?;
    let inherited = std::env::var_os("PATH").unwrap_or_default();
    let path = std::iter::once(unpacked.to_owned()).chain(std::env::split_paths(&inherited));
    let mut neovim = Command::new(program);
    neovim.args(["--clean", "-l"]).arg(editors().join("nvim").join("test").join("run.lua"));
    for kind in ["CONFIG", "DATA", "STATE", "CACHE"] {
        neovim.env(format!("XDG_{kind}_HOME"), &home);
    }
    neovim.env("PATH", std::env::join_paths(path)?);
    neovim.env("FLOWGLASS_PLUGIN", unpacked.join("editors").join("nvim"));
    neovim.env("FLOWGLASS_FIXTURES", editors().join("fixtures"));
    run_command(neovim.env("FLOWGLASS_CLANGD", install::CLANGD.find()?))
}

fn test_vscode(vsix: &Path) -> Result<()> {
    let mut npm = with_vscode(vsix, "vscode-run")?;
    npm.env("FLOWGLASS_FIXTURES", editors().join("fixtures"));
    run_command(npm.args(["test", "--silent"]))
}

fn screenshot(vsix: &Path) -> Result<()> {
    let lua = projects::fetch(&["lua".to_owned()])?.pop().context("the corpus has no Lua")?;
    let mut npm = with_vscode(vsix, "vscode-screenshot")?;
    // The crate has only the library, which a driver makes a program of.
    let folder = fresh_home("lua")?;
    let driver = root().join("xtask/src/pointees/drivers/lua_driver.c");
    let sources = fs::read_dir(lua.folder)?.map(|entry| Ok(entry?.path()));
    for source in sources.chain([anyhow::Ok(driver)]) {
        let source = source?;
        fs::copy(&source, folder.join(source.file_name().context("a file has no name")?))?;
    }
    npm.env("FLOWGLASS_PROJECT", folder);
    run_command(npm.args(["run", "--silent", "screenshot"]))
}

/// npm, with what its scripts need to start VS Code in a new profile.
fn with_vscode(vsix: &Path, home: &str) -> Result<Command> {
    let mut npm = npm(&vscode_folder());
    npm.env("FLOWGLASS_VSIX", vsix);
    npm.env("FLOWGLASS_CODE_SERVER", install::code_server()?);
    npm.env("FLOWGLASS_CHROMIUM", install::CHROMIUM.find()?);
    npm.env("FLOWGLASS_TEST_HOME", fresh_home(home)?);
    Ok(npm)
}

fn fresh_home(name: &str) -> Result<PathBuf> {
    let home = tools().join(name);
    crate::empty_folder(&home)?;
    Ok(home)
}

fn editors() -> PathBuf {
    root().join("editors")
}

pub fn vscode_folder() -> PathBuf {
    editors().join("vscode")
}

/// Where the editors are installed and run.
fn tools() -> PathBuf {
    root().join("target").join("editors")
}

pub fn npm(folder: &Path) -> Command {
    let mut command = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
    command.current_dir(folder);
    command
}
