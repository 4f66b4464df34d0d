//! Points-to sets in the user's words.

use std::sync::Arc;

use flowglass_analyses::memory::{Names, Object, Target, Value};
use flowglass_analyses::scalar::{Number, Numbers};
use flowglass_ir::{
    Anchor, Definition, ExprId, FileId, Function, Linkage, PointeeKind, SourceFile, Span, Step,
    Storage, Symbol, Type, Var, VarId, Written,
};
use rustc_hash::FxHashSet;
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use crate::features::heap::HeapNames;
use crate::program::View;
use crate::view::locate;
use crate::{FileAnalysis, FunctionView};

/// Stands in a label for the file and line of an allocation, which edits elsewhere change.
const SITE: &str = "\u{fffc}";

/// The `object` of [`Pointee::misfit`], which sorts it after plain `unknown`.
const MISFIT: &str = "(misfit)";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PointsTo {
    pub pointees: Vec<Pointee>,
    /// There is one pointee, and it is one cell.
    pub must: bool,
}

impl PointsTo {
    /// Each once, where a heap model has given several allocations one name.
    pub fn distinct(&self) -> impl Iterator<Item = &Pointee> {
        let mut seen = FxHashSet::default();
        self.pointees.iter().filter(move |it| it.kind != Kind::Heap || seen.insert(&it.label))
    }

    fn union(mut self, other: Self) -> Self {
        if self != other {
            self.pointees.extend(other.pointees);
            sort(&mut self.pointees, |it| it);
            self.pointees.dedup_by(|a, b| a.is_same(b));
            self.must = false;
        }
        self
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pointee {
    pub kind: Kind,
    pub label: String,
    /// Equal for the same object throughout one output.
    pub object: Option<String>,
    pub path: Option<Vec<Step>>,
    /// Its declaration or allocation.
    pub link: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Variable,
    Heap,
    Function,
    String,
    Caller,
    Null,
    Uninitialized,
    Unknown,
}

/// A wider view, such as the whole program's, that sharpens what one function knows.
pub trait Refine: Send + Sync {
    /// A better answer than `local` for a pointer expression.
    fn points_to(
        &self,
        definition: &Definition,
        expr: ExprId,
        local: &PointsTo,
    ) -> Option<PointsTo>;

    /// Paragraphs to add to a hover. `expr` is the pointer that is read or stored there, and
    /// `var` the variable or function that is named.
    fn hover_notes(
        &self,
        view: &FunctionView<'_>,
        expr: Option<ExprId>,
        var: Option<VarId>,
    ) -> Vec<crate::Text>;

    /// A file that its pointees link into, which the module itself may not read.
    fn file(&self, _id: FileId) -> Option<&Arc<SourceFile>> {
        None
    }

    /// How its answers for a function fall short of what was asked for.
    fn shortfall(&self, _definition: &Definition) -> Option<String> {
        None
    }

    /// The program index's view, if it is one.
    #[doc(hidden)]
    fn as_view(&self) -> Option<&View> {
        None
    }
}

impl Serialize for Pointee {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_map(None)?;
        fields.serialize_entry("kind", &self.kind)?;
        if self.is_misfit() {
            fields.serialize_entry("fits", &false)?;
        }
        fields.serialize_entry("label", &self.label)?;
        if let Some(object) = self.object.as_ref().filter(|_| !self.is_misfit()) {
            fields.serialize_entry("object", object)?;
        }
        if let Some(path) = &self.path {
            let steps = path.iter().map(|step| match step {
                Step::Field(name) => name.to_string(),
                Step::Index(index) => index.to_string(),
                Step::Any => "*".to_owned(),
            });
            fields.serialize_entry("path", &steps.collect::<Vec<_>>())?;
        }
        fields.end()
    }
}

impl Pointee {
    /// All the objects that do not fit the pointer's type and cannot be ruled out, as one.
    pub fn misfit() -> Self {
        let (label, object) = ("other types".to_owned(), Some(MISFIT.to_owned()));
        Self { kind: Kind::Unknown, label, object, path: None, link: None }
    }

    pub fn is_misfit(&self) -> bool {
        self.kind == Kind::Unknown && self.object.as_deref() == Some(MISFIT)
    }

    /// Whether it is `unknown` proper, which may be anything that has escaped.
    pub(crate) fn is_unknown(&self) -> bool {
        self.kind == Kind::Unknown && !self.is_misfit()
    }

    /// Whether it stands for objects that a wider view might name.
    pub(crate) fn is_open(&self) -> bool {
        self.kind == Kind::Caller || self.is_unknown()
    }

    /// Whether both are one part of one object, whatever their labels.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        (self.kind, &self.object, &self.path) == (other.kind, &other.object, &other.path)
    }

    /// Null, uninitialised or unknown.
    pub fn without_object(kind: Kind, null: &str) -> Self {
        let label = match kind {
            Kind::Null => null,
            Kind::Uninitialized => "uninitialized",
            _ => "unknown",
        };
        Self { kind, label: label.to_owned(), object: None, path: None, link: None }
    }
}

