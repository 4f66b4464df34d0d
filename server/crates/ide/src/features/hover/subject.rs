//! The C pointer under the cursor, and its pointees by the best view that there is.

use flowglass_analyses::memory::{Object, Pointer, Scalar, Value};
use flowglass_analyses::pointer::Mode;
use flowglass_analyses::scalar::{Number, Numbers};
use flowglass_ir::{BlockId, ExprId, PlaceKind, Point, Span, StatementKind, Storage, Type, VarId};

use super::listing::Holder;
use crate::program::{Described, Named, Origin, Spot, View, record_name};
use crate::render::pointees::Describer;
use crate::view::{Role, Use};
use crate::{FunctionView, Kind, Pointee};

pub(crate) struct Subject {
    pub span: Span,
    pub ty: Type,
    /// Absent at a parameter's declaration.
    pub main: Option<Use>,
    /// The variable, if it is one.
    pub var: Option<VarId>,
    /// What is read or stored, once for each time that a macro repeats it.
    pub copies: Vec<Occurrence>,
    own_label: String,
}

pub(crate) struct Occurrence {
    pub point: Point,
    /// Absent where the pointer is not read, as in `&p`.
    pub expr: Option<ExprId>,
    pub value: Value<Numbers>,
}

pub(crate) struct Answer {
    /// Sorted.
    pub pointees: Vec<Named>,
    pub must: bool,
}

impl Subject {
    pub fn is_store(&self) -> bool {
        self.main.is_some_and(|it| matches!(it.role, Role::Store(_)))
    }

    /// Each once.
    pub fn points(&self) -> Vec<Point> {
        let mut points: Vec<_> = self.copies.iter().map(|it| it.point).collect();
        points.dedup();
        points
    }

    pub fn may_be_integer(&self) -> bool {
        self.copies.iter().any(|it| !it.value.number.is_bottom())
    }
}

impl Answer {
    pub fn has(&self, test: impl Fn(&Pointee) -> bool) -> bool {
        self.pointees.iter().any(|it| test(&it.pointee))
    }
}

