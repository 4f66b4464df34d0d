//! Initialisers: finds the part of the object that each value is for.

use flowglass_ir::{Anchor, AssignKind, Reach};

use super::Lowerer;
use super::stores::{Purpose, Step, Stores};
use super::value::{Lvalue, Op, Value};
use crate::syntax::{Effects, Kind, Node};
use crate::types::{Length, Shape, Ty};

/// Longer strings are not stored character by character.
const MAX_SPELLED_OUT: usize = 32;

/// An aggregate that values are being given to, and its current part.
struct Level {
    ty: Ty,
    step: Step,
}

/// Where one pair of braces has got to. Levels after the first have had their braces left out.
#[derive(Default)]
struct Cursor {
    levels: Vec<Level>,
    /// A designator could not be followed, so we do not know where values go.
    is_lost: bool,
}

impl Lowerer<'_, '_> {
    /// Gives the value if it is an integer constant.
    pub(super) fn initialize(
        &mut self,
        place: Lvalue,
        mut node: Node,
        purpose: Purpose,
        anchor: Anchor,
    ) -> Option<i128> {
        let is_scalar = matches!(place.ty.shape, Shape::Int(..) | Shape::Pointer(_));
        while is_scalar && let Some(inner) = node.child(0).filter(|_| node.kind() == Kind::List) {
            node = inner;
        }
        if node.kind() != Kind::List && self.string_for(&place.ty, node).is_none() {
            let value = self.rvalue(node);
            return self.initialize_with(place, value, purpose, anchor);
        }
        if self.emits() {
            self.zero(place.clone(), anchor);
            let ty = place.ty.clone();
            let mut stores = Stores::new(place.clone(), purpose);
            let elements = self.begin_operands();
            self.part(&mut stores, &ty, node);
            self.end_elements(elements, node);
            let is_ambiguous = stores.is_ambiguous;
            self.finish_stores(stores, anchor);
            // GCC drops the `n++` of `{ [0] = n++, [0] = 4 }`.
            if is_ambiguous {
                self.expose(node.tokens(), Reach::Escaped);
                self.opaque(
                    vec![place.repeated().load()],
                    vec![place.repeated()],
                    Reach::Nothing,
                    anchor,
                );
            }
        }
        None
    }

    pub(super) fn initialize_with(
        &mut self,
        place: Lvalue,
        value: Value,
        purpose: Purpose,
        anchor: Anchor,
    ) -> Option<i128> {
        let value = self.convert(value, &place.ty);
        let constant = value.as_int();
        self.store(place, value, purpose.assign_kind(), anchor);
        constant
    }

    pub(super) fn zero(&mut self, place: Lvalue, anchor: Anchor) {
        let op = match place.ty.shape {
            Shape::Int(..) => Op::Int(0),
            Shape::Pointer(_) => Op::Address(0),
            _ => Op::Zeroed,
        };
        let zero = Value::new(op, place.ty.clone(), Anchor::NONE);
        self.store(place, zero, AssignKind::Implicit, anchor);
    }

    /// Gives an array of unstated length the one that its initialiser implies.
    pub(super) fn completed_by(&mut self, ty: Ty, node: Node) -> Ty {
        let Shape::Array(element, Length::Unstated) = &ty.shape else { return ty };
        let length = match self.string_for(&ty, node) {
            Some(string) => self.string_literal(string).length(),
            None if node.kind() != Kind::List => Length::Unknown,
            None => (self.unevaluated(|lowerer| lowerer.list(None, &ty, node)))
                .map_or(Length::Unknown, Length::Fixed),
        };
        Ty { shape: Shape::Array(element.clone(), length), ..ty }
    }

