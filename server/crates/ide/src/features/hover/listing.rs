//! A set of pointees in a sentence: few by name, and many in groups by type.

use std::cmp::Reverse;

use flowglass_ir::{FileId, Name, Step};
use indexmap::IndexMap;

use crate::program::{Named, Origin};
use crate::{Kind, Text};

/// A listing is shortened until it has at most this many characters.
const MAX_LENGTH: usize = 200;
/// Names in a group, and groups, from the longest listing to the shortest.
const SIZES: [(usize, usize); 6] = [(6, 6), (4, 4), (3, 3), (2, 3), (1, 2), (1, 1)];
/// More parts of one variable than this are named together.
const MAX_PARTS: usize = 3;
/// Of more objects than this, those nearest to the pointer are named first.
const MANY: usize = 16;

/// The pointer whose pointees are listed.
pub(super) struct Holder<'a> {
    pub function: &'a Name,
    pub file: FileId,
    /// The record that it is declared to point to.
    pub record: Option<Name>,
    /// What the function tier calls its pointee on entry, which would say nothing here.
    pub own_label: &'a str,
    pub is_parameter: bool,
}

/// `a or b`
#[derive(Default)]
pub(super) struct Listing<'a> {
    pub text: Text,
    /// The pointees that it names, in its order.
    pub named: Vec<&'a Named>,
}

/// The pointees in one object. Never empty.
type Object<'a> = &'a [Named];

struct Phrase<'a> {
    text: Text,
    named: Vec<&'a Named>,
    /// How many objects it stands for, named or not.
    count: usize,
    /// They are of the type that the pointer is declared to point to.
    fits: bool,
}