/// The function tier's answer for a pointer.
#[derive(Clone, Debug)]
pub(crate) struct Local {
    pub points_to: PointsTo,
    /// A pointee that is symbolic or unknown may hide a null, unless a test has ruled that out.
    pub may_be_null: bool,
}

impl Local {
    /// For a set that does not say what tests have shown.
    pub fn untested(points_to: &PointsTo) -> Self {
        let may_be_null = points_to.pointees.iter().any(|it| it.kind == Kind::Null || it.is_open());
        Self { points_to: points_to.clone(), may_be_null }
    }

    pub fn is_open(&self) -> bool {
        self.points_to.pointees.iter().any(Pointee::is_open)
    }

    /// As the value of `expr`, with what a wider view adds.
    pub fn refined(
        self,
        analysis: &FileAnalysis,
        definition: &Definition,
        expr: ExprId,
    ) -> PointsTo {
        let better = analysis.refine().and_then(|refine| match refine.as_view() {
            Some(view) => view.refined(definition, expr, &self),
            None => refine.points_to(definition, expr, &self.points_to),
        });
        better.unwrap_or(self.points_to)
    }
}

/// A points-to set with no positions in it, which can be cached with its function.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct AnchoredPointsTo {
    pub pointees: Vec<(Pointee, Home)>,
    must: bool,
    may_be_null: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Home {
    Nowhere,
    Anchor(Anchor),
    Symbol(Symbol),
}

impl AnchoredPointsTo {
    pub fn resolve(&self, analysis: &FileAnalysis, definition: &Definition) -> Local {
        let pointees = self.pointees.iter().map(|(pointee, home)| {
            let link = match home {
                Home::Nowhere => None,
                Home::Anchor(anchor) => locate(definition, *anchor, Written::ByMacro),
                Home::Symbol(symbol) => analysis.module().scope.declaration(symbol),
            };
            let mut pointee = Pointee { link, ..pointee.clone() };
            if pointee.kind == Kind::Heap {
                pointee.label = pointee
                    .label
                    .replace(SITE, &link.map_or(String::new(), |at| analysis.position(at)));
            }
            let is_private = match home {
                Home::Symbol(symbol) => symbol.linkage == Linkage::Internal,
                _ => definition.symbol.linkage == Linkage::Internal,
            };
            if let Some(object) = pointee.object.as_mut().filter(|_| is_private) {
                *object = format!("{}::{object}", analysis.module().file.path.display());
            }
            pointee
        });
        let points_to = PointsTo { pointees: pointees.collect(), must: self.must };
        Local { points_to, may_be_null: self.may_be_null }
    }
}

impl FileAnalysis {
    /// `list.c:14`
    pub fn position(&self, span: Span) -> String {
        let Some(file) = self.file(span.file) else { return String::new() };
        format!(
            "{}:{}",
            file.path.file_name().unwrap_or_default().to_string_lossy(),
            file.line_of(span.start) + 1
        )
    }
}

/// Describes the values of one function.
pub struct Describer<'a> {
    view: &'a FunctionView<'a>,
    names: Names<'a>,
    pub(crate) heap: HeapNames<'a>,
}

