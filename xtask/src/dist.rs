//! Builds what a release ships for this platform: an archive and the VS Code extension.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail};

use crate::process::{self, output, run_command};
use crate::{editors, root};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Each shell, and the name under which it looks for a completion script.
const COMPLETIONS: [(&str, &str); 4] = [
    ("bash", "flowglass.bash"),
    ("zsh", "_flowglass"),
    ("fish", "flowglass.fish"),
    ("powershell", "flowglass.ps1"),
];

const NEOVIM_FOLDERS: [&str; 8] =
    ["doc", "ftdetect", "ftplugin", "indent", "lsp", "lua", "plugin", "syntax"];

#[derive(clap::Args)]
#[group(id = "dist")]
pub struct Options {
    /// The binary to pack [default: a release build]
    #[arg(long, value_name = "PATH")]
    flowglass: Option<PathBuf>,
}

pub struct Release {
    /// What the archive holds.
    pub folder: PathBuf,
    pub archive: PathBuf,
    pub vsix: PathBuf,
}

pub fn run(options: &Options) -> Result<()> {
    let release = build(options)?;
    println!("{}\n{}", release.archive.display(), release.vsix.display());
    Ok(())
}

pub fn build(options: &Options) -> Result<Release> {
    let binary = process::flowglass(options.flowglass.as_deref())?;
    let name = format!("flowglass-{VERSION}-{}", platform()?);
    let dist = root().join("target").join("dist");
    crate::empty_folder(&dist)?;
    let release = Release {
        folder: dist.join(&name),
        archive: dist.join(format!("{name}.tar.gz")),
        vsix: dist.join(format!("{name}.vsix")),
    };
    gather(&binary, &release.folder)?;
    let mut tar = Command::new("tar");
    run_command(tar.current_dir(&dist).args(["-czf", &format!("{name}.tar.gz"), &name]))?;
    package_extension(&binary, &release.vsix)?;
    Ok(release)
}

/// This platform, as VS Code names it.
fn platform() -> Result<String> {
    let system = match OS {
        "linux" if cfg!(target_env = "musl") => "alpine",
        "linux" => "linux",
        "macos" => "darwin",
        "windows" => "win32",
        _ => bail!("VS Code does not run on {OS}"),
    };
    let processor = match ARCH {
        "x86_64" => "x64",
        "aarch64" => "arm64",
        "arm" => "armhf",
        _ => bail!("VS Code does not run on {ARCH}"),
    };
    Ok(format!("{system}-{processor}"))
}

fn gather(binary: &Path, folder: &Path) -> Result<()> {
    copy(binary, &folder.join(format!("flowglass{EXE_SUFFIX}")))?;
    for name in ["LICENSE", "README.md", "docs"] {
        copy(&root().join(name), &folder.join(name))?;
    }
    // In `docs` this is a link, which a checkout on Windows may have made a plain file.
    copy(
        &root().join("server/crates/analyses/findings.md"),
        &folder.join("docs").join("findings.md"),
    )?;
    let plugin = Path::new("editors").join("nvim");
    for inner in NEOVIM_FOLDERS.map(|name| plugin.join(name)) {
        copy(&root().join(&inner), &folder.join(&inner))?;
    }
    let completions = folder.join("completions");
    fs::create_dir_all(&completions)?;
    for (shell, file) in COMPLETIONS {
        let script = output(Command::new(binary).args(["completions", shell]))?;
        fs::write(completions.join(file), script)?;
    }
    Ok(())
}

fn package_extension(binary: &Path, vsix: &Path) -> Result<()> {
    editors::install::extension_packages()?;
    let extension = editors::vscode_folder();
    let server = extension.join("server");
    crate::empty_folder(&server)?;
    copy(binary, &server.join(format!("flowglass{EXE_SUFFIX}")))?;
    copy(&root().join("LICENSE"), &extension.join("LICENSE"))?;
    let mut npm = editors::npm(&extension);
    npm.args(["run", "--silent", "package", "--", "--target", &platform()?, "--out"]).arg(vsix);
    run_command(&mut npm)
}

/// Copies a file, or a folder with all that it holds.
fn copy(from: &Path, to: &Path) -> Result<()> {
    if from.is_dir() {
        for entry in fs::read_dir(from)? {
            let name = entry?.file_name();
            copy(&from.join(&name), &to.join(&name))?;
        }
        return Ok(());
    }
    fs::create_dir_all(to.parent().context("a file has a folder")?)?;
    fs::copy(from, to).with_context(|| format!("cannot copy {}", from.display()))?;
    Ok(())
}
