//! Hover: the answer first, then only what is known. With nothing to say it gives nothing, so that
//! another server's hover stands alone.

mod effects;
mod flow;
mod value;

use flowglass_analyses::memory::{Scalar, Value};
use flowglass_analyses::scalar::Numbers;
use flowglass_dataflow::Lattice;
use flowglass_ir::{BlockId, PlaceKind, Span, Storage, Type, VarId};

use crate::beside::{WORTH_A_THREAD, beside};
use crate::view::{Role, Use};
use crate::{FileAnalysis, FunctionView, Hover, Text};

impl FileAnalysis {
    pub fn hover(&self, offset: u32) -> Option<Hover> {
        let index = self.definition_at(offset)?;
        let view = self.view(index)?;
        let holds = |span: &Span| span.start <= offset && offset < span.end;
        let parameter = view.function().parameters.iter().find_map(|&var| {
            Some((view.typed_span(view.function()[var].anchor).filter(holds)?, var))
        });
        let name = Some(view.definition.name_span)
            .filter(|&span| holds(&span) && span != view.definition.span);
        let (span, paragraphs) = match (view.uses_at(offset), parameter) {
            (Some((span, uses)), _) => (span, view.hover_place(span, &uses)),
            (None, Some((span, var))) => (span, view.hover_parameter(var)),
            (None, None) => (name?, view.describe_effects()),
        };
        let Text { markdown, plain } = Text::paragraphs(&paragraphs);
        (!paragraphs.is_empty()).then_some(Hover { span, markdown, plain })
    }
}

impl FunctionView<'_> {
    fn hover_place(&self, span: Span, uses: &[Use]) -> Vec<Text> {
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
                callee.map(|callee| callee.describe_effects()).unwrap_or_default()
            }
            _ => {
                // A macro may repeat the place, and then only what all its copies share is true.
                let only = reached.iter().all(|it| it.point == main.point).then_some(main);
                let mut paragraphs =
                    self.describe_values(subject, ty, &reached, expr.filter(|_| only.is_some()));
                let aliases = only.and_then(|it| self.describe_aliases(it));
                let is_local = var.is_some_and(|var| function[var].is_automatic());
                if paragraphs.is_empty()
                    && matches!(ty, Type::Pointer(_))
                    && (is_local || aliases.is_some())
                {
                    paragraphs.push(
                        Text::default().code(subject).words(" ").then(&value::unknown_pointee()),
                    );
                }
                paragraphs.extend(aliases);
                if let Some(it) = only {
                    paragraphs.extend(self.describe_context(subject, it, !paragraphs.is_empty()));
                }
                paragraphs
            }
        };
        let pointer = expr.filter(|_| ty.is_pointer());
        paragraphs.extend(
            self.analysis.refine().into_iter().flat_map(|it| it.hover_notes(self, pointer, var)),
        );
        paragraphs
    }

    /// The access paths and the flow of the value, each of which takes an analysis of its own.
    fn describe_context(&self, subject: &str, it: Use, has_answer: bool) -> Vec<Text> {
        let paths = || self.describe_paths(it);
        let flow = |has_answer| self.describe_flow(subject, it, has_answer);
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
        expr: Option<flowglass_ir::ExprId>,
    ) -> Vec<Text> {
        let Some(scalar) = Scalar::of(ty) else { return Vec::new() };
        let mut cursor = self.solved.flow.cursor();
        let (mut before, mut after): (Option<Value<Numbers>>, Option<Value<Numbers>>) =
            (None, None);
        for it in uses {
            let Some(mut machine) = cursor.before(it.point) else { continue };
            let held = match it.role {
                Role::Load(expr) => machine.value(expr),
                _ if self.function()[it.place].volatile => Value::any(scalar),
                _ => {
                    let address = machine.address(it.place);
                    machine.read(&address, scalar, None)
                }
            };
            before.join(&Some(held));
            if let Role::Store(value) = it.role {
                after.join(&Some(machine.value(value)));
            }
        }
        let describer = self.describer();
        let look = |is_after| uses.iter().for_each(|it| describer.heap.look_at(it.point, is_after));
        look(false);
        let lead = Text::default().code(subject).words(" ");
        let Some(after) = after else {
            let answer = before.and_then(|value| self.predicate(&describer, &value, ty, expr));
            return answer.map(|answer| lead.then(&answer)).into_iter().collect();
        };
        let is_first_value =
            |value: &Value<Numbers>| value.uninitialized && !value.pointer.has_pointee();
        let before = before
            .filter(|it| !is_first_value(it))
            .and_then(|it| self.predicate(&describer, &it, ty, None));
        look(true);
        let after = self
            .predicate(&describer, &after, ty, expr)
            .map(|it| lead.clone().then(&it).words(" after this"));
        let before = before.map(|it| Text::default().words("Before, ").then(&lead).then(&it));
        after.into_iter().chain(before).collect()
    }

    fn hover_parameter(&self, var: VarId) -> Vec<Text> {
        let name = &self.function()[var].name;
        let mut paragraphs = Vec::new();
        if matches!(self.function()[var].ty, Type::Pointer(_)) {
            let lead = Text::default().code(name).words(" ").emphasis("must point to");
            paragraphs.push(
                lead.words(" what the caller passed, called ")
                    .code(&format!("*{name}"))
                    .words(" here"),
            );
        }
        paragraphs.extend(
            self.analysis.refine().into_iter().flat_map(|it| it.hover_notes(self, None, Some(var))),
        );
        paragraphs.extend(self.describe_parameter_paths(var));
        let slots = self.solved.slots.of_object(self.solved.flow.scope().object(var));
        paragraphs.extend(self.describe_liveness(name, &[slots], BlockId::ENTRY.start(), false));
        paragraphs
    }

    /// `line 7`, as a link.
    pub fn line_link(&self, anchor: flowglass_ir::Anchor) -> Option<(u32, Text)> {
        let (span, line) = (self.span(anchor)?, self.line(anchor)?);
        Some((
            line,
            Text::default()
                .words(&format!("line {line}"))
                .linked(&self.analysis.file(span.file)?.path, line),
        ))
    }
}
