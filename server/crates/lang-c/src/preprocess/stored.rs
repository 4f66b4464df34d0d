//! An item written out and read back, with what it needs to serve as a source map and no more.

use std::sync::{Arc, OnceLock};

use flowglass_ir::storing::shared;
use flowglass_ir::{FileId, Fingerprint};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::item::{Content, Shape};
use super::origins::StoredOrigins;
use super::{Atom, Item, Provenance, Token};

#[derive(Serialize, Deserialize)]
struct StoredItem {
    tokens: Arc<[Token]>,
    file: FileId,
    provenance: Provenance,
    origins: StoredOrigins,
    base: u32,
    conditions: u128,
}

/// One declaration may define many objects, whose definitions all have its item.
pub fn serialize<S: Serializer>(item: &Item, serializer: S) -> Result<S::Ok, S::Error> {
    let stored = || StoredItem {
        tokens: item.tokens().clone(),
        file: item.file(),
        provenance: item.provenance(),
        origins: item.content.origins.stored(),
        base: item.base,
        conditions: item.content.conditions,
    };
    shared::serialize_as(&(Arc::as_ptr(&item.content), item.base), stored, serializer)
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Item, D::Error> {
    shared::deserialize_as(
        deserializer,
        |StoredItem { tokens, file, provenance, origins, base, conditions }| {
            let content = Content {
                tokens,
                file,
                provenance,
                origins: origins.into(),
                fingerprint: Fingerprint::default(),
                shape: Shape::default(),
                follows_missing_include: false,
                conditions,
                packs: Box::default(),
                parallel: Box::default(),
                changed_names: OnceLock::new(),
            };
            Item { content: Arc::new(content), base, broken: None }
        },
    )
}

impl Serialize for Token {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        shared::serialize_as(self, || (self.kind, self.text.as_str()), serializer)
    }
}

impl<'de> Deserialize<'de> for Token {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        shared::deserialize_as(deserializer, |(kind, text)| Self { kind, text: Atom::new(text) })
    }
}

/// By its text, as its number holds in one process only.
impl Serialize for Atom {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.as_str().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Atom {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Deserialize::deserialize(deserializer).map(Self::new)
    }
}
