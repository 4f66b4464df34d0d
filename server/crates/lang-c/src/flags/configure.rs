//! From flags and a compiler's answers to a [`Config`].

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use super::Config;
use super::arguments::Arguments;
use super::compiler::Compiler;
use super::platform::Platform;

impl Config {
    /// That of the compiler on PATH, with no flags.
    pub fn host() -> Arc<Self> {
        static HOST: LazyLock<Arc<Config>> =
            LazyLock::new(|| Config::from_flags(&[], Path::new("")));
        HOST.clone()
    }

    /// That of the compiler on PATH, with flags whose relative paths start at `folder`.
    pub fn from_flags(flags: &[String], folder: &Path) -> Arc<Self> {
        let mut arguments = Arguments::default();
        arguments.extend(flags, folder);
        Arc::new(configure(&arguments, None, None).0)
    }
}

/// Asks the `trusted` compiler, or else the user's own. `named` is the one in the command, which
/// is not run. Also gives the compiler that answered.
pub(super) fn configure(
    arguments: &Arguments,
    trusted: Option<&Path>,
    named: Option<&str>,
) -> (Config, Option<Arc<Compiler>>) {
    let [all_flags, common_flags] = arguments.probe_flags();
    let wanted = arguments.platform(named);
    let trusted = trusted.filter(|_| !arguments.is_microsoft);
    let own = Compiler::on_path();
    let mut platform = wanted;
    let compiler = trusted.and_then(|program| Compiler::probe(program, &all_flags)).or_else(|| {
        let compiler = Compiler::probe(own?, &all_flags)
            .or_else(|| Compiler::probe(own?, &common_flags))
            .or_else(|| Compiler::probe(own?, &[]))?;
        // The macros and headers of another machine would give the wrong branches and sizes.
        let described = compiler.platform();
        let wanted = *platform.insert(wanted.unwrap_or_else(|| arguments.vary(described)));
        let is_same = (wanted.name(), wanted.system) == (described.name(), described.system);
        let is_listed = wanted.machine.is_some() || arguments.platform(named).is_none();
        (is_same && is_listed).then_some(compiler)
    });
    // With no compiler at all, the flags still choose between the kinds of x86.
    let native = || arguments.vary(Platform::of_triple("x86_64", false));
    let described = compiler.as_ref().map(|compiler| compiler.target());
    let (mut target, mut abi) = match (&compiler, platform.unwrap_or_else(native)) {
        (Some(compiler), _) => (compiler.target(), compiler.abi()),
        (None, platform) => (platform.target(), platform.abi()),
    };
    let is_clang = match (wanted, named) {
        (Some(wanted), _) => wanted.is_clang,
        (None, Some(name)) if name.contains("clang") || name.contains("gcc") => {
            name.contains("clang")
        }
        _ => compiler.as_ref().is_some_and(|it| it.platform().is_clang),
    };
    arguments.adjust(&mut target, &mut abi, is_clang);

    let mut system_folders = arguments.system_folders.clone();
    if !arguments.no_standard_folders {
        system_folders.extend(standard_folders(arguments, compiler.as_deref()));
        if compiler.is_none() && arguments.sysroot.is_none() {
            system_folders.extend(cross_folders(arguments.triple.as_deref().or(named)));
        }
        // Without its 32-bit C library, a machine's 64-bit headers serve both widths.
        if let Some(narrow) = compiler.as_ref().filter(|_| all_flags.contains(&"-m32".into())) {
            system_folders
                .extend(standard_folders(arguments, Compiler::probe(&narrow.path, &[]).as_deref()));
        }
    }
    system_folders.extend_from_slice(&arguments.last_folders);
    let stands_in = platform.filter(|_| compiler.is_none());
    let predefined = stands_in.map(|it| it.macros(&all_flags)).unwrap_or_default();
    let mut config = Config {
        target,
        quote_folders: unique(&arguments.quote_folders),
        include_folders: unique(&arguments.include_folders),
        system_folders: unique(&system_folders),
        compiler_macros: compiler.as_ref().map(|compiler| compiler.macros.clone()),
        directives: abi.directive() + &predefined + &arguments.directives(),
        ..Config::default()
    };
    if !target.char_signed && described.is_some_and(|described| described.char_signed) {
        config.directives.insert_str(0, "#define __CHAR_UNSIGNED__ 1\n");
    }
    // As in GCC, `-I` does not move a system folder forward.
    config.include_folders.retain(|folder| !system_folders.contains(folder));
    (config, compiler)
}

/// A sysroot is applied here, and never passed to the compiler, which may load settings from it.
fn standard_folders(arguments: &Arguments, compiler: Option<&Compiler>) -> Vec<PathBuf> {
    let mut folders = compiler.map(|compiler| compiler.folders.clone()).unwrap_or_default();
    if let Some(sysroot) = &arguments.sysroot {
        for folder in &mut folders {
            let is_library =
                folder.starts_with("/usr/include") || folder == Path::new("/usr/local/include");
            if let (true, Ok(inner)) = (is_library, folder.strip_prefix("/")) {
                *folder = sysroot.join(inner);
            }
        }
        folders.extend(["usr/include", "include"].map(|inner| sysroot.join(inner)));
        folders.extend(Some(sysroot.join("System/Library/Frameworks")).filter(|it| it.is_dir()));
    }
    folders
}

fn unique(folders: &[PathBuf]) -> Vec<PathBuf> {
    let mut seen = rustc_hash::FxHashSet::default();
    folders.iter().filter(|&folder| seen.insert(folder)).cloned().collect()
}

/// Where distributions put the C library of a triple, or of a compiler such as `avr-gcc`.
fn cross_folders(name: Option<&str>) -> Vec<PathBuf> {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte);
    let Some(name) = name.filter(|name| name.bytes().all(is_plain) && !name.contains("..")) else {
        return Vec::new();
    };
    let triple = ["-gcc", "-clang", "-cc"].iter().find_map(|tool| name.split_once(tool));
    let triple = triple.map_or(name, |it| it.0);
    let folders = ["/usr", "/usr/lib"].map(|top| Path::new(top).join(triple).join("include"));
    folders.into_iter().filter(|folder| !triple.is_empty() && folder.is_dir()).collect()
}
