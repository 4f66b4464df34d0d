//! Turns each `grammar.js` into the parser that is committed beside it.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

#[derive(clap::Args)]
pub struct Options {
    /// One grammar, such as `c`, or the absolute path of its folder [default: all]
    name: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<()> {
    let grammars = crate::root().join("tree-sitter-grammar");
    let folders = match &options.name {
        Some(name) => vec![grammars.join(name)],
        None => grammars.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?,
    };
    for folder in folders.iter().filter(|folder| options.name.is_some() || folder.is_dir()) {
        ensure!(folder.join("grammar.js").is_file(), "{} has no grammar.js", folder.display());
        generate(folder)?;
    }
    Ok(())
}

#[cfg(feature = "generator")]
fn generate(folder: &Path) -> Result<()> {
    /// The newest version that Neovim 0.10 and other editors still load.
    const ABI: usize = 14;

    tree_sitter_generate::generate_parser_in_directory(
        folder,
        Some(folder.join("src")),
        Some(folder.join("grammar.js")),
        ABI,
        None,
        Some("node"),
        true,
        tree_sitter_generate::OptLevel::default(),
        &mut Vec::new(),
    )?;
    println!("generated {}", folder.join("src/parser.c").display());
    Ok(())
}

/// Builds this program again with the generator in it.
#[cfg(not(feature = "generator"))]
fn generate(folder: &Path) -> Result<()> {
    let status = crate::cargo()
        .args(["run", "--package", "xtask", "--features", "generator", "--", "generate"])
        .arg(folder)
        .status()?;
    ensure!(status.success(), "could not generate {}", folder.display());
    Ok(())
}
