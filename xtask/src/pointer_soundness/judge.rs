//! Holds the fact about one read against one thing that the read saw.

use super::generator::Program;
use super::observations::{Location, Object, Observation};
use super::offsets::UNBOUNDED;
use super::types::Type;
use crate::claims::{Pointee, Read};

/// Worst last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Holds,
    /// The fact has `unknown` or `caller` in it.
    Open,
    /// Only the pointee for objects that do not fit the pointer's type covers it.
    Folded,
    Contradicted,
}

pub fn judge(program: &Program, read: &Read, seen: &Observation) -> Verdict {
    let holds_if = |holds| if holds { Verdict::Holds } else { Verdict::Contradicted };
    let pointees = match (&read.points_to, seen) {
        _ if !read.reachable => return Verdict::Contradicted,
        (Some(pointees), _) => pointees,
        (None, Observation::Number(number)) => return holds_if(allows_number(read, *number)),
        (None, _) => return Verdict::Open,
    };
    let target = match program.declared.get(&read.name) {
        Some(Type::Pointer(target)) => target,
        Some(Type::Text) => &Type::Char,
        Some(other) => other,
        None => &Type::Void,
    };
    if read.must == Some(true) && pointees.len() != 1 {
        Verdict::Contradicted
    } else if pointees.iter().any(Pointee::is_open) {
        Verdict::Open
    } else if pointees.iter().any(|it| covers(program, it, target, seen)) {
        Verdict::Holds
    } else if pointees.iter().any(Pointee::is_folded) && !fits(program, target, seen) {
        Verdict::Folded
    } else {
        Verdict::Contradicted
    }
}

fn allows_number(read: &Read, number: i128) -> bool {
    let parse = |text: &String| text.parse::<i128>().ok();
    let is_it = |text: &String| parse(text) == Some(number);
    let is_within = |[low, high]: &[String; 2]| {
        parse(low).zip(parse(high)).is_some_and(|(low, high)| (low..=high).contains(&number))
    };
    read.constant.as_ref().is_none_or(is_it)
        && read.range.as_ref().is_none_or(is_within)
        && read.values.as_ref().is_none_or(|values| values.iter().any(is_it))
}

fn covers(program: &Program, pointee: &Pointee, target: &Type, seen: &Observation) -> bool {
    match (pointee.kind.as_str(), seen) {
        ("null", Observation::Null) => true,
        ("function", Observation::Function(name)) => pointee.variable() == name,
        ("string", Observation::String(text)) => pointee.object.contains(&format!("\"{text}\"")),
        ("variable", Observation::Memory(locations)) => locations.iter().any(|at| {
            let reaches = |ty| program.types.path_reaches(ty, &pointee.steps(), at.offset);
            matches!(&at.object, Object::Variable(name) if name == pointee.variable())
                && program.declared.get(pointee.variable()).is_some_and(reaches)
        }),
        ("heap", Observation::Memory(locations)) => {
            covers_block(program, pointee, target, locations)
        }
        _ => false,
    }
}

fn covers_block(program: &Program, pointee: &Pointee, target: &Type, seen: &[Location]) -> bool {
    let (site, path) = (pointee.site(), pointee.steps());
    // A path does not say which type it is in. A field's name does; for a bare index, try the
    // types that the pointer and the blocks have.
    let has_field = path.iter().any(|step| step != "*" && step.parse::<i64>().is_err());
    let mut types = vec![target.clone()];
    types.extend(program.bookkeeping.iter().cloned());
    types.extend((0..program.types.records.len()).filter(|_| has_field).map(Type::Record));
    let mut offsets = Vec::new();
    for at in seen {
        let Object::Block { stack, allocated } = &at.object else { continue };
        types.push(allocated.map_or(Type::Char, |number| program.allocated[number].clone()));
        if stack.iter().any(|(file, line)| site == Some((file, *line))) {
            offsets.push(at.offset);
        }
    }
    offsets.into_iter().any(|offset| {
        let reaches = |ty: &Type| program.types.path_reaches(ty, &path, offset);
        path == ["*"] || types.iter().any(|ty| reaches(ty) || reaches(&ty.clone().array(UNBOUNDED)))
    })
}

