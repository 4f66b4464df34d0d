//! Checks the comments of one program. Several may follow each other on a line.
//!
//! | Comment | Meaning |
//! |---|---|
//! | `// expect: CODE, …` | these findings start on this line; any other fails the test |
//! | `// quiet: CODE` | this one does not, though it might seem to be due |
//! | `// withheld: CODE by RULE` | this one is seen, and that rule withholds it |
//! | `// note: TEXT` | a related location on this line says this |
//! | `// enable: CODE, …` | turns findings on for the file |
//! | `// fact: x = 3; y in 0..=9; z unknown` | what the first read of each on this line sees |
//! | `// fact: p => a; q -> a, NULL; x unreachable` | `p` must point to `a`; `q` may point to these |
//! | `// live: a, b` and `// strongly live: a` | all that are live after the line, or `none` |
//! | `// hint: LABEL` | the line's only hint, or `none` |
//! | `//  ^ hover: TEXT` | the detailed hover above the caret holds this text, or is `none` |
//! | `//  ^ not: TEXT` | it does not hold this text |
//! | `//  ^ answer: LINE / LINE` | the default hover is exactly this, with the file as the program |
//! | `//  ^ why: a, b` | "Why" explains these pointees, in this order |
//! | `//  ^ steps: 3 TEXT; 4 TEXT` | the lines and messages of its first chain |

use std::path::Path;
use std::sync::Arc;

use flowglass_ide::program::{Index, View};
use flowglass_ide::workspace::Analysis;
use flowglass_ide::{Code, FunctionFacts, HintOptions, ReadFacts};
use flowglass_ir::Cancel;

use crate::Buffer;

struct Annotation<'a> {
    line: u32,
    key: &'a str,
    value: &'a str,
    /// The byte above a caret.
    offset: Option<u32>,
}

fn parse(source: &str) -> Vec<Annotation<'_>> {
    let mut annotations = Vec::new();
    let (mut start, mut code_start) = (0, 0);
    for (text, line) in source.split_inclusive('\n').zip(1..) {
        if !text.trim_start().starts_with("//") {
            code_start = start;
        }
        let offset = text
            .find("^ ")
            .filter(|_| code_start != start)
            .map(|column| (code_start + column) as u32);
        for comment in text.split("//").skip(1) {
            if let Some((key, value)) = comment.split_once(':') {
                annotations.push(Annotation {
                    line,
                    key: key.trim_matches([' ', '^']),
                    value: value.trim(),
                    offset,
                });
            }
        }
        start += text.len();
    }
    annotations
}

fn items(list: &str) -> Vec<&str> {
    list.split(',').map(str::trim).filter(|item| *item != "none").collect()
}

/// Each fault with its line.
pub fn check(path: &Path, source: &str) -> Vec<(u32, String)> {
    let annotations = parse(source);
    let enabled: Vec<_> =
        annotations.iter().filter(|it| it.key == "enable").flat_map(|it| items(it.value)).collect();
    let analysis = Buffer::new(path, &enabled).analyze(source);
    let facts = analysis.file.facts();
    let file = &analysis.file.module().file;
    let mut faults = Vec::new();
    for finding in analysis.findings.iter() {
        let line = file.line_of(finding.span.start) + 1;
        let announces = |it: &Annotation| {
            it.line == line && it.key == "expect" && items(it.value).contains(&finding.code.name())
        };
        if !annotations.iter().any(announces) {
            faults
                .push((line, format!("unannounced {}: {}", finding.code.name(), finding.message)));
        }
    }
    for annotation in &annotations {
        let fault = check_one(annotation, &analysis, &facts).err();
        faults.extend(fault.map(|found| {
            (
                annotation.line,
                format!("wanted `{}: {}`, found {found}", annotation.key, annotation.value),
            )
        }));
    }
    faults.sort();
    faults
}

