//! What the reads of a run saw, as runtime.c logs it.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display, Formatter};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

/// What each probe saw, by its number.
pub type Log = BTreeMap<usize, BTreeSet<Observation>>;

#[derive(Clone, Debug, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "lowercase")]
pub enum Observation {
    Number(i128),
    Null,
    Function(String),
    String(String),
    /// Every object that the address is in or just past: a block, then the blocks carved from it.
    Memory(Vec<Location>),
}

#[derive(Clone, Debug, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
pub struct Location {
    pub object: Object,
    /// In bytes. It is negative in a block's size header.
    pub offset: i64,
    pub size: i64,
}

#[derive(Clone, Debug, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "lowercase")]
pub enum Object {
    Variable(String),
    Block {
        /// Files and lines, innermost first.
        stack: Vec<(String, u32)>,
        /// An index into `Program::allocated`, if the program gives the block a type.
        allocated: Option<usize>,
    },
}

pub fn read_log(text: &str) -> Result<Log> {
    let parse = |line| serde_json::from_str(line).with_context(|| format!("in {line}"));
    let entries: Vec<(usize, Observation)> = text.lines().map(parse).collect::<Result<_>>()?;
    // An allocator reads a block before its caller gives it a type. Going backwards meets the
    // type first.
    let (mut log, mut types) = (Log::new(), BTreeMap::new());
    for (probe, mut seen) in entries.into_iter().rev() {
        if let Observation::Memory(locations) = &mut seen {
            ensure!(!locations.is_empty(), "probe {probe} saw a pointer to no object");
            for location in locations {
                if let Object::Block { stack, allocated } = &mut location.object {
                    *allocated = allocated.or(types.get(stack).copied());
                    types.extend(allocated.map(|ty| (stack.clone(), ty)));
                }
            }
        }
        log.entry(probe).or_default().insert(seen);
    }
    Ok(log)
}

impl Display for Observation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Null => f.write_str("NULL"),
            Self::Function(name) => f.write_str(name),
            Self::String(text) => write!(f, "{text:?}"),
            Self::Memory(locations) => {
                let each: Vec<_> = locations.iter().map(Location::to_string).collect();
                f.write_str(&each.join(", which is "))
            }
        }
    }
}

impl Display for Location {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "byte {} of ", self.offset)?;
        match &self.object {
            Object::Variable(name) => f.write_str(name),
            Object::Block { stack, .. } => {
                let calls: Vec<_> =
                    stack.iter().map(|(file, line)| format!("{file}:{line}")).collect();
                write!(f, "the block from {}", calls.join(" < "))
            }
        }
    }
}
