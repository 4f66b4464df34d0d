//! From an allocation: who may point to its blocks, write them and free them.

use flowglass_analyses::pointer::{FunctionId, Object, Site};
use flowglass_ir::{ExprId, ExprKind, Function, PlaceKind, StatementKind};
use rustc_hash::FxHashSet;

use super::backward::operands;
use super::walk::{At, Group, Step, Walk, is_temporary};

impl Group {
    pub fn title(self) -> &'static str {
        match self {
            Self::Holders => "May point to it",
            Self::Writers => "May write it",
            Self::Releasers => "May free it",
        }
    }
}

/// The parameter that an argument hands on.
fn handed_on(body: &Function, argument: ExprId) -> Option<usize> {
    let ExprKind::Load(place) = body[body.without_casts(argument)].kind else { return None };
    body.parameters.iter().position(|&var| body[place].kind == PlaceKind::Var(var))
}

impl Walk<'_> {
    /// Those of a call that allocates, or of the assignment that takes its result.
    pub fn groups(&self, site: Site) -> Vec<Step> {
        let (function, body) = (site.function, self.body(site.function));
        let allocates = |call: &Site| {
            let Some(&StatementKind::Call { result: Some(result), .. }) =
                self.statement(function, call.point)
            else {
                return false;
            };
            let mut reads = body.exprs.iter().filter(|(_, it)| {
                matches!(it.kind, ExprKind::Load(place) if body.root_var(place) == Some(result))
            });
            reads.any(|(expr, _)| self.may_point_to(function, expr, *call))
        };
        let is_taken = |call: &Site| match (
            self.statement(function, site.point),
            self.statement(function, call.point),
        ) {
            (Some(&StatementKind::Assign { value, .. }), Some(StatementKind::Call { .. })) => {
                body.anchor(site.point).contains(body.anchor(call.point))
                    && operands(body, value).iter().any(|it| is_temporary(body, it.1))
            }
            _ => *call == site,
        };
        let mut calls = body.points().map(|point| Site { function, point }).filter(is_taken);
        let Some(call) = calls.find(allocates) else { return Vec::new() };
        let group = |group| Step::new(function, At::Group(call.point, group), &[], "");
        [Group::Holders, Group::Writers, Group::Releasers].map(group).into()
    }

    fn may_point_to(&self, function: FunctionId, pointer: ExprId, allocation: Site) -> bool {
        self.body(function)[pointer].ty.is_pointer()
            && self.pointees(function, pointer).objects().any(|it| is_from(it, allocation))
    }

    pub fn members(&self, allocation: Site, group: Group) -> Vec<Step> {
        let steps = match group {
            Group::Holders => self.holders(allocation),
            Group::Writers => self.block_writers(allocation),
            Group::Releasers => self.releasers(allocation),
        };
        steps.into_iter().map(Step::leaf).collect()
    }

    /// Each variable or field once in each function, where it first gets the address.
    fn holders(&self, allocation: Site) -> Vec<Step> {
        let (mut steps, mut seen) = (Vec::new(), FxHashSet::default());
        for site @ Site { function, point } in self.sites() {
            match self.statement(function, point) {
                Some(&StatementKind::Assign { target, value, .. })
                    if !is_temporary(self.body(function), target)
                        && self.may_point_to(function, value, allocation) =>
                {
                    let name = self.name(function, target);
                    if seen.insert((function, name.clone())) {
                        steps.push(Step::new(
                            function,
                            At::Statement(point),
                            &[],
                            format!("held by {name}"),
                        ));
                    }
                }
                Some(StatementKind::Call { arguments, .. }) => {
                    let passed = arguments
                        .iter()
                        .enumerate()
                        .filter(|it| self.may_point_to(function, *it.1, allocation));
                    for (position, _) in passed {
                        let parameter = |it| {
                            Step::new(it, At::Parameter(position), &[], "held by this parameter")
                        };
                        steps.extend(self.targets(site).0.into_iter().map(parameter));
                    }
                }
                _ => {}
            }
        }
        steps
    }

    fn block_writers(&self, allocation: Site) -> Vec<Step> {
        let step = |site @ Site { function, point }| {
            let note = match *self.statement(function, point)? {
                StatementKind::Assign { target, .. }
                    if self.body(function).root_var(target).is_none() =>
                {
                    self.extent(function, target).objects().find(|it| is_from(it, allocation))?;
                    format!("writes {}", self.name(function, target))
                }
                _ => {
                    self.library_writes(site)
                        .into_iter()
                        .find(|&it| self.may_point_to(function, it, allocation))?;
                    format!("{} writes it", self.callee_name(site))
                }
            };
            Some(Step::new(function, At::Statement(point), &[], note))
        };
        self.sites().filter_map(step).collect()
    }

    /// The calls of `free` and its like, and those of the wrappers that hand their parameter to one.
    fn releasers(&self, allocation: Site) -> Vec<Step> {
        let freed = self.sites().filter_map(|site| {
            let body = self.body(site.function);
            let StatementKind::Call { callee, arguments, .. } =
                self.statement(site.function, site.point)?
            else {
                return None;
            };
            let contract = body[body.direct_callee(*callee)?].contract()?;
            Some((site, (0..arguments.len()).find(|&it| contract.parameter(it).frees)?))
        });
        let (mut waiting, mut seen, mut steps): (Vec<_>, _, _) =
            (freed.collect(), FxHashSet::default(), Vec::new());
        while let Some((site, position)) = waiting.pop() {
            let Some(StatementKind::Call { arguments, .. }) =
                self.statement(site.function, site.point)
            else {
                continue;
            };
            let Some(&argument) = arguments.get(position).filter(|_| seen.insert((site, position)))
            else {
                continue;
            };
            if self.may_point_to(site.function, argument, allocation) {
                let note = format!("passed to {}", self.callee_name(site));
                steps.push(Step::new(site.function, At::Argument(site.point, position), &[], note));
            }
            // A wrapper that everything goes through may have too many pointees to name this one.
            if let Some(parameter) = handed_on(self.body(site.function), argument) {
                waiting.extend(
                    self.analysis
                        .callers(site.function)
                        .sites
                        .into_iter()
                        .map(|it| (it, parameter)),
                );
            }
        }
        steps
    }
}

fn is_from(object: &Object, allocation: Site) -> bool {
    matches!(object, Object::Heap { site, .. } if *site == allocation)
}
