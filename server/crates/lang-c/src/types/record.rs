//! Structs and unions.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use flowglass_ir::{self as ir, Fingerprint, Name};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::{Layout, Link::Anonymous, Shape, Ty};
use crate::preprocess::Atom;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RecordRef {
    /// As a user would write it: `struct node`.
    pub name: Atom,
    pub link: Link,
}

/// Where a record's definition is.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Link {
    /// At file scope, under this tag.
    Tag(Atom),
    /// In the function being lowered, under this number.
    Local(u32),
    Anonymous(Arc<Record>),
}

#[derive(Debug)]
pub struct Record {
    /// Unnamed bit-fields are not among them.
    pub members: Vec<Member>,
    pub is_union: bool,
    pub layout: Layout,
    /// With one field for each member.
    pub lowered: Arc<ir::Record>,
    /// How many records deep it is.
    pub depth: u16,
    pub(super) weight: u16,
    by_name: FxHashMap<Atom, u32>,
    fingerprint: Fingerprint,
}

#[derive(Clone, Debug, Hash)]
pub struct Member {
    /// Absent for an anonymous struct or union.
    pub name: Option<Atom>,
    pub ty: Ty,
    /// In bits.
    pub offset: u64,
    /// In bytes.
    pub align: u32,
}

impl Record {
    /// `members` come with the types that the IR gives them.
    pub fn new(
        name: Atom,
        members: Vec<(Member, ir::Type)>,
        is_union: bool,
        layout: Layout,
        depth: u16,
    ) -> Self {
        let field = |(member, ty): &(Member, ir::Type)| ir::Field {
            name: Name::new_static(member.name.map_or("", Atom::as_str)),
            offset: member.offset,
            ty: ty.clone(),
            constant: member.ty.qualifiers.constant,
        };
        let fields = members.iter().map(field).collect();
        let name = Name::new_static(name.as_str());
        let lowered = Arc::new(ir::Record::new(name, fields, layout.bytes * 8, is_union));
        let members: Vec<_> = members.into_iter().map(|(member, _)| member).collect();
        let mut by_name = FxHashMap::default();
        for (member, index) in members.iter().zip(0..) {
            by_name.extend(member.name.map(|name| (name, index)));
        }
        Self {
            fingerprint: Fingerprint::of(&(&members, layout, &lowered)),
            weight: members.iter().map(|member| member.ty.weight).max().unwrap_or(0),
            members,
            is_union,
            layout,
            lowered,
            depth,
            by_name,
        }
    }

    /// The members that lead to `name`, through anonymous ones, innermost first.
    pub fn find(&self, name: Atom) -> Option<SmallVec<[u32; 4]>> {
        if let Some(&index) = self.by_name.get(&name) {
            return Some(smallvec![index]);
        }
        self.members.iter().zip(0..).find_map(|(member, index)| match &member.ty.shape {
            Shape::Record(RecordRef { link: Anonymous(inner), .. }) if member.name.is_none() => {
                let mut path = inner.find(name)?;
                path.push(index);
                Some(path)
            }
            _ => None,
        })
    }
}

impl PartialEq for Record {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint == other.fingerprint
    }
}

impl Eq for Record {}

impl Hash for Record {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.fingerprint.hash(state);
    }
}
