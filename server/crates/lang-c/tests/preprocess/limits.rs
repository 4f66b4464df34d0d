//! Each limit, at it and past it. Those that are slow to reach are lowered.

use flowglass_ir::ProblemKind;
use flowglass_lang_c::flags::Limits;
use flowglass_lang_c::preprocess::Preprocessed;

use crate::support::{Project, messages, spell_all};

fn limit_messages(result: &Preprocessed) -> Vec<&str> {
    let limits = result.problems.iter().filter(|problem| problem.kind == ProblemKind::Limit);
    limits.map(|problem| problem.message.as_str()).collect()
}

/// `text(limit)` passes, and `text(limit + 1)` costs only itself.
#[track_caller]
fn check(project: &Project, limit: usize, message: &str, text: impl Fn(usize) -> String) {
    let run = |size| project.preprocess(&format!("{}\nint after;", text(size)));
    assert_eq!(messages(&run(limit)), [""; 0]);
    let past = run(limit + 1);
    assert_eq!(limit_messages(&past), [message]);
    assert!(spell_all(&past).ends_with("int after ;"));
    assert_eq!(past.items.last().unwrap().broken(), None);
}

fn limited(change: impl FnOnce(&mut Limits)) -> Project {
    Project::default().configured(|config| change(&mut config.limits))
}

#[test]
fn file_size() {
    let project = limited(|limits| limits.file_bytes = 100);
    assert_eq!(messages(&project.preprocess(&" ".repeat(100))), [""; 0]);
    let past = project.preprocess(&" ".repeat(101));
    assert_eq!(limit_messages(&past), ["this file is larger than the limit of 100 bytes"]);

    let project = project.with("100.h", &" ".repeat(100)).with("101.h", &" ".repeat(101));
    let message = "`101.h` is larger than the limit of 100 bytes";
    check(&project, 100, message, |size| format!("#include \"{size}.h\""));
}

#[test]
fn include_depth() {
    let mut project = Project::default().with("1.h", "");
    for depth in 2..=201 {
        project = project.with(&format!("{depth}.h"), &format!("#include \"{}.h\"", depth - 1));
    }
    let message = "includes are nested deeper than the limit of 200 (in `2.h`)";
    check(&project, 200, message, |depth| format!("#include \"{depth}.h\""));

    let twice = "#include \"twice.h\"\n".repeat(2);
    let result = Project::default().with("twice.h", &twice).preprocess(&twice);
    assert_eq!(limit_messages(&result).len(), 2);
}

#[test]
fn nesting() {
    let project = Project::default();
    let check = |what: &str, text: &dyn Fn(usize) -> String| {
        check(&project, 256, &format!("{what} deeper than the limit of 256"), text);
    };
    check("conditionals are nested", &|n| "#if 1\n".repeat(n) + &"#endif\n".repeat(n));
    check("this condition is nested", &|n| {
        format!("#if {}1{}\n#endif", "(".repeat(n), ")".repeat(n))
    });
    check("this condition is nested", &|n| format!("#if {}1\n#endif", "!".repeat(n)));
    check("pragmas are pushed", &|n| "#pragma pack(push)\n".repeat(n));
    check("pragmas are pushed", &|n| "#pragma push_macro(\"A\")\n".repeat(n));
    check("macro calls are nested", &|n| {
        format!("#define F(x) x\nint a = {}F(1){};", "F(".repeat(n), ")".repeat(n))
    });
}

#[test]
fn macro_depth() {
    let message = "macros expand one another deeper than the limit of 4096";
    check(&Project::default(), 4096, message, |depth| {
        let chain: String = (1..=depth).map(|n| format!("#define M{n} M{}\n", n - 1)).collect();
        format!("{chain}int a = M{depth};")
    });
}

#[test]
fn tokens_of_one_call() {
    let project = limited(|limits| limits.call_tokens = 1000);
    let message = "this expands past the limit of 1000 tokens";
    check(&project, 1000, message, |size| format!("#define M {}\nint a = M;", "+ ".repeat(size)));
}

fn doubling(body: &str) -> String {
    let step = |n| format!("#define M{n}(x) {}\n", body.replace('M', &format!("M{}", n - 1)));
    (1..=60).map(step).collect()
}

#[test]
fn macro_bombs_are_stopped() {
    let project = limited(|limits| limits.call_tokens = 20_000);
    for (base, body) in
        [("x", "M(x) M(x)"), ("", "M(x) M(x)"), ("x", "M(x ## x)"), ("x", "M(#x #x)")]
    {
        let text =
            format!("#define M0(x) {base}\n{}int a = M60(b);\n#if M60(b)\n#endif", doubling(body));
        let result = project.preprocess(&text);
        assert_eq!(limit_messages(&result), ["this expands past the limit of 20000 tokens"; 2]);
        assert_eq!(spell_all(&result), "int a = M60 ;");
    }
}

#[test]
fn tokens_of_a_unit() {
    let project = limited(|limits| limits.unit_tokens = 3000);
    let preprocess = |tokens| project.preprocess(&"+ ".repeat(tokens));
    let kept = preprocess(3000).items[0].tokens().len();
    assert!(kept > 1500, "the predefined macros take some hundreds");
    assert_eq!(limit_messages(&preprocess(kept)), [""; 0]);
    let message = "with its headers and macros this file passes the limit of 3000 tokens, \
        and the rest is not analysed";
    assert_eq!(limit_messages(&preprocess(kept + 1)), [message]);
}

#[test]
fn heaps_of_unclosed_things_end_quickly() {
    let project = limited(|limits| limits.unit_tokens = 200_000);
    for line in [
        "(",
        "{",
        "]",
        "}",
        "/*",
        "#if 0",
        "F(",
        "int f(a) int a;",
        "void f() {",
        " void f() {",
        "int a",
        "int a\n\n#include <none.h>",
    ] {
        let result =
            project.preprocess(&format!("#define F(x) x\n{}", format!("{line}\n").repeat(5000)));
        assert!(result.problems.len() <= 101, "{line}");
        assert!(result.items.len() <= 5000, "{line}");
    }
}
