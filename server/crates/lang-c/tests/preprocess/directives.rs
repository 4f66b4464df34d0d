//! Conditionals, includes, pragmas and `#embed`.

use flowglass_ir::ProblemKind;
use flowglass_lang_c::preprocess::{Broken, Preprocessor, Provenance};

use crate::support::{Project, messages, own_items, preprocess, spell_all};

#[test]
fn conditions_are_evaluated_in_the_widest_integers() {
    let truths = [
        "1 + 2 * 3 == 7 && (1 + 2) * 3 == 9 && 7 / 2 == 3 && -7 % 4 == -3",
        "-1 < 0 && -1 > 0u && (0 ? 1u : -1) > 0 && 0xffffffffffffffff > 0",
        "1 << 62 > 0 && -8 >> 1 == -4 && 1 << -1 == 0 && ~0u >> 63 == 1",
        "010 == 8 && 0b11 == 3 && 1'0ULL == 10 && (3 ^ 1 | 4 & 6) == 6",
        r"'a' == 97 && '\n' == 10 && '\377' < 0 && '\x41' == 65 && L'é' == 233 && 'ab' == 24930",
        "!(0 && 1 / 0) && (1 || 1 % 0) && (1 ? 2 : 1 / 0) == 2 && (1 ? 0 ? 1 : 2 : 3) == 2",
        "!unknown && defined ONE && defined(ONE) && !defined TWO && HAS_ONE && ONE",
        "__has_include(<stddef.h>) && !__has_include(\"no.h\") && defined __has_include",
        "__has_attribute(__packed__) && !__has_attribute(no) && __has_c_attribute(nodiscard)",
        "__has_builtin(__builtin_expect) && !__has_builtin(other) && !defined __has_feature",
    ];
    for truth in truths {
        let text =
            format!("#define ONE 1\n#define HAS_ONE defined(ONE)\n#if {truth}\nint a;\n#endif");
        Project::default().check(&text, "int a ;");
    }
}

#[test]
fn only_the_first_branch_that_holds_is_read() {
    let text = "#if 0\nit's junk\n#if 1\n#else\n#bad\n#endif\n#elifdef A\nint a;\n#elifndef A\nint b;\n\
        #elif 1 / 0\nint c;\n#else\nint d;\n#endif\n#\n";
    Project::default().check(text, "int b ;");
}

#[test]
fn faulty_directives_are_reported_and_the_rest_is_read() {
    let cases = [
        ("#if 1 +\n#endif", "this condition cannot be evaluated"),
        ("#if 1 / 0\n#endif", "this condition cannot be evaluated"),
        ("#endif", "this `#endif` has no `#if`"),
        ("#if 0\n#else\n#else\n#endif", "this `#else` follows `#else`"),
        ("#incl", "this is not a directive"),
        ("#include <stdd", "this `#include` names no file"),
        ("#error no  way", "`#error` is reached: no way"),
    ];
    for (text, message) in cases {
        let result = preprocess(&format!("{text}\nint a;"));
        assert_eq!((messages(&result), spell_all(&result)), (vec![message], "int a ;".into()));
    }
}

fn with_folders() -> Project {
    Project::default().configured(|config| {
        config.quote_folders.push("/project/quote".into());
        config.include_folders.push("/project/own".into());
        config.system_folders.push("/project/system".into());
    })
}

#[test]
fn folders_are_searched_in_order_and_include_next_goes_on() {
    let project = with_folders()
        .with("a.h", "int beside;\n#include_next \"a.h\"")
        .with("quote/a.h", "int quote;\n#include_next <a.h>")
        .with("own/a.h", "int own;\n#if __has_include_next(<a.h>)\n#include_next <a.h>\n#endif")
        .with("system/a.h", "int system;\n#if __has_include_next(<a.h>)\n#error\n#endif");
    project.check("#include \"a.h\"", "int beside ; int quote ; int own ; int system ;");
    project.check("#define H(n) <n.h>\n#include H(a)", "int own ; int system ;");
    let items = project.preprocess("#include <../own/a.h>\nint main;").items;
    let last = &items[items.len() - 3..];
    let provenances: Vec<_> = last.iter().map(|item| item.provenance()).collect();
    assert_eq!(provenances, [Provenance::Header, Provenance::SystemHeader, Provenance::Main]);
}

#[test]
fn guards_and_pragma_once_stop_a_second_reading() {
    let project = Project::default()
        .with("guard.h", "#ifndef G\n#define G\nint g;\n#endif")
        .with("once.h", "#pragma once\nint o;")
        .with("tail.h", "#ifndef T\n#define T\n#endif\nint t;")
        .with("else.h", "#ifndef E\n#define E\n#else\nint e;\n#endif");
    let all =
        "#include \"guard.h\"\n#include \"once.h\"\n#include \"tail.h\"\n#include \"else.h\"\n";
    project.check(
        &format!("{all}{all}#undef G\n{all}"),
        "int g ; int o ; int t ; int t ; int e ; int g ; int t ; int e ;",
    );
}

