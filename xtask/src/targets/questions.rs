//! Constant expressions whose values depend on the target, and the declarations that they need.

use std::collections::BTreeSet;

use fastrand::Rng;

const TABLE: &str = include_str!("../../../server/crates/lang-c/src/flags/targets.txt");

/// Those of systems and processors, which the table's rows do not have.
const MACROS: &str = "__linux__ __unix__ __ELF__ __APPLE__ __MACH__ __FreeBSD__ _WIN32 _WIN64 \
    __MINGW32__ __MINGW64__ _MSC_VER _M_X64 _M_IX86 _M_ARM64 __wasi__ __EMSCRIPTEN__ __arm64__ \
    __LP64__ _LP64 __CHAR_UNSIGNED__ __ARM_ARCH_6M__ __ARM_ARCH_7EM__ __ARM_ARCH_8M_MAIN__ \
    __AVR_ATmega328P__ __BYTE_ORDER__ __SIZEOF_INT__ __SIZEOF_LONG__ __SIZEOF_POINTER__ \
    __SIZEOF_DOUBLE__ __SIZEOF_LONG_DOUBLE__ __SIZEOF_WCHAR_T__ __INT_MAX__ __LONG_MAX__";

/// These follow the processor or the version, so only rows that state them are compared.
const PARTIAL: &str = "__ARM_ARCH __MMX__ __SSE__ __SSE2__ __BIG_ENDIAN__ _ABI64 _ABIO32 _CALL_ELF";

const SCALARS: [&str; 15] = [
    "char",
    "short",
    "int",
    "long",
    "long long",
    "float",
    "double",
    "long double",
    "void *",
    "size_t",
    "wchar_t",
    "int64_t",
    "enum small",
    "_Bool",
    "float _Complex",
];

/// Each with the width that it has on every target.
const FIELDS: [(&str, u32); 6] = [
    ("_Bool", 1),
    ("unsigned char", 8),
    ("short", 16),
    ("unsigned", 16),
    ("long", 32),
    ("long long", 64),
];

const VALUES: [&str; 14] = [
    "(char)-1",
    "(wchar_t)-1 < 0",
    "sizeof L'a'",
    "sizeof 40000",
    "sizeof(sizeof 1)",
    "-1L < 1U",
    "(enum small)-1 < 0",
    "UINT32_C(70000) * 70000",
    "sizeof INT32_C(1) + sizeof INT64_C(1) * 16",
    "UINT16_MAX + 1",
    "USHRT_MAX + 1",
    "CHAR_MIN",
    "INTPTR_MAX",
    "__alignof__(double)",
];

pub fn generate(records: usize, seed: u64) -> (String, Vec<String>) {
    let mut text = "#include <limits.h>\n#include <stddef.h>\n#include <stdint.h>\n\
                    enum small { SMALL = 3 };\n"
        .to_owned();
    let mut questions = Vec::from(VALUES.map(String::from));
    questions
        .extend(SCALARS.iter().flat_map(|ty| [format!("sizeof({ty})"), format!("_Alignof({ty})")]));

    let rows = TABLE.lines().filter(|line| !line.starts_with('#'));
    let listed = rows.filter_map(|row| row.split('|').nth(4)).chain([MACROS]);
    let names = listed.flat_map(str::split_whitespace).filter_map(|it| it.split('=').next());
    for name in names.filter(|it| !it.ends_with("_TYPE__")).collect::<BTreeSet<_>>() {
        let is_partial = PARTIAL.split(' ').any(|it| it == name);
        let absent = if is_partial { "undeclared" } else { "-1" };
        text += &format!(
            "#ifdef {name}\n#define value{name} {name}\n#else\n#define value{name} {absent}\n#endif\n"
        );
        questions.push(format!("value{name}"));
    }

    let random = &mut Rng::with_seed(seed);
    for number in 0..records {
        text += &record(number, random, &mut questions);
    }
    (text + "#pragma pack()\n", questions)
}

fn record(number: usize, random: &mut Rng, questions: &mut Vec<String>) -> String {
    let attribute = |random: &mut Rng| match random.u8(..24) {
        0 => " __attribute__((packed))",
        1 => " __attribute__((aligned(8)))",
        2 if number.is_multiple_of(8) => " __attribute__((aligned))",
        _ => "",
    };
    let mut members = String::new();
    for member in 0..random.u8(1..7) {
        let (field, bits) = FIELDS[random.usize(..FIELDS.len())];
        let scalar = SCALARS[random.usize(..SCALARS.len())];
        let declared = match random.u8(..12) {
            0..4 => format!("{field} m{member} : {}", random.u32(1..=bits)),
            4 => format!("{field} : {}", random.u32(..2)),
            5 if number > 0 => format!("r{} m{member}", random.usize(..number)),
            6 => format!("{scalar} m{member}[3]"),
            _ => format!("{scalar} m{member}"),
        };
        if !declared.contains(':') {
            questions.push(format!("offsetof(r{number}, m{member})"));
        }
        members += &format!("{declared}{}; ", attribute(random));
    }
    questions.push(format!("offsetof(r{number}, last)"));
    questions.extend(["sizeof", "_Alignof"].map(|operator| format!("{operator}(r{number})")));
    let keyword = if random.u8(..6) == 0 { "union" } else { "struct" };
    let pack = ["1", "2", "4"].get(random.usize(..12)).unwrap_or(&"");
    let own = attribute(random);
    format!("#pragma pack({pack})\ntypedef {keyword} {{ {members}char last; }}{own} r{number};\n")
}