/// Whether what was seen is a well-typed target for the pointer.
fn fits(program: &Program, target: &Type, seen: &Observation) -> bool {
    let has_target = |at: &Location| {
        let ty = match &at.object {
            Object::Variable(name) => program.declared.get(name).cloned(),
            Object::Block { allocated, .. } => {
                allocated.map(|number| program.allocated[number].clone().array(UNBOUNDED))
            }
        };
        at.offset < at.size && ty.is_some_and(|ty| program.types.has_part(&ty, at.offset, target))
    };
    match seen {
        _ if matches!(target, Type::Void | Type::Char | Type::Text) => true,
        Observation::Null | Observation::Number(_) => true,
        Observation::String(_) => false,
        Observation::Function(name) => program.declared.get(name) == Some(target),
        Observation::Memory(locations) => locations.iter().any(has_target),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::Verdict::*;
    use super::*;
    use crate::pointer_soundness::types::{Field, Role};

    /// `struct pair { int *first; int rest[3]; } pairs[2], *pair; int *p, x; const char *text;`
    fn verdict(name: &str, fact: Value, seen: Value) -> Verdict {
        let mut program = Program::default();
        let fields = vec![
            Field::new("first", Type::Int.pointer(), Role::Plain),
            Field::new("rest", Type::Int.array(3), Role::Plain),
        ];
        let pair = Type::Record(program.types.add("struct pair", fields));
        program.allocated.push(pair.clone());
        let variables = [
            ("pairs", pair.clone().array(2)),
            ("pair", pair.pointer()),
            ("p", Type::Int.pointer()),
            ("x", Type::Int),
            ("text", Type::Text),
        ];
        program.declared = variables.map(|(name, ty)| (name.to_owned(), ty)).into();
        let mut read = json!({"line": 1, "column": 1, "name": name, "reachable": true});
        read.as_object_mut().unwrap().extend(fact.as_object().unwrap().clone());
        let seen = serde_json::from_str(&seen.to_string()).unwrap();
        judge(&program, &serde_json::from_value(read).unwrap(), &seen)
    }

    fn in_variable(name: &str, offset: i64) -> Value {
        json!({"memory": [{"object": {"variable": name}, "offset": offset, "size": 48}]})
    }

    fn in_block(offset: i64) -> Value {
        let block = json!({"stack": [["support.c", 4], ["main.c", 20]], "allocated": 0});
        json!({"memory": [{"object": {"block": block}, "offset": offset, "size": 48}]})
    }

    #[test]
    fn a_variable_must_be_the_one_seen_at_the_offset_seen() {
        let at = |path: &[&str], seen| {
            let pointee = json!({"kind": "variable", "object": "main::pairs", "path": path});
            verdict("p", json!({"points_to": [pointee]}), seen)
        };
        assert_eq!(at(&["1", "rest", "2"], in_variable("pairs", 40)), Holds);
        assert_eq!(at(&["1", "rest", "2"], in_variable("pairs", 36)), Contradicted);
        assert_eq!(at(&["*", "rest", "*"], in_variable("pairs", 36)), Holds);
        assert_eq!(at(&["*", "rest", "*"], in_variable("pairs", 24)), Contradicted);
        assert_eq!(at(&[], in_variable("pairs", 8)), Contradicted);
        assert_eq!(at(&["*"], in_variable("x", 0)), Contradicted);
        assert_eq!(at(&["*"], json!("null")), Contradicted);
    }

    #[test]
    fn a_block_may_be_named_by_any_call_that_made_it() {
        let at = |label: &str, path: &[&str], offset| {
            let pointee = json!({"kind": "heap", "label": label, "path": path});
            verdict("p", json!({"points_to": [pointee]}), in_block(offset))
        };
        assert_eq!(at("(malloc at support.c:4).rest[1]", &["rest", "1"], 12), Holds);
        assert_eq!(at("pair from get (main.c:20)", &["*", "rest", "1"], 36), Holds);
        assert_eq!(at("get at main.c:20", &["rest", "1"], 36), Contradicted);
        assert_eq!(at("get at main.c:20", &[], 8), Contradicted);
        assert_eq!(at("get at main.c:20", &["1"], 24), Holds);
        assert_eq!(at("get at main.c:20", &["2"], 24), Contradicted);
        assert_eq!(at("get at main.c:21", &["*"], 8), Contradicted);
        assert_eq!(at("get at more.c:20", &["*"], 8), Contradicted);
    }

    #[test]
    fn the_index_of_a_pointer_to_text_counts_bytes() {
        let pointee = json!({"kind": "heap", "label": "get at main.c:20", "path": ["5"]});
        let at = |offset| verdict("text", json!({"points_to": [pointee]}), in_block(offset));
        assert_eq!((at(5), at(40)), (Holds, Contradicted));
    }

    #[test]
    fn a_folded_pointee_covers_only_what_does_not_fit() {
        let folded = || json!({"points_to": [{"kind": "unknown", "fits": false}]});
        assert_eq!(verdict("pair", folded(), in_variable("x", 0)), Folded);
        assert_eq!(verdict("pair", folded(), in_block(8)), Folded);
        assert_eq!(verdict("pair", folded(), in_block(24)), Contradicted);
        assert_eq!(verdict("p", folded(), in_variable("pairs", 12)), Contradicted);
        assert_eq!(verdict("p", folded(), json!("null")), Contradicted);
        let open = json!({"points_to": [{"kind": "unknown"}]});
        assert_eq!(verdict("p", open, in_variable("x", 0)), Open);
    }

    #[test]
    fn must_allows_one_pointee() {
        let pointees = json!([{"kind": "variable", "object": "x"}, {"kind": "null"}]);
        let with = |must| verdict("p", json!({"must": must, "points_to": pointees}), json!("null"));
        assert_eq!((with(false), with(true)), (Holds, Contradicted));
    }

    #[test]
    fn functions_and_strings_are_told_apart() {
        let fact = || {
            let function = json!({"kind": "function", "object": "main.c::f1"});
            json!({"points_to": [function, {"kind": "string", "object": "\"text1\""}]})
        };
        assert_eq!(verdict("q", fact(), json!({"function": "f1"})), Holds);
        assert_eq!(verdict("q", fact(), json!({"function": "f12"})), Contradicted);
        assert_eq!(verdict("q", fact(), json!({"string": "text1"})), Holds);
        assert_eq!(verdict("q", fact(), json!({"string": "text"})), Contradicted);
    }

    #[test]
    fn numbers_and_reachability_are_checked() {
        let on_five = |fact| verdict("x", fact, json!({"number": 5}));
        assert_eq!(on_five(json!({"constant": "5", "range": ["5", "5"]})), Holds);
        assert_eq!(on_five(json!({"constant": "4"})), Contradicted);
        assert_eq!(on_five(json!({"range": ["-1", "4"]})), Contradicted);
        assert_eq!(on_five(json!({"range": ["4", "6"], "values": ["4", "6"]})), Contradicted);
        assert_eq!(on_five(json!({"reachable": false})), Contradicted);
    }
}
