//! Sorts the modules of a tree into programs, as a static linker would pull them from an archive.

use std::path::Path;
use std::sync::Arc;

use flowglass_ir::{Definition, FileId, Linkage, Module, Name, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) const ENTRY: &str = "main";

/// A unit that more programs than this use is analysed once, as a library.
const MAX_PROGRAMS_PER_UNIT: usize = 8;

/// A module with what linking needs to know of it. It lasts until the module changes.
pub struct Unit {
    pub module: Module,
    pub(super) initializers: Vec<Definition>,
    /// External names that it defines, and whether two such definitions would clash.
    defines: FxHashMap<Name, bool>,
    needs: Vec<Name>,
}

impl Unit {
    pub fn new(module: Module) -> Self {
        let initializers = module.scope.initializers();
        let is_external = |symbol: &&Symbol| symbol.linkage == Linkage::External;
        let mut defines = FxHashMap::default();
        // Objects never clash: tentative definitions of one name are commonly merged.
        defines.extend(
            (initializers.iter().map(|object| &object.symbol).filter(is_external))
                .map(|symbol| (symbol.name.clone(), false)),
        );
        for function in module.definitions.iter().filter(|d| is_external(&&d.symbol)) {
            let clashes = !function.replaceable && function.span.file == module.file.id;
            defines.insert(function.symbol.name.clone(), clashes);
        }
        let bodies = module.definitions.iter().chain(&initializers).flat_map(|d| &d.body);
        let named = bodies.flat_map(|body| body.vars.values()).filter_map(|var| var.symbol());
        let mut needs: Vec<_> = (named.filter(is_external).map(|symbol| symbol.name.clone()))
            .filter(|name| defines.get(name) != Some(&true))
            .collect();
        needs.sort();
        needs.dedup();
        Self { module, initializers, defines, needs }
    }

    pub fn path(&self) -> &Path {
        &self.module.file.path
    }

    pub(super) fn has_entry(&self) -> bool {
        self.defines.contains_key(ENTRY)
    }

    fn strong_names(&self) -> impl Iterator<Item = &Name> {
        self.defines.iter().filter(|(_, clashes)| **clashes).map(|(name, _)| name)
    }
}

/// The members of one program or library.
#[derive(Clone)]
pub struct Linked {
    pub units: Vec<Arc<Unit>>,
    /// For each unit, whether code outside the tree may use what it exports.
    pub(super) exported: Vec<bool>,
    /// The files whose answers must take this program into account.
    pub speaks_for: Vec<FileId>,
}

impl Linked {
    /// Whether code outside the tree may use some of it.
    pub fn is_library(&self) -> bool {
        self.exported.contains(&true)
    }

    /// One program with the units of all, and so with several `main`s.
    pub fn union(programs: &[Self]) -> Self {
        let mut units: Vec<_> = programs.iter().flat_map(|it| it.units.iter().cloned()).collect();
        units.sort_by(|a, b| a.path().cmp(b.path()));
        units.dedup_by(|a, b| Arc::ptr_eq(a, b));
        let speaks_for = units.iter().map(|unit| unit.module.file.id).collect();
        Self { exported: vec![false; units.len()], speaks_for, units }
    }
}

impl PartialEq for Linked {
    fn eq(&self, other: &Self) -> bool {
        self.units.iter().map(Arc::as_ptr).eq(other.units.iter().map(Arc::as_ptr))
            && self.exported == other.exported
            && self.speaks_for == other.speaks_for
    }
}

