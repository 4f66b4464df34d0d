//! The compiler flags that change what a C file means. All others are ignored.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::{Standard, Target, normalize, read_text};

/// How many response files one command may read.
const RESPONSE_FILES: usize = 32;

/// Flags that change the predefined macros and can make a compiler run nothing else. Only these
/// ever reach a command.
const PROBED_FLAGS: &str = "-m16 -m32 -mx32 -m64 -funsigned-char -fsigned-char -fno-unsigned-char \
    -fno-signed-char -fshort-wchar -fshort-enums -fno-short-enums -ffreestanding -fgnu89-inline \
    -pthread -mthumb -marm -mbig-endian -mlittle-endian -maes -mpclmul -mpopcnt -mfma";

/// The same, with a value or a version that holds no path.
const PROBED_PREFIXES: &str = "--target= -march= -mcpu= -mfpu= -mfloat-abi= -mabi= -msse -mssse -mavx -mbmi -mno-sse -mno-avx";

/// Ignored flags whose value is the next word.
const IGNORED_WITH_VALUE: &str = "-o -x -B -L -MF -MT -MQ -MJ -specs -wrapper -Xlinker -Xassembler \
    -mllvm -arch -load -include-pch -iprefix -iwithprefix -iwithprefixbefore -imultilib -dumpbase \
    --param";

#[derive(Clone, Debug, Default)]
pub(super) struct Arguments {
    pub quote_folders: Vec<PathBuf>,
    pub include_folders: Vec<PathBuf>,
    pub system_folders: Vec<PathBuf>,
    pub last_folders: Vec<PathBuf>,
    pub sysroot: Option<PathBuf>,
    pub no_standard_folders: bool,
    pub triple: Option<String>,
    /// Every flag that had an effect, for people to read.
    pub used: Vec<String>,
    pub response_files: Vec<PathBuf>,
    definitions: String,
    forced_includes: String,
    standard: Option<(Standard, bool)>,
    probed: Vec<String>,
    wrapv: bool,
    no_strict_aliasing: bool,
}

impl Arguments {
    /// Adds flags whose relative paths start at `folder`.
    pub fn extend(&mut self, words: &[String], folder: &Path) {
        let mut words: Vec<String> = words.iter().rev().cloned().collect();
        while let Some(word) = words.pop() {
            let more = if let Some(file) = word.strip_prefix('@') {
                self.read_response_file(&normalize(&folder.join(file)))
            } else if let Some(list) = word.strip_prefix("-Wp,") {
                list.split(',').map(String::from).collect()
            } else {
                self.flag(&word, &mut words, folder);
                continue;
            };
            words.extend(more.into_iter().rev());
        }
    }

    fn read_response_file(&mut self, path: &Path) -> Vec<String> {
        if self.response_files.len() >= RESPONSE_FILES {
            return Vec::new();
        }
        self.response_files.push(path.to_owned());
        read_text(path).map(|text| split_command(&text)).unwrap_or_default()
    }

    /// `later` holds the words after `word`, last first.
    fn flag(&mut self, word: &str, later: &mut Vec<String>, folder: &Path) {
        if IGNORED_WITH_VALUE.split_whitespace().any(|ignored| ignored == word) {
            later.pop();
            return;
        }
        const WITH_VALUE: &str = "-I -D -U -iquote -isystem -idirafter -isysroot -include -imacros \
            --sysroot --include-directory --include -target";
        let Some(name) = WITH_VALUE.split_whitespace().find(|name| word.starts_with(name)) else {
            if self.switch(word) {
                self.used.push(word.to_owned());
            }
            return;
        };
        let value = match &word[name.len()..] {
            "" => {
                later.pop_if(|next| next == "-Xclang" || next == "-Xpreprocessor");
                later.pop().unwrap_or_default()
            }
            joined if name.starts_with("--") => joined.trim_start_matches('=').to_owned(),
            joined => joined.to_owned(),
        };
        self.option(name, &value, folder);
        self.used.push(format!("{name}{}{value}", if name.len() > 2 { " " } else { "" }));
    }

    fn option(&mut self, name: &str, value: &str, folder: &Path) {
        // As in GCC, a definition ends at its first line break.
        let value = value.split(['\n', '\r']).next().unwrap_or_default();
        let path = match (value.strip_prefix('='), &self.sysroot) {
            (Some(inner), Some(sysroot)) => normalize(&sysroot.join(inner.trim_start_matches('/'))),
            _ => normalize(&folder.join(value)),
        };
        let written = match name {
            "-D" => {
                let (name, body) = value.split_once('=').unwrap_or((value, "1"));
                // The blank line keeps a last backslash from joining two definitions.
                writeln!(self.definitions, "#define {name} {body}\n")
            }
            "-U" => writeln!(self.definitions, "#undef {value}\n"),
            "-include" | "--include" | "-imacros" => {
                let found = if path.is_file() { path.as_path() } else { Path::new(value) };
                writeln!(self.forced_includes, "#include \"{}\"", found.display())
            }
            "-iquote" => return self.quote_folders.push(path),
            "-isystem" => return self.system_folders.push(path),
            "-idirafter" => return self.last_folders.push(path),
            "--sysroot" | "-isysroot" => return self.sysroot = Some(path),
            "-target" => {
                self.switch(&format!("--target={value}"));
                return;
            }
            _ => return self.include_folders.push(path),
        };
        written.expect("a string takes any text");
    }

