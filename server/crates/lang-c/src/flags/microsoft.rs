//! The command lines of `cl.exe` and `clang-cl`, put in GCC's terms.

/// The flags with a value, longest first where one begins another.
const WITH_VALUE: [(&str, &str); 6] = [
    ("external:I", "-isystem"),
    ("imsvc", "-isystem"),
    ("FI", "-include"),
    ("I", "-I"),
    ("D", "-D"),
    ("U", "-U"),
];

/// The last part of a path of any system, in small letters and without `.exe`.
fn program(path: &str) -> String {
    let name = path.rsplit(['/', '\\']).next().unwrap_or(path).to_ascii_lowercase();
    name.strip_suffix(".exe").unwrap_or(&name).to_owned()
}

pub(super) fn is_driver(compiler: &str) -> bool {
    let name = program(compiler);
    name == "cl" || name.starts_with("clang-cl")
}

/// The triple that a driver builds for. Each `cl.exe` lies in a folder that is named for its own.
pub(super) fn triple(compiler: &str) -> &'static str {
    let folder = compiler.rsplit(['/', '\\']).nth(1).unwrap_or_default().to_ascii_lowercase();
    match folder.as_str() {
        "x86" => "i686-pc-windows-msvc",
        "arm64" => "aarch64-pc-windows-msvc",
        "arm" => "thumbv7-pc-windows-msvc",
        _ => "x86_64-pc-windows-msvc",
    }
}

/// What one word means to GCC. `next` gives the word after it, which may be its value.
pub(super) fn translate(word: &str, next: impl FnOnce() -> Option<String>) -> Vec<String> {
    let Some(flag) = word.strip_prefix(['/', '-']) else { return Vec::new() };
    let words = |all: &[&str]| all.iter().map(|&it| it.to_owned()).collect();
    match flag {
        "J" => return words(&["-funsigned-char", "-D_CHAR_UNSIGNED"]),
        "X" => return words(&["-nostdinc"]),
        "Zp" => return words(&["-fpack-struct=1"]),
        "MDd" | "MTd" | "LDd" => return words(&["-D_DEBUG", "-D_MT"]),
        "MD" | "MT" => return words(&["-D_MT"]),
        "std:clatest" => return words(&["-std=gnu23"]),
        _ if flag.starts_with("openmp") => return words(&["-fopenmp"]),
        _ => {}
    }
    if let Some(year) = flag.strip_prefix("std:c") {
        return vec![format!("-std=gnu{year}")];
    }
    if let Some(bytes) = flag.strip_prefix("Zp") {
        return vec![format!("-fpack-struct={bytes}")];
    }
    let valued = WITH_VALUE.iter().find_map(|(name, ours)| Some((*ours, flag.strip_prefix(name)?)));
    match valued {
        // On other systems a source's path begins with a slash too: `/Users/a.c`.
        Some(("-U" | "-D", value))
            if value.split('=').next().is_some_and(|it| it.contains('/')) =>
        {
            Vec::new()
        }
        Some((ours, value)) => {
            let value =
                if value.is_empty() { next().unwrap_or_default() } else { value.to_owned() };
            let value = match ours {
                "-D" if !value.contains('=') => value.replacen('#', "=", 1),
                "-D" | "-U" => value,
                _ => value.replace('\\', "/"),
            };
            vec![ours.to_owned(), value]
        }
        // `clang-cl` takes these as they are.
        None if ["-m", "-f", "--target="].iter().any(|it| word.starts_with(it)) => words(&[word]),
        None => flag.strip_prefix("clang:").map(str::to_owned).into_iter().collect(),
    }
}

/// Splits as the Windows runtime does: a backslash escapes only a quote, or backslashes before one.
pub(super) fn split(command: &str) -> Vec<String> {
    let (mut words, mut word) = (Vec::new(), None::<String>);
    let (mut is_quoted, mut backslashes) = (false, 0);
    for character in command.chars().chain([' ']) {
        if character == '\\' {
            backslashes += 1;
            continue;
        }
        let count = std::mem::take(&mut backslashes);
        let kept = if character == '"' { count / 2 } else { count };
        if count > 0 || character == '"' {
            word.get_or_insert_default().extend(std::iter::repeat_n('\\', kept));
        }
        match character {
            '"' if count % 2 == 0 => is_quoted = !is_quoted,
            _ if character.is_ascii_whitespace() && !is_quoted => words.extend(word.take()),
            _ => word.get_or_insert_default().push(character),
        }
    }
    words.extend(word);
    words
}
