//! Hints for integers: a constant, and a range that tests or a callee have narrowed.

use std::cell::LazyCell;

use flowglass_analyses::memory::{Machine, Pointer, Scalar};
use flowglass_analyses::scalar::slots::any_in;
use flowglass_analyses::scalar::{Interval, Number, Numbers};
use flowglass_ir::{
    Anchor, ExprId, ExprKind, Function, IntType, Node, PlaceId, PlaceKind, Point, StatementKind,
    Storage, TerminatorKind, Type, VarId,
};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{hinted_value, plain, stated_value};
use crate::render::notation::{Notation, Notations};
use crate::render::syntax::{Syntax, is_identifier, words};
use crate::{FunctionView, Hint, HintKind};

/// A longer set is given as a range.
const MEMBERS_SHOWN: usize = 4;

/// What an assignment or a `return` gives.
pub(super) struct Fact {
    point: Point,
    target: Option<PlaceId>,
    number: Numbers,
    /// A variable or a call's result went into it.
    is_computed: bool,
    is_result: bool,
}

/// What is left of a variable's range after an `if`: `if (c < '0' || c > '9') return 0;`
pub(super) struct Guard {
    statement: Anchor,
    var: VarId,
    range: Interval,
}

impl FunctionView<'_> {
    pub(super) fn integer_facts(&self) -> Vec<Fact> {
        let (function, mut cursor) = (self.function(), self.solved.flow.cursor());
        let results =
            function.blocks.iter().flat_map(|it| &it.statements).filter_map(|it| match it.kind {
                StatementKind::Call { result, .. } => result,
                _ => None,
            });
        let results: FxHashSet<_> = results.collect();
        let is_variable = |place| {
            let var = function.root_var(place);
            var.is_none_or(|var| !function[var].name.is_empty() || results.contains(&var))
        };
        let facts = function.points().filter_map(|point| {
            let (expr, target) = hinted_value(function, point)?;
            let int = function[expr].ty.as_int()?;
            let mut machine = cursor.before(point)?;
            let value = machine.value(expr);
            if !value.pointer.is_empty() || value.number.is_bottom() {
                return None;
            }
            let inputs: Vec<_> =
                loads(function, expr).into_iter().filter(|it| is_variable(it.1)).collect();
            let is_news = value.constant().is_some()
                || target.is_some_and(|target| {
                    let is_step =
                        inputs.iter().any(|it| function[it.1].anchor == function[target].anchor);
                    // `s->level = level` only files away what is known already.
                    let is_filed = function.root_var(target).is_none()
                        && matches!(function[function.without_casts(expr)].kind,
                            ExprKind::Load(from) if function.root_var(from).is_none_or(|it| !results.contains(&it)));
                    is_bounded(value.number.hull(), int)
                        && !is_step
                        && !is_filed
                        && !is_of_a_type(value.number.hull())
                        && inputs.iter().any(|it| is_narrowed(function, &mut machine, it.0))
                });
            let old = target.filter(|_| is_news).and_then(|target| {
                let address = machine.address(target);
                Some(machine.read(&address, Scalar::of(&function[target].ty)?, None))
            });
            let is_computed = !inputs.is_empty();
            let is_result = inputs.iter().any(|it| function.root_var(it.1).is_some_and(|var| results.contains(&var)));
            (is_news && old.as_ref() != Some(&value)).then_some(Fact {
                point,
                target,
                number: value.number,
                is_computed,
 is_result,
            })
        });
        facts.collect()
    }

    pub(super) fn guard_facts(&self) -> Vec<Guard> {
        let (function, syntax) = (self.function(), self.syntax());
        let mut tested: FxHashMap<Anchor, Vec<VarId>> = FxHashMap::default();
        for block in &function.blocks {
            let TerminatorKind::Branch { condition, .. } = block.terminator.kind else { continue };
            let Some(statement) = syntax.statement_around(block.terminator.anchor) else {
                continue;
            };
            for (_, place) in loads(function, condition) {
                if let PlaceKind::Var(var) = function[place].kind
                    && matches!(function[var].storage, Storage::Local | Storage::Parameter)
                    && matches!(function[var].ty, Type::Int(_))
                {
                    let vars = tested.entry(statement.anchor).or_default();
                    vars.extend(Some(var).filter(|var| !vars.contains(var)));
                }
            }
        }
        let (mut guards, mut cursor) = (Vec::new(), self.solved.flow.cursor());
        for statement in syntax.statements() {
            let anchor = statement.anchor;
            let Some(vars) = tested.get(&anchor).filter(|_| syntax.token(anchor.start) == "if")
            else {
                continue;
            };
            // An `else if` ends where the whole statement does, which speaks for both.
            let is_branch = anchor
                .start
                .checked_sub(1)
                .is_none_or(|it| matches!(syntax.token(it), "else" | ")"));
            let Some(next) = syntax.statement_at(anchor.end).filter(|_| !is_branch) else {
                continue;
            };
            for &var in vars {
                let mut range_at = |point| {
                    let address = Pointer::to(self.solved.flow.scope().object(var));
                    let value =
                        cursor.before(point)?.read(&address, Scalar::of(&function[var].ty)?, None);
                    (!value.uninitialized).then(|| value.number.hull())
                };
                let ranges = range_at(next.point).zip(function[var].ty.as_int());
                let Some((range, int)) =
                    ranges.filter(|(it, int)| is_bounded(*it, *int) && it.high - it.low > 1)
                else {
                    continue;
                };
                // `if (size > 255) return;` says itself what is left of an unsigned size.
                let is_new = range_at(statement.point).is_some_and(|old| {
                    old.low < range.low
                        || range.high < old.high && range.low != Interval::of(int).low
                });
                if is_new && self.is_live(var, next.point) {
                    guards.push(Guard { statement: anchor, var, range });
                }
            }
        }
        guards
    }

    fn is_live(&self, var: VarId, point: Point) -> bool {
        let slots = [self.solved.slots.of_object(self.solved.flow.scope().object(var))];
        self.solved.with_liveness(|[mut live, _]| {
            live.before(point).is_some_and(|it| any_in(&it.0, &slots))
        })
    }
}

