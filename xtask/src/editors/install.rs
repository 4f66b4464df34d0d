//! Fetches the editors and the tools, at pinned versions, once.

use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use super::{npm, tools, vscode_folder};
use crate::process::{output, run_command};

/// From conda-forge: Debian's is too old for inlay hints. 0.11 is pushed diagnostics, and 0.12 pulls them.
const NEOVIMS: [&str; 2] = ["0.11.7", "0.12.2"];
const ACTIONLINT: &str = "1.7.12";
/// The first that has its program in an npm package, where earlier ones download it.
const RIPGREP: &str = "@vscode/ripgrep@1.18.0";

/// A program that the system provides.
pub struct SystemTool {
    names: &'static [&'static str],
    debian_package: &'static str,
}

pub const CHROMIUM: SystemTool = SystemTool {
    names: &["chromium", "chromium-browser", "google-chrome"],
    debian_package: "chromium",
};
pub const CLANGD: SystemTool =
    SystemTool { names: &["clangd-22", "clangd-19", "clangd"], debian_package: "clangd-22" };
pub const LUACHECK: SystemTool = SystemTool { names: &["luacheck"], debian_package: "lua-check" };

impl SystemTool {
    pub fn find(&self) -> Result<PathBuf> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let on_path = |name| {
            let folders = std::env::split_paths(&path);
            folders.map(|it| it.join(format!("{name}{EXE_SUFFIX}"))).find(|it| it.is_file())
        };
        self.names.iter().find_map(on_path).with_context(|| {
            format!("{} is not on PATH: install it, or pass --apt", self.names.join(" or "))
        })
    }
}

pub fn system_packages() -> Result<()> {
    let missing = [CHROMIUM, CLANGD, LUACHECK].into_iter().filter(|tool| tool.find().is_err());
    let packages: Vec<_> = missing.map(|tool| tool.debian_package).collect();
    if packages.is_empty() {
        return Ok(());
    }
    let apt = |arguments: &[&str]| {
        let mut apt = Command::new("apt-get");
        apt.env("DEBIAN_FRONTEND", "noninteractive").args(["-qq", "-o", "DPkg::Lock::Timeout=600"]);
        output(apt.args(arguments))
    };
    apt(&["update"])?;
    apt(&[&["install", "--no-install-recommends"], &packages[..]].concat())?;
    Ok(())
}

/// Returns the program that `NEOVIM` names, or else the pinned ones.
pub fn neovims() -> Result<Vec<PathBuf>> {
    match std::env::var_os("NEOVIM") {
        Some(program) => Ok(vec![program.into()]),
        None => NEOVIMS.into_iter().map(|version| from_conda("nvim", version)).collect(),
    }
}

/// Returns the program that `ACTIONLINT` names, or else a pinned one.
pub fn actionlint() -> Result<PathBuf> {
    std::env::var_os("ACTIONLINT")
        .map_or_else(|| from_conda("actionlint", ACTIONLINT), |it| Ok(it.into()))
}

fn from_conda(name: &str, version: &str) -> Result<PathBuf> {
    let (folder, package) =
        (tools().join(format!("{name}-{version}")), format!("{name}={version}"));
    let prefix = folder.join("prefix");
    once(&folder, &package, || {
        let mut micromamba = Command::new("micromamba");
        micromamba.args(["create", "--yes", "--quiet", "--channel", "conda-forge", &package]);
        let installed = output(micromamba.arg("--prefix").arg(&prefix));
        installed.map(drop).context("install micromamba, or name programs in NEOVIM and ACTIONLINT")
    })?;
    Ok(prefix.join("bin").join(format!("{name}{EXE_SUFFIX}")))
}

pub fn extension_packages() -> Result<()> {
    let folder = vscode_folder();
    let lock = fs::read_to_string(folder.join("package-lock.json"))?;
    once(&folder.join("node_modules"), &lock, || run_command(npm(&folder).arg("ci")))
}

/// VS Code with its window in a browser. Returns the script that starts it.
///
/// Its own install script downloads programs, so the few steps that matter are done here.
pub fn code_server() -> Result<PathBuf> {
    let (pins, folder) = (vscode_folder().join("test").join("host"), tools().join("code-server"));
    let package = folder.join("node_modules").join("code-server");
    let lock = fs::read_to_string(pins.join("package-lock.json"))?;
    once(&folder, &format!("{RIPGREP}\n{lock}"), || {
        for name in [".npmrc", "package.json", "package-lock.json"] {
            fs::copy(pins.join(name), folder.join(name))?;
        }
        run_command(npm(&folder).arg("ci"))?;
        build_native_module(&folder, "argon2")?;
        // The rest of its dependencies are pinned by the shrinkwrap file that it ships.
        let mut install = npm(&package.join("lib").join("vscode"));
        install.args(["install", "--ignore-scripts", "--no-audit", "--no-fund", "--omit=dev"]);
        run_command(install.args(["--save-exact", RIPGREP]))
    })?;
    Ok(package.join("out").join("node").join("entry.js"))
}

/// From source, against the headers that came with Node.js.
fn build_native_module(folder: &Path, name: &str) -> Result<()> {
    let prefix = output(Command::new("node").args(["-p", "path.join(process.execPath, '../..')"]))?;
    let mut rebuild = npm(folder);
    rebuild.env("npm_config_nodedir", prefix.trim()).env("npm_config_build_from_source", "true");
    output(rebuild.args(["rebuild", "--ignore-scripts=false", name])).map(drop)
}

/// Fills `folder` anew, unless an install of the same `version` has run to its end there.
fn once(folder: &Path, version: &str, install: impl FnOnce() -> Result<()>) -> Result<()> {
    let stamp = folder.join(".installed");
    if fs::read_to_string(&stamp).is_ok_and(|installed| installed == version) {
        return Ok(());
    }
    println!("installing {}", folder.display());
    crate::empty_folder(folder)?;
    install()?;
    Ok(fs::write(stamp, version)?)
}