#[derive(PartialEq, Eq, Hash)]
enum Group<'a> {
    Variables(Option<&'a Name>),
    /// Those of another function, each with a label of its own.
    Locals(&'a Name),
    Blocks(Option<&'a Name>),
    System(Option<&'a Name>),
    Callers(Option<&'a Name>),
    Functions,
    Strings,
    Label(&'a str),
}

impl Holder<'_> {
    /// `pointees` are sorted. Null, uninitialised and the folded pointee are left out.
    pub fn list<'a>(&self, pointees: &'a [Named]) -> Listing<'a> {
        let known = &pointees[..pointees.partition_point(|it| it.pointee.kind < Kind::Null)];
        let objects = known.chunk_by(|a, b| a.pointee.object == b.pointee.object);
        let objects = objects.flat_map(|object| match object[0].pointee.kind {
            Kind::Variable if object.len() <= MAX_PARTS => object.chunks(1),
            _ if object[0].described.origin == Origin::OnEntry => object.chunks(1),
            _ => object.chunks(object.len()),
        });
        let mut objects: Vec<_> = objects.collect();
        if objects.len() > MANY {
            objects.sort_by_key(|object| self.distance(object));
        }
        let unknown = pointees.iter().find(|it| it.pointee.is_unknown());
        let mut listing = Listing::default();
        for (names, groups) in SIZES {
            listing = join(self.phrases(&objects, names), groups, unknown);
            if listing.text.length() <= MAX_LENGTH {
                break;
            }
        }
        listing
    }

    /// 0 for what this function declares or allocates, 1 for its file, and 2 for the rest.
    fn distance(&self, object: Object<'_>) -> u8 {
        match &object[0].described.origin {
            Origin::Local { function } | Origin::Allocated { function, .. }
                if function == self.function =>
            {
                0
            }
            _ if object[0].spot.as_ref().is_some_and(|it| it.file.id == self.file) => 1,
            _ => 2,
        }
    }

    fn phrases<'a>(&self, objects: &[Object<'a>], names: usize) -> Vec<Phrase<'a>> {
        let variables = objects.iter().filter(|it| it[0].pointee.kind == Kind::Variable).count();
        let is_unique = |own| objects.iter().filter(|it| label(it) == label(own)).count() == 1;
        let mut groups: IndexMap<Group, Vec<Object>> = IndexMap::new();
        for &object in objects {
            let Named { pointee, described, .. } = &object[0];
            let ty = described.ty.as_ref();
            let group = match (pointee.kind, &described.origin) {
                (Kind::Variable, _) if variables > names => Group::Variables(ty),
                (Kind::Variable, Origin::Local { function })
                    if function != self.function && is_unique(object) =>
                {
                    Group::Locals(function)
                }
                (Kind::Function, _) => Group::Functions,
                (Kind::String, _) => Group::Strings,
                (_, Origin::Allocated { .. }) => Group::Blocks(ty),
                (_, Origin::System { .. }) => Group::System(ty),
                (_, Origin::Caller) => Group::Callers(ty),
                _ => Group::Label(&pointee.label),
            };
            groups.entry(group).or_default().push(object);
        }
        let phrases = groups.iter().map(|(group, objects)| {
            let (text, shown) = match *group {
                Group::Variables(ty) => self.sample(objects, names.min(2), ty, "variable"),
                Group::Locals(_) => self.sample(objects, names, None, "variable"),
                Group::Functions => self.sample(objects, names, None, "function"),
                Group::Strings => self.sample(objects, names.min(3), None, "string"),
                Group::Blocks(_) => self.blocks(objects, names.min(3), "a block"),
                Group::System(_) => self.blocks(objects, names.min(3), "memory"),
                Group::Callers(ty) => (part(objects, callers(ty), false), vec![objects[0]]),
                Group::Label(_) => self.namesakes(objects),
            };
            let named = shown.into_iter().map(|object| &object[0]).collect();
            let fits = objects[0][0].described.ty.as_ref().is_some_and(|ty| self.fits(ty));
            Phrase { text, named, count: objects.len(), fits }
        });
        let mut phrases: Vec<_> = phrases.collect();
        // A record is more likely in a raw block than in a variable of another type.
        let is_unlikely = |phrase: &Phrase| {
            let is_typed = |it: &&Named| it.described.ty.is_some() || phrase.count > names;
            let first = phrase.named.first().filter(|it| it.pointee.kind == Kind::Variable);
            self.record.is_some() && !phrase.fits && first.is_some_and(is_typed)
        };
        // Among many, the largest group says most: a `char *` is a string or a block, and seldom a record.
        let weight = |phrase: &Phrase| Reverse(if objects.len() > MANY { phrase.count } else { 0 });
        phrases.sort_by_key(|phrase| (!phrase.fits, is_unlikely(phrase), weight(phrase)));
        phrases
    }

    /// `Table` is taken for `struct Table`. This decides only order and wording.
    fn fits(&self, ty: &str) -> bool {
        self.record.as_ref().is_some_and(|own| own.rsplit(' ').next() == ty.rsplit(' ').next())
    }

    /// `a, b or 12 other T variables`, with no label twice.
    fn sample<'a>(
        &self,
        objects: &[Object<'a>],
        names: usize,
        ty: Option<&Name>,
        noun: &str,
    ) -> (Text, Vec<Object<'a>>) {
        let mut shown: Vec<Object> = Vec::new();
        for &object in objects {
            if shown.len() < names && shown.iter().all(|it| label(it) != label(object)) {
                shown.push(object);
            }
        }
        let rest = others(objects.len() - shown.len(), ty, noun);
        let is_shared = shown.len() > 1
            && shown
                .iter()
                .all(|it| self.owner(it).is_some() && self.owner(it) == self.owner(shown[0]));
        let text = if is_shared {
            let names: Vec<_> = shown.iter().map(|object| self.bare_name(object)).collect();
            let text = self.with_owner(Text::default().list(&names, " or ", names.len()), shown[0]);
            rest.iter().fold(text, |text, rest| text.words(", or ").then(rest))
        } else {
            let items: Vec<_> = shown.iter().map(|object| self.name(object)).chain(rest).collect();
            Text::default().list(&items, " or ", items.len())
        };
        (text, shown)
    }

    /// The function whose variable it is, unless that is the one at hand.
    fn owner<'a>(&self, object: Object<'a>) -> Option<&'a Name> {
        match &object[0].described.origin {
            Origin::Local { function } if function != self.function => Some(function),
            _ => None,
        }
    }

    fn with_owner(&self, text: Text, object: Object<'_>) -> Text {
        self.owner(object).iter().fold(text, |text, owner| text.words(" in ").code(owner))
    }

    /// `x`, or `x in main` for another function's.
    fn name(&self, object: Object<'_>) -> Text {
        self.with_owner(self.bare_name(object), object)
    }

    fn bare_name(&self, object: Object<'_>) -> Text {
        let Named { pointee, described, .. } = &object[0];
        let text = linked(&object[0], Text::default().code(label(object)));
        if described.origin != Origin::OnEntry {
            let is_part = object.len() > 1 && pointee.kind == Kind::Variable;
            return Text::default().words(if is_part { "part of " } else { "" }).then(&text);
        }
        match pointee.label.strip_prefix('*') {
            _ if pointee.label == self.own_label && self.is_parameter => {
                callers(self.record.as_ref())
            }
            _ if pointee.label == self.own_label => Text::default().words("what it did on entry"),
            Some(pointer) => {
                let pointer = linked(&object[0], Text::default().code(pointer));
                Text::default().words("what ").then(&pointer).words(" pointed to on entry")
            }
            None => text.words(" (as on entry)"),
        }
    }

    /// Objects with one label: `cause in f, g or h`.
    fn namesakes<'a>(&self, objects: &[Object<'a>]) -> (Text, Vec<Object<'a>>) {
        if objects.len() == 1 || objects[0][0].pointee.kind != Kind::Variable {
            return (self.name(objects[0]), vec![objects[0]]);
        }
        let owners = objects.iter().map(|object| {
            let Named { described, spot, .. } = &object[0];
            let rivals = objects.iter().filter(|it| it[0].described.origin == described.origin);
            let owner = match (&described.origin, spot) {
                (Origin::Local { function }, _) if rivals.count() == 1 => function.to_string(),
                (_, Some(spot)) => spot.place(),
                (_, None) => "another scope".to_owned(),
            };
            linked(&object[0], Text::default().code(&owner))
        });
        let owners: Vec<_> = owners.collect();
        let text = Text::default().code(label(objects[0])).words(" in ");
        (text.list(&owners, " or ", owners.len()), objects.to_vec())
    }

    /// `a Table from luaH_new (ltable.c:627) or 3 other places`
    fn blocks<'a>(
        &self,
        objects: &[Object<'a>],
        names: usize,
        untyped: &str,
    ) -> (Text, Vec<Object<'a>>) {
        let mut sites: IndexMap<_, Object> = IndexMap::new();
        for &object in objects {
            let source = match &object[0].described.origin {
                Origin::Allocated { function, allocator } if function == self.function => allocator,
                Origin::Allocated { function: source, .. } | Origin::System { source } => source,
                _ => continue,
            };
            sites.entry((source, object[0].spot.as_ref().map(|it| it.place()))).or_insert(object);
        }
        let mut by_source: IndexMap<_, Vec<_>> = IndexMap::new();
        for ((source, place), &object) in sites.iter().take(names) {
            by_source.entry(*source).or_default().push((place, object));
        }
        let sources = by_source.iter().map(|(source, sites)| {
            let places = sites.iter().filter_map(|(place, object)| {
                Some(linked(&object[0], Text::default().escaped(place.as_ref()?)))
            });
            let (text, places) = (Text::default(), places.collect::<Vec<_>>());
            let text = if source.contains(' ') { text.escaped(source) } else { text.code(source) };
            if places.is_empty() {
                text
            } else {
                text.words(" (").list(&places, ", ", names).words(")")
            }
        });
        let mut sources: Vec<_> = sources.collect();
        sources.extend(others(sites.len().saturating_sub(names), None, "place"));

        let ty = objects[0][0].described.ty.as_ref();
        let whole = ty.map_or(Text::default().words(untyped), |ty| with_article(ty));
        let text = part(objects, whole, ty.is_some_and(|ty| self.fits(ty))).words(" from ");
        let shown = by_source.values().flatten().map(|site| site.1).collect();
        (text.list(&sources, " or ", sources.len()), shown)
    }
}

