//! Hash-consed sets with memoised operations, after Barbar and Sui (SAS 2021).
//!
//! Thousands of nodes hold the same large set and gain the same members, so each operation on a
//! pair of sets is done once, and found again by their addresses.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::pointer::set::Set;

/// A set of fewer words is cheaper to work on than to look up.
const MIN_WORDS: usize = 4;
/// The words that remembered results may hold before they are forgotten.
const MAX_REMEMBERED: usize = 2_000_000;

/// The operands, which are kept so that no other set takes their addresses, and the result.
type Memo<T> = FxHashMap<[*const Set; 2], ([Rc<Set>; 2], T)>;

#[derive(Default)]
pub(super) struct SharedSets {
    all: FxHashSet<Rc<Set>>,
    unions: Memo<Rc<Set>>,
    gains: Memo<(Rc<Set>, Rc<Set>)>,
    remembered: usize,
}

impl SharedSets {
    /// Drops what no node holds.
    pub fn forget(&mut self) {
        self.unions.clear();
        self.gains.clear();
        self.all.retain(|set| Rc::strong_count(set) > 1);
        self.remembered = 0;
    }

    fn intern(&mut self, set: Rc<Set>) -> Rc<Set> {
        if let Some(equal) = self.all.get(&set) {
            return equal.clone();
        }
        if self.remembered > MAX_REMEMBERED {
            self.forget();
        }
        self.remembered += set.words();
        self.all.insert(set.clone());
        set
    }

    /// `set ∪= members`
    pub fn add(&mut self, set: &mut Rc<Set>, members: &Rc<Set>) {
        if set.is_empty() {
            *set = members.clone();
        } else if members.words() < MIN_WORDS || Rc::strong_count(set) == 1 {
            grow(set, members);
        } else if !Rc::ptr_eq(set, members) {
            let key = [Rc::as_ptr(set), Rc::as_ptr(members)];
            if !self.unions.contains_key(&key) {
                let (operands, mut union) = ([set.clone(), members.clone()], set.clone());
                let union = if grow(&mut union, members) { self.intern(union) } else { union };
                self.unions.insert(key, (operands, union));
            }
            *set = self.unions[&key].1.clone();
        }
    }

    /// The same, and gives the members that were new.
    pub fn gain(&mut self, set: &mut Rc<Set>, members: Rc<Set>) -> Rc<Set> {
        if set.words() + members.words() < MIN_WORDS {
            let news = Rc::new(members.difference(set));
            self.add(set, &news);
            return news;
        }
        let members = if Rc::strong_count(&members) == 1 { self.intern(members) } else { members };
        let key = [Rc::as_ptr(set), Rc::as_ptr(&members)];
        if !self.gains.contains_key(&key) {
            let (news, mut union) = (self.intern(Rc::new(members.difference(set))), set.clone());
            let union = if grow(&mut union, &news) { self.intern(union) } else { union };
            self.gains.insert(key, ([set.clone(), members], (union, news)));
        }
        let (union, news) = self.gains[&key].1.clone();
        *set = union;
        news
    }
}

/// Whether `set` grew. It is copied only then, if it is shared.
pub(super) fn grow(set: &mut Rc<Set>, members: &Set) -> bool {
    !set.includes(members) && Rc::make_mut(set).union_with(members)
}
