//! From cut tokens to items.

use std::sync::{Arc, LazyLock};

use flowglass_ir::Fingerprint;
use rustc_hash::FxHashMap;

use super::cutter::{Batch, Cut};
use super::item::Content;
use super::origins::{Note, NoteKind, Notes, Origin, Origins};
use super::reader::Inclusions;
use super::token::{Lexeme, Place};
use super::{Atom, Broken, Item, Token};

/// Appends the batch's items, whose offsets in the main file will count from `segment_start`.
/// Gives the cutter's problems with those that no other fault explains.
pub(super) fn items(
    batch: &Batch,
    notes: &[Note],
    inclusions: &Inclusions,
    segment_start: u32,
    items: &mut Vec<Item>,
) -> Vec<(Place, String)> {
    let mut problems = Vec::new();
    let mut notes_by_inclusion = FxHashMap::default();
    for cut in batch.cuts {
        let lexemes = &batch.tokens[cut.tokens.clone()];
        // An item lies in one file. Tokens from another stand at the `#include` that gave them.
        let homes = lexemes.iter().map(|token| token.place.inclusion);
        let home = homes.reduce(|a, b| inclusions.common(a, b)).unwrap_or_default();
        let base = if home == 0 { segment_start } else { 0 };
        let range_of = |place: Place| {
            let place = inclusions.lift(place, home)?;
            Some(place.start.saturating_sub(base)..place.end.saturating_sub(base))
        };
        let notes = notes_by_inclusion.entry(home).or_insert_with(|| {
            static NONE: LazyLock<Arc<Notes>> = LazyLock::new(Arc::default);
            let is_kept = |note: &&Note| {
                note.place.inclusion == home
                    || !matches!(note.kind, NoteKind::Call | NoteKind::Argument)
            };
            let kept = notes.iter().filter(is_kept);
            let placed = kept.filter_map(|note| Some((note.kind, range_of(note.place)?)));
            if notes.is_empty() { NONE.clone() } else { Arc::new(Notes::new(placed)) }
        });
        let origin_of = |token: &Lexeme| {
            let is_typed = token.is_typed() && token.place.inclusion == home;
            Origin::new(range_of(token.place).unwrap_or_default(), is_typed)
        };
        let origins = Origins::new(lexemes.iter().map(origin_of).collect(), notes.clone());
        let broken = origins.fault().or_else(|| {
            let fault = cut.fault.as_ref()?;
            problems.extend(fault.message.clone().map(|message| (fault.place, message)));
            Some(fault.broken)
        });
        let tokens: Arc<[Token]> = lexemes.iter().map(Lexeme::token).collect();
        let packs = packs(batch, cut);
        let changes = batch.changes_in(cut.tokens.start + 1..cut.tokens.end).iter();
        let parallel: Box<[_]> = changes
            .filter_map(|(at, it)| Some(((at - cut.tokens.start) as u32, it.parallel?)))
            .collect();
        let content = Content {
            fingerprint: fingerprint(&tokens, &packs, &parallel),
            parallel,
            changed_names: Default::default(),
            tokens,
            file: inclusions.get(home).file.id,
            provenance: inclusions.get(home).provenance,
            origins,
            shape: cut.shape,
            conditions: batch.environment_at(cut.tokens.start).conditions,
            follows_missing_include: batch
                .environment_at(cut.tokens.end - 1)
                .follows_missing_include,
            packs,
        };
        items.push(Item { content: Arc::new(content), base: 0, broken });
    }
    problems
}

fn packs(batch: &Batch, cut: &Cut) -> Box<[(u32, Option<u8>)]> {
    let start = cut.tokens.start;
    let later = batch.changes_in(start + 1..cut.tokens.end).iter();
    let mut packs: Vec<_> = std::iter::once((0, batch.environment_at(start).pack))
        .chain(later.map(|(at, environment)| ((at - start) as u32, environment.pack)))
        .skip_while(|(_, pack)| pack.is_none())
        .collect();
    packs.dedup_by_key(|(_, pack)| *pack);
    packs.into()
}

fn fingerprint(
    tokens: &[Token],
    packs: &[(u32, Option<u8>)],
    parallel: &[(u32, Atom)],
) -> Fingerprint {
    // A spelling decides its kind, and a slice of integers is hashed in one go.
    let spellings: Vec<u32> = tokens.iter().map(|token| token.text.index() as u32).collect();
    Fingerprint::of(&(spellings, packs, parallel))
}

/// A `}` too many ends a function early, and leaves its last statements at the top level. Marks
/// those and the function, given the items up to the one that holds the stray brace.
pub(super) fn blame_stray_brace(items: &mut [Item]) {
    let Some((stray, earlier)) = items.split_last_mut() else { return };
    let mut starts_function = stray.content.shape.is_flush;
    for item in earlier.iter_mut().rev() {
        let shape = item.content.shape;
        if starts_function || item.file() != stray.file() || shape.has_stray_brace {
            return;
        }
        item.broken.get_or_insert(Broken::Unbalanced);
        starts_function = shape.is_flush || shape.is_function;
    }
}