/// The reads whose values go into an expression, and not those that only find an address.
fn loads(function: &Function, expr: ExprId) -> Vec<(ExprId, PlaceId)> {
    let (mut found, mut waiting) = (Vec::new(), vec![expr]);
    while let Some(expr) = waiting.pop() {
        match function[expr].kind {
            ExprKind::Load(place) => found.push((expr, place)),
            _ => function.for_each_child(Node::Expr(expr), |child| {
                if let Node::Expr(child) = child {
                    waiting.push(child);
                }
            }),
        }
    }
    found
}

/// Whether both ends are far from those that a type, or arithmetic on a narrower type, would give.
fn is_bounded(range: Interval, int: IntType) -> bool {
    const FAR: i128 = 1 << 24;
    range.low <= range.high
        && range != Interval::of(int)
        && -FAR < range.low
        && range.high < FAR
        && (int.bits < 16 || range.high < Interval::of(int).high)
}

/// Whether a range is about that of a boolean, a byte or a short, which the declarations tell.
fn is_of_a_type(range: Interval) -> bool {
    matches!(
        (range.low, range.high),
        (0, 1 | 255 | 256 | 65535 | 65536) | (-128, 127) | (-32768, 32767)
    )
}

/// Whether more is known of a read than its type says.
fn is_narrowed(function: &Function, machine: &mut Machine<'_, Numbers>, load: ExprId) -> bool {
    let range = machine.value(load).number.hull();
    function[load].ty.as_int().is_some_and(|int| is_bounded(range, int) && range.single().is_none())
}

/// A function's hints. A value that several targets in one statement get is given once, and so is
/// one that the same text gives again.
pub(super) fn hints(syntax: Syntax<'_>, facts: &[Fact], guards: &[Guard]) -> Vec<Hint> {
    let notations = LazyCell::new(|| Notations::new(syntax));
    let mut told = FxHashSet::default();
    let mut values: IndexMap<(u32, String), Option<String>> = IndexMap::new();
    for fact in facts {
        let anchor = syntax.function.anchor(fact.point);
        let Some(value) = fact.news(syntax, || &*notations) else { continue };
        let Some(offset) = syntax.hint_offset(anchor) else { continue };
        if told.insert((syntax.text(anchor), value.clone())) {
            let name = syntax.name_if_unclear(fact.point, fact.target);
            let is_chained = syntax.text(anchor).matches(" = ").count() > 1;
            let names = values.entry((offset, value));
            names
                .and_modify(|known| {
                    let both = known.take().zip(name.clone()).filter(|_| !is_chained);
                    *known = both.map(|(first, second)| {
                        if first == second { first } else { format!("{first}, {second}") }
                    });
                })
                .or_insert(name);
        }
    }
    let assigned = values.into_iter().map(|((offset, value), name)| {
        number_hint(offset, name.map_or(value.clone(), |name| format!("{name} {value}")))
    });
    let narrowed = guards.chunk_by(|a, b| a.statement == b.statement).filter_map(|guards| {
        let ranges: Vec<_> = guards.iter().filter_map(|it| it.news(syntax, &notations)).collect();
        let offset = syntax.direct_span(guards[0].statement).filter(|_| !ranges.is_empty())?.end;
        Some(number_hint(offset, format!("from here {}", ranges.join(", "))))
    });
    assigned.chain(narrowed).collect()
}

