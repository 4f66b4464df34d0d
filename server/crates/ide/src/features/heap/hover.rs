//! A pointer's hover in access paths: its live links, and its store-less aliases.

use flowglass_analyses::heap::{AccessPath, Moment, Paths};
use flowglass_analyses::memory::Object;
use flowglass_ir::{BlockId, PlaceId, Point, PointeeKind, Type, VarId};

use crate::view::{Role, Use};
use crate::{FunctionView, Text};

const PATHS_SHOWN: usize = 6;
/// A hover must not wait, so larger functions go without these lines.
const MAX_PLACES: usize = 6_000;

impl FunctionView<'_> {
    /// At a store, this is about the new value.
    pub(crate) fn describe_paths(&self, it: Use) -> Vec<Text> {
        let is_store = matches!(it.role, Role::Store(_));
        let point = Point { index: it.point.index + u32::from(is_store), ..it.point };
        self.describe_path(&self.function()[it.place].ty, point, Err(it.place))
    }

    /// The aliases that [`Self::describe_paths`] gives as certain.
    pub(crate) fn certain_aliases(&self, it: Use) -> Option<Vec<String>> {
        let references =
            self.has_paths(&self.function()[it.place].ty).then(|| self.references())??;
        let is_store = matches!(it.role, Role::Store(_));
        let moment =
            references.before(Point { index: it.point.index + u32::from(is_store), ..it.point })?;
        Some(self.must_paths(&moment, references.context.path_of(it.place)?))
    }

    pub(crate) fn describe_parameter_paths(&self, var: VarId) -> Vec<Text> {
        self.describe_path(&self.function()[var].ty, BlockId::ENTRY.start(), Ok(var))
    }

    fn has_paths(&self, ty: &Type) -> bool {
        let may_have_links = match ty {
            Type::Pointer(pointer) => matches!(pointer.pointee.kind, PointeeKind::Record(_)),
            ty => *ty == Type::Any,
        };
        may_have_links && self.function().places.len() <= MAX_PLACES
    }

    fn describe_path(&self, ty: &Type, point: Point, subject: Result<VarId, PlaceId>) -> Vec<Text> {
        if !self.has_paths(ty) {
            return Vec::new();
        }
        let described = self.references().and_then(|references| {
            let path = match subject {
                Ok(var) => AccessPath::of(var),
                Err(place) => references.context.path_of(place)?.clone(),
            };
            let moment = references.before(point)?;
            let lines = [
                live_links(&moment, &path),
                sentence("Must alias the path ", self.must_paths(&moment, &path), false),
                self.may_paths(&moment, &path),
            ];
            Some(lines.into_iter().flatten().collect())
        });
        described.unwrap_or_default()
    }

    /// Where the pointee is one known object, the points-to sets have already shown its aliases.
    fn must_paths(&self, moment: &Moment, path: &AccessPath) -> Vec<String> {
        let targets = moment.targets(path);
        if !targets.has_pointee()
            || targets.single().is_some_and(|to| !matches!(to.object, Object::Named(_)))
        {
            return Vec::new();
        }
        let aliases = moment.must.aliases(moment.context, path).into_iter();
        let aliases = aliases.filter(|alias| alias.is_named(self.function()));
        aliases.map(|alias| moment.context.spell(&alias)).collect()
    }

    /// Only the paths that repeat a link, which no list of pointers can show.
    fn may_paths(&self, moment: &Moment, path: &AccessPath) -> Option<Text> {
        let targets = moment.targets(path);
        let found =
            self.fold(&moment.heap).paths_to(targets.objects().filter(|object| object.is_heap()));
        let mut spelled = Vec::new();
        for (var, paths) in found.iter().filter(|(var, _)| *var != path.root) {
            let name = &self.solved.flow.scope().var(*var).name;
            let repeating =
                paths.suffixes.iter().filter(|suffix| suffix.replace("[*]", "").contains('*'));
            spelled.extend(repeating.map(|suffix| format!("{name}{suffix}")));
        }
        sentence("May alias the path ", spelled, false)
    }
}

/// Nothing is said of a pointer that is only compared, or handed on whole.
fn live_links(moment: &Moment, path: &AccessPath) -> Option<Text> {
    let Paths { suffixes, is_cut } = moment.live.paths(moment.context, path);
    let names_a_link = |suffix: &String| suffix.contains(|c: char| c.is_alphanumeric() || c == '[');
    let name = moment.context.spell(path);
    let spelled = suffixes.iter().map(|suffix| format!("{name}{suffix}")).collect();
    sentence("Live links: ", spelled, is_cut).filter(|_| suffixes.iter().any(names_a_link))
}

fn sentence(lead: &str, paths: Vec<String>, is_cut: bool) -> Option<Text> {
    let lead = if paths.len() > 1 { lead.replace("path ", "paths ") } else { lead.to_owned() };
    let mut items: Vec<_> = paths.iter().map(|path| Text::default().code(path)).collect();
    items.extend(is_cut.then(|| Text::default().words("more")));
    (!paths.is_empty())
        .then(|| Text::default().words(&lead).list(&items, " and ", PATHS_SHOWN).words("."))
}
