//! Each quick fix, as the text before and after.

use crate::Buffer;

const HEAD: &str =
    "#define SET(x, v) x = v\nint next(void); void use(int);\nint f(int a, int *p) {\n";

/// The body after the first fix of its first finding. Absent if that fix only silences.
fn mended(body: &str) -> Option<String> {
    apply(body, "Remove")
}

fn apply(body: &str, title: &str) -> Option<String> {
    let mut buffer = Buffer::named("fixes.c");
    let mut text = format!("{HEAD}{body}}}\n");
    let analysis = buffer.analyze(&text);
    let finding = &analysis.findings[0];
    let fix = analysis.file.fixes(finding).into_iter().find(|fix| fix.title.starts_with(title))?;
    fix.edits.iter().rev().for_each(|edit| text.replace_range(edit.span.range(), &edit.text));
    let after = buffer.analyze(&text);
    assert!(after.file.coverage().incomplete.is_empty(), "{text}");
    assert!(after.findings.iter().all(|it| it.message != finding.message), "{text}");
    Some(text[HEAD.len()..text.len() - 2].to_owned())
}

#[test]
fn a_store_without_side_effects_goes_with_its_line() {
    assert_eq!(mended("  a = *p + 1;\n  return 0;\n").unwrap(), "  return 0;\n");
    assert_eq!(mended("  a++; return 0;\n").unwrap(), "   return 0;\n");
}

#[test]
fn side_effects_stay() {
    assert_eq!(mended("a = next(); return 0;").unwrap(), "next(); return 0;");
    assert_eq!(
        mended("volatile int v = 1; a += v; return 0;").unwrap(),
        "volatile int v = 1; v; return 0;"
    );
    assert_eq!(
        mended("int n = next(); n = 2; return n;").unwrap(),
        "int n; next(); n = 2; return n;"
    );
    assert_eq!(
        mended("while ((a = next()) > 0) use(1); return 0;").unwrap(),
        "while ((next()) > 0) use(1); return 0;"
    );
}

#[test]
fn an_initialiser_goes_and_its_declaration_stays() {
    assert_eq!(
        mended("int n = a + 1, m = 3; n = 2; return n + m;").unwrap(),
        "int n, m = 3; n = 2; return n + m;"
    );
}

#[test]
fn a_body_leaves_an_empty_block() {
    assert_eq!(
        mended("if (*p) a = 1; else use(2); return 0;").unwrap(),
        "if (*p) {} else use(2); return 0;"
    );
}

#[test]
fn no_fix_drops_a_conversion_or_an_effect_of_the_target() {
    assert_eq!(mended("char c; if ((c = next()) > 0) use(1); return 0;"), None);
    assert_eq!(mended("int v[2]; v[a++] = 1; return a;"), None);
    assert_eq!(mended("int n = next(), m = a; n = 2; return n + m;"), None);
}

#[test]
fn unreachable_code_goes_unless_it_declares_what_is_used() {
    assert_eq!(mended("  return a;\n  use(1);\n  use(2);\n").unwrap(), "  return a;\n");
    assert_eq!(mended("goto on; int n = next(); on: n = a; return n;"), None);
}

#[test]
fn silencing_adds_a_comment_with_the_line_s_indent_and_ending() {
    let silenced = apply("\ta = next();\r\n\treturn 0;\r\n", "Silence").unwrap();
    assert_eq!(
        silenced,
        "\t// flowglass: ignore[dead-assignment]\r\n\ta = next();\r\n\treturn 0;\r\n"
    );
}

#[test]
fn no_fix_drops_a_conversion_to_a_boolean_or_from_a_float() {
    assert_eq!(mended("_Bool b; use(b = next()); return 0;"), None);
    assert_eq!(mended("int n; double d = (n = a * 0.5); return d > 1;"), None);
}

#[test]
fn a_statement_expression_keeps_its_value() {
    assert_eq!(
        mended("return ({ next(); a = *p + 1; });").unwrap(),
        "return ({ next(); *p + 1; });"
    );
    assert_eq!(mended("char c; return ({ next(); c = *p; });"), None);
    assert_eq!(mended("int n = a ? 1 : ({ return 0; 2; }); return n;"), None);
}