impl<'a> FunctionView<'a> {
    pub fn describer(&'a self) -> Describer<'a> {
        Describer {
            view: self,
            heap: HeapNames::new(self),
            names: Names::new(self.solved.flow.scope(), |_| SITE.to_owned()),
        }
    }

    /// Names with positions in them.
    pub fn names(&'a self) -> Names<'a> {
        let position =
            |anchor| self.span(anchor).map_or(String::new(), |span| self.analysis.position(span));
        Names::new(self.solved.flow.scope(), position)
    }
}

impl Describer<'_> {
    /// `value` is of type `ty`. If it is the value of `expr`, a wider view may sharpen it.
    pub fn points_to(&self, value: &Value<Numbers>, ty: &Type, expr: Option<ExprId>) -> PointsTo {
        let local = self.local(value, ty);
        match expr {
            Some(expr) => local.refined(self.view.analysis, self.view.definition, expr),
            None => local.points_to,
        }
    }

    /// The same for a read that a macro may have repeated. `value` joins those of its `copies`.
    pub(crate) fn points_to_of_copies(
        &self,
        value: &Value<Numbers>,
        ty: &Type,
        copies: &[(ExprId, Value<Numbers>)],
    ) -> PointsTo {
        let each = copies.iter().map(|(expr, value)| self.points_to(value, ty, Some(*expr)));
        let union = self.view.analysis.refine().and_then(|_| each.reduce(PointsTo::union));
        union.unwrap_or_else(|| self.local(value, ty).points_to)
    }

    pub(crate) fn local(&self, value: &Value<Numbers>, ty: &Type) -> Local {
        self.anchored(value, ty).resolve(self.view.analysis, self.view.definition)
    }

    pub(crate) fn anchored(&self, value: &Value<Numbers>, ty: &Type) -> AnchoredPointsTo {
        let (pointee, null) = match ty {
            Type::Pointer(pointer) => (&pointer.pointee.kind, "NULL"),
            _ => (&PointeeKind::Unknown, "null"),
        };
        let pointer = &value.pointer;
        let mut is_summary = false;
        let pointees = pointer.targets().iter().filter_map(|to| {
            let (mut pointee, home) = self.pointee(to, pointee)?;
            is_summary |= self.heap.rename(to.object, &mut pointee);
            Some((pointee, home))
        });
        let mut pointees: Vec<_> = pointees.collect();
        let unknown = pointer.unknown || pointees.len() < pointer.targets().len();
        let is_weak = |object: Object| {
            object.var().is_some_and(|var| {
                matches!(self.var(var).storage, Storage::Function { weak: true, .. })
            })
        };
        let rest = [
            (pointer.null || pointer.nullable && pointer.objects().any(is_weak), Kind::Null),
            (value.uninitialized, Kind::Uninitialized),
            (unknown, Kind::Unknown),
        ];
        pointees.extend(
            rest.iter()
                .filter(|it| it.0)
                .map(|it| (Pointee::without_object(it.1, null), Home::Nowhere)),
        );
        sort(&mut pointees, |it| &it.0);
        pointees.dedup_by(|a, b| a.0 == b.0);
        let cfg = &self.view.solved.flow.scope().cfg;
        // To the user, an allocation in a loop stands for all its blocks.
        let is_one_cell = |to: &Target| {
            to.is_single() && !matches!(to.object, Object::Fresh(at) if cfg.is_in_loop(at.block))
        };
        let is_certain = !unknown
            && !is_summary
            && !value.uninitialized
            && pointer.targets().iter().all(is_one_cell);
        let must = pointees.len() == 1 && pointer.targets().len() <= 1 && is_certain;
        let may_be_null = pointer.may_be_null() || !value.number.is_bottom();
        AnchoredPointsTo { pointees, must, may_be_null }
    }

    fn var(&self, var: VarId) -> &Var {
        self.view.solved.flow.scope().var(var)
    }

    fn pointee(&self, target: &Target, pointee: &PointeeKind) -> Option<(Pointee, Home)> {
        let function = self.view.function();
        let named = self.names.part(target.object, target.offsets, pointee);
        let home_of = |var: &Var| {
            var.symbol()
                .filter(|_| var.anchor.is_none())
                .map_or(Home::Anchor(var.anchor), |it| Home::Symbol(it.clone()))
        };
        let within = |name: &str| format!("{}::{name}", function.symbol.name);
        let (kind, object, home) = match target.object {
            Object::Named(_) => return None,
            object if !self.names.can_name(object) => return None,
            Object::Entry(path) => {
                (Kind::Caller, within(&named.whole), home_of(self.var(path.root)))
            }
            Object::Fresh(at) | Object::Older(at) => {
                let anchor = function.anchor(at);
                (
                    Kind::Heap,
                    within(&format!("heap#{}.{}", at.block.0, at.index)),
                    Home::Anchor(anchor),
                )
            }
            Object::Local(id) | Object::Temporary(id) => {
                (Kind::Variable, local_object_name(function, id), Home::Anchor(function[id].anchor))
            }
            Object::Static(id) | Object::Fixed(id) => match self.var(id).symbol() {
                Some(symbol) => {
                    let kind = if self.var(id).ty == Type::Function {
                        Kind::Function
                    } else {
                        Kind::Variable
                    };
                    (kind, symbol.name.to_string(), Home::Symbol(symbol.clone()))
                }
                None => {
                    (Kind::String, within(&self.var(id).name), Home::Anchor(self.var(id).anchor))
                }
            },
        };
        Some((
            Pointee {
                kind,
                label: named.label,
                object: Some(object),
                path: Some(named.path),
                link: None,
            },
            home,
        ))
    }
}

fn sort<T>(items: &mut [T], pointee: impl Fn(&T) -> &Pointee) {
    items.sort_by(|a, b| {
        let (a, b) = (pointee(a), pointee(b));
        (a.kind, &a.object, &a.path).cmp(&(b.kind, &b.object, &b.path))
    });
}

/// `main::s`, and `main::2::s` for the second local of that name.
pub fn local_object_name(function: &Function, var: VarId) -> String {
    let namesakes =
        function.vars.iter().filter(|(_, it)| it.is_automatic() && it.name == function[var].name);
    match namesakes.take_while(|&(id, _)| id != var).count() {
        0 => format!("{}::{}", function.symbol.name, function.show_var(var)),
        earlier => format!("{}::{}::{}", function.symbol.name, earlier + 1, function.show_var(var)),
    }
}
