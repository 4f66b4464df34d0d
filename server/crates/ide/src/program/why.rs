//! "Why does it point there?"

use flowglass_analyses::pointer::{
    Analysis, FunctionId, Link, Object, Program, Reason, Site, Target,
};
use flowglass_ir::{BlockId, Definition, ExprId, Module, PlaceKind, StatementKind, Type};

use super::names::Named;
use super::subject::Cursor;
use super::trail::outside_call;
use super::{Origin, Spot, View};
use crate::features::hover::Subject;
use crate::{FileAnalysis, FunctionView, Kind, Text};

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

/// A pointee, and where a program's analysis has found it.
struct Found<'a> {
    analysis: &'a Analysis,
    function: FunctionId,
    expr: ExprId,
    target: Target,
    named: Named,
}

impl View {
    /// A chain for each pointee that the hover at `offset` names, in its order, or for the one
    /// labelled `only`.
    pub fn why_as_hovered(
        &self,
        file: &FileAnalysis,
        offset: u32,
        only: Option<&str>,
    ) -> Option<Explanation> {
        let view = file.view(file.definition_at(offset)?);
        match view.as_ref().and_then(|view| Some((view, view.pointer_at(offset)?))) {
            Some((view, subject)) => self.explain_subject(view, &subject, only),
            None => self.why(file.module(), offset, only),
        }
    }

    fn explain_subject(
        &self,
        view: &FunctionView<'_>,
        subject: &Subject,
        only: Option<&str>,
    ) -> Option<Explanation> {
        let answer = view.widest_answer(subject, self);
        let exprs: Vec<_> = subject.copies.iter().filter_map(|copy| copy.expr).collect();
        let found = self.find_all(view.definition, &exprs);
        let all = || answer.pointees.iter().filter(|it| it.pointee.kind != Kind::Uninitialized);
        let chosen = match only {
            Some(label) => {
                let hidden = found.iter().map(|it| &it.named);
                all()
                    .chain(hidden)
                    .filter(|it| it.pointee.label == label || with_owner(it) == label)
                    .take(1)
                    .collect()
            }
            None => view.named_by_hover(subject, &answer),
        };
        let chains = chosen.iter().map(|&named| {
            // What the function knows only as its value on entry, the program may trace further.
            let is_match = |it: &&Found| match named.described.origin {
                Origin::OnEntry => it.named.pointee.is_open(),
                _ => it.named.pointee.is_same(&named.pointee),
            };
            let steps = match found.iter().find(is_match) {
                Some(found) => found.steps(),
                None => own_steps(named, subject, view),
            };
            let namesakes = all().filter(|it| it.pointee.label == named.pointee.label);
            let pointee =
                if namesakes.count() > 1 { with_owner(named) } else { named.pointee.label.clone() };
            Chain { pointee, steps }
        });
        let chains: Vec<_> = chains.collect();
        let omitted = if only.is_some() { 0 } else { all().count().saturating_sub(chains.len()) };
        let pointer = Spot::in_module(view.analysis.module(), subject.span)?;
        (!chains.is_empty()).then_some(Explanation { pointer, chains, omitted })
    }

    /// A chain for each pointee of the pointer at `offset`, or for the one labelled `only`.
    pub fn why(&self, module: &Module, offset: u32, only: Option<&str>) -> Option<Explanation> {
        let cursor = Cursor::new(module, offset)?;
        let (expr, span) = cursor.pointer()?;
        let mut found = self.find_all(cursor.definition, &[expr]);
        found.retain(|it| only.is_none_or(|only| only == it.named.pointee.label));
        found.sort_by(|a, b| a.named.pointee.label.cmp(&b.named.pointee.label));
        found.dedup_by(|a, b| a.named.pointee.label == b.named.pointee.label);
        let chain =
            |it: &Found| Chain { pointee: it.named.pointee.label.clone(), steps: it.steps() };
        let chains: Vec<_> = found.iter().take(MAX_CHAINS).map(chain).collect();
        let (pointer, omitted) = (Spot::in_module(module, span)?, found.len() - chains.len());
        (!chains.is_empty()).then_some(Explanation { pointer, chains, omitted })
    }

