use flowglass_lang_teal::interpret::{Console, Executable, Machine, Options};

use crate::Project;

/// What a run prints, on one line, then its result or its failure with the line.
fn run_with(text: &str, options: &Options) -> String {
    let project = Project::new(text);
    let executable = match Executable::load(project.main(), &project) {
        Ok(executable) => executable,
        Err(rejected) => return format!("rejected: {}", rejected.0[0].1.message),
    };
    let mut output = Vec::new();
    let mut console = Console { input: &mut &b"12\r\nlast"[..], output: &mut output };
    let outcome = Machine::start(&executable, options).and_then(|mut machine| {
        machine.run(&mut console)?;
        Ok(machine.heap().show(machine.result()))
    });
    let ending = match outcome {
        Ok(result) => format!("=> {result}"),
        Err(failure) => {
            format!("{}: {}", if failure.is_limit { "limit" } else { "fails" }, failure.message)
        }
    };
    String::from_utf8(output).unwrap().replace('\n', " ") + &ending
}

fn run(text: &str) -> String {
    run_with(text, &Options::default())
}

fn value_of(expression: &str) -> String {
    run(&format!("fun main() = return {expression};"))
}

#[test]
fn arithmetic_wraps_and_rounds_toward_zero() {
    assert_eq!(value_of("[7-2*3, -7 / 2, -7 % 2, 0x1F, 1 < 2 < 2]"), "=> [1, -3, -1, 31, 1]");
    assert_eq!(value_of("9223372036854775807 + 1"), "=> -9223372036854775808");
    assert_eq!(value_of("-9223372036854775808 / -1"), "=> -9223372036854775808");
    assert_eq!(value_of("__builtin_int_sub(9, 4)"), "=> 5");
    assert_eq!(value_of("1 % 0"), "fails: division by zero");
    assert_eq!(value_of("\"a\" + 1"), "fails: `\"a\"` is \"a\", not an integer");
}

#[test]
fn null_is_true_and_logic_does_not_short_circuit() {
    assert_eq!(run("if null { print(1); } print(not null); print(null == 0);"), "1 0 0 => null");
    assert_eq!(value_of("[2 and 4, 0 or 0, 0 or -1]"), "=> [1, 0, 1]");
    assert_eq!(value_of("0 and 1 / 0"), "fails: division by zero");
    assert_eq!(value_of("null or 1"), "fails: `null` is null, not an integer");
}

#[test]
fn strings_compare_by_content_and_arrays_by_identity() {
    assert_eq!(value_of("[concat(\"a\", \"b\") == \"ab\", [] == []]"), "=> [1, 0]");
    assert_eq!(value_of("[string_to_int(read()) + 1, read()]"), "=> [13, \"last\"]");
    assert_eq!(value_of("[can_convert_to_int(\"07\"), int_to_string(-3)]"), "=> [0, \"-3\"]");
    assert_eq!(value_of("\"a\\n\\\"\""), "=> \"a\\n\\\"\"");
    assert_eq!(value_of("concat(\"a\", null)"), "fails: `concat` cannot take \"a\" and null");
}

#[test]
fn operands_run_left_to_right_but_a_value_before_its_target() {
    let text = "var g;
        fun say(k) = { print(k); g := k; return k; }
        fun main() = { var v := [0, 0]; v[say(1)] := say(2) + g + say(3) + g; return v; }";
    assert_eq!(run(text), "2 3 1 => [0, 10]");
}

#[test]
fn a_for_loop_reads_each_element_in_its_turn() {
    let text = "fun main() = {
        var v := [1, 2, 3];
        for e in v { var t; print([e, t]); t := 1; v[2] := 9; v := [0, 0, 0, 0]; e := 0; }
    }";
    assert_eq!(run(text), "[1, null] [2, null] [9, null] => null");
    assert_eq!(value_of("new array[int](2)[2]"), "fails: index 2 is outside an array of length 2");
    assert_eq!(value_of("new array[int](-1)"), "fails: `new array` cannot take -1");
}

