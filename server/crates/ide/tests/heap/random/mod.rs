//! Runs random programs, and holds every claim about them against what happens.
//!
//! `SEEDS=1000..5000 cargo test -p flowglass-ide --test heap random` tries other programs.

mod claims;
mod generator;
mod watcher;

use std::ops::Range;
use std::sync::Arc;

use flowglass_ir::SourceFile;
use flowglass_lang_teal::interpret::{Console, Executable, Machine, Options};
use rayon::prelude::*;

use crate::{NoFiles, Program};
use claims::Claims;
use watcher::Watcher;

/// The programs take these in turn.
const MODELS: [&str; 6] = ["site", "type", "single", "variables", "k-limit:1", "k-limit:2"];
const INPUTS: [i64; 4] = [-2, 0, 1, 3];

fn seeds() -> Range<u64> {
    let Ok(range) = std::env::var("SEEDS") else { return 0..24 };
    let (first, end) = range.split_once("..").expect("SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

fn load(text: &str) -> Executable {
    Executable::load(Arc::new(SourceFile::new("a.teal".into(), text.into())), &NoFiles).unwrap()
}

/// What a run prints, and its result unless it fails. `watch` sees it before each step.
fn run(
    executable: &Executable,
    input: i64,
    mut watch: impl FnMut(&Machine) -> Result<(), String>,
) -> Result<(String, Option<String>), String> {
    let options = Options { arguments: vec![input.to_string()], ..Options::default() };
    let mut output = Vec::new();
    let mut console = Console { input: &mut &[][..], output: &mut output };
    let mut machine = Machine::start(executable, &options).unwrap();
    let mut has_failed = false;
    while let Some(frame) = machine.frames().last().copied().filter(|_| !has_failed) {
        let line = frame.span().map(|span| executable.module().file.line_of(span.start) + 1);
        watch(&machine).map_err(|fault| format!("main({input}), line {line:?}: {fault}"))?;
        has_failed = machine.step(&mut console).is_err();
    }
    let result = (!has_failed).then(|| machine.heap().show(machine.result()));
    Ok((String::from_utf8(output).unwrap(), result))
}

/// Gives how many runs ended well, and how many fields the fixes set to null.
fn check(seed: u64) -> Result<(usize, usize), String> {
    let (text, model) = (&generator::program(seed), MODELS[seed as usize % MODELS.len()]);
    let program = Program::new("a.teal", text, model.parse().unwrap());
    let claims = Claims::new(&program.0);
    let fixed = program.fixed();
    let (before, after) = (load(text), load(&fixed));
    let mut finished = 0;
    for input in INPUTS {
        let mut watcher = Watcher::new(&claims);
        let original = run(&before, input, |machine| watcher.step(machine))?;
        let changed = run(&after, input, |_| Ok(()))?;
        if original != changed {
            return Err(format!("main({input}) gave {original:?}, but {changed:?} as\n{fixed}"));
        }
        finished += usize::from(original.1.is_some());
    }
    Ok((finished, program.dead_links().iter().filter(|it| it.message.contains('.')).count()))
}

#[test]
fn every_fact_holds_under_every_model_and_the_fixes_change_nothing() {
    let outcomes: Vec<_> = seeds().into_par_iter().map(|seed| (seed, check(seed))).collect();
    let faults =
        outcomes.iter().filter_map(|(seed, outcome)| Some((*seed, outcome.as_ref().err()?)));
    let faults: Vec<_> = faults.collect();
    if let Some(&(seed, fault)) = faults.first() {
        let program = generator::program(seed);
        let numbered = program.lines().zip(1..).map(|(text, line)| format!("{line:3} {text}\n"));
        let all = faults
            .iter()
            .map(|(seed, fault)| format!("seed {seed}: {}\n", fault.lines().next().unwrap()));
        panic!("{}{fault}\n\n{}", numbered.collect::<String>(), all.collect::<String>());
    }
    let (finished, fields): (Vec<_>, Vec<_>) = outcomes.into_iter().flat_map(|it| it.1).unzip();
    let (programs, finished, fields) =
        (finished.len(), finished.iter().sum::<usize>(), fields.iter().sum::<usize>());
    println!("{programs} programs, {finished} runs to the end, {fields} fields set to null");
    assert!(finished * 3 > programs * INPUTS.len(), "too few runs end well to show much");
    assert!(fields > programs, "too few fields are set to null to show much");
}
