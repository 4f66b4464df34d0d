//! Asking a compiler, once, for its predefined macros and its include folders.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Arc, LazyLock, OnceLock, mpsc};
use std::time::Duration;

use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::platform::Platform;
use super::{Abi, Standard, Target, normalize};

const TIMEOUT: Duration = Duration::from_secs(20);
const OUTPUT_BYTES: u64 = 1 << 20;

pub(super) struct Compiler {
    pub path: PathBuf,
    pub macros: Arc<str>,
    pub folders: Vec<PathBuf>,
}

impl Compiler {
    /// The user's own compiler.
    pub fn on_path() -> Option<&'static Path> {
        static FOUND: LazyLock<Option<PathBuf>> =
            LazyLock::new(|| ["cc", "gcc", "clang"].into_iter().find_map(find_on_path));
        FOUND.as_deref()
    }

    /// Runs `program`. The caller has made sure that it is trusted and that `flags` are harmless.
    pub fn probe(program: &Path, flags: &[String]) -> Option<Arc<Self>> {
        type Answer = Arc<OnceLock<Option<Arc<Compiler>>>>;
        type Answers = FxHashMap<(PathBuf, Vec<String>), Answer>;
        static ANSWERS: LazyLock<Mutex<Answers>> = LazyLock::new(Mutex::default);
        let answer = ANSWERS.lock().entry((program.into(), flags.into())).or_default().clone();
        answer.get_or_init(|| Self::ask(program, flags).map(Arc::new)).clone()
    }

    fn ask(program: &Path, flags: &[String]) -> Option<Self> {
        let mut command = Command::new(program);
        command.args(flags).args(["-x", "c", "-E", "-dM", "-v", "-"]).env("LC_ALL", "C");
        // Not in the workspace, where a relative entry of PATH could supply the compiler's parts.
        command.current_dir(program.parent()?);
        let [macros, log] = output(&mut command)?;
        let folders = (log.lines())
            .skip_while(|line| !line.starts_with("#include <...>"))
            .skip(1)
            .take_while(|line| line.starts_with(' '))
            .map(|line| Path::new(line.trim_end_matches("(framework directory)").trim()))
            // `..` after a symbolic link, as in /lib/gcc/.., must be left to the file system.
            .map(|folder| match folder.canonicalize() {
                Ok(real) if cfg!(unix) && folder != normalize(folder) => real,
                _ => normalize(folder),
            })
            .collect();
        macros.contains("#define").then(|| Self {
            path: program.into(),
            macros: macros.into(),
            folders,
        })
    }

    pub fn platform(&self) -> Platform {
        Platform::of_macros(&self.macros, &self.target())
    }

    /// What the table says of its machine, and where that is silent, what its macros do.
    pub fn abi(&self) -> Abi {
        let double_size = if self.macros.contains("#define __SIZEOF_DOUBLE__ 4") { 4 } else { 8 };
        Abi { is_known: true, double_size, ..self.platform().abi() }
    }

    pub fn target(&self) -> Target {
        let macros: FxHashMap<&str, &str> = (self.macros.lines())
            .filter_map(|line| line.strip_prefix("#define __")?.split_once(' '))
            .map(|(name, value)| (name.trim_end_matches('_'), value.trim()))
            .collect();
        let has = |name| macros.contains_key(name);
        let number = |name| macros.get(name)?.trim_end_matches('L').parse::<u32>().ok();
        let size = |name, default: u8| number(name).map_or(default, |size| size as u8).clamp(1, 16);
        let usual = Target::default();
        let most_aligned = size("BIGGEST_ALIGNMENT", 16);
        let is_i386 = has("i386");
        let long_double_size = size("SIZEOF_LONG_DOUBLE", usual.long_double_size);
        let mut target = Target {
            int_size: size("SIZEOF_INT", usual.int_size),
            long_size: size("SIZEOF_LONG", usual.long_size),
            pointer_size: size("SIZEOF_POINTER", usual.pointer_size),
            long_double_size,
            long_double_align: if is_i386 { 4 } else { long_double_size.min(most_aligned) },
            long_long_align: if is_i386 && !has("WIN32") { 4 } else { most_aligned.min(8) },
            wchar_size: size("SIZEOF_WCHAR_T", usual.wchar_size),
            wchar_signed: !macros.get("WCHAR_TYPE").is_some_and(|name| name.contains("unsigned")),
            char_signed: !has("CHAR_UNSIGNED"),
            big_endian: macros.get("BYTE_ORDER") == Some(&"__ORDER_BIG_ENDIAN__"),
            wrapv: false,
            short_enums: number("ARM_SIZEOF_MINIMAL_ENUM") == Some(1),
            standard: match number("STDC_VERSION").unwrap_or(0) {
                ..199_901 => Standard::C89,
                199_901..201_112 => Standard::C99,
                201_112..201_710 => Standard::C11,
                201_710 => Standard::C17,
                _ => Standard::C23,
            },
            gnu: !has("STRICT_ANSI"),
        };
        // No macro tells how members are aligned.
        let platform = Platform::of_macros(&self.macros, &target);
        let listed = platform.target();
        if platform.machine.is_some() {
            target.long_long_align = listed.long_long_align;
            if listed.long_double_size == long_double_size {
                target.long_double_align = listed.long_double_align;
            }
        }
        target
    }
}

/// Relative entries of PATH are left out: they lead into the workspace.
pub(super) fn find_on_path(name: &str) -> Option<PathBuf> {
    let suffix = std::env::consts::EXE_SUFFIX;
    let name = format!("{}{suffix}", name.strip_suffix(suffix).unwrap_or(name));
    std::env::split_paths(&std::env::var_os("PATH")?)
        .filter(|folder| folder.is_absolute())
        .map(|folder| folder.join(&name))
        .find(|path| path.is_file())
}

/// The standard output and standard error of a command that succeeds in time.
fn output(command: &mut Command) -> Option<[String; 2]> {
    fn drain(pipe: Option<impl Read + Send + 'static>) -> mpsc::Receiver<String> {
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || {
            let mut bytes = Vec::new();
            pipe?.take(OUTPUT_BYTES).read_to_end(&mut bytes).ok()?;
            sender.send(String::from_utf8_lossy(&bytes).into_owned()).ok()
        });
        receiver
    }
    let mut child =
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().ok()?;
    let pipes = [drain(child.stdout.take()), drain(child.stderr.take())];
    let [out, log] = pipes.map(|pipe| pipe.recv_timeout(TIMEOUT).ok());
    if out.is_none() || log.is_none() {
        child.kill().ok();
    }
    child.wait().ok()?.success().then_some([out?, log?])
}
