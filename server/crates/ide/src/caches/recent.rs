//! The full facts of the few functions that were last edited or looked at.

use std::collections::VecDeque;
use std::sync::Arc;

use flowglass_analyses::solved::Solved;
use flowglass_ir::Fingerprint;
use parking_lot::Mutex;

const CAPACITY: usize = 4;

type Entry = (Fingerprint, Arc<Solved>);

#[derive(Clone, Default)]
pub(crate) struct Recent(Arc<Mutex<VecDeque<Entry>>>);

impl Recent {
    pub fn get(&self, key: Fingerprint) -> Option<Arc<Solved>> {
        let mut entries = self.0.lock();
        let position = entries.iter().position(|entry| entry.0 == key)?;
        let entry = entries.remove(position)?;
        entries.push_front(entry.clone());
        Some(entry.1)
    }

    pub fn insert(&self, key: Fingerprint, solved: Arc<Solved>) {
        let mut entries = self.0.lock();
        entries.push_front((key, solved));
        entries.truncate(CAPACITY);
    }
}
