//! What stands in for a compiler: its predefined macros, its own headers, and the commonest
//! of the C library's.

use std::fmt::Write;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use flowglass_ir::SourceFile;

use crate::flags::{Standard, Target};

/// The folder that the headers seem to be in. It is on no disk.
pub(super) const FOLDER: &str = "<built-in>";

macro_rules! headers {
    ($($name:literal)*) => { [$(($name, include_str!($name))),*] };
}

pub(super) fn header(name: &Path) -> Option<Arc<SourceFile>> {
    static HEADERS: LazyLock<Vec<Arc<SourceFile>>> = LazyLock::new(|| {
        let headers = headers!(
            "float.h" "iso646.h" "limits.h" "stdalign.h" "stdarg.h" "stdbool.h" "stddef.h"
            "stdint.h" "stdnoreturn.h" "assert.h" "stdio.h" "stdlib.h" "string.h" "x86intrin.h"
        );
        let file =
            |(name, text): (_, &str)| SourceFile::new(Path::new(FOLDER).join(name), text.into());
        headers.into_iter().map(file).map(Arc::new).collect()
    });
    // MinGW's headers include these parts of it.
    let is_part =
        ["emmintrin.h", "xmmintrin.h", "mm_malloc.h"].iter().any(|it| name == Path::new(it));
    let name = if is_part { Path::new("x86intrin.h") } else { name };
    HEADERS.iter().find(|header| header.path.strip_prefix(FOLDER) == Ok(name)).cloned()
}

/// The `#define` lines that a compiler like GCC would start with on `target`.
pub(super) fn predefined_macros(target: &Target) -> String {
    let mut text = String::from(include_str!("predefined.h"));
    let mut define = |name: &str, value: &dyn std::fmt::Display| {
        writeln!(text, "#define __{name}__ {value}").expect("a string takes any text");
    };
    let integer_of = |size| match size {
        _ if size == target.int_size => ("int", ""),
        _ if size == target.long_size => ("long", "L"),
        2 => ("short", ""),
        _ => ("long long", "LL"),
    };
    let maximum = |size: u8, suffix| format!("{}{suffix}", (1u64 << (8 * size - 1)) - 1);
    define("INT_MAX", &maximum(target.int_size, ""));
    define("LONG_MAX", &maximum(target.long_size, "L"));
    define("SIZEOF_INT", &target.int_size);
    define("SIZEOF_LONG", &target.long_size);
    define("SIZEOF_POINTER", &target.pointer_size);
    define("SIZEOF_SIZE_T", &target.pointer_size);
    define("SIZEOF_LONG_DOUBLE", &target.long_double_size);
    define("SIZEOF_WCHAR_T", &target.wchar_size);
    define("SIZEOF_PTRDIFF_T", &target.pointer_size);
    let sized =
        [("INT16", 2), ("INT32", 4), ("INT64", 8), ("INTMAX", 8), ("INTPTR", target.pointer_size)];
    let least = [("INT_LEAST16", 2), ("INT_LEAST32", 4), ("INT_LEAST64", 8)];
    let mut constants = String::new();
    for (name, size) in sized.into_iter().chain(least) {
        let (spelling, suffix) = integer_of(size);
        // What is narrower than `int` is promoted to it.
        let unsigned = if size < target.int_size { "" } else { "U" };
        for (sign, suffix) in [("", suffix.to_owned()), ("U", format!("{unsigned}{suffix}"))] {
            let paste = if suffix.is_empty() { "" } else { " ## " };
            constants += &format!("#define __{sign}{name}_C(n) n{paste}{suffix}\n");
        }
        define(&format!("{name}_TYPE"), &spelling);
        define(&format!("U{name}_TYPE"), &format!("unsigned {spelling}"));
        define(&format!("{name}_MAX"), &maximum(size, suffix));
        define(
            &format!("U{name}_MAX"),
            &format!("{}{unsigned}{suffix}", u64::MAX >> (64 - 8 * size)),
        );
    }
    let sign = if target.wchar_signed { "" } else { "unsigned " };
    define("WCHAR_TYPE", &format!("{sign}{}", integer_of(target.wchar_size).0));
    let order = if target.big_endian { "__ORDER_BIG_ENDIAN__" } else { "__ORDER_LITTLE_ENDIAN__" };
    define("BYTE_ORDER", &order);
    match target.standard {
        Standard::C89 => {}
        Standard::C99 => define("STDC_VERSION", &"199901L"),
        Standard::C11 => define("STDC_VERSION", &"201112L"),
        Standard::C17 => define("STDC_VERSION", &"201710L"),
        Standard::C23 => define("STDC_VERSION", &"202311L"),
    }
    let is_lp64 = target.long_size == 8 && target.pointer_size == 8;
    let switches =
        [("CHAR_UNSIGNED", !target.char_signed), ("STRICT_ANSI", !target.gnu), ("LP64", is_lp64)];
    for (name, _) in switches.iter().filter(|(_, is_on)| *is_on) {
        define(name, &1);
    }
    text + &constants + if is_lp64 { "#define _LP64 1\n" } else { "" }
}
