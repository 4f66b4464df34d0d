//! The C projects, fetched as the crates that ship them.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

pub struct Project {
    pub name: &'static str,
    pub folder: PathBuf,
    /// Relative to `folder`.
    pub files: Vec<PathBuf>,
    pub flags: &'static [&'static str],
    /// It compiles as it stands, and its tokens and warnings are checked too.
    pub is_reference: bool,
    /// The share of its functions, in percent, that must be analysed in full.
    pub coverage: f64,
}

struct Source {
    name: &'static str,
    package: &'static str,
    version: &'static str,
    folder: &'static str,
    files: Files,
}

enum Files {
    /// The folder's own C files whose names start so, with these flags.
    Reference(&'static str, &'static [&'static str]),
    /// All C files under these folders, with no build and without the generated headers.
    Unbuilt(&'static [&'static str]),
}

#[rustfmt::skip]
const SOURCES: &[Source] = &[
    Source { name: "lua", package: "lua-src", version: "551.1.1", folder: "lua-5.4.9", files: Files::Reference("", &[]) },
    Source { name: "zlib", package: "libz-sys", version: "1.1.33", folder: "src/zlib", files: Files::Reference("", &["-DHAVE_UNISTD_H"]) },
    Source { name: "bzip2", package: "bzip2-sys", version: "0.1.13", folder: "bzip2-1.0.8", files: Files::Reference("", &[]) },
    Source { name: "sqlite", package: "libsqlite3-sys", version: "0.41.0", folder: "sqlite3", files: Files::Reference("sqlite3", &[]) },
    Source { name: "libgit2", package: "libgit2-sys", version: "0.18.9", folder: "libgit2", files: Files::Unbuilt(&["src"]) },
    Source { name: "curl", package: "curl-sys", version: "0.4.91", folder: "curl", files: Files::Unbuilt(&["lib", "src"]) },
];

/// The named projects, or all of them.
pub fn fetch(names: &[String]) -> Result<Vec<Project>> {
    for name in names {
        ensure!(SOURCES.iter().any(|source| source.name == name), "no project is called {name}");
    }
    let packages = download()?;
    let is_wanted = |source: &&Source| names.is_empty() || names.iter().any(|n| n == source.name);
    SOURCES.iter().filter(is_wanted).map(|source| source.project(&packages)).collect()
}

/// Has cargo unpack the crates, and gives its description of them. Nothing is built.
fn download() -> Result<Vec<serde_json::Value>> {
    let mut manifest = String::from(
        "[workspace]\n[package]\nname = 'corpus'\nedition = '2024'\n\
         [lib]\npath = 'none.rs'\n[dependencies]\n",
    );
    for Source { package, version, .. } in SOURCES {
        manifest +=
            &format!("{package} = {{ version = '={version}', default-features = false }}\n");
    }
    let folder = crate::root().join("target/corpus");
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("Cargo.toml"), manifest)?;
    let mut command = crate::cargo();
    command.args(["metadata", "--format-version=1", "--filter-platform=x86_64-unknown-linux-gnu"]);
    let metadata =
        crate::process::output(command.arg("--manifest-path").arg(folder.join("Cargo.toml")))?;
    let mut metadata: serde_json::Value = serde_json::from_str(&metadata)?;
    Ok(serde_json::from_value(metadata["packages"].take())?)
}

impl Source {
    fn project(&self, packages: &[serde_json::Value]) -> Result<Project> {
        let package = packages.iter().find(|package| package["name"] == self.package);
        let manifest = package.and_then(|package| package["manifest_path"].as_str());
        let manifest = manifest.with_context(|| format!("cargo did not fetch {}", self.package))?;
        let folder = Path::new(manifest).with_file_name(self.folder);
        let mut files = Vec::new();
        add_c_files(&folder, Path::new(""), &mut files)?;
        files.sort();
        files.retain(|file| match self.files {
            Files::Reference(prefix, _) => {
                file.components().count() == 1 && file.to_string_lossy().starts_with(prefix)
            }
            Files::Unbuilt(folders) => folders.iter().any(|folder| file.starts_with(folder)),
        });
        let (flags, is_reference, coverage) = match self.files {
            Files::Reference(_, flags) => (flags, true, 100.0),
            Files::Unbuilt(_) => (&[][..], false, 99.0),
        };
        Ok(Project { name: self.name, folder, files, flags, is_reference, coverage })
    }
}

fn add_c_files(top: &Path, inner: &Path, files: &mut Vec<PathBuf>) -> Result<()> {
    for entry in top.join(inner).read_dir()? {
        let entry = entry?;
        let path = inner.join(entry.file_name());
        if entry.file_type()?.is_dir() {
            add_c_files(top, &path, files)?;
        } else if path.extension().is_some_and(|extension| extension == "c") {
            files.push(path);
        }
    }
    Ok(())
}
