//! Holds the points-to set of each read against the objects that it saw.

use std::collections::{BTreeMap, HashSet};
use std::fmt::{self, Display, Formatter};
use std::path::Path;

use super::run::{Object, Run};
use crate::claims::{Pointee, Read};

/// As many objects as a hover can show.
const MAX_SHARP: usize = 8;
/// Clang and flowglass may place a call that spans lines on different ones.
const LINE_TOLERANCE: u32 = 2;

/// All but the first are closed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Open,
    Sharp,
    /// Right, with more than `MAX_SHARP` objects.
    Wide,
    Folded,
    Wrong,
}

pub struct Judgement<'a> {
    pub line: usize,
    pub name: &'a str,
    pub verdict: Verdict,
    /// How many the answer names.
    pub objects: usize,
    /// What was seen that the answer does not name.
    pub detail: String,
}

/// Counts of reads.
#[derive(Clone, Copy, Default)]
pub struct Shares {
    pub ran: usize,
    pub closed: usize,
    pub sharp: usize,
    pub folded: usize,
    pub wrong: usize,
}

impl Shares {
    pub fn add(&mut self, verdict: Verdict) {
        self.ran += 1;
        self.closed += usize::from(verdict != Verdict::Open);
        self.sharp += usize::from(verdict == Verdict::Sharp);
        self.folded += usize::from(verdict == Verdict::Folded);
        self.wrong += usize::from(verdict == Verdict::Wrong);
    }

    pub fn percent(&self, count: usize) -> f64 {
        100.0 * count as f64 / self.ran.max(1) as f64
    }
}

impl Display for Verdict {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// The reads of one variable on one line count as one, since the compiler gives all that come from
/// a macro the same column. A read that is said to be unreachable has no pointee.
pub fn judge_function<'a>(run: &Run, file: &Path, reads: &'a [Read]) -> Vec<Judgement<'a>> {
    let mut answers: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for read in reads.iter().filter(|read| read.points_to.is_some() || !read.reachable) {
        let answer = answers.entry((read.line, read.name.as_str())).or_default();
        answer.extend(read.points_to.iter().flatten());
    }
    let judge = |((line, name), answer): ((usize, &'a str), Vec<&Pointee>)| {
        let seen = run.reads.get(file)?.get(&line)?.get(name)?;
        Some(judge(line, name, &answer, seen.iter().map(|&number| &run.objects[number])))
    };
    answers.into_iter().filter_map(judge).collect()
}

fn judge<'a, 'b>(
    line: usize,
    name: &'a str,
    answer: &[&Pointee],
    mut seen: impl Iterator<Item = &'b Object>,
) -> Judgement<'a> {
    let named = answer.iter().filter(|it| !it.object.is_empty() && !it.is_folded());
    let objects = named.map(|it| &it.object).collect::<HashSet<_>>().len();
    let judgement = |verdict, detail| Judgement { line, name, verdict, objects, detail };
    if answer.iter().any(|it| it.is_open()) {
        return judgement(Verdict::Open, String::new());
    }
    let sites = answer.iter().filter(|it| it.kind == "heap").filter_map(|it| it.site()).collect();
    let Some(missed) = seen.find(|object| !covers(answer, &sites, object)) else {
        let verdict = if objects <= MAX_SHARP { Verdict::Sharp } else { Verdict::Wide };
        return judgement(verdict, String::new());
    };
    let labels: Vec<_> = answer.iter().take(MAX_SHARP).map(|it| it.label.as_str()).collect();
    let more = if answer.len() > labels.len() { ", …" } else { "" };
    let detail =
        format!("held {}, but the answer is {{{}{more}}}", describe(missed), labels.join(", "));
    let is_folded = answer.iter().any(|it| it.is_folded());
    judgement(if is_folded { Verdict::Folded } else { Verdict::Wrong }, detail)
}

fn covers(answer: &[&Pointee], sites: &HashSet<(&str, u32)>, object: &Object) -> bool {
    let mut pointees = answer.iter();
    match object {
        Object::Foreign => !answer.is_empty(),
        Object::Null => pointees.any(|it| it.kind == "null"),
        Object::String => pointees.any(|it| it.kind == "string"),
        Object::Temporary => pointees.any(|it| it.kind == "variable"),
        Object::Variable(name) => pointees.any(|it| it.kind == "variable" && it.variable() == name),
        Object::Function(name) => pointees.any(|it| it.kind == "function" && it.variable() == name),
        // The C library has no frame pointers, so the calls behind its own blocks are lost.
        Object::Block(calls) if calls.is_empty() => pointees.any(|it| it.kind == "heap"),
        Object::Block(calls) => calls.iter().any(|(file, line)| {
            let mut lines = line.saturating_sub(LINE_TOLERANCE)..=line + LINE_TOLERANCE;
            lines.any(|line| sites.contains(&(file.as_str(), line)))
        }),
    }
}