#[test]
fn a_missing_include_is_reported_in_the_main_file_and_known_to_later_items() {
    let text = "int a;\n#include \"b.h\"\nint c;\nvoid f(void) {\n#include <body.inc>\n}";
    let result = Project::default().with("b.h", "#include \"gone.h\"").preprocess(text);
    let problems: Vec<_> =
        result.problems.iter().map(|p| (p.kind, &text[p.span.range()], &*p.message)).collect();
    let expected = [
        (ProblemKind::MissingInclude, "#include \"b.h\"", "cannot find `gone.h` (in `b.h`)"),
        (ProblemKind::MissingInclude, "<body.inc>", "cannot find `body.inc`"),
    ];
    assert_eq!(problems, expected);
    let items: Vec<_> =
        result.items.iter().map(|i| (i.follows_missing_include(), i.broken())).collect();
    assert_eq!(items, [(false, None), (true, None), (true, Some(Broken::MissingInclude))]);
}

#[test]
fn a_macro_can_be_pushed_and_popped() {
    let text = "#define A 1\n#pragma push_macro(\"A\")\n#undef A\nint a = A;\n\
        _Pragma(\"pop_macro(\\\"A\\\")\") int b = A;";
    Project::default().check(text, "int a = A ; int b = 1 ;");
}

#[test]
fn each_token_knows_its_packing() {
    let text = "#define PACKED(s) _Pragma(\"pack(push, 1)\") s; _Pragma(\"pack(pop)\")\n\
        int a;\n#pragma pack(4)\nint b;\nPACKED(int c)\nint\n#pragma pack()\nd;";
    let items = preprocess(text).items;
    let packs: Vec<_> = items.iter().map(|item| (item.pack_at(0), item.pack_at(1))).collect();
    assert_eq!(packs, [(None, None), (Some(4), Some(4)), (Some(1), Some(1)), (Some(4), None)]);
    let argument = "#define ID(x) x\nID(_Pragma(\"pack(2)\") int a; _Pragma(\"pack()\"))";
    assert_eq!(preprocess(argument).items[0].pack_at(0), Some(2));
    assert_ne!(items[1].fingerprint(), preprocess("int b;").items[0].fingerprint());
}

#[test]
fn embed_gives_bytes() {
    let project = Project::default().with("data", "ABC").with("empty", "");
    let check = |directive: &str, tokens: &str| {
        project.check(
            &format!("char a[] = {{\n#embed {directive}\n}};"),
            &format!("char a [ ] = {{ {tokens} }} ;"),
        );
    };
    check("\"data\"", "65 , 66 , 67");
    check("\"data\" limit(1 + 1) prefix(1,) __suffix__(,0)", "1 , 65 , 66 , 0");
    check("\"empty\" prefix(1) if_empty(9)", "9");
    let asks =
        "#if __has_embed(\"data\") == 1 && __has_embed(\"empty\") == 2 && !__has_embed(\"no\")";
    project.check(&format!("{asks}\nint a;\n#endif"), "int a ;");
}

#[test]
fn with_no_compiler_the_built_in_headers_serve() {
    let names = "float iso646 limits stdalign stdarg stdbool stddef stdint stdnoreturn";
    let includes: String = names.split(' ').map(|name| format!("#include <{name}.h>\n")).collect();
    let test = "SIZE_MAX == ULONG_MAX and INT32_MIN == INT_MIN and UINT16_MAX == 65535 and true";
    let result = preprocess(&format!("{includes}#if {test}\nbool b = NULL;\n#endif"));
    assert_eq!(messages(&result), [""; 0]);
    assert!(spell_all(&result).ends_with("_Bool b = ( ( void * ) 0 ) ;"));
}

#[test]
fn a_header_is_read_in_the_context_of_its_includer() {
    let project = Project::default()
        .with("user.c", "#define T long\nint before;\n#if 1\n#include \"a.h\"\n#endif\nint after;")
        .with("other.c", "#define T long\nint unrelated;");
    let mut project = project.configured(|config| config.includer = Some("/project/user.c".into()));
    let result = project.update(&mut Preprocessor::default(), "a.h", "T x;");
    assert_eq!((&*spell_all(&result), own_items(&result).count()), ("int before ; long x ;", 1));
    assert_eq!(messages(&result), [""; 0]);

    project = project.configured(|config| config.includer = Some("/project/other.c".into()));
    assert_eq!(spell_all(&project.update(&mut Preprocessor::default(), "a.h", "T x;")), "T x ;");
}

#[test]
fn a_forced_header_does_not_hide_itself() {
    let text = "#ifndef A\n#define A\nint x;\n#endif";
    let forced = "#include \"/project/a.h\"";
    let project = Project::default().configured(|config| config.directives = forced.into());
    let result = project.update(&mut Preprocessor::default(), "a.h", text);
    assert_eq!((result.items.len(), own_items(&result).count()), (1, 1));
}

#[test]
fn a_cpp_header_gets_one_notice() {
    let update = |text: &str| Project::default().update(&mut Preprocessor::default(), "a.h", text);
    for cpp in [
        "namespace a {\nint f();\n}",
        "class A : B {};",
        "template <class T> T f();",
        "std::string f();",
        "struct a { virtual int f(); };",
        "struct a { private: int b; };",
        "inline int f(a::b c) { }",
    ] {
        let result = update(&format!("#include <vector>\n{cpp}\nint g(void) {{ return 0; }}"));
        assert_eq!(messages(&result), ["this is C++, and only C is analysed"]);
        assert!(result.items.is_empty());
    }
    let c = "#ifdef __cplusplus\nextern \"C\" {\n#endif\ntypedef int class;\nclass template;\n\
        [[gnu::cold]] int f(int virtual) { asm goto(\"\" :::: public); public: return 0; }";
    assert_eq!(update(c).items.len(), 3);
}
