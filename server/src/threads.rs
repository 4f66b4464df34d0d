//! Threads with room for the recursion that deeply nested code needs.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{LazyLock, mpsc};
use std::thread;

/// Address space only: a page costs memory once it is touched.
pub const STACK_BYTES: usize = 64 << 20;

pub fn cores() -> usize {
    static CORES: LazyLock<usize> =
        LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));
    *CORES
}

/// Starts the pool on which files, and the functions of one file, are solved side by side.
pub fn start_pool(threads: usize) -> anyhow::Result<()> {
    Ok(rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .stack_size(STACK_BYTES)
        .build_global()?)
}

/// Maps `items` on the pool, and hands the results to `consume` in the items' order until it
/// breaks. A thread holds one item at a time, and helps the others when none is left.
pub fn map_in_order<T: Sync, R: Send>(
    items: &[T],
    map: impl Fn(&T) -> R + Sync,
    mut consume: impl FnMut(&T, R) -> ControlFlow<()>,
) {
    let (next, map) = (&AtomicUsize::new(0), &map);
    rayon::in_place_scope(|scope| {
        let (sender, results) = mpsc::sync_channel(rayon::current_num_threads());
        scope.spawn_broadcast(move |_, _| {
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                if items.get(index).is_none_or(|item| sender.send((index, map(item))).is_err()) {
                    break;
                }
            }
        });
        let (mut early, mut due) = (BTreeMap::new(), 0);
        for (index, result) in results {
            early.insert(index, result);
            while let Some(result) = early.remove(&due) {
                if consume(&items[due], result).is_break() {
                    return;
                }
                due += 1;
            }
        }
    });
}