fn join<'a>(
    mut phrases: Vec<Phrase<'a>>,
    groups: usize,
    unknown: Option<&'a Named>,
) -> Listing<'a> {
    let rest = phrases.split_off(groups.min(phrases.len()));
    let has_list = phrases.iter().any(|phrase| phrase.text.plain.contains(" or "));
    let mut items: Vec<_> = phrases.iter().map(|phrase| phrase.text.clone()).collect();
    items.extend(others(rest.iter().map(|phrase| phrase.count).sum(), None, "object"));
    items.extend(unknown.map(|_| Text::default().words("unknown memory")));
    let text = match has_list {
        true => items.into_iter().reduce(|a, b| a.words(", or ").then(&b)).unwrap_or_default(),
        false => Text::default().list(&items, " or ", items.len()),
    };
    let named = phrases.into_iter().flat_map(|phrase| phrase.named).chain(unknown);
    Listing { text, named: named.collect() }
}

/// The part of `whole` that all the pointees are: `the next of a T`. An element of an array of
/// what the pointer is declared to point to needs no more words.
fn part(objects: &[Object<'_>], whole: Text, fits: bool) -> Text {
    let paths = || {
        objects.iter().copied().flatten().map(|it| it.pointee.path.as_deref().unwrap_or_default())
    };
    let mut members = paths().map(|path| {
        let from_field = path.iter().skip_while(|step| !matches!(step, Step::Field(_)));
        from_field.map(Step::to_string).collect::<String>()
    });
    let first = members.next().unwrap_or_default();
    match (members.all(|it| it == first), first.strip_prefix('.')) {
        (true, Some(member)) => {
            Text::default().words("the ").code(member).words(" of ").then(&whole)
        }
        (true, None) if fits || paths().all(<[_]>::is_empty) => whole,
        _ => Text::default().words("part of ").then(&whole),
    }
}

/// That of the whole variable, where several parts of it are meant.
fn label(object: Object<'_>) -> &str {
    let pointee = &object[0].pointee;
    let suffix: String = pointee.path.iter().flatten().map(Step::to_string).collect();
    pointee.label.strip_suffix(&suffix).filter(|_| object.len() > 1).unwrap_or(&pointee.label)
}

fn linked(named: &Named, text: Text) -> Text {
    match &named.spot {
        Some(spot) => spot.link(text),
        None => text,
    }
}

fn callers(ty: Option<&Name>) -> Text {
    let text = Text::default().words("the caller's ");
    match ty {
        Some(ty) => text.code(ty),
        None => text.words("memory"),
    }
}

fn with_article(ty: &str) -> Text {
    let lower = ty.to_ascii_lowercase();
    let is_vowel = lower.starts_with(['a', 'e', 'i', 'o'])
        || lower.starts_with("uns")
        || lower.starts_with("up");
    Text::default().words(if is_vowel { "an " } else { "a " }).code(ty)
}

/// `3 other T variables`
fn others(count: usize, ty: Option<&Name>, noun: &str) -> Option<Text> {
    let text = match count {
        0 => return None,
        1 => Text::default().words("another "),
        _ => Text::default().words(&format!("{count} other ")),
    };
    let text = ty.iter().fold(text, |text, ty| text.code(ty).words(" "));
    Some(text.words(noun).words(if count > 1 { "s" } else { "" }))
}