/// One program for each `main`, with the units that it needs. The units that no program needs
/// join the tree's only program, or else form libraries. A unit may be in several.
pub fn link(units: &[Arc<Unit>]) -> Vec<Linked> {
    let mut units = units.to_vec();
    units.sort_by(|a, b| a.path().cmp(b.path()));
    let linker = Linker::new(&units);
    let mut groups: Vec<_> =
        (0..units.len()).filter(|&unit| units[unit].has_entry()).map(|m| linker.close(m)).collect();
    let mut uses = vec![0; units.len()];
    groups.iter().flat_map(|group| &group.members).for_each(|&unit| uses[unit] += 1);
    let in_program: FxHashSet<_> = (0..units.len())
        .filter(|&unit| (1..=MAX_PROGRAMS_PER_UNIT).contains(&uses[unit]))
        .collect();
    let programs = groups.len();

    let mut placed = in_program.clone();
    for unit in 0..units.len() {
        if placed.contains(&unit) {
            continue;
        }
        let newcomer = linker.close(unit);
        placed.extend(&newcomer.members);
        // Libraries that share a unit are one library.
        let mut joined = newcomer;
        let mut position = programs;
        while position < groups.len() {
            match groups[position].shares_with(&joined) && linker.fits(&groups[position], &joined) {
                true => joined.absorb(groups.remove(position)),
                false => position += 1,
            }
        }
        match &mut groups[..programs] {
            [only] if only.shares_with(&joined) && linker.fits(only, &joined) => {
                only.absorb(joined)
            }
            _ => groups.push(joined),
        }
    }

    let finish = |(position, group): (usize, Group)| {
        let mut members: Vec<_> = group.members.into_iter().collect();
        members.sort_unstable();
        let is_exported = |unit| position >= programs && !in_program.contains(unit);
        let counts = |unit: &&usize| position >= programs || in_program.contains(unit);
        Linked {
            speaks_for: members.iter().filter(counts).map(|&u| units[u].module.file.id).collect(),
            exported: members.iter().map(is_exported).collect(),
            units: members.iter().map(|&unit| units[unit].clone()).collect(),
        }
    };
    groups.into_iter().enumerate().map(finish).collect()
}

/// For each unit, the functions that it names and that exactly one other unit can supply.
pub fn imports(units: &[Arc<Unit>]) -> Vec<Vec<(Name, usize)>> {
    let linker = Linker::new(units);
    let supplier = |user: &Unit, name: &Name| {
        let definers = linker.definers.get(name)?.iter().copied();
        let mut possible = definers.filter(|&unit| !(user.has_entry() && units[unit].has_entry()));
        let only = possible.next().filter(|&unit| units[unit].defines[name])?;
        possible.next().is_none().then(|| (name.clone(), only))
    };
    units
        .iter()
        .map(|user| user.needs.iter().filter_map(|name| supplier(user, name)).collect())
        .collect()
}

struct Group {
    members: FxHashSet<usize>,
}

impl Group {
    fn shares_with(&self, other: &Self) -> bool {
        !self.members.is_disjoint(&other.members)
    }

    fn absorb(&mut self, other: Self) {
        self.members.extend(other.members);
    }
}

struct Linker<'a> {
    units: &'a [Arc<Unit>],
    definers: FxHashMap<&'a Name, Vec<usize>>,
}

impl<'a> Linker<'a> {
    fn new(units: &'a [Arc<Unit>]) -> Self {
        let mut definers: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (position, unit) in units.iter().enumerate() {
            unit.defines.keys().for_each(|name| definers.entry(name).or_default().push(position));
        }
        Self { units, definers }
    }

    /// `start` and all that it needs.
    fn close(&self, start: usize) -> Group {
        let mut group = Group { members: FxHashSet::from_iter([start]) };
        let mut waiting = vec![start];
        while let Some(user) = waiting.pop() {
            for name in &self.units[user].needs {
                let chosen = self.choose(name, user, &group);
                waiting.extend(chosen.into_iter().filter(|&unit| group.members.insert(unit)));
            }
        }
        group
    }

    /// The definers nearest to `user` in the tree. Where several tie, as the variants for two
    /// platforms do, a call may reach any of them.
    fn choose(&self, name: &Name, user: usize, group: &Group) -> Vec<usize> {
        let Some(definers) = self.definers.get(name) else { return Vec::new() };
        let settles =
            |unit: &usize| group.members.contains(unit) && self.units[*unit].defines[name];
        if definers.iter().any(settles) {
            return Vec::new();
        }
        let has_entry = group.members.iter().any(|&unit| self.units[unit].has_entry());
        let candidates =
            definers.iter().filter(|&&unit| !(has_entry && self.units[unit].has_entry()));
        let nearness =
            |unit: usize| shared_components(self.units[unit].path(), self.units[user].path());
        let nearest = candidates.clone().map(|&unit| nearness(unit)).max();
        candidates.copied().filter(|&unit| Some(nearness(unit)) == nearest).collect()
    }

    /// Whether `newcomer` brings no second definition of a function of `group`.
    fn fits(&self, group: &Group, newcomer: &Group) -> bool {
        let rivals =
            |name| self.definers[name].iter().filter(move |&&u| self.units[u].defines[name]);
        (newcomer.members.difference(&group.members))
            .flat_map(|&unit| self.units[unit].strong_names())
            .all(|name| !rivals(name).any(|rival| group.members.contains(rival)))
    }
}

fn shared_components(a: &Path, b: &Path) -> usize {
    a.components().zip(b.components()).take_while(|(a, b)| a == b).count()
}