    fn find_all<'a>(&'a self, definition: &'a Definition, exprs: &[ExprId]) -> Vec<Found<'a>> {
        let mut found = Vec::new();
        for (analysis, function) in self.instances(definition) {
            for &expr in exprs {
                let ty = &analysis.program().body(function)[expr].ty;
                let targets = analysis.value(function, expr).into_iter().flatten();
                let places = targets
                    .filter(|it| !matches!(it.object, Object::Uninitialized | Object::Number));
                found.extend(places.map(|target| {
                    let named = self.namer.name(analysis, ty, &target);
                    Found { analysis, function, expr, target, named }
                }));
            }
        }
        found
    }
}

impl Found<'_> {
    fn steps(&self) -> Vec<ChainStep> {
        let links = self.analysis.explain(self.function, self.expr, &self.target.object);
        let steps =
            links.iter().filter_map(|&link| step(self.analysis.program(), link, &self.named));
        steps.collect()
    }
}

/// `cause in report`
fn with_owner(named: &Named) -> String {
    match &named.described.origin {
        Origin::Local { function } => format!("{} in {function}", named.pointee.label),
        _ => named.pointee.label.clone(),
    }
}

/// For a pointee that only the function tier names: where it starts, and the use.
fn own_steps(named: &Named, subject: &Subject, view: &FunctionView<'_>) -> Vec<ChainStep> {
    let start = match named.pointee.kind {
        Kind::Heap => "the memory is allocated",
        Kind::Caller => "it holds the address when the function is called",
        _ => "it is declared",
    };
    let end = if subject.is_store() {
        "it is assigned"
    } else {
        "it reaches this use within the function"
    };
    let spots =
        [(named.spot.clone(), start), (Spot::in_module(view.analysis.module(), subject.span), end)];
    let steps = spots
        .into_iter()
        .filter_map(|(spot, message)| Some(ChainStep { spot: spot?, message: message.into() }));
    steps.collect()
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

/// How a statement that puts a value in memory reads in the source. Nothing if the source has no
/// such store, as where a parameter is copied to its home on entry.
fn describe_store(program: &Program, site: Site) -> Option<&'static str> {
    let body = program.body(site.function);
    match body.statement(site.point)?.kind {
        StatementKind::Assign { value, .. }
            if matches!(body[value].ty, Type::Int(_)) && site.point == BlockId::ENTRY.start() =>
        {
            None
        }
        StatementKind::Assign { target, .. } => match body[target].kind {
            PlaceKind::Var(var) if body[var].name.is_empty() => None,
            PlaceKind::Var(_) => Some("it is assigned"),
            _ => Some("it is stored"),
        },
        StatementKind::Call { .. } | StatementKind::Opaque { .. } => Some("it is stored"),
        _ => None,
    }
}

fn step(program: &Program, link: Link, named: &Named) -> Option<ChainStep> {
    let function = &program.body(link.site.function).symbol.name;
    let message = match (link.reason, named.pointee.kind) {
        (Reason::Origin, Kind::Null) => "the value is NULL".into(),
        (Reason::Origin, Kind::Unknown) => match outside_call(program, link.site) {
            Some(name) => format!("`{name}` is outside the project"),
            None => "the value comes from code that is not modelled".into(),
        },
        (Reason::Origin, _) if matches!(named.described.origin, Origin::System { .. }) => {
            "the system provides the memory".into()
        }
        (Reason::Origin, Kind::Heap) => "the memory is allocated".into(),
        (Reason::Origin, Kind::Caller) => "code outside the project provides it".into(),
        (Reason::Origin, _) => "the address is taken".into(),
        (Reason::Assigned, _) if fills_temporary(program, link.site) => return None,
        (Reason::Assigned, _) => "it is assigned".into(),
        (Reason::Stored, _) => describe_store(program, link.site)?.into(),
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
        _ => Spot::of_statement(program, link.site),
    };
    Some(ChainStep { spot: spot?, message })
}
