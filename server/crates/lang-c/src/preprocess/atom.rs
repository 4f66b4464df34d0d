//! Spellings of tokens, numbered once for the whole process.

use std::cell::RefCell;
use std::fmt;
use std::hash::BuildHasher;
use std::sync::{LazyLock, OnceLock};

use parking_lot::RwLock;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// An interned spelling. The numbers are dense, and follow no stable order between runs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Atom(u32);

/// Declares atoms that are constants, so that they can be matched on.
macro_rules! known_atoms {
    ($($name:ident $text:literal)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Known { $($name),* }
        const KNOWN: &[&str] = &[$($text),*];
        impl Atom { $(pub const $name: Atom = Atom(Known::$name as u32);)* }
    };
}

known_atoms! {
    EMPTY "" OPEN_PAREN "(" CLOSE_PAREN ")" OPEN_BRACKET "[" CLOSE_BRACKET "]" OPEN_BRACE "{"
    CLOSE_BRACE "}" COMMA "," SEMICOLON ";" COLON ":" ASSIGN "=" STAR "*" LESS "<" GREATER ">"
    HASH "#" PASTE "##" ELLIPSIS "..." ZERO "0" ONE "1"
    DEFINED "defined" VA_ARGS "__VA_ARGS__" VA_OPT "__VA_OPT__" LINE "__LINE__"
    COUNTER "__COUNTER__" OPEN_COMMENT "/*" STATIC "static" SIZEOF "sizeof"
}

const PAGE: usize = 1 << 12;
const RECENT_SLOTS: usize = 1 << 12;
const BLOCK_BYTES: usize = 1 << 15;

type Page = Box<[OnceLock<&'static str>]>;
type Volume = Box<[OnceLock<Page>]>;

/// From number to text, in three levels that are only appended to, so that readers take no lock.
static TEXTS: [OnceLock<Volume>; 256] = [const { OnceLock::new() }; 256];

static INTERNER: LazyLock<RwLock<Interner>> = LazyLock::new(|| {
    let numbers = KNOWN.iter().zip(0..).map(|(&text, number)| (text, Atom(number))).collect();
    RwLock::new(Interner { numbers, spare: &mut [] })
});

thread_local! {
    /// Spares most look-ups the lock.
    static RECENT: RefCell<Vec<(&'static str, Atom)>> =
        RefCell::new(vec![("", Atom::EMPTY); RECENT_SLOTS]);
}

struct Interner {
    numbers: FxHashMap<&'static str, Atom>,
    spare: &'static mut [u8],
}

impl Interner {
    fn insert(&mut self, text: &str) -> Atom {
        if let Some(&atom) = self.numbers.get(text) {
            return atom;
        }
        if self.spare.len() < text.len() {
            self.spare = vec![0; text.len().max(BLOCK_BYTES)].leak();
        }
        let (bytes, spare) = std::mem::take(&mut self.spare).split_at_mut(text.len());
        self.spare = spare;
        bytes.copy_from_slice(text.as_bytes());
        let text = std::str::from_utf8(bytes).expect("copied from a str");
        let atom = Atom(self.numbers.len() as u32);
        self.numbers.insert(text, atom);
        atom.slot().get_or_init(|| text);
        atom
    }
}

impl Atom {
    pub fn new(text: &str) -> Self {
        let slot = FxBuildHasher.hash_one(text) as usize % RECENT_SLOTS;
        RECENT.with_borrow_mut(|recent| {
            if recent[slot].0 != text {
                let found = INTERNER.read().numbers.get(text).copied();
                let atom = found.unwrap_or_else(|| INTERNER.write().insert(text));
                recent[slot] = (atom.as_str(), atom);
            }
            recent[slot].1
        })
    }

    pub fn as_str(self) -> &'static str {
        KNOWN.get(self.index()).or_else(|| self.slot().get()).copied().unwrap_or_default()
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    fn slot(self) -> &'static OnceLock<&'static str> {
        fn cells<T>() -> Box<[OnceLock<T>]> {
            (0..PAGE).map(|_| OnceLock::new()).collect()
        }
        let index = self.index();
        let volume = TEXTS[index / PAGE / PAGE].get_or_init(cells);
        &volume[index / PAGE % PAGE].get_or_init(cells)[index % PAGE]
    }
}

impl fmt::Debug for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}