impl Fact {
    /// `= 42` or `is 1 to 9`, unless the text says as much.
    fn news<'a>(
        &self,
        syntax: Syntax<'_>,
        notations: impl Fn() -> &'a Notations<'a>,
    ) -> Option<String> {
        let stated = stated_value(syntax, self.point, self.target)?;
        let constant = self.number.constant();
        if constant.is_some_and(|value| !self.is_computed && states_constant(stated, value)) {
            return None;
        }
        let notation = match self.target {
            Some(target) => notations().of_place(target),
            None => notations().of_result(),
        };
        // `if ((status = send(c)) != 0)` is about to test the value, and a spread of error numbers
        // says nothing that their names would.
        let is_named = |all: &[i128]| {
            all.len() <= MEMBERS_SHOWN
                && all.iter().all(|&it| it == 0 || notation.name(it).is_some())
        };
        let anchor = syntax.function.anchor(self.point);
        let head = syntax.statement_around(anchor).and_then(|it| syntax.head(it.anchor));
        let is_status = self.is_result
            && self.number.hull().low < -1
            && !self.number.members().is_some_and(is_named);
        if constant.is_none() && (is_status || head.is_some_and(|it| it.contains(anchor))) {
            return None;
        }
        let value = written(&self.number, &notation);
        // `if (status == BUSY) return status;`
        let is_tested = is_identifier(stated)
            && syntax.test_above(anchor).is_some_and(|head| {
                says(syntax.text(head), stated) && says(syntax.text(head), &value)
            });
        let is_repeated = says(stated, &value) && (constant.is_none() || !self.is_computed);
        let verb = if constant.is_some() { "=" } else { "is" };
        (!is_tested && !is_repeated).then(|| format!("{verb} {value}"))
    }
}

impl Guard {
    /// `c is '0' to '9'`, unless the test has both ends in it.
    fn news(&self, syntax: Syntax<'_>, notations: &Notations<'_>) -> Option<String> {
        let var = &syntax.function[self.var];
        syntax.direct_span(var.anchor)?;
        let range = notations.of_var(self.var).range(self.range.low, self.range.high);
        let test = syntax.text(syntax.head(self.statement)?);
        let is_zero = |end: &str| self.range.low == 0 && range.starts_with(end) && says(test, "0");
        let is_stated = range.split(" to ").all(|end| says(test, end) || is_zero(end));
        (!is_stated).then(|| format!("{} is {range}", var.name))
    }
}

/// Whether every name and number of a value stands in a text.
fn says(text: &str, value: &str) -> bool {
    words(value).all(|word| matches!(word, "to" | "or") || words(text).any(|it| it == word))
}

fn number_hint(offset: u32, label: String) -> Hint {
    Hint { offset, kind: HintKind::Constant, parts: vec![plain(label)], tooltip: None }
}

fn written(number: &Numbers, notation: &Notation) -> String {
    let members = number.members().filter(|all| all.len() <= MEMBERS_SHOWN).unwrap_or_default();
    match &members.iter().map(|&it| notation.value(it)).collect::<Vec<_>>()[..] {
        [] => notation.range(number.hull().low, number.hull().high),
        [only] => only.clone(),
        [first @ .., last] => format!("{} or {last}", first.join(", ")),
    }
}

/// A name or a literal says all that a number would, unless a conversion changes the literal.
fn states_constant(text: &str, value: i128) -> bool {
    let last = text.rsplit('=').next().unwrap_or(text).trim();
    // Past any cast: `(unsigned char)0`.
    let last = last.trim_end_matches(')').rsplit(['(', ')']).next().unwrap_or(last).trim();
    let is_whole = !text.contains(['+', '*', '/', '<', '>', ',']) && !text.contains("sizeof");
    let is_all_ones = text.ends_with(")-1");
    let unsigned = last.trim_start_matches(['-', '+']);
    let is_character = text.starts_with('\'') && text.ends_with('\'') && !text.contains("' ");
    is_character
        || is_all_ones
        || is_whole
            && match last.trim_end_matches(['u', 'U', 'l', 'L']).parse::<i128>() {
                Ok(literal) if !unsigned.starts_with('0') => literal == value,
                _ => is_identifier(unsigned) || unsigned.chars().all(char::is_alphanumeric),
            }
}
