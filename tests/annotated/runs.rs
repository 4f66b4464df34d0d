//! Facts and quick fixes, held against programs that the system's compiler builds and runs.

use std::fmt::Write;
use std::process::Command;

use fastrand::Rng;

use crate::Buffer;

fn output(source: &str, level: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.c"), source).unwrap();
    let mut cc = Command::new("cc");
    let built =
        cc.args(["-w", level, "a.c", "-o", "a", "-lm"]).current_dir(&folder).output().unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    let ran = Command::new(folder.path().join("a")).output().unwrap();
    assert!(ran.status.success(), "{}", ran.status);
    String::from_utf8(ran.stdout).unwrap()
}

/// The programs use GNU C, and functions that only Linux has.
#[cfg(target_os = "linux")]
#[test]
fn awkward_programs_contradict_no_fact() {
    let mut failures = Vec::new();
    for source in [include_str!("../runs/language.c"), include_str!("../runs/library.c")] {
        let analysis = Buffer::named("awkward.c").analyze(source);
        assert!(analysis.file.coverage().incomplete.is_empty());
        let mut cases = analysis.file.facts();
        cases.retain(|function| function.name.starts_with("case_"));
        let calls: String =
            cases.iter().map(|it| format!("printf(\"%lld \", {}());", it.name)).collect();
        let program =
            format!("{source}int printf(const char *, ...);\nint main(void) {{ {calls} }}");
        for level in ["-O0", "-O2"] {
            let printed = output(&program, level);
            assert_eq!(printed.split_whitespace().count(), cases.len());
            for (case, value) in cases.iter().zip(printed.split_whitespace()) {
                let read = case.reads.iter().rfind(|read| read.name == "v").unwrap();
                let number = |text: &str| text.parse::<i128>().unwrap();
                let is_allowed = read.reachable
                    && read.values.as_ref().is_none_or(|all| all.iter().any(|it| it == value))
                    && (read.range.as_ref()).is_none_or(|[low, high]| {
                        (number(low)..=number(high)).contains(&number(value))
                    });
                if !is_allowed {
                    failures.push(format!(
                        "{} gives {value} at {level}, not {:?}",
                        case.name, read.range
                    ));
                }
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

const TYPES: [&str; 6] = ["_Bool", "signed char", "unsigned short", "int", "long long", "double"];

/// An expression with at most one side effect in any order, of which `depth` levels are left.
fn expression(random: &mut Rng, depth: u32, targets: &mut Vec<usize>) -> String {
    if depth == 0 {
        return ["n", "(n * 100)", "(n + 0.5)", "next()", "-3", "(n > 1)"][random.usize(..6)]
            .to_owned();
    }
    let inner = expression(random, depth - 1, targets);
    let Some(target) = targets.pop() else { return inner };
    match random.u8(..9) {
        0..3 => format!("(v{target} = {inner})"),
        3 => format!("(v{target} += {inner})"),
        4 => format!("({{ next(); v{target} = {inner}; }})"),
        5 => format!("(n > 2 ? v{target} = {inner} : 1)"),
        6 => format!("(v{target} = 2, {inner})"),
        7 => format!("(n && (v{target} = {inner}))"),
        _ => format!("({inner} / 2)"),
    }
}

/// A function full of dead stores and dead code, on one line for each statement.
fn function(random: &mut Rng) -> String {
    let mut text = "void f(int n) {\n".to_owned();
    for (index, ty) in TYPES.iter().enumerate() {
        writeln!(text, "{ty} v{index} = {};", expression(random, 0, &mut Vec::new())).unwrap();
    }
    for _ in 0..4 {
        let mut targets: Vec<_> = (0..TYPES.len()).collect();
        random.shuffle(&mut targets);
        let (own, depth) = (targets.remove(0), random.u32(..3));
        let value = expression(random, depth, &mut targets);
        text += &match random.u8(..7) {
            0 => format!("v{own} = {value};\n"),
            1 => format!("if (n > 2) v{own} = {value}; else next();\n"),
            2 => format!("switch (n) {{ case 3: v{own} = {value}; break; next(); }}\n"),
            3 => format!("show(v{own});\n"),
            4 => format!("show(n ? {value} : ({{ return; next(); 1; }}));\n"),
            _ => format!("show({value});\n"),
        };
    }
    text + "}\n"
}

#[test]
fn quick_fixes_keep_what_generated_programs_print() {
    const HEAD: &str = "int printf(const char *, ...);\nint next(void);\nvoid show(double);\n";
    const TAIL: &str = "int calls;\nint next(void) { return ++calls % 7; }\n\
                        void show(double it) { printf(\"%g %d \", it, calls); }\n";
    let random = &mut Rng::with_seed(1);
    let mut buffer = Buffer::new(&crate::root().join("generated.c"), &["faint-assignment"]);
    // Each fix gets a copy of its function, so that one program runs them all.
    let mut versions = Vec::new();
    for _ in 0..80 {
        let original = function(random);
        let analysis = buffer.analyze(&format!("{HEAD}{original}"));
        for fix in analysis.findings.iter().flat_map(|it| analysis.file.fixes(it)) {
            let mut text = format!("{HEAD}{original}");
            fix.edits.iter().rev().for_each(|it| text.replace_range(it.span.range(), &it.text));
            if fix.title.starts_with("Remove") {
                versions.extend([original.clone(), text.split_off(HEAD.len())]);
            }
        }
    }
    assert!(versions.len() > 400, "only {} fixes", versions.len() / 2);
    let (mut program, mut calls) = (format!("{HEAD}{TAIL}"), String::new());
    for (index, version) in versions.iter().enumerate() {
        program += &version.replacen("void f", &format!("void f{index}"), 1);
        write!(
            calls,
            "calls = 0; f{index}(3); f{index}(1); f{index}(0); show(0); printf(\"\\n\");"
        )
        .unwrap();
    }
    let printed = output(&format!("{program}int main(void) {{ {calls} }}"), "-O0");
    let lines: Vec<_> = printed.lines().collect();
    assert_eq!(lines.len(), versions.len());
    for (lines, texts) in lines.chunks(2).zip(versions.chunks(2)) {
        assert_eq!(lines[0], lines[1], "before:\n{}\nafter:\n{}", texts[0], texts[1]);
    }
}
