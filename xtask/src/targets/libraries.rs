//! Programs against the headers of MinGW-w64, newlib and avr-libc, with no compiler to ask.

use std::path::Path;

use anyhow::{Result, ensure};

use crate::claims::Report;

/// Debian's package, the build's command, and the library's own headers with a use of them.
const LIBRARIES: [(&str, &str, &str); 3] = [
    (
        "mingw-w64-x86-64-dev",
        "x86_64-w64-mingw32-gcc",
        "#include <windows.h>
         DWORD WINAPI waits(HANDLE event) { return WaitForSingleObject(event, INFINITE); }",
    ),
    (
        "libnewlib-dev",
        "arm-none-eabi-gcc -mcpu=cortex-m4 -isystem /usr/include/newlib",
        "#include <reent.h>
         #include <unistd.h>
         int sends(const char *text) { return write(1, text, strlen(text)) + _REENT->_errno; }",
    ),
    (
        "avr-libc",
        "avr-gcc -mmcu=atmega328p",
        "#include <avr/interrupt.h>
         #include <avr/io.h>
         #include <avr/pgmspace.h>
         static const char table[] PROGMEM = { 1, 2 };
         ISR(TIMER0_OVF_vect) { PORTB ^= _BV(PB5) | pgm_read_byte(&table[1]); sei(); }",
    ),
];

const STANDARD: &str =
    "assert ctype errno inttypes limits math setjmp stdarg stdint stdio stdlib string time";

/// Its one fault shows that the library's functions are recognised.
const PROGRAM: &str = "
int counts(const char *text) {
    assert(text);
    char *copy = malloc(strlen(text) + 1);
    if (!copy) return -ENOMEM;
    uint32_t digits = isdigit(*strcpy(copy, text)) + sqrt(UINT8_MAX);
    free(copy);
    return printf(\"%\" PRIu32 \" %c\", digits, *copy);
}
";

pub fn check(flowglass: &Path) -> Result<()> {
    let includes: String =
        STANDARD.split(' ').map(|name| format!("#include <{name}.h>\n")).collect();
    for (package, command, own) in LIBRARIES {
        let folder = crate::root().join("target/targets").join(package);
        let source = format!("{includes}{own}{PROGRAM}");
        let report: Report = super::analyse(flowglass, "check", &folder, command, &source)?;
        let found: Vec<_> =
            report.findings.iter().map(|it| format!("{}: {}", it.code, it.message)).collect();
        ensure!(
            matches!(&found[..], [only] if only.starts_with("use-after-free")),
            "with {package}, which must be installed, the findings are {found:#?}"
        );
        ensure!(
            report.summary.analyzed == report.summary.functions,
            "{package}: not analysed in full"
        );
        println!("{package}: analysed in full");
    }
    Ok(())
}
