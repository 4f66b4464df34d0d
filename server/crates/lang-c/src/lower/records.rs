//! Structs, unions and enums: their tags, members and layout.

use std::sync::Arc;

use flowglass_ir::Fingerprint;

use super::Lowerer;
use super::attributes::Attributes;
use super::declarators::Declarator;
use crate::preprocess::Atom;
use crate::scope::{Entity, Tag};
use crate::syntax::{Kind, Node, Sym};
use crate::types::{
    Enumeration, Int, Layout, Length, Link, Member, Packing, Placer, Rank, Record, RecordRef,
    Shape, Ty,
};

/// Records that hold each other deeper than this are opaque, so that analyses may recurse.
const MAX_RECORD_DEPTH: u16 = 64;

/// A member before it has its place.
struct Unplaced {
    name: Option<Atom>,
    ty: Ty,
    attributes: Attributes,
    /// Of a bit-field. Holds nothing if we cannot compute it.
    width: Option<Option<i128>>,
}

impl Lowerer<'_, '_> {
    /// The definition, if `ty` is a complete struct or union.
    pub(super) fn record(&mut self, ty: &Ty) -> Option<Arc<Record>> {
        let Shape::Record(reference) = &ty.shape else { return None };
        match &reference.link {
            Link::Anonymous(record) => Some(record.clone()),
            Link::Local(index) => self.local_records.get(*index as usize)?.clone(),
            Link::Tag(tag) => self.file_record(*tag),
        }
    }

    fn file_record(&mut self, tag: Atom) -> Option<Arc<Record>> {
        let look_up = || match self.view.tag(tag)? {
            Tag::Record(record) => Some(record),
            Tag::Enum(_) => None,
        };
        self.file_records.entry(tag).or_insert_with(look_up).clone()
    }

    pub(super) fn layout(&mut self, ty: &Ty) -> Option<Layout> {
        let record = self.record(ty.innermost_element());
        Layout::of(ty, self.target, self.abi, record.map(|record| record.layout))
    }

    pub(super) fn exact_layout(&mut self, ty: &Ty) -> Option<Layout> {
        self.layout(ty).filter(|layout| layout.exact)
    }

    pub(super) fn record_type(&mut self, node: Node, alias: Option<Atom>, own: &Attributes) -> Ty {
        let keyword = self.text(node);
        let body = node.find(Kind::Members);
        let Some(tag) = node.find(Kind::Identifier).map(|tag| self.text(tag)) else {
            let members = body.map(|body| self.members(body)).unwrap_or_default();
            let name = alias.unwrap_or_else(|| {
                let names = members.iter().filter_map(|member| member.name).take(4);
                let names: Vec<_> = names.map(Atom::as_str).collect();
                Atom::new(&format!("{keyword} {{{}}}", names.join(", ")))
            });
            return self.lay_out(node, name, members, own).map_or(Ty::OPAQUE, |record| {
                Shape::Record(RecordRef { name, link: Link::Anonymous(record) }).into()
            });
        };
        let declares = body.is_some() || node.next_sym() == Sym::Semicolon;
        let reference = self.tag_reference(keyword, tag, declares);
        if let Some(body) = body {
            let members = self.members(body);
            let record = self.lay_out(node, reference.name, members, own);
            // A second definition must not change what the first one's users have seen.
            match (&reference.link, record) {
                (Link::Local(index), record) => {
                    let known = &mut self.local_records[*index as usize];
                    *known = known.take().or(record);
                }
                (_, Some(record)) if self.file_record(tag).is_none() => {
                    self.exports.tags.insert(tag, Tag::Record(record.clone()));
                    self.file_records.insert(tag, Some(record));
                }
                _ => {}
            }
        }
        Shape::Record(reference).into()
    }

    fn tag_reference(&mut self, keyword: Atom, tag: Atom, declares: bool) -> RecordRef {
        let known = if declares { self.tags.get_innermost(tag) } else { self.tags.get(tag) };
        if let Some(Shape::Record(reference)) = known.map(|ty| &ty.shape) {
            return reference.clone();
        }
        let name = Atom::new(&format!("{keyword} {tag}"));
        // An undefined tag that a block goes on to define is the block's own.
        let is_local = self.function_name.is_some() && (declares || self.is_defined_later(tag));
        if !is_local {
            return RecordRef { name, link: Link::Tag(tag) };
        }
        let reference = RecordRef { name, link: Link::Local(self.local_records.len() as u32) };
        self.local_records.push(None);
        self.tags.declare(tag, Shape::Record(reference.clone()).into());
        reference
    }

