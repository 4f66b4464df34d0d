//! What `serde` needs to write the IR compactly and read it back. No format here is stable: the
//! build that wrote a value is the only one that may read it.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::trimmed::TrimmedScope;
use crate::{Anchor, Definition, FileId, Location, Module, Problem, SourceFile, SourceMap, Work};

/// A trimmed module without its files. `M` is its language's form of a source map.
#[derive(Serialize, Deserialize)]
pub struct StoredModule<M> {
    definitions: Vec<Definition>,
    scope: TrimmedScope,
    problems: Vec<Problem>,
    /// Of the definitions, then of the initialisers.
    maps: Vec<M>,
}

impl<M> StoredModule<M> {
    pub fn of(module: &Module, store: impl Fn(&dyn SourceMap) -> Option<M>) -> Option<Self> {
        let scope = module.trimmed_scope()?.clone();
        let all = module.definitions.iter().chain(&scope.initializers);
        let maps = all.map(|it| store(&*it.source)).collect::<Option<_>>()?;
        Some(Self {
            definitions: module.definitions.clone(),
            scope,
            problems: module.problems.clone(),
            maps,
        })
    }

    pub fn restore(
        self,
        file: Arc<SourceFile>,
        files: Arc<FxHashMap<FileId, Arc<SourceFile>>>,
        restore: impl Fn(M) -> Arc<dyn SourceMap>,
    ) -> Module {
        let Self { mut definitions, mut scope, problems, maps } = self;
        for (definition, map) in definitions.iter_mut().chain(&mut scope.initializers).zip(maps) {
            definition.source = restore(map);
        }
        Module { file, files, definitions, scope: Arc::new(scope), problems, work: Work::default() }
    }
}

/// The source map of a definition that has just been read.
pub(crate) fn nowhere() -> Arc<dyn SourceMap> {
    struct Nowhere;

    impl SourceMap for Nowhere {
        fn locate(&self, _: Anchor) -> Option<Location> {
            None
        }
    }

    Arc::new(Nowhere)
}

/// For `#[serde(with = "shared")]`: within [`shared::scope`], a value that recurs is written once,
/// and then by its number. The copies that are read share their memory.
pub mod shared {
    use std::any::Any;
    use std::cell::RefCell;
    use std::hash::Hash;

    use rustc_hash::FxHashMap;
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    thread_local! {
        /// One table for each type.
        static TABLES: RefCell<Option<Vec<Box<dyn Any>>>> = const { RefCell::new(None) };
    }

    #[derive(Serialize, Deserialize)]
    enum Mention<T> {
        Again(u32),
        First(T),
    }

    /// Runs the writing, or the reading, of one whole value.
    pub fn scope<R>(work: impl FnOnce() -> R) -> R {
        let outer = TABLES.replace(Some(Vec::new()));
        let result = work();
        TABLES.set(outer);
        result
    }

    fn with_table<T: Default + 'static, R>(work: impl FnOnce(&mut T) -> Option<R>) -> Option<R> {
        TABLES.with_borrow_mut(|tables| {
            let tables = tables.as_mut()?;
            let position = tables.iter().position(|table| table.is::<T>()).unwrap_or_else(|| {
                tables.push(Box::<T>::default());
                tables.len() - 1
            });
            work(tables[position].downcast_mut()?)
        })
    }

    pub fn serialize<T, S>(value: &T, serializer: S) -> Result<S::Ok, S::Error>
    where
        T: Serialize + Clone + Eq + Hash + 'static,
        S: Serializer,
    {
        serialize_as(value, || value, serializer)
    }

    pub fn deserialize<'de, T, D>(deserializer: D) -> Result<T, D::Error>
    where
        T: Deserialize<'de> + Clone + 'static,
        D: Deserializer<'de>,
    {
        deserialize_as(deserializer, |value| value)
    }

    /// For a value that is known by `key` and written as `form`. A type of key must go with one
    /// type of value.
    pub fn serialize_as<K, F, S>(
        key: &K,
        form: impl FnOnce() -> F,
        serializer: S,
    ) -> Result<S::Ok, S::Error>
    where
        K: Clone + Eq + Hash + 'static,
        F: Serialize,
        S: Serializer,
    {
        if let Some(number) = with_table(|table: &mut FxHashMap<K, u32>| table.get(key).copied()) {
            return Mention::<F>::Again(number).serialize(serializer);
        }
        // It is numbered after the values inside it, as the reader meets them.
        let written = Mention::First(form()).serialize(serializer)?;
        with_table(|table: &mut FxHashMap<K, u32>| table.insert(key.clone(), table.len() as u32));
        Ok(written)
    }

    pub fn deserialize_as<'de, F, T, D>(
        deserializer: D,
        make: impl FnOnce(F) -> T,
    ) -> Result<T, D::Error>
    where
        F: Deserialize<'de>,
        T: Clone + 'static,
        D: Deserializer<'de>,
    {
        match Mention::deserialize(deserializer)? {
            Mention::Again(number) => {
                with_table(|table: &mut Vec<T>| table.get(number as usize).cloned())
                    .ok_or_else(|| Error::custom("a number of no value"))
            }
            Mention::First(form) => {
                let value = make(form);
                with_table(|table: &mut Vec<T>| {
                    table.push(value.clone());
                    Some(())
                });
                Ok(value)
            }
        }
    }
}

/// For `#[serde(with = "ids")]` on a field that holds indices into an arena.
pub mod ids {
    use la_arena::Idx;
    use serde::de::DeserializeOwned;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub trait Ids {
        type Numbers: Serialize + DeserializeOwned;

        fn numbers(&self) -> Self::Numbers;
        fn of(numbers: Self::Numbers) -> Self;
    }

    impl<T> Ids for Idx<T> {
        type Numbers = u32;

        fn numbers(&self) -> u32 {
            self.into_raw().into_u32()
        }

        fn of(number: u32) -> Self {
            Self::from_raw(number.into())
        }
    }

    impl<T: Ids> Ids for Option<T> {
        type Numbers = Option<T::Numbers>;

        fn numbers(&self) -> Self::Numbers {
            self.as_ref().map(T::numbers)
        }

        fn of(numbers: Self::Numbers) -> Self {
            numbers.map(T::of)
        }
    }

    macro_rules! lists {
        ($($list:ty),*) => {$(
            impl<T: Ids> Ids for $list {
                type Numbers = Vec<T::Numbers>;

                fn numbers(&self) -> Self::Numbers {
                    self.iter().map(T::numbers).collect()
                }

                fn of(numbers: Self::Numbers) -> Self {
                    numbers.into_iter().map(T::of).collect()
                }
            }
        )*};
    }

    lists!(Vec<T>, Box<[T]>);

    pub fn serialize<T: Ids, S: Serializer>(ids: &T, serializer: S) -> Result<S::Ok, S::Error> {
        ids.numbers().serialize(serializer)
    }

    pub fn deserialize<'de, T: Ids, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
        T::Numbers::deserialize(deserializer).map(T::of)
    }
}

pub(crate) mod arena {
    use la_arena::Arena;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<T: Serialize, S: Serializer>(
        arena: &Arena<T>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(arena.values())
    }

    pub fn deserialize<'de, T, D>(deserializer: D) -> Result<Arena<T>, D::Error>
    where
        T: Deserialize<'de>,
        D: Deserializer<'de>,
    {
        Ok(Vec::deserialize(deserializer)?.into_iter().collect())
    }
}