fn describe(object: &Object) -> String {
    match object {
        Object::Null => "NULL".to_owned(),
        Object::String => "a string literal".to_owned(),
        Object::Temporary => "an unnamed object".to_owned(),
        Object::Foreign => "memory outside the program".to_owned(),
        Object::Variable(name) | Object::Function(name) => format!("`{name}`"),
        Object::Block(calls) if calls.is_empty() => "a block from the C library".to_owned(),
        Object::Block(calls) => {
            let calls: Vec<_> = calls.iter().map(|(file, line)| format!("{file}:{line}")).collect();
            format!("the block from {}", calls.join(" < "))
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::Verdict::*;
    use super::*;

    /// Of `p` on line 3, which has these facts and saw these objects.
    fn verdicts(reads: &[Value], objects: &[Object]) -> Vec<Verdict> {
        let mut run = Run { objects: objects.to_vec(), ..Run::default() };
        let line = run.reads.entry("a.c".into()).or_default().entry(3).or_default();
        line.insert("p".to_owned(), (0..objects.len()).collect());
        let reads: Vec<Read> = serde_json::from_value(json!(reads)).unwrap();
        judge_function(&run, Path::new("a.c"), &reads).iter().map(|it| it.verdict).collect()
    }

    fn read(pointees: &[Value]) -> Value {
        json!({"line": 3, "column": 1, "name": "p", "reachable": true, "points_to": pointees})
    }

    fn variable(name: &str) -> Value {
        json!({"kind": "variable", "object": format!("main::{name}")})
    }

    #[test]
    fn an_object_that_the_answer_leaves_out_is_wrong() {
        let seen = [Object::Variable("x".to_owned()), Object::Null, Object::Foreign];
        let null = json!({"kind": "null"});
        assert_eq!(verdicts(&[read(&[variable("x"), null.clone()])], &seen), [Sharp]);
        assert_eq!(verdicts(&[read(&[variable("xx"), null.clone()])], &seen), [Wrong]);
        assert_eq!(verdicts(&[read(&[variable("x")])], &seen), [Wrong]);
        assert_eq!(verdicts(&[read(&[variable("x")]), read(&[null])], &seen), [Sharp]);
        let unreachable = json!({"line": 3, "column": 1, "name": "p", "reachable": false});
        assert_eq!(verdicts(&[unreachable], &[Object::Foreign]), [Wrong]);
    }

    #[test]
    fn a_block_is_named_by_a_call_on_its_stack() {
        let seen = [Object::Block(vec![("mem.c".to_owned(), 9), ("list.c".to_owned(), 40)])];
        let named = |label| verdicts(&[read(&[json!({"kind": "heap", "label": label})])], &seen);
        assert_eq!(named("(malloc at mem.c:9).next"), [Sharp]);
        assert_eq!(named("node from push (src/list.c:40)"), [Sharp]);
        assert_eq!(named("push at list.c:50"), [Wrong]);
        assert_eq!(named("push at list.c:9"), [Wrong]);
    }

    #[test]
    fn unknown_opens_an_answer_unless_it_does_not_fit() {
        let seen = [Object::Variable("x".to_owned())];
        let misfits = json!({"kind": "unknown", "fits": false});
        assert_eq!(verdicts(&[read(&[json!({"kind": "unknown"})])], &seen), [Open]);
        assert_eq!(verdicts(&[read(&[variable("x"), json!({"kind": "caller"})])], &seen), [Open]);
        assert_eq!(verdicts(&[read(&[variable("y"), misfits.clone()])], &seen), [Folded]);
        assert_eq!(verdicts(&[read(&[variable("x"), misfits])], &seen), [Sharp]);
    }

    #[test]
    fn nine_objects_are_not_sharp() {
        let seen = [Object::Variable("x0".to_owned())];
        let answer: Vec<_> = (0..9).map(|number| variable(&format!("x{number}"))).collect();
        assert_eq!(verdicts(&[read(&answer[..8])], &seen), [Sharp]);
        assert_eq!(verdicts(&[read(&answer)], &seen), [Wide]);
    }
}
