//! The hover on an integer, a record or a Teal value, and on a parameter's declaration.

use flowglass_analyses::memory::{Scalar, Value};
use flowglass_analyses::scalar::Numbers;
use flowglass_dataflow::Lattice;
use flowglass_ir::{BlockId, ExprId, PlaceKind, Span, Storage, Type, VarId};

use super::Detail;
use crate::caches::beside::{WORTH_A_THREAD, beside};
use crate::render::notation::{Notation, Notations};
use crate::view::{Role, Use};
use crate::{FunctionView, Text};

impl FunctionView<'_> {
    pub(super) fn hover_place(&self, span: Span, uses: &[Use], detail: Detail) -> Vec<Text> {
        let function = self.function();
        let subject = self.analysis.text(span);
        let reached: Vec<_> =
            uses.iter().filter(|it| self.solved.flow.is_reached(it.point)).copied().collect();
        let store = reached.iter().find(|it| matches!(it.role, Role::Store(_)));
        let Some(&main) = store.or(reached.first()) else {
            let never_runs = !uses.iter().any(|it| self.may_run_early(it.place));
            return Vec::from_iter(
                never_runs.then(|| Text::default().words("This code never runs.")),
            );
        };
        let var = match function[main.place].kind {
            PlaceKind::Var(var) => Some(var),
            _ => None,
        };
        let expr = match main.role {
            Role::Load(expr) | Role::Store(expr) => Some(expr),
            Role::Other => None,
        };
        let ty = &function[main.place].ty;
        let mut paragraphs = match var.map(|var| &function[var].storage) {
            Some(Storage::String) => return Vec::new(),
            Some(Storage::Function { symbol, .. }) => {
                let callee = self.analysis.find(symbol).and_then(|index| self.analysis.view(index));
                callee.map(|callee| callee.describe_effects(detail)).unwrap_or_default()
            }
            _ => {
                // A macro may repeat the place, and then only what all its copies share is true.
                let only = reached.iter().all(|it| it.point == main.point).then_some(main);
                let expr = expr.filter(|_| only.is_some());
                let mut paragraphs = self.describe_values(subject, ty, &reached, expr, detail);
                if let Some(it) = only {
                    paragraphs.extend(self.describe_aliases(it, detail));
                    let has_answer = !paragraphs.is_empty();
                    paragraphs.extend(self.describe_context(subject, it, has_answer, detail));
                }
                paragraphs
            }
        };
        if detail == Detail::Full {
            paragraphs.extend(self.program_notes(expr.filter(|_| ty.is_pointer()), var));
        }
        paragraphs
    }

    pub(super) fn program_notes(&self, pointer: Option<ExprId>, var: Option<VarId>) -> Vec<Text> {
        self.analysis.refine().map(|it| it.hover_notes(self, pointer, var)).unwrap_or_default()
    }

    /// The access paths and the flow of the value, each of which takes an analysis of its own.
    pub(super) fn describe_context(
        &self,
        subject: &str,
        it: Use,
        has_answer: bool,
        detail: Detail,
    ) -> Vec<Text> {
        let paths = || self.describe_paths(it);
        let flow = |has_answer| self.describe_flow(subject, it, has_answer, detail);
        if detail == Detail::Brief {
            return flow(has_answer);
        }
        let is_slow =
            self.function().exprs.len() >= WORTH_A_THREAD && !self.solved.has_references();
        let (mut paths, flow) =
            if has_answer && is_slow && self.function()[it.place].ty.is_pointer() {
                beside(paths, || flow(true))
            } else {
                let paths = paths();
                let flow = flow(has_answer || !paths.is_empty());
                (paths, flow)
            };
        paths.extend(flow);
        paths
    }

    /// What the place holds. At a store, that is afterwards, and then also before.
    fn describe_values(
        &self,
        subject: &str,
        ty: &Type,
        uses: &[Use],
        expr: Option<ExprId>,
        detail: Detail,
    ) -> Vec<Text> {
        if Scalar::of(ty).is_none() {
            return Vec::new();
        }
        let (mut cursor, mut stored) = (self.solved.flow.cursor(), None);
        for it in uses {
            if let Role::Store(value) = it.role {
                stored.join(&cursor.before(it.point).map(|mut machine| machine.value(value)));
            }
        }
        let describer = self.describer();
        uses.iter().for_each(|it| describer.heap.look_at(it.point, stored.is_some()));
        let lead = Text::default().code(subject).words(" ");
        let notation = self.notation_of(uses);
        let tell = |value| {
            Some(
                lead.clone()
                    .then(&self.predicate(&describer, &value, ty, expr, &notation, detail)?),
            )
        };
        match stored {
            Some(value) => {
                let after = tell(value).map(|it| it.words(" after this"));
                after.into_iter().chain(self.describe_before(subject, ty, uses, detail)).collect()
            }
            None => self.value_before(ty, uses).and_then(tell).into_iter().collect(),
        }
    }

    /// What a store overwrites.
    pub(super) fn describe_before(
        &self,
        subject: &str,
        ty: &Type,
        uses: &[Use],
        detail: Detail,
    ) -> Option<Text> {
        let value = self
            .value_before(ty, uses)
            .filter(|it| !it.uninitialized || it.pointer.has_pointee())?;
        let describer = self.describer();
        uses.iter().for_each(|it| describer.heap.look_at(it.point, false));
        let predicate =
            self.predicate(&describer, &value, ty, None, &self.notation_of(uses), detail)?;
        Some(Text::default().words("Before, ").code(subject).words(" ").then(&predicate))
    }

    fn notation_of(&self, uses: &[Use]) -> Notation {
        let integer = uses.first().filter(|it| self.function()[it.place].ty.as_int().is_some());
        integer.map(|it| Notations::new(self.syntax()).of_place(it.place)).unwrap_or_default()
    }

    /// What the place holds just before any of its uses.
    pub(super) fn value_before(&self, ty: &Type, uses: &[Use]) -> Option<Value<Numbers>> {
        let (scalar, mut cursor, mut held) = (Scalar::of(ty)?, self.solved.flow.cursor(), None);
        for it in uses {
            held.join(&cursor.before(it.point).map(|mut machine| match it.role {
                Role::Load(expr) => machine.value(expr),
                _ if self.function()[it.place].volatile => Value::any(scalar),
                _ => {
                    let address = machine.address(it.place);
                    machine.read(&address, scalar, None)
                }
            }));
        }
        held
    }

    /// All but what a pointer points to.
    pub(super) fn hover_parameter(&self, var: VarId, detail: Detail) -> Vec<Text> {
        let mut paragraphs = Vec::new();
        if detail == Detail::Full {
            paragraphs.extend(self.program_notes(None, Some(var)));
            paragraphs.extend(self.describe_parameter_paths(var));
        }
        let (name, entry) = (&self.function()[var].name, BlockId::ENTRY.start());
        let slots = self.solved.slots.of_object(self.solved.flow.scope().object(var));
        paragraphs.extend(self.describe_liveness(name, &[slots], entry, false, detail));
        paragraphs
    }
}
