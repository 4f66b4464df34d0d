//! The compiler flags that change what a C file means. All others are ignored.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::platform::Platform;
use super::{Abi, BitFields, Standard, Target, microsoft, normalize, read_text};

/// How many response files one command may read.
const RESPONSE_FILES: usize = 32;

/// Flags that change the predefined macros and can make a compiler run nothing else. Only these
/// ever reach a command.
const PROBED_FLAGS: &str = "-m16 -m32 -mx32 -m64 -funsigned-char -fsigned-char -fno-unsigned-char \
    -fno-signed-char -fshort-wchar -fshort-enums -fno-short-enums -ffreestanding -fgnu89-inline \
    -pthread -mthumb -marm -mbig-endian -mlittle-endian -maes -mpclmul -mpopcnt -mfma -fopenmp -fopenacc -EL -EB -mint8 -mlarge";

/// The same, with a value or a version that holds no path.
const PROBED_PREFIXES: &str = "--target= -march= -mcpu= -mfpu= -mfloat-abi= -mabi= -mmcu= -mdouble= -mlong-double- -msse -mssse -mavx -mbmi -mno-sse -mno-avx";

/// Ignored flags whose value is the next word.
const IGNORED_WITH_VALUE: &str = "-o -x -B -L -MF -MT -MQ -MJ -specs -wrapper -Xlinker -Xassembler \
    -mllvm -load -include-pch -iprefix -iwithprefix -iwithprefixbefore -imultilib -dumpbase \
    --param";

/// GCC's long spellings, longest first where one begins another.
const LONG_FLAGS: [(&str, &str); 12] = [
    ("--include-directory-after", "-idirafter"),
    ("--include-directory", "-I"),
    ("--include", "-include"),
    ("--imacros", "-imacros"),
    ("--define-macro", "-D"),
    ("--undefine-macro", "-U"),
    ("--no-standard-includes", "-nostdinc"),
    ("--ansi", "-ansi"),
    ("--signed-char", "-fsigned-char"),
    ("--unsigned-char", "-funsigned-char"),
    ("--target", "-target"),
    ("--std", "-std"),
];

#[derive(Clone, Debug, Default)]
pub(super) struct Arguments {
    /// The compiler is `cl.exe`, or takes its flags.
    pub is_microsoft: bool,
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
    /// Those that change an [`Abi`].
    layout: Vec<String>,
    wrapv: bool,
    no_strict_aliasing: bool,
    hides_symbols: bool,
}

impl Arguments {
    /// Adds the flags of a command that runs `compiler`.
    pub fn command(&mut self, compiler: Option<&str>, words: &[String], folder: &Path) {
        let compiler = compiler.unwrap_or_default();
        self.is_microsoft =
            microsoft::is_driver(compiler) || words.iter().any(|it| it == "--driver-mode=cl");
        if self.is_microsoft {
            self.triple = Some(microsoft::triple(compiler).into());
        }
        self.read(words, folder, self.is_microsoft);
    }

    /// Adds flags whose relative paths start at `folder`.
    pub fn extend(&mut self, words: &[String], folder: &Path) {
        self.read(words, folder, false);
    }