    fn is_defined_later(&mut self, tag: Atom) -> bool {
        self.syntax.local_tags.contains(&tag) && self.file_record(tag).is_none()
    }

    fn members(&mut self, body: Node) -> Vec<Unplaced> {
        let mut members = Vec::new();
        for declaration in body.all(Kind::MemberDeclaration) {
            let specifiers = self.specifiers(declaration);
            for node in declaration.all(Kind::MemberDeclarator) {
                let Declarator { name, mut ty, mut attributes, .. } =
                    self.declarator(&specifiers, node.child(0));
                self.attributes_of(node, &mut attributes);
                let width = node.find(Kind::BitWidth).and_then(|width| width.child(0));
                let width = width.map(|width| self.constant(width));
                if width.is_some() && self.abi.unsigned_bit_fields {
                    ty = unsigned_by_default(ty, declaration);
                }
                members.push(Unplaced { name: name.map(|n| self.text(n)), ty, attributes, width });
            }
            let defines_anonymous = (declaration.child(0).and_then(|n| n.find(Kind::Record)))
                .is_some_and(|record| record.find(Kind::Identifier).is_none());
            let is_embedded =
                self.abi.ms_extensions && matches!(specifiers.ty.shape, Shape::Record(_));
            if (defines_anonymous || is_embedded)
                && declaration.find(Kind::MemberDeclarator).is_none()
            {
                let (ty, attributes) = (specifiers.ty, specifiers.attributes);
                members.push(Unplaced { name: None, ty, attributes, width: None });
            }
        }
        members
    }

    fn lay_out(
        &mut self,
        node: Node,
        name: Atom,
        unplaced: Vec<Unplaced>,
        own: &Attributes,
    ) -> Option<Arc<Record>> {
        let is_union = node.first_sym() == Sym::Union;
        let at_most = self.item.pack_at(node.tokens().end.saturating_sub(1));
        let at_most = at_most.or(self.abi.pack).map(u32::from);
        let mut placer =
            Placer::new(is_union, own.bit_fields.unwrap_or(self.abi.bit_fields), self.abi.is_clang);
        placer.exact &= !self.view.pragmas().foreign_layout
            && !self.lacks_included_text()
            && !own.aligned_unknown
            && !self.syntax.touches_macro(node.tokens());
        let (mut members, mut depth) = (Vec::with_capacity(unplaced.len()), 0);
        for Unplaced { name, mut ty, attributes, width } in unplaced {
            let packed = own.packed || attributes.packed || self.abi.packs_all;
            let packing = Packing { packed, aligned: attributes.aligned, at_most };
            placer.exact &= !attributes.aligned_unknown;
            let layout = self.member_layout(&ty);
            let (offset, align) = match (width, &mut ty.shape) {
                (Some(Some(width)), Shape::Int(int, _))
                    if (0..=int.bits.into()).contains(&width) =>
                {
                    *int = int.bit_field(width as u16);
                    let offset = placer.bit_field(layout, width as u64, name.is_some(), packing);
                    if name.is_none() || width == 0 {
                        continue;
                    }
                    (offset, 1)
                }
                (Some(_), _) => {
                    ty = Ty::OPAQUE;
                    placer.member(Layout::UNKNOWN, packing)
                }
                (None, _) => placer.member(layout, packing),
            };
            match self.record(ty.innermost_element()) {
                Some(inner) => depth = depth.max(inner.depth),
                // It must stay incomplete for us, whoever defines its tag later.
                None if matches!(ty.innermost_element().shape, Shape::Record(_)) => ty = Ty::OPAQUE,
                None => {}
            }
            let lowered = self.lower_type(&ty);
            members.push((Member { name, ty, offset, align }, lowered));
        }
        let layout = placer.finish(own.aligned);
        let record = || Arc::new(Record::new(name, members, is_union, layout, depth + 1));
        (depth < MAX_RECORD_DEPTH).then(record)
    }

    fn member_layout(&mut self, ty: &Ty) -> Layout {
        let layout = match &ty.shape {
            Shape::Array(element, Length::Unstated) => {
                self.layout(element).map(|layout| Layout { bytes: 0, ..layout })
            }
            _ => self.layout(ty),
        };
        layout.unwrap_or(Layout::UNKNOWN)
    }