/// Gives what was found instead.
fn check_one(
    annotation: &Annotation,
    analysis: &Analysis,
    facts: &[FunctionFacts],
) -> Result<(), String> {
    let Annotation { line, key, value, offset } = *annotation;
    let file = &analysis.file.module().file;
    let is_here = |offset| file.line_of(offset) + 1 == line;
    let codes: Vec<_> = analysis
        .findings
        .iter()
        .filter(|it| is_here(it.span.start))
        .map(|it| it.code.name())
        .collect();
    let require = |holds: bool, found: &dyn std::fmt::Debug| {
        if holds { Ok(()) } else { Err(format!("{found:?}")) }
    };
    let line_facts =
        || facts.iter().flat_map(|it| &it.lines).find(|it| it.line == line).ok_or("no such line");
    match (key, offset) {
        ("quiet" | "enable", _) if items(value).iter().any(|it| Code::from_name(it).is_none()) => {
            Err("an unknown code".to_owned())
        }
        ("withheld", _) => {
            let all =
                analysis.suppressed().into_iter().filter(|it| is_here(it.diagnostic.span.start));
            let found: Vec<_> = all
                .map(|it| format!("{} by {}", it.diagnostic.code.name(), it.why.name()))
                .collect();
            require(found.iter().any(|it| it == value), &found)
        }
        ("expect", _) => {
            let (mut wanted, mut found) = (items(value), codes);
            wanted.sort_unstable();
            found.sort_unstable();
            require(wanted == found, &found)
        }
        ("quiet", _) => require(items(value).iter().all(|code| !codes.contains(code)), &codes),
        ("note", _) => {
            let related = analysis
                .findings
                .iter()
                .flat_map(|it| &it.related)
                .filter(|it| is_here(it.span.start));
            let notes: Vec<_> = related.map(|it| &it.message).collect();
            require(notes.iter().any(|note| note.contains(value)), &notes)
        }
        ("fact", _) => value.split(';').map(str::trim).try_for_each(|wanted| {
            let name = wanted.split(' ').next().unwrap_or_default();
            let read =
                facts.iter().flat_map(|it| &it.reads).find(|it| it.line == line && it.name == name);
            let found = read.map(show).unwrap_or_default();
            require(found == wanted, &found)
        }),
        ("live", _) => require(line_facts()?.live_out == items(value), &line_facts()?.live_out),
        ("strongly live", _) => require(
            line_facts()?.strongly_live_out == items(value),
            &line_facts()?.strongly_live_out,
        ),
        ("hint", _) => {
            let hints = analysis.file.hints(0..u32::MAX, &HintOptions::default());
            let labels: Vec<_> =
                hints.iter().filter(|it| is_here(it.offset)).map(|it| it.label()).collect();
            require(labels == [value] || labels.is_empty() && value == "none", &labels)
        }
        ("hover" | "not", Some(offset)) => {
            let hover = analysis.file.hover(offset).map(|it| it.plain);
            require(
                hover.as_ref().map_or(value == "none", |it| it.contains(value)) == (key == "hover"),
                &hover,
            )
        }
        ("answer", Some(offset)) => {
            let hover = analysis.refined(Arc::new(program(analysis))).hover(offset, None);
            let found = hover.map_or("none".to_owned(), |it| it.plain.replace('\n', " / "));
            require(found == value, &found)
        }
        ("why" | "steps", Some(offset)) => {
            let why = program(analysis).why_as_hovered(&analysis.file, offset, None);
            let chains = why.ok_or("no explanation")?.chains;
            let steps = chains[0].steps.iter();
            let steps =
                steps.map(|it| format!("{} {}", file.line_of(it.spot.span.start) + 1, it.message));
            let found = match key {
                "why" => chains.iter().map(|it| &it.pointee[..]).collect::<Vec<_>>().join(", "),
                _ => steps.collect::<Vec<_>>().join("; "),
            };
            require(found == value, &found)
        }
        ("enable" | "flowglass", None) => Ok(()),
        // Prose may have a colon too, after a few words.
        (_, None) if key.split_whitespace().count() > 2 => Ok(()),
        _ => Err("an unknown annotation".to_owned()),
    }
}

fn program(analysis: &Analysis) -> View {
    let (module, settings) = (analysis.module(), &analysis.settings);
    let index = Index::new(vec![module.clone()]);
    index.view(module.file.id, settings.points_to, settings.heap, &Cancel::default()).unwrap()
}

fn show(read: &ReadFacts) -> String {
    let name = &read.name;
    match (&read.constant, &read.values, &read.range, &read.points_to) {
        _ if !read.reachable => format!("{name} unreachable"),
        (Some(constant), ..) => format!("{name} = {constant}"),
        (_, Some(values), ..) => format!("{name} one of {}", values.join(", ")),
        (_, _, Some([low, high]), _) => format!("{name} in {low}..={high}"),
        (.., Some(pointees)) => {
            let labels: Vec<_> = pointees.iter().map(|it| it.label.as_str()).collect();
            format!(
                "{name} {} {}",
                if read.must == Some(true) { "=>" } else { "->" },
                labels.join(", ")
            )
        }
        _ => format!("{name} unknown"),
    }
}
