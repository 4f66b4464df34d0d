//! "Why does it point there?"

use flowglass_analyses::pointer::{Link, Object, Program, Reason, Site};
use flowglass_ir::{Module, StatementKind};

use super::subject::Cursor;
use super::{Spot, View};
use crate::Text;

/// A larger set is explained in part, unless one pointee is asked for.
const MAX_CHAINS: usize = 20;

#[derive(Clone, Debug)]
pub struct Explanation {
    pub pointer: Spot,
    pub chains: Vec<Chain>,
    /// How many pointees have been left out.
    pub omitted: usize,
}

#[derive(Clone, Debug)]
pub struct Chain {
    /// The label of the pointee.
    pub pointee: String,
    /// From where the address is made to the pointer. Empty if no statements carry it there, and
    /// the pointee comes from unification alone.
    pub steps: Vec<ChainStep>,
}

#[derive(Clone, Debug)]
pub struct ChainStep {
    pub spot: Spot,
    pub message: String,
}

impl Explanation {
    pub fn markdown(&self) -> String {
        let pointer = Text::default().code(&self.pointer.excerpt());
        let chains = self.chains.iter().map(|chain| {
            let heading = pointer.clone().words(" may point to ").code(&chain.pointee);
            if chain.steps.is_empty() {
                return heading.words(" only because the analysis merges it with another pointer.");
            }
            (1..).zip(&chain.steps).fold(heading.words(":"), |text, (number, step)| {
                let place = step.spot.link(Text::default().code(&step.spot.place()));
                let text = text.words(&format!("\n{number}. ")).then(&place).words(" ");
                text.code(&step.spot.excerpt()).words(": ").words(&step.message)
            })
        });
        let rest = (self.omitted > 0)
            .then(|| Text::default().words(&format!("And {} more.", self.omitted)));
        Text::paragraphs(&chains.chain(rest).collect::<Vec<_>>()).markdown
    }
}

impl View {
    /// A chain for each pointee of the pointer at `offset`, or for the one labelled `only`.
    pub fn why(&self, module: &Module, offset: u32, only: Option<&str>) -> Option<Explanation> {
        let cursor = Cursor::new(module, offset)?;
        let (expr, span) = cursor.pointer()?;
        let pointer = Spot::in_module(module, span)?;
        let mut explanation = Explanation { pointer, chains: Vec::new(), omitted: 0 };
        for (analysis, function) in self.instances(cursor.definition) {
            let program = analysis.program();
            for target in analysis.value(function, expr).unwrap_or_default() {
                let label =
                    self.namer.name(analysis, &cursor.function[expr].ty, &target).pointee.label;
                let is_known = explanation.chains.iter().any(|chain| chain.pointee == label);
                let is_place = !matches!(target.object, Object::Uninitialized | Object::Number);
                if is_known || !is_place || only.is_some_and(|only| only != label) {
                    continue;
                }
                if explanation.chains.len() == MAX_CHAINS {
                    explanation.omitted += 1;
                    continue;
                }
                let links = analysis.explain(function, expr, &target.object);
                let steps = links.iter().filter_map(|&link| step(program, link, &target.object));
                explanation.chains.push(Chain { steps: steps.collect(), pointee: label });
            }
        }
        explanation.chains.sort_by(|a, b| a.pointee.cmp(&b.pointee));
        (!explanation.chains.is_empty()).then_some(explanation)
    }
}

/// Whether a statement only hands a value on within one statement of the source.
fn fills_temporary(program: &Program, site: Site) -> bool {
    let body = program.body(site.function);
    match body.statement(site.point).map(|statement| &statement.kind) {
        Some(&StatementKind::Assign { target, .. }) => {
            body.root_var(target).is_some_and(|var| body[var].name.is_empty())
        }
        Some(StatementKind::Call { .. }) => true,
        _ => false,
    }
}

fn step(program: &Program, link: Link, object: &Object) -> Option<ChainStep> {
    let function = &program.body(link.site.function).symbol.name;
    let message = match (link.reason, object) {
        (Reason::Origin, Object::Null) => "the value is NULL".into(),
        (Reason::Origin, Object::Unknown) => {
            "the value comes from code that is not modelled".into()
        }
        (Reason::Origin, Object::Heap { .. } | Object::HeapOfType(_) | Object::WholeHeap) => {
            "the memory is allocated".into()
        }
        (Reason::Origin, _) => "the address is taken".into(),
        (Reason::Assigned, _) if fills_temporary(program, link.site) => return None,
        (Reason::Assigned, _) => "it is assigned".into(),
        (Reason::Stored, _) => "it is stored".into(),
        (Reason::Loaded, _) => "it is read from memory".into(),
        (Reason::Returned, _) => format!("`{function}` returns it"),
        (Reason::Passed(callee, position), _) => {
            let callee = program.body(callee);
            let parameter = &callee[*callee.parameters.get(position)?].name;
            format!("it is passed to `{}` as `{parameter}`", callee.symbol.name)
        }
        (Reason::OutsideCaller, _) => {
            format!("`{function}` may be called from outside the program")
        }
        (Reason::OutsideMemory, _) => {
            "this memory may hold a number, or be written from outside".into()
        }
    };
    let spot = match link.reason {
        Reason::OutsideCaller => Spot::of_function(program, link.site.function),
        _ => Spot::of_site(program, link.site),
    };
    Some(ChainStep { spot: spot?, message })
}
