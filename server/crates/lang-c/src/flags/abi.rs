//! What the machine and the flags decide about layout and the library, beyond a [`Target`].
//!
//! It travels in a [`Config`] as a pragma among the directives.
//!
//! [`Target`]: super::Target

use serde::{Deserialize, Serialize};

use super::Config;

const PRAGMA: &str = "#pragma flowglass abi ";

/// Sizes and alignments are in bytes. The default is that of x86 under System V.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Abi {
    /// If not, the sizes of integers are a guess, and nothing may rest on them.
    pub is_known: bool,
    pub double_size: u8,
    pub largest_scalar_align: u8,
    /// What `aligned` means with no argument, or 0 where compilers differ.
    pub greatest_align: u8,
    pub bit_fields: BitFields,
    /// Clang's rules count where they differ from GCC's.
    pub is_clang: bool,
    /// Every enum is an `int`, as Microsoft has it.
    pub int_enums: bool,
    /// `struct outer { struct inner; }` has a member.
    pub ms_extensions: bool,
    /// `-fpack-struct`
    pub packs_all: bool,
    /// `-fpack-struct=N`, `/ZpN`
    pub pack: Option<u8>,
    pub unsigned_bit_fields: bool,
    /// The functions that `-fno-builtin-NAME` names. An empty name stands for all.
    pub not_builtin: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum BitFields {
    SystemV,
    /// As System V, but an unnamed one aligns its record too.
    Arm,
    /// Neighbours share a unit only if their types have one size.
    Microsoft,
    /// Each follows the last, whatever its type.
    Tight,
    /// Nor do we know how other members are aligned.
    Unknown,
}

impl Default for Abi {
    fn default() -> Self {
        Self {
            is_known: true,
            double_size: 8,
            largest_scalar_align: 16,
            greatest_align: 16,
            bit_fields: BitFields::SystemV,
            is_clang: false,
            int_enums: false,
            ms_extensions: false,
            packs_all: false,
            pack: None,
            unsigned_bit_fields: false,
            not_builtin: Vec::new(),
        }
    }
}

impl Abi {
    /// Whether the name alone makes a function the library's.
    pub fn is_builtin(&self, name: &str) -> bool {
        !self.not_builtin.iter().any(|listed| listed.is_empty() || listed == name)
    }

    pub(super) fn directive(&self) -> String {
        let json = serde_json::to_string(self).ok().filter(|_| *self != Self::default());
        json.map(|json| format!("{PRAGMA}{json}\n")).unwrap_or_default()
    }
}

impl Config {
    pub(crate) fn abi(&self) -> Abi {
        let line = self.directives.lines().find_map(|line| line.strip_prefix(PRAGMA));
        line.and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default()
    }
}
