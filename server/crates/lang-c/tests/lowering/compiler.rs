//! Layout and constant arithmetic on random programs, checked by the system's C compiler.

use std::io::Write;
use std::process::{Command, Stdio};

use flowglass_ir::{ExprKind, Function, Storage, TerminatorKind, Type};
use flowglass_lang_c::Config;
use proptest::prelude::{Rng, RngExt};
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::support::{Project, named};

const INTEGERS: [(&str, u32); 9] = [
    ("_Bool", 1),
    ("char", 8),
    ("unsigned char", 8),
    ("short", 16),
    ("unsigned short", 16),
    ("int", 32),
    ("unsigned", 32),
    ("long", 32),
    ("unsigned long long", 64),
];

/// The layout that we model is that of x86, which other machines' compilers cannot confirm.
const IS_X86: bool = cfg!(all(target_arch = "x86_64", not(windows)));

fn pick<T: Copy>(random: &mut impl Rng, choices: &[T]) -> T {
    choices[random.random_range(..choices.len())]
}

fn seeded() -> TestRng {
    TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32])
}

/// Each target with the compiler's flags for it.
fn targets() -> Vec<(Project, &'static [&'static str])> {
    let mut native = Project::default();
    native.config.target = Config::host().target;
    let mut narrow = Project::default();
    narrow.config.target = Config::from_flags(&["-m32".to_owned()], "/".as_ref()).target;
    [(native, &[][..])].into_iter().chain(IS_X86.then_some((narrow, &["-m32"][..]))).collect()
}

#[track_caller]
fn compile(text: &str, flags: &[&str]) {
    let mut cc = Command::new("cc");
    cc.args(["-w", "-x", "c", "-"]).args(flags).stdin(Stdio::piped()).stderr(Stdio::piped());
    let mut child = cc.spawn().expect("a C compiler is installed");
    child.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{:.3000}", String::from_utf8_lossy(&output.stderr));
}

fn returned(function: &Function) -> Option<i128> {
    match function.blocks[0].terminator.kind {
        TerminatorKind::Return(Some(value)) => match function[value].kind {
            ExprKind::Int(number) => Some(number),
            _ => None,
        },
        _ => None,
    }
}

/// We give each expression a value, and the compiler agrees with it.
fn check_constants(declarations: &str, expressions: &[String]) {
    for (project, flags) in targets() {
        let functions = expressions.iter().enumerate();
        let functions =
            functions.map(|(n, e)| format!("unsigned long long f{n}(void) {{ return {e}; }}\n"));
        let module = project.lower(&format!("{declarations}{}", functions.collect::<String>()));
        let mut text = declarations.to_owned();
        for (definition, expression) in module.definitions.iter().zip(expressions) {
            let value = returned(definition.body.as_ref().unwrap());
            let value = value.unwrap_or_else(|| panic!("{expression} has no value"));
            text += &format!(
                "_Static_assert((unsigned long long)({expression}) == {value}ULL, {expression:?});\n"
            );
        }
        compile(&text, &[&["-fsyntax-only"], flags].concat());
    }
}

/// Declares `r0`, `r1` and so on, and lists the members that are no bit-fields.
fn records(count: usize) -> (String, Vec<(usize, usize)>) {
    let random = &mut seeded();
    let mut text = "typedef int wide __attribute__((aligned(16)));
        enum __attribute__((packed)) small { SMALL = 300 }; enum large { LARGE = 1LL << 40 };\n"
        .to_owned();
    let mut addressable = Vec::new();
    let attributes = ["", "", "", "", " __attribute__((packed))", " __attribute__((aligned(8)))"];
    for record in 0..count {
        let mut members = String::new();
        for member in 0..random.random_range(1..7) {
            let (integer, bits) = pick(random, &INTEGERS);
            let other = ["double", "long double", "void *", "enum small", "enum large", "float"];
            let declared = match random.random_range(0..12) {
                0..4 => format!("{integer} m{member} : {}", random.random_range(1..=bits)),
                4 if IS_X86 => format!("{integer} : {}", pick(random, &[0, 1])),
                5 if record > 0 => format!("r{} m{member}", random.random_range(..record)),
                6 => format!("{} m{member}[3]", pick(random, &other)),
                7 => format!("{} m{member}", pick(random, &["wide", "double _Complex"])),
                _ => format!("{integer} m{member}"),
            };
            if !declared.contains(':') {
                addressable.push((record, member));
            }
            members += &format!("{declared}{}; ", pick(random, &attributes));
        }
        let (keyword, own) =
            (pick(random, &["struct", "struct", "union"]), pick(random, &attributes));
        let pack = pick(random, &["", "", "", "1", "2", "4"]);
        text += &format!(
            "#pragma pack({pack})\ntypedef {keyword} {{ {members}char z; }}{own} r{record};\n"
        );
    }
    (text + "#pragma pack()\n", addressable)
}