    /// Whether a flag without a separate value has an effect.
    fn switch(&mut self, word: &str) -> bool {
        match word {
            "-nostdinc" => self.no_standard_folders = true,
            "-fwrapv" | "-fno-strict-overflow" => self.wrapv = true,
            "-fno-wrapv" => self.wrapv = false,
            "-fno-strict-aliasing" => self.no_strict_aliasing = true,
            "-fstrict-aliasing" => self.no_strict_aliasing = false,
            "-ansi" => self.standard = Some((Standard::C89, false)),
            _ if is_safe_to_probe(word) => {
                self.triple =
                    word.strip_prefix("--target=").map(String::from).or(self.triple.take());
                self.probed.push(word.to_owned());
            }
            _ => match word.trim_start_matches('-').strip_prefix("std=").and_then(standard) {
                Some(standard) => self.standard = Some(standard),
                None => return false,
            },
        }
        true
    }

    pub fn directives(&self) -> String {
        let aliasing = if self.no_strict_aliasing { super::config::NO_STRICT_ALIASING } else { "" };
        format!("{aliasing}{}{}", self.definitions, self.forced_includes)
    }

    /// The flags for the compiler: all, then for one that refuses those, only the common ones.
    pub fn probe_flags(&self) -> [Vec<String>; 2] {
        let standard = self.standard.map(|(standard, gnu)| {
            let year = ["89", "99", "11", "17", "2x"][standard as usize];
            format!("-std={}{year}", if gnu { "gnu" } else { "c" })
        });
        let all: Vec<_> = standard.into_iter().chain(self.probed.iter().cloned()).collect();
        let is_common = |flag: &&String| !flag.starts_with("-m") && !flag.starts_with("--");
        let common = all.iter().filter(is_common).cloned().collect();
        [all, common]
    }

    /// Applies the flags to a target that a compiler may or may not have described.
    pub fn adjust(&self, target: &mut Target) {
        target.wrapv = self.wrapv;
        (target.standard, target.gnu) = self.standard.unwrap_or((target.standard, target.gnu));
        for flag in &self.probed {
            match flag.as_str() {
                "-funsigned-char" | "-fno-signed-char" => target.char_signed = false,
                "-fsigned-char" | "-fno-unsigned-char" => target.char_signed = true,
                "-fshort-enums" | "-fno-short-enums" => {
                    target.short_enums = flag == "-fshort-enums"
                }
                "-fshort-wchar" => (target.wchar_size, target.wchar_signed) = (2, false),
                _ => {}
            }
        }
        let width = self.probed.iter().rfind(|flag| matches!(flag.as_str(), "-m32" | "-m64"));
        if width.is_some_and(|flag| flag == "-m32") && target.pointer_size == 8 {
            *target = target.narrowed_to_i386();
        }
    }
}

fn is_safe_to_probe(word: &str) -> bool {
    let is_plain =
        word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"=+-_.".contains(&byte));
    PROBED_FLAGS.split_whitespace().any(|flag| flag == word)
        || (is_plain && PROBED_PREFIXES.split_whitespace().any(|prefix| word.starts_with(prefix)))
}

/// The standard that a value of `-std=` names, and whether with GNU's extensions.
fn standard(name: &str) -> Option<(Standard, bool)> {
    let year = ["gnu", "c", "iso9899:"].iter().find_map(|prefix| name.strip_prefix(prefix))?;
    let standard = match year {
        "89" | "90" | "1990" | "199409" => Standard::C89,
        "99" | "9x" | "1999" => Standard::C99,
        "11" | "1x" | "2011" => Standard::C11,
        "17" | "18" | "2017" | "2018" => Standard::C17,
        "23" | "2x" | "2y" | "2024" => Standard::C23,
        _ => return None,
    };
    Some((standard, name.starts_with("gnu")))
}

/// Splits as a shell would, but runs and expands nothing.
pub(super) fn split_command(command: &str) -> Vec<String> {
    // On Windows a backslash separates folders, unless it stands before a quote.
    let escaped = cfg!(windows).then(|| command.replace('\\', "\\\\").replace("\\\\\"", "\\\""));
    shlex::Shlex::new(escaped.as_deref().unwrap_or(command)).collect()
}