impl FunctionView<'_> {
    pub(crate) fn program(&self) -> Option<&View> {
        self.analysis.refine()?.as_view()
    }

    /// Nothing for a pointer in code that never runs.
    pub(crate) fn pointer_at(&self, offset: u32) -> Option<Subject> {
        let function = self.function();
        let Some((span, mut uses)) = self.uses_at(offset) else {
            let (span, var) = self.parameter_at(offset)?;
            return self.parameter_subject(span, var);
        };
        uses.retain(|it| self.solved.flow.is_reached(it.point));
        if uses.iter().any(|it| matches!(it.role, Role::Store(_))) {
            uses.retain(|it| matches!(it.role, Role::Store(_)));
        }
        let main = *uses.first()?;
        let place = &function[main.place];
        if !matches!(place.ty, Type::Pointer(_)) {
            return None;
        }
        let mut cursor = self.solved.flow.cursor();
        let copies = uses.iter().map(|it| {
            let (expr, value) = match it.role {
                Role::Load(expr) | Role::Store(expr) => {
                    (Some(expr), cursor.before(it.point)?.value(expr))
                }
                Role::Other => (None, self.value_before(&place.ty, &[*it])?),
            };
            Some(Occurrence { point: it.point, expr, value })
        });
        Some(Subject {
            span,
            ty: place.ty.clone(),
            main: Some(main),
            var: if let PlaceKind::Var(var) = place.kind { Some(var) } else { None },
            copies: copies.collect::<Option<_>>()?,
            own_label: format!("*{}", function.show_place(main.place)),
        })
    }

    /// A parameter's value is that of its first read, if no store or test has come before.
    fn parameter_subject(&self, span: Span, var: VarId) -> Option<Subject> {
        let function = self.function();
        let ty = &function[var].ty;
        let scalar = Scalar::of(ty).filter(|_| matches!(ty, Type::Pointer(_)))?;
        let (mut cursor, point) = (self.solved.flow.cursor(), BlockId::ENTRY.start());
        let address = Pointer::to(self.solved.flow.scope().object(var));
        let value = cursor.before(point)?.read(&address, scalar, None);
        let expr = self.uses().into_iter().find_map(|it| match it.role {
            Role::Load(expr) if function[it.place].kind == PlaceKind::Var(var) => Some(expr)
                .filter(|_| cursor.before(it.point).is_some_and(|mut it| it.value(expr) == value)),
            _ => None,
        });
        Some(Subject {
            span,
            ty: ty.clone(),
            main: None,
            var: Some(var),
            copies: vec![Occurrence { point, expr, value }],
            own_label: format!("*{}", function[var].name),
        })
    }

    /// The answer of the chosen mode.
    pub(crate) fn answer(&self, subject: &Subject) -> Answer {
        self.answer_by(subject, self.program().filter(|view| view.mode != Mode::Flow))
    }

    /// With the program's help, in `flow` too where the function's own answer is open.
    pub(crate) fn widest_answer(&self, subject: &Subject, program: &View) -> Answer {
        let own = (program.mode == Mode::Flow).then(|| self.answer_by(subject, None));
        own.filter(|it| !it.has(Pointee::is_open))
            .unwrap_or_else(|| self.answer_by(subject, Some(program)))
    }

    fn answer_by(&self, subject: &Subject, program: Option<&View>) -> Answer {
        let describer = self.describer();
        let each = subject.copies.iter().map(|copy| {
            describer.heap.look_at(copy.point, subject.is_store());
            self.answer_for(&describer, &subject.ty, copy, program)
        });
        let each: Vec<_> = each.collect();
        let must = each.iter().all(|it| it.must) && !subject.may_be_integer();
        let pointees = Named::tidy(each.into_iter().flat_map(|it| it.pointees).collect());
        Answer { must: must && pointees.len() == 1, pointees }
    }

    fn answer_for(
        &self,
        describer: &Describer<'_>,
        ty: &Type,
        copy: &Occurrence,
        program: Option<&View>,
    ) -> Answer {
        let local = describer.local(&copy.value, ty);
        let combined = |(view, expr): (&View, _)| view.combined(self.definition, expr, &local);
        if let Some(pointees) = program.zip(copy.expr).and_then(combined) {
            return Answer { must: matches!(&pointees[..], [only] if only.is_single), pointees };
        }
        let own = match copy.expr.filter(|_| self.program().is_none()) {
            Some(expr) => local.refined(self.analysis, self.definition, expr),
            None => local.points_to,
        };
        let pointees = own.pointees.iter().map(|it| self.described(it, &copy.value, ty));
        Answer { pointees: pointees.collect(), must: own.must }
    }

    /// One of the function tier's pointees of `value`, as the program tier would give it.
    fn described(&self, pointee: &Pointee, value: &Value<Numbers>, ty: &Type) -> Named {
        let function = self.function();
        let allocator = value.pointer.objects().find_map(|object| {
            let (Object::Fresh(at) | Object::Older(at)) = object else { return None };
            let StatementKind::Call { callee, .. } = function.statement(at)?.kind else {
                return None;
            };
            let name = &function[function.direct_callee(callee)?].name;
            // Another heap model has names of its own.
            let is_site = self.analysis.options().heap == Default::default()
                && self.span(function.anchor(at)) == pointee.link;
            is_site.then(|| name.trim_start_matches("__builtin_").into())
        });
        let is_whole = pointee.path.as_ref().is_none_or(Vec::is_empty);
        let described = match (pointee.kind, allocator, ty) {
            (Kind::Caller, ..) => Described::new(None, Origin::OnEntry),
            (Kind::Heap, Some(allocator), Type::Pointer(pointer)) => Described::new(
                record_name(&pointer.pointee.kind).filter(|_| is_whole),
                Origin::Allocated { function: function.symbol.name.clone(), allocator },
            ),
            _ => Described::default(),
        };
        let spot = pointee.link.and_then(|span| {
            Some(Spot { file: self.analysis.shared_file(span.file)?.clone(), span })
        });
        Named { spot, described, ..Named::plain(pointee) }
    }

    pub(super) fn holder<'a>(&'a self, subject: &'a Subject) -> Holder<'a> {
        let function = self.function();
        Holder {
            function: &function.symbol.name,
            file: self.definition.span.file,
            record: match &subject.ty {
                Type::Pointer(pointer) => record_name(&pointer.pointee.kind),
                _ => None,
            },
            own_label: &subject.own_label,
            is_parameter: subject
                .var
                .is_some_and(|var| function[var].storage == Storage::Parameter),
        }
    }

    /// The pointees that a hover with this answer names, in its order.
    pub(crate) fn named_by_hover<'a>(
        &self,
        subject: &Subject,
        answer: &'a Answer,
    ) -> Vec<&'a Named> {
        let mut named = self.holder(subject).list(&answer.pointees).named;
        named.extend(answer.pointees.iter().filter(|it| it.pointee.kind == Kind::Null));
        named
    }
}