    fn read(&mut self, words: &[String], folder: &Path, is_microsoft: bool) {
        let mut words: Vec<String> = words.iter().flat_map(|it| unpasted(it)).rev().collect();
        while let Some(word) = words.pop() {
            let more = if let Some(file) = word.strip_prefix('@') {
                self.read_response_file(&normalize(&folder.join(file)))
            } else if is_microsoft {
                self.extend(&microsoft::translate(&word, || words.pop()), folder);
                continue;
            } else if let Some(list) = word.strip_prefix("-Wp,") {
                list.split(',').map(String::from).collect()
            } else if let Some(short) = shortened(&word) {
                short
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
        let split = if self.is_microsoft { microsoft::split } else { split_command };
        read_text(path).map(|text| split(&text)).unwrap_or_default()
    }

    /// `later` holds the words after `word`, last first.
    fn flag(&mut self, word: &str, later: &mut Vec<String>, folder: &Path) {
        if IGNORED_WITH_VALUE.split_whitespace().any(|ignored| ignored == word) {
            later.pop();
            return;
        }
        const WITH_VALUE: &str = "-I -D -U -iquote -isystem -idirafter -isysroot -include -imacros \
            --sysroot -iframework -F -target";
        let alone = ["-arch", "-std"].into_iter().find(|&name| word == name);
        let Some(name) =
            alone.or(WITH_VALUE.split_whitespace().find(|name| word.starts_with(name)))
        else {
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
            joined if name == "--sysroot" => joined.trim_start_matches('=').to_owned(),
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
            "-include" | "-imacros" => {
                let found = if path.is_file() { path.as_path() } else { Path::new(value) };
                writeln!(self.forced_includes, "#include \"{}\"", found.display())
            }
            "-iquote" => return self.quote_folders.push(path),
            "-isystem" | "-iframework" => return self.system_folders.push(path),
            "-idirafter" => return self.last_folders.push(path),
            "--sysroot" | "-isysroot" => return self.sysroot = Some(path),
            "-target" => {
                self.switch(&format!("--target={value}"));
                return;
            }
            "-arch" => {
                self.switch(&format!("--target={value}-apple-darwin"));
                return;
            }
            "-std" => {
                self.switch(&format!("-std={value}"));
                return;
            }
            _ => return self.include_folders.push(path),
        };
        written.expect("a string takes any text");
    }

    /// Whether a flag without a separate value has an effect.
    fn switch(&mut self, word: &str) -> bool {
        const LAYOUT: &str = "-fpack-struct -fno-pack-struct -funsigned-bitfields -fsigned-bitfields \
            -fno-builtin -fbuiltin -ffreestanding -fhosted -fms-extensions -fplan9-extensions \
            -mms-bitfields -mno-ms-bitfields -malign-double -mlong-double- -mdouble= \
            -mstructure-size-boundary";
        let is_layout = LAYOUT.split_whitespace().any(|flag| word.starts_with(flag));
        self.layout.extend(is_layout.then(|| word.to_owned()));
        match word {
            "-nostdinc" => self.no_standard_folders = true,
            "-fwrapv" | "-fno-strict-overflow" => self.wrapv = true,
            "-fno-wrapv" => self.wrapv = false,
            "-fno-strict-aliasing" => self.no_strict_aliasing = true,
            "-fvisibility=hidden" | "-fvisibility=internal" => self.hides_symbols = true,
            "-fvisibility=default" | "-fvisibility=protected" => self.hides_symbols = false,
            "-fstrict-aliasing" => self.no_strict_aliasing = false,
            _ if word.starts_with("-fopenmp=") => self.probed.push("-fopenmp".into()),
            "-ansi" => self.standard = Some((Standard::C89, false)),
            _ if is_safe_to_probe(word) => {
                self.triple =
                    word.strip_prefix("--target=").map(String::from).or(self.triple.take());
                self.probed.push(word.to_owned());
            }
            _ => match word.trim_start_matches('-').strip_prefix("std=").and_then(standard) {
                Some(standard) => self.standard = Some(standard),
                None => return is_layout,
            },
        }
        true
    }

    pub fn directives(&self) -> String {
        let aliasing = if self.no_strict_aliasing { super::config::NO_STRICT_ALIASING } else { "" };
        let hiding = if self.hides_symbols { super::config::HIDDEN_SYMBOLS } else { "" };
        // For a compiler that was not asked, or that lacks the flag.
        let versions = [("-fopenmp", "_OPENMP", 201_511), ("-fopenacc", "_OPENACC", 201_711)];
        let parallel = versions.iter().filter(|it| self.probed.iter().any(|flag| flag == it.0));
        let parallel: String = parallel
            .map(|(_, name, date)| format!("#ifndef {name}\n#define {name} {date}\n#endif\n"))
            .collect();
        format!("{aliasing}{hiding}{parallel}{}{}", self.definitions, self.forced_includes)
    }

    /// The flags for the compiler: all, then for one that refuses those, only the common ones.
    pub fn probe_flags(&self) -> [Vec<String>; 2] {
        let standard = self.standard.map(|(standard, gnu)| {
            let year = ["89", "99", "11", "17", "2x"][standard as usize];
            format!("-std={}{year}", if gnu { "gnu" } else { "c" })
        });
        let all: Vec<_> = standard.into_iter().chain(self.probed.iter().cloned()).collect();
        let is_common = |flag: &&String| !["-m", "--", "-E"].iter().any(|it| flag.starts_with(it));
        let common = all.iter().filter(is_common).cloned().collect();
        [all, common]
    }

    /// What the flags and the name of the compiler say of the platform, unless it is the native one.
    pub fn platform(&self, compiler: Option<&str>) -> Option<Platform> {
        let is_clang = !self.is_microsoft || compiler.is_some_and(|name| name.contains("clang"));
        let stated = self.triple.as_deref().map(|triple| Platform::of_triple(triple, is_clang));
        Some(self.vary(stated.or_else(|| Platform::of_compiler(compiler?))?))
    }

    pub fn vary(&self, mut platform: Platform) -> Platform {
        self.probed.iter().for_each(|flag| platform.apply(flag));
        platform
    }

    /// Applies the flags to a target that a compiler may or may not have described.
    pub fn adjust(&self, target: &mut Target, abi: &mut Abi, is_clang: bool) {
        (target.wrapv, abi.is_clang) = (self.wrapv, is_clang);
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
        for flag in &self.layout {
            let (name, value) = flag.split_once('=').unwrap_or((flag, ""));
            match name {
                "-fpack-struct" if value.is_empty() && !is_clang => abi.packs_all = true,
                "-fpack-struct" => {
                    abi.pack =
                        Some(value.parse().unwrap_or(1)).filter(|it: &u8| it.is_power_of_two())
                }
                "-fno-pack-struct" => (abi.packs_all, abi.pack) = (false, None),
                // Clang accepts the flag and ignores it.
                "-funsigned-bitfields" => abi.unsigned_bit_fields = !is_clang,
                "-fsigned-bitfields" => abi.unsigned_bit_fields = false,
                "-ffreestanding" | "-fno-builtin" => abi.not_builtin.push(String::new()),
                "-fhosted" | "-fbuiltin" => abi.not_builtin.retain(|name| !name.is_empty()),
                "-fms-extensions" | "-fplan9-extensions" => abi.ms_extensions = true,
                "-mms-bitfields" => abi.bit_fields = BitFields::Microsoft,
                "-mno-ms-bitfields" => abi.bit_fields = BitFields::SystemV,
                "-mdouble" => abi.double_size = if value == "32" { 4 } else { 8 },
                "-malign-double" | "-mstructure-size-boundary" => {
                    abi.bit_fields = BitFields::Unknown
                }
                "-mlong-double-64" => {
                    (target.long_double_size, target.long_double_align) =
                        (8, target.long_long_align);
                }
                "-mlong-double-128" => {
                    (target.long_double_size, target.long_double_align) = (16, 16)
                }
                _ => abi.not_builtin.extend(name.strip_prefix("-fno-builtin-").map(String::from)),
            }
        }
    }
}

/// The short flag for a long one, and the value that was joined to it: `--define-macro=A`.
fn shortened(word: &str) -> Option<Vec<String>> {
    let (name, value) = word.split_once('=').map_or((word, None), |(name, it)| (name, Some(it)));
    let (_, short) = LONG_FLAGS.iter().find(|(long, _)| *long == name)?;
    // These two are read as they stand.
    let is_native = value.is_some() && matches!(name, "--target" | "--std");
    (!is_native).then(|| std::iter::once(*short).chain(value).map(String::from).collect())
}

/// Undoes what slides and web pages do to a command: no-break spaces, and dashes for hyphens.
pub(super) fn unpasted(word: &str) -> Vec<String> {
    const SPACES: [char; 3] = ['\u{a0}', '\u{202f}', '\u{2007}'];
    const DASHES: [char; 3] = ['\u{2011}', '\u{2013}', '\u{2212}'];
    if word.is_ascii() {
        return vec![word.to_owned()];
    }
    let mut words: Vec<String> = Vec::new();
    for part in word.split_inclusive(SPACES) {
        let part = part.strip_prefix(DASHES).map_or(part.to_owned(), |rest| format!("-{rest}"));
        // Inside a path or a string, the space is meant.
        let goes_on = |last: &&mut String| {
            let head = last.trim_end_matches(SPACES);
            !part.starts_with('-') && (head.contains(['/', '\\', '"']) && !part.ends_with(".c"))
        };
        match words.last_mut().filter(goes_on) {
            Some(last) => last.push_str(&part),
            None => words.push(part),
        }
    }
    words
        .iter()
        .map(|word| word.trim_end_matches(SPACES).to_owned())
        .filter(|it| !it.is_empty())
        .collect()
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
