//! What makes reads unknown or wide, ranked by the reads that it affects.

use flowglass_ir::{ExprId, ExprKind, PointeeKind, Type};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::memory::UNKNOWN;
use super::set::Set;
use super::{Analysis, FunctionId, Link, Object, Site};

/// A hover cannot show more objects than this.
const MAX_SHARP: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cause {
    pub source: Source,
    pub reads: usize,
    /// One of them.
    pub example: Site,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// `unknown` enters the program here. Absent if no chain of statements shows where.
    Unknown(Option<Link>),
    /// Pointers to this type may point to as many as `objects`.
    Wide { pointee: PointeeKind, objects: usize },
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Unknown(Option<Site>),
    Wide(PointeeKind),
}

impl Analysis {
    /// The most reads first. Reads with equal sets are taken to share their cause.
    pub fn causes(&self) -> Vec<Cause> {
        let mut known = FxHashMap::<(Set, &Type), Option<Source>>::default();
        let mut causes = IndexMap::<Key, Cause>::new();
        for function in self.program().functions() {
            let code = self.program().body(function);
            for &(point, expr, _) in &self.constraints.body(function).values {
                let is_read = matches!(code[expr].kind, ExprKind::Load(place)
                    if code.root_var(place).is_none_or(|var| !code[var].name.is_empty()));
                let Some(set) = is_read.then(|| self.locations_of(function, expr)).flatten() else {
                    continue;
                };
                let entry = known.entry((set, &code[expr].ty));
                let Some(source) =
                    entry.or_insert_with_key(|it| self.source(function, expr, &it.0))
                else {
                    continue;
                };
                let key = match source {
                    Source::Unknown(link) => Key::Unknown(link.map(|link| link.site)),
                    Source::Wide { pointee, .. } => Key::Wide(pointee.clone()),
                };
                let example = Site { function, point };
                let cause = causes.entry(key).or_insert(Cause {
                    source: source.clone(),
                    reads: 0,
                    example,
                });
                cause.reads += 1;
                if let (Source::Wide { objects: most, .. }, Source::Wide { objects, .. }) =
                    (&mut cause.source, source)
                {
                    *most = (*objects).max(*most);
                }
            }
        }
        let mut causes: Vec<_> = causes.into_values().collect();
        causes.sort_by_key(|cause| std::cmp::Reverse(cause.reads));
        causes
    }

    fn source(&self, function: FunctionId, expr: ExprId, set: &Set) -> Option<Source> {
        if set.contains(UNKNOWN) {
            let chain = self.explain(function, expr, &Object::Unknown);
            return Some(Source::Unknown(chain.first().copied()));
        }
        let ty = &self.program().body(function)[expr].ty;
        let targets = self.targets(set, ty)?.into_iter().map(|target| target.object);
        let is_object =
            |it: &Object| !matches!(it, Object::Null | Object::Uninitialized | Object::Number);
        let objects = targets.filter(is_object).collect::<FxHashSet<_>>().len();
        let pointee = match ty {
            Type::Pointer(pointer) => pointer.pointee.kind.clone(),
            _ => PointeeKind::Unknown,
        };
        (objects > MAX_SHARP).then_some(Source::Wide { pointee, objects })
    }
}