#[test]
fn sizes_alignments_and_offsets() {
    let (declarations, members) = records(300);
    let whole = (0..300).map(|n| {
        format!("sizeof(r{n}) * 1000000ULL + __builtin_offsetof(r{n}, z) * 100 + _Alignof(r{n})")
    });
    let offsets = members.iter().map(|(n, member)| format!("__builtin_offsetof(r{n}, m{member})"));
    check_constants(&declarations, &whole.chain(offsets).collect::<Vec<_>>());
}

#[test]
fn the_places_of_bit_fields() {
    let (mut text, addressable) = records(300);
    let parameters: Vec<_> = (0..300).map(|n| format!("r{n} v{n}")).collect();
    let module = targets()[0].0.lower(&format!("{text}void f({}) {{}}", parameters.join(", ")));
    text += "int lowest(unsigned char *p) { int n = 0; while (!(p[n / 8] >> n % 8 & 1)) n++; return n; }
             int main(void) {\n";
    let variables = named(&module.definitions, "f").body.as_ref().unwrap().vars.values();
    for (n, variable) in variables.filter(|var| var.storage == Storage::Parameter).enumerate() {
        let Type::Record(record) = &variable.ty else { panic!("r{n} is no record") };
        for field in &record.fields {
            if field.name[1..].parse().is_ok_and(|member| !addressable.contains(&(n, member))) {
                let (name, offset) = (&field.name, field.offset);
                text += &format!(
                    "{{ static r{n} v; v.{name} = 1; if (lowest((void *)&v) != {offset}) __builtin_puts(\"r{n}.{name}\"); }}\n"
                );
            }
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("bits");
    compile(&(text + "__builtin_puts(\"done\"); }"), &["-o", program.to_str().unwrap()]);
    assert_eq!(
        String::from_utf8(Command::new(program).output().unwrap().stdout).unwrap(),
        "done\n"
    );
}

/// Avoids what C leaves undefined: every signed operand is too small to overflow.
fn expression(random: &mut impl Rng, depth: u32) -> String {
    let literals =
        ["0", "1", "7u", "-3", "200", "0x80000000", "2147483648", "-1L", "'\\377'", "L'a'"];
    if depth == 0 {
        return pick(random, &literals).to_owned();
    }
    let [a, b, c] = [(); 3].map(|()| expression(random, depth - 1));
    let ty = pick(random, &INTEGERS).0;
    match random.random_range(0..9) {
        0 => format!("({ty})({a})"),
        1 => format!("({a} ? {b} : {c})"),
        2 => format!("{}({a})", pick(random, &["~", "!", "+", "sizeof"])),
        3 => format!("(({ty})({a}) >> {})", random.random_range(0..8)),
        4 => format!("(({a}) {} ({ty})3)", pick(random, &["/", "%"])),
        5 => format!("((unsigned short)({a}) {} (unsigned)({b}))", pick(random, &["+", "-", "*"])),
        6 => format!(
            "_Generic(({a}) | ({ty})0, int: 1, unsigned: 2, long: 3, unsigned long: 4, default: 5)"
        ),
        _ => {
            format!("(({a}) {} ({b}))", pick(random, &["&", "|", "^", "<", ">=", "==", "&&", "||"]))
        }
    }
}

#[test]
fn promotions_conversions_and_folding() {
    let random = &mut seeded();
    let expressions: Vec<_> = (0..500).map(|_| expression(random, 3)).collect();
    check_constants("", &expressions);
}