    pub(super) fn enum_type(&mut self, node: Node, own: &Attributes) -> Ty {
        let tag = node.find(Kind::Identifier).map(|tag| self.text(tag));
        let Some(list) = node.find(Kind::Enumerators) else {
            return tag.and_then(|tag| self.enum_named(tag)).unwrap_or(Ty::OPAQUE);
        };
        let fixed = node.find(Kind::Specifiers).map(|base| self.type_of_specifiers(base));
        let enumerators = self.enumerators(list, fixed.as_ref());
        let values: Option<Vec<_>> = enumerators.iter().map(|entry| entry.1).collect();
        let mut values = values
            .filter(|_| !self.syntax.touches_macro(list.tokens()) && !self.lacks_included_text());
        values.iter_mut().for_each(|values| values.sort_unstable());
        values.iter_mut().for_each(Vec::dedup);
        let int = match (&fixed, &values) {
            (Some(fixed), _) => fixed.as_int(),
            (None, Some(values)) => self.underlying_type(values, own.packed),
            (None, None) => None,
        };
        let ty = int.map_or(Ty::OPAQUE, |int| {
            let fingerprint = Fingerprint::of(&(tag, &enumerators));
            let enumeration = values.map(|values| Arc::new(Enumeration { values, fingerprint }));
            self.retyped(Shape::Int(int, enumeration).into(), own)
        });
        // Those that do not fit in an `int` have the enum's type from here on.
        for (name, value) in enumerators {
            if fixed.is_none() && value.is_some_and(|value| !Int::plain(self.target).holds(value)) {
                self.declare(name, Entity::Constant(value.filter(|_| int.is_some()), ty.clone()));
            }
        }
        if let Some(tag) = tag {
            self.tags.declare(tag, ty.clone());
            self.exports.tags.insert(tag, Tag::Enum(ty.clone()));
        }
        ty
    }

    fn enum_named(&mut self, tag: Atom) -> Option<Ty> {
        self.tags.get(tag).cloned().or_else(|| match self.view.tag(tag)? {
            Tag::Enum(ty) => Some(ty),
            Tag::Record(_) => None,
        })
    }

    fn enumerators(&mut self, list: Node, fixed: Option<&Ty>) -> Vec<(Atom, Option<i128>)> {
        let mut enumerators = Vec::new();
        let is_whole = !self.lacks_included_text();
        let mut next = Some(0).filter(|_| is_whole);
        for node in list.children() {
            let written = node.children().skip(1).find(|part| part.kind() != Kind::Attributes);
            let value = written.map_or(next, |written| self.constant(written));
            let ty = fixed.cloned().or_else(|| {
                let widths = [(Rank::Int, true), (Rank::LongLong, true), (Rank::LongLong, false)];
                let mut types = widths.map(|(r, s)| Int::new(r, s, self.target)).into_iter();
                Some(types.find(|int| value.is_some_and(|value| int.holds(value)))?.into())
            });
            let ty = ty.unwrap_or(Ty::OPAQUE);
            let value = value.and_then(|value| ty.as_int()?.convert(value));
            self.declare(self.text(node), Entity::Constant(value, ty));
            enumerators.push((self.text(node), value));
            next = value.and_then(|value| value.checked_add(1)).filter(|_| is_whole);
        }
        enumerators
    }

    /// `values` are in order.
    fn underlying_type(&self, values: &[i128], packed: bool) -> Option<Int> {
        let (least, greatest) = (*values.first()?, *values.last()?);
        if self.abi.int_enums {
            return Some(Int::plain(self.target))
                .filter(|int| int.holds(least) && int.holds(greatest));
        }
        let ranks = [Rank::Char, Rank::Short, Rank::Int, Rank::Long, Rank::LongLong];
        let smallest = if packed || self.target.short_enums { Rank::Char } else { Rank::Int };
        (ranks.into_iter().filter(|&rank| rank >= smallest))
            .map(|rank| Int::new(rank, least < 0, self.target))
            .find(|int| int.holds(least) && int.holds(greatest))
    }
}

/// Under `-funsigned-bitfields`, `int bits : 3` is unsigned. A typedef's sign depends on how it
/// was spelled, which we do not keep.
fn unsigned_by_default(ty: Ty, declaration: Node) -> Ty {
    let (Shape::Int(int @ Int { signed: true, .. }, None), Some(specifiers)) =
        (&ty.shape, declaration.child(0))
    else {
        return ty;
    };
    if specifiers.own_syms().any(|sym| sym == Sym::Signed) {
        ty
    } else if specifiers.children().any(|child| child.kind() != Kind::Attributes) {
        Ty::OPAQUE
    } else {
        Ty::from(Int { signed: false, ..*int }).qualified(ty.qualifiers)
    }
}
