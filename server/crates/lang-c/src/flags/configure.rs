//! From flags and a compiler's answers to a [`Config`].

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use super::arguments::Arguments;
use super::compiler::Compiler;
use super::{Config, Target};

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
    let triple = arguments.triple.as_deref().or(named);
    let foreign = triple.and_then(Target::of_triple);
    let own = Compiler::on_path();
    let compiler = trusted.and_then(|program| Compiler::probe(program, &all_flags)).or_else(|| {
        let compiler = Compiler::probe(own?, &all_flags)
            .or_else(|| Compiler::probe(own?, &common_flags))
            .or_else(|| Compiler::probe(own?, &[]))?;
        // The headers of another machine would give types the wrong sizes.
        let described = compiler.target();
        let mut wanted = foreign.unwrap_or(described);
        arguments.adjust(&mut wanted);
        (wanted.word_sizes() == described.word_sizes()).then_some(compiler)
    });
    let is_trusted = compiler.as_ref().is_some_and(|used| Some(used.path.as_path()) == trusted);
    let described = compiler.as_ref().map(|compiler| compiler.target());
    let mut target = foreign.filter(|_| !is_trusted).or(described).unwrap_or_default();
    arguments.adjust(&mut target);

    let mut system_folders = arguments.system_folders.clone();
    if !arguments.no_standard_folders {
        system_folders.extend(standard_folders(arguments, compiler.as_deref()));
        // Without its 32-bit C library, a machine's 64-bit headers serve both widths.
        if let Some(narrow) = compiler.as_ref().filter(|_| all_flags.contains(&"-m32".into())) {
            system_folders
                .extend(standard_folders(arguments, Compiler::probe(&narrow.path, &[]).as_deref()));
        }
    }
    system_folders.extend_from_slice(&arguments.last_folders);
    let mut config = Config {
        target,
        quote_folders: unique(&arguments.quote_folders),
        include_folders: unique(&arguments.include_folders),
        system_folders: unique(&system_folders),
        compiler_macros: compiler.as_ref().map(|compiler| compiler.macros.clone()),
        directives: arguments.directives(),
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
    }
    folders
}

fn unique(folders: &[PathBuf]) -> Vec<PathBuf> {
    let mut seen = rustc_hash::FxHashSet::default();
    folders.iter().filter(|&folder| seen.insert(folder)).cloned().collect()
}

impl Target {
    /// What a name such as `arm-none-eabi-gcc` says about the machine, unless it is a usual one.
    fn of_triple(name: &str) -> Option<Self> {
        let usual = Self::default();
        let ilp32 = Self {
            long_size: 4,
            pointer_size: 4,
            long_double_size: 8,
            long_double_align: 8,
            char_signed: false,
            ..usual
        };
        let (machine, system) = name.split_once('-')?;
        let is = |prefixes: &[&str]| prefixes.iter().any(|prefix| machine.starts_with(prefix));
        let is_windows = system.contains("mingw") || system.contains("windows");
        let target = if is(&["aarch64", "arm64", "riscv64"]) {
            Self { char_signed: system.contains("apple") || is_windows, ..usual }
        } else if is(&["arm", "thumb"]) {
            Self { short_enums: system.contains("none-eabi"), ..ilp32 }
        } else if is(&["riscv32"]) {
            Self { long_double_size: 16, long_double_align: 16, ..ilp32 }
        } else if is(&["xtensa"]) {
            ilp32
        } else if is(&["i386", "i486", "i586", "i686"]) {
            usual.narrowed_to_i386()
        } else if is(&["avr", "msp430"]) {
            let align = if machine == "avr" { 1 } else { 2 };
            let (long_double_align, long_long_align) = (align, align);
            let small = Self { int_size: 2, pointer_size: 2, wchar_size: 2, ..ilp32 };
            Self { long_double_align, long_long_align, char_signed: true, ..small }
        } else if is_windows {
            usual
        } else {
            return None;
        };
        let windows = Self { long_size: 4, long_long_align: 8, wchar_size: 2, ..target };
        Some(if is_windows { Self { wchar_signed: false, ..windows } } else { target })
    }

    pub(super) fn narrowed_to_i386(self) -> Self {
        Self {
            long_size: 4,
            pointer_size: 4,
            long_double_size: 12,
            long_double_align: 4,
            long_long_align: 4,
            ..self
        }
    }

    fn word_sizes(self) -> [u8; 3] {
        [self.int_size, self.long_size, self.pointer_size]
    }
}