#[test]
fn classes_dispatch_at_run_time_and_skip_their_parents_constructor() {
    let text = "class Counter(step) = {
            var total := 0;
            fun bump() = { total := total + step; return total; }
            fun both() = return [bump(), total];
            self.bump();
        }
        class Stuck <: Counter = { fun bump() = return 0; }
        fun main() = { print(new Counter(5).both()); print(new Stuck().both()); new Stuck().no(); }";
    let ending = "fails: `new Stuck().no` is not a method of this object";
    assert_eq!(run(text), format!("[10, 10] [0, null] {ending}"));
}

#[test]
fn nonnull_and_qualifiers_are_checked_when_stored() {
    let stored = "fails: null is stored where the type says `nonnull`";
    let used = "fails: null is used where the type says `nonnull`";
    assert_eq!(run("type C(x : nonnull any); c := new C(1); c.x := null;"), stored);
    assert_eq!(
        run("v := new array[nonnull int](1); print(v); v[0] := v[0];"),
        format!("[null] {stored}")
    );
    assert_eq!(run("fun f(p : nonnull any) {} f(null);"), used);
    assert_eq!(run("fun main() : nonnull int = {}"), used);
    assert_eq!(run("var k : nonnull int := 1; k := null;"), used);
    let text = "class Below(limit) <: Qualifier[int] = { fun check(v) = assert v < limit; }
        fun main() = { var k : Below(10) int := 50; k := 9; print(k); k := 10; }";
    assert_eq!(run(text), "9 fails: assertion failed");
}

#[test]
fn an_imported_variable_is_one_variable() {
    let text = "import lib::count::bump; import lib::state::total;
        fun main() = { bump(); bump(); return total; }
        //- lib/count.teal
        import state::total; fun bump() = total := total + 1;
        //- lib/state.teal
        var total := 40;";
    assert_eq!(run(text), "=> 42");
}

#[test]
fn arguments_and_inputs() {
    let options = Options {
        arguments: vec!["-4".into(), "x1".into()],
        inputs: vec![("z".into(), "3".into())],
        ..Options::default()
    };
    assert_eq!(run_with("fun main(a, b) = return [a, b];", &options), "=> [-4, \"x1\"]");
    assert_eq!(run("fun main(a) = {}"), "fails: `main` takes 1 argument, not 0");
    let missing = "fails: `w` is an input, and no value was given for it";
    assert_eq!(run_with("print(2 + z); print(w);", &options), format!("5 {missing}"));
    assert_eq!(run("show(1);"), "fails: `show` has no body to run");
    assert_eq!(run("fun helper() = {}"), "rejected: there is no `main` to run");
}

#[test]
fn printing_cuts_cycles() {
    assert_eq!(run("a := new(); a.x := [a, 1]; print(a);"), "object(x: […, 1]) => null");
}

#[test]
fn no_program_exhausts_the_stack_the_memory_or_the_time() {
    let deep = "fun depth(n) = { if n == 0 { return 0; } return depth(n - 1) + 1; }";
    assert_eq!(run(&format!("{deep} fun main() = return depth(50000);")), "=> 50000");
    assert_eq!(run("fun main() = main();"), "limit: calls nest more than 1000000 deep");
    assert_eq!(value_of("new array[int](4000000000000)"), "limit: more than 512 MiB are in use");
    let options = Options { steps: 10_000, ..Options::default() };
    for endless in ["while 1 {}", "s := \"a\"; while 1 { s := concat(s, s); }"] {
        assert_eq!(run_with(endless, &options), "limit: stopped after 10000 steps");
    }
}

#[test]
fn no_break_spaces_are_spaces_outside_strings() {
    let pasted = "fun\u{a0}main()\u{202f}=\u{a0}{ print(\"a\u{a0}b\"); return\u{a0}1; }";
    assert_eq!(run(pasted), "\"a\u{a0}b\" => 1");
}