    /// The string literal, with or without braces, that initialises an array of characters.
    fn string_for<'n>(&self, ty: &Ty, mut node: Node<'n>) -> Option<Node<'n>> {
        let Shape::Array(element, _) = &ty.shape else { return None };
        if node.kind() == Kind::List && node.child(1).is_none() {
            node = node.child(0)?;
        }
        let node = node.without_parentheses();
        (node.kind() == Kind::String && element.as_int().is_some()).then_some(node)
    }

    /// Initialises the part that `stores` is at, from braces or a string.
    fn part(&mut self, stores: &mut Stores, ty: &Ty, node: Node) {
        self.restart_part(stores, node.tokens());
        match self.string_for(ty, node) {
            Some(string) => self.characters(stores, ty, string),
            None => _ = self.nested(|lowerer| lowerer.list(Some(stores), ty, node)),
        }
    }

    fn characters(&mut self, stores: &mut Stores, ty: &Ty, node: Node) {
        let (literal, anchor) = (self.string_literal(node), node.tokens());
        let room = self.parts(ty).unwrap_or(u64::MAX);
        let Some(units) = literal.units.filter(|units| units.len() <= MAX_SPELLED_OUT) else {
            return self.store_part(stores, Value::unknown(ty.clone(), anchor), anchor);
        };
        for (unit, index) in units.into_iter().zip(0..room) {
            stores.path.push(Step::at(index));
            let value = Value::integer(unit.into(), literal.element, Anchor::NONE);
            self.store_part(stores, value, Anchor::NONE);
            stores.path.pop();
        }
    }

    /// Walks one pair of braces, and gives how many of the object's parts they reach. Without
    /// `stores` it only counts.
    fn list(&mut self, mut stores: Option<&mut Stores>, ty: &Ty, list: Node) -> Option<u64> {
        let mut cursor = Cursor::default();
        cursor.levels.push(Level { ty: ty.clone(), step: Step::at(0) });
        cursor.is_lost = !ty.is_aggregate() || self.lacks_included_text();
        let mut reached = 0;
        for mut node in list.children() {
            if node.kind() == Kind::Designated {
                node = self.designate(&mut cursor, node);
            } else if ty.is_array() && self.may_be_list(node) {
                cursor.is_lost = true;
            }
            let mut value = None;
            let part = self.descend(&mut cursor, node, &mut value);
            if let Some(first) = cursor.levels.first().filter(|_| part.is_some()) {
                reached = reached.max(first.step.last.saturating_add(1));
            }
            if let Some(stores) = &mut stores {
                let outer = stores.path.len();
                match part {
                    Some(ty) => {
                        stores.path.extend(cursor.levels.iter().map(|level| level.step));
                        self.give(stores, &ty, node, value);
                    }
                    None => self.give_anywhere(stores, ty, node, value),
                }
                stores.path.truncate(outer);
            }
            self.advance(&mut cursor);
        }
        (!cursor.is_lost).then_some(reached)
    }

    fn give(&mut self, stores: &mut Stores, ty: &Ty, node: Node, value: Option<Value>) {
        if node.kind() == Kind::List || self.string_for(ty, node).is_some() {
            stores.note_value(false);
            return self.part(stores, ty, node);
        }
        stores.note_value(ty.is_aggregate() || node.effects() != Effects::None);
        let value = value.unwrap_or_else(|| self.rvalue(node));
        self.store_part(stores, value, node.tokens());
    }

    /// Stores a value whose place in the current part is not known.
    fn give_anywhere(&mut self, stores: &mut Stores, ty: &Ty, node: Node, value: Option<Value>) {
        if node.kind() == Kind::List {
            for inner in node.children() {
                let designated =
                    inner.children().last().filter(|_| inner.kind() == Kind::Designated);
                let inner = designated.unwrap_or(inner);
                self.nested(|lowerer| lowerer.give_anywhere(stores, ty, inner, None));
            }
            return;
        }
        let value = value.unwrap_or_else(|| self.rvalue(node));
        match ty.shape {
            Shape::Int(..) | Shape::Pointer(_) => self.store_part(stores, value, node.tokens()),
            _ => self.blur_part(stores, value, node.tokens()),
        }
    }

    /// Goes into aggregates whose braces are left out, down to the part that `node` is for.
    /// `value` gets the node's value if that had to be looked at.
    fn descend(
        &mut self,
        cursor: &mut Cursor,
        node: Node,
        value: &mut Option<Value>,
    ) -> Option<Ty> {
        loop {
            let ty = self.current_part(cursor)?;
            if node.kind() == Kind::List || self.string_for(&ty, node).is_some() {
                return Some(ty);
            }
            if !ty.is_aggregate() {
                return Some(ty);
            }
            let given = &value.get_or_insert_with(|| self.rvalue(node)).ty;
            // An unknown macro here most likely stands for braces and all that is in them.
            if given.shape == ty.shape || given.is_opaque() {
                return Some(ty);
            }
            cursor.levels.push(Level { ty, step: Step::at(0) });
        }
    }

    /// How many parts an aggregate has, if that is known.
    fn parts(&mut self, ty: &Ty) -> Option<u64> {
        match &ty.shape {
            Shape::Array(_, Length::Fixed(length)) => Some(*length),
            _ => Some(self.record(ty)?.members.len() as u64),
        }
    }

    fn current_part(&mut self, cursor: &mut Cursor) -> Option<Ty> {
        let level = cursor.levels.last().filter(|_| !cursor.is_lost)?;
        let part = match &level.ty.shape {
            Shape::Array(_, Length::Fixed(length)) if level.step.last >= *length => None,
            Shape::Array(_, Length::Unknown) if cursor.levels.len() > 1 => None,
            Shape::Array(element, _) => Some(Ty::clone(element)),
            _ => self.record(&level.ty).and_then(|record| {
                Some(record.members.get(usize::try_from(level.step.last).ok()?)?.ty.clone())
            }),
        };
        cursor.is_lost = part.is_none();
        part
    }

    fn advance(&mut self, cursor: &mut Cursor) {
        while let Some(level) = cursor.levels.last_mut() {
            level.step = Step::at(level.step.last.saturating_add(1));
            let is_union = self.record(&level.ty).is_some_and(|record| record.is_union);
            let is_full = is_union || self.parts(&level.ty).is_some_and(|n| level.step.last >= n);
            if !is_full || cursor.levels.len() == 1 {
                return;
            }
            cursor.levels.pop();
        }
    }

    /// Moves the cursor to the part that the designators name, and gives the value after them.
    fn designate<'n>(&mut self, cursor: &mut Cursor, node: Node<'n>) -> Node<'n> {
        cursor.levels.truncate(1);
        cursor.is_lost = false;
        let mut value = node;
        for (position, child) in node.children().enumerate() {
            if !matches!(child.kind(), Kind::MemberDesignator | Kind::IndexDesignator) {
                value = child;
            } else if self.follow(cursor, child, position > 0).is_none() {
                cursor.is_lost = true;
            }
        }
        value
    }

    fn follow(&mut self, cursor: &mut Cursor, designator: Node, is_inner: bool) -> Option<()> {
        if is_inner {
            let ty = self.current_part(cursor)?;
            cursor.levels.push(Level { ty, step: Step::at(0) });
        }
        let [first] = designator.parts();
        if designator.kind() == Kind::IndexDesignator {
            let last = designator.child(1).unwrap_or(first);
            let [first, last] =
                [first, last].map(|bound| u64::try_from(self.constant(bound)?).ok());
            let level = cursor.levels.last_mut().filter(|level| level.ty.is_array())?;
            level.step = Step { first: first?, last: last? };
            return (first <= last).then_some(());
        }
        let path = self.record(&cursor.levels.last()?.ty)?.find(self.text(first))?;
        for (left, &index) in path.iter().enumerate().rev() {
            cursor.levels.last_mut()?.step = Step::at(index.into());
            if left > 0 {
                let ty = self.current_part(cursor)?;
                cursor.levels.push(Level { ty, step: Step::at(0) });
            }
        }
        Some(())
    }
}
