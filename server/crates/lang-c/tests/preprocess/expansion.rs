//! Lexing and macro expansion.

use flowglass_lang_c::preprocess::TokenKind;

use crate::support::{Project, messages, preprocess};

/// `text` is the initialiser of a declaration, after the `definitions`.
#[track_caller]
fn check(definitions: &str, text: &str, tokens: &str) {
    let source = format!("{definitions}\nint v = {text};");
    Project::default().check(&source, &format!("int v = {tokens} ;"));
}

#[test]
fn the_longest_token_wins() {
    check("", "a+++b<<=c->d...e..f", "a ++ + b <<= c -> d ... e . . f");
    check("", "1e+5+0x1p-2f-.5.e-x+1'000", "1e+5 + 0x1p-2f - .5.e-x + 1'000");
    check("", r#"L"a"u8"b\""U'c'u8x"d""#, r#"L"a" u8"b\"" U'c' u8x "d""#);
    check("", r"caf\u00e9+café+$x", "café + café + $x");
}

#[test]
fn unicode_spaces_separate_tokens() {
    check("", "a\u{a0}é\u{2003}1\u{3000}b\u{200b}c\u{feff}\"\u{a0}\"", "a é 1 b c \"\u{a0}\"");
}

#[test]
fn digraphs_are_their_tokens_except_in_strings() {
    check("%:define S(x) %:x\n%:define J(a) a%:%:1", "a<:J(x):> S(<%%>)", "a [ x1 ] \"<%%>\"");
}

#[test]
fn a_splice_may_stand_anywhere() {
    check("#def\\\nine A\\\n(x) x+\\\n+", "A(n\\\name)", "name ++");
    check("", "1 /\\\n* a *\\\n/ + \"x\\\ny\" // b \\\n c\n", "1 + \"xy\"");
    check("#define B 1 \\ \t\r\n + 2", "B", "1 + 2");
}

#[test]
fn line_endings_and_form_feeds_change_nothing() {
    let text = "#define A \\\n 1\n\x0c\n#if A // yes\nint a = A;\n#endif";
    for ending in ["\n", "\r\n", "\r"] {
        Project::default().check(&format!("\u{feff}{}", text.replace('\n', ending)), "int a = 1 ;");
    }
}

#[test]
fn a_macro_is_not_expanded_in_its_own_result() {
    check("#define a a + b\n#define b a", "a", "a + a");
    check(
        "#define f(x) x + f(x)\n#define id(x) x",
        "id(id(f(f(1))))",
        "1 + f ( 1 ) + f ( 1 + f ( 1 ) )",
    );
    check("#define f(x) x * g\n#define g(x) f(x)", "f(2)(9)", "2 * 9 * g");
    check("#define open(x) x\n#define m open(m", "m)", "m");
}

#[test]
fn a_function_like_name_needs_its_parenthesis() {
    check(
        "#define f(x) [x]\n#define g f\n#define E",
        "f + g\n\n(1) + f E (2)",
        "f + [ 1 ] + f ( 2 )",
    );
    check("#define f (x)\n#define n() 0", "f n( )", "( x ) 0");
}

#[test]
fn only_parentheses_shield_a_comma() {
    check("#define second(a, b) b", "second((1, 2), 3) + second(, )4 + second([, 5)", "3 + 4 + 5");
}

#[test]
fn stringising_keeps_spelling_and_single_spaces() {
    let definitions = "#define S(x) #x\n#define X(x) S(x)\n#define E\n#define P(a, b) a+ b";
    check(definitions, r#"S(  a   +"b\n"  '\'' )"#, r#""a +\"b\\n\" '\\''""#);
    check(definitions, "S(a/**/b\nc) S() S(E)", r#""a b c" "" "E""#);
    check(definitions, "X(P( 1,2)) X(a E+b)", r#""1+ 2" "a +b""#);
}

#[test]
fn pasting_joins_operands_as_typed_and_skips_empty_ones() {
    let definitions = "#define J(a, b, c) a ## b ## c\n#define A 1\n#define A2 7";
    check(definitions, "J(A, 2,) J(,,) J(,A,) J(x y,, z w) J(<,<,=)", "7 1 x yz w <<=");
    check(
        "#define W(x) L ## #x\n#define H # ## #\n#define S(x) #x\n#define X(x) S(x)",
        "W(a) X(H)",
        "L\"a\" \"##\"",
    );
}

#[test]
fn variable_arguments_and_the_gnu_comma() {
    let definitions = "#define L(f, ...) p(f, ## __VA_ARGS__)\n#define N(rest...) q(0, ##rest)";
    check(definitions, "L(1) L(1,) L(1, 2, 3)", "p ( 1 ) p ( 1 , ) p ( 1 , 2 , 3 )");
    check(definitions, "N() N(1, 2)", "q ( 0 ) q ( 0 , 1 , 2 )");
}

#[test]
fn va_opt_asks_whether_the_expanded_arguments_are_empty() {
    let definitions = "#define E\n#define F(a, ...) f(a __VA_OPT__(,) __VA_ARGS__)\n\
        #define J(a, ...) a ## __VA_OPT__(_(a)) ## 1\n#define S(...) #__VA_OPT__(x __VA_ARGS__)";
    check(definitions, "F(1) F(1, E) F(1, 2)", "f ( 1 ) f ( 1 ) f ( 1 , 2 )");
    check(definitions, "J(x) S() S(2)", "x1 \"\" \"x 2\"");
}

#[test]
fn directives_work_inside_arguments() {
    let call = "f(1,\n#if 0\n2, 3\n#else\n#define N 4\nN\n#endif\n)";
    check("#define f(a, b) a + b", call, "1 + 4");
}

#[test]
fn position_macros_are_opaque_until_their_value_is_needed() {
    let result = preprocess("int a = __LINE__ + __COUNTER__ + __FILE__ + __DATE__;");
    let kinds: Vec<_> = result.items[0].tokens()[3..].iter().step_by(2).map(|t| t.kind).collect();
    let (number, string) = (TokenKind::OpaqueNumber, TokenKind::OpaqueString);
    assert_eq!(kinds, [number, number, string, string]);

    let definitions =
        "#define J(a, b) a ## b\n#define U(n) J(u, n)\n#define S(x) #x\n#define X(x) S(x)";
    check(definitions, "U(__LINE__) U(__COUNTER__) U(__COUNTER__) X(__LINE__)", "u5 u0 u1 \"5\"");
    check(&format!("{definitions}\n#line 70"), "U(__LINE__)", "u70");
    check("\n#if __LINE__ == 2\n#define A 1\n#endif", "A", "1");
}

#[test]
fn a_faulty_definition_or_call_is_reported() {
    let cases = [
        ("#define", "`#define` needs a name"),
        ("#define f(a b) a", "this macro's parameter list is malformed"),
        ("#define f ## a", "`##` needs a token before it"),
        ("#define f a ##", "`##` needs a token after it"),
        ("#define f(...) __VA_OPT__(a", "this `__VA_OPT__` is not closed"),
        ("#define f(a) a\nint x = f(1, 2);", "this call of `f` has the wrong number of arguments"),
    ];
    for (text, message) in cases {
        assert_eq!(messages(&preprocess(text)), [message]);
    }
}
