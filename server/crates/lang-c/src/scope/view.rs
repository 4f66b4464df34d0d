//! Looks names up in the file's scope and remembers the answers, which then key a cache.

use flowglass_ir::Fingerprint;
use rustc_hash::FxHashMap;

use super::{Entity, Scope, Tag};
use crate::flags::{Abi, Config};
use crate::preprocess::{Atom, Pragmas};
use crate::syntax::Class;

const NESTING_PER_LINK: u32 = 32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Question {
    Class(Atom),
    Entity(Atom),
    Tag(Atom),
}

pub struct View<'a> {
    scope: &'a Scope,
    /// The first item that it does not see.
    before: u32,
    /// How many declarations are waiting for this one.
    chain: u32,
    /// How deep in its own item the asker is, which takes stack as a longer chain would.
    pub nesting: u32,
    answers: FxHashMap<Question, Fingerprint>,
}

/// A value that is good in any scope that gives the same answers.
pub struct Memo<T> {
    pub value: T,
    answers: Box<[(Question, Fingerprint)]>,
}

impl<'a> View<'a> {
    pub fn whole(scope: &'a Scope) -> Self {
        Self::before(scope, u32::MAX, 0)
    }

    pub(super) fn before(scope: &'a Scope, before: u32, chain: u32) -> Self {
        Self { scope, before, chain, nesting: 0, answers: FxHashMap::default() }
    }

    pub fn config(&self) -> &'a Config {
        &self.scope.config
    }

    pub fn abi(&self) -> &'a Abi {
        &self.scope.abi
    }

    pub fn pragmas(&self) -> &'a Pragmas {
        &self.scope.pragmas
    }

    pub fn class(&mut self, name: Atom) -> Class {
        let class = self.scope.class(name, self.before);
        self.answers.insert(Question::Class(name), Fingerprint(class as u128));
        class
    }

    pub fn entity(&mut self, name: Atom) -> Option<Entity> {
        let (entity, fingerprint) = self.scope.entity(name, self.before, self.chain());
        self.answers.insert(Question::Entity(name), fingerprint);
        entity
    }

    pub fn tag(&mut self, name: Atom) -> Option<Tag> {
        let (tag, fingerprint) = self.scope.tag(name, self.before, self.chain());
        self.answers.insert(Question::Tag(name), fingerprint);
        tag
    }

    pub fn memo<T>(self, value: T) -> Memo<T> {
        Memo { value, answers: self.answers.into_iter().collect() }
    }

    fn chain(&self) -> u32 {
        self.chain + self.nesting / NESTING_PER_LINK
    }

    fn answer(&self, question: Question) -> Fingerprint {
        let Self { scope, before, chain, .. } = *self;
        match question {
            Question::Class(name) => Fingerprint(scope.class(name, before) as u128),
            Question::Entity(name) => scope.entity(name, before, chain).1,
            Question::Tag(name) => scope.tag(name, before, chain).1,
        }
    }
}

impl<T> Memo<T> {
    pub fn holds_in(&self, view: &View) -> bool {
        self.answers.iter().all(|&(question, answer)| view.answer(question) == answer)
    }
}
