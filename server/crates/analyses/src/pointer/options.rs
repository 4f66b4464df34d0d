//! The choices that a user has: the algorithm, and how heap memory is named.

use std::fmt;
use std::str::FromStr;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Mode {
    /// The function tier with summaries, which needs no program.
    Flow,
    Lfcpa,
    Fcpa,
    Object,
    Andersen,
    OneLevel,
    Steensgaard,
    /// The best that the function tier and the program know together.
    #[default]
    Auto,
}

impl Mode {
    /// The function tier and the published algorithms, which [`Self::Auto`] is not one of.
    pub const ALL: [Self; 7] = [
        Self::Flow,
        Self::Lfcpa,
        Self::Fcpa,
        Self::Object,
        Self::Andersen,
        Self::OneLevel,
        Self::Steensgaard,
    ];

    /// The name in settings and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Flow => "flow",
            Self::Lfcpa => "lfcpa",
            Self::Fcpa => "fcpa",
            Self::Object => "object",
            Self::Andersen => "andersen",
            Self::OneLevel => "one-level",
            Self::Steensgaard => "steensgaard",
            Self::Auto => "auto",
        }
    }

    pub fn is_flow_sensitive(self) -> bool {
        matches!(self, Self::Auto | Self::Flow | Self::Lfcpa | Self::Fcpa)
    }
}

impl FromStr for Mode {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut modes = [Self::Auto].into_iter().chain(Self::ALL);
        modes.find(|mode| mode.name() == text).ok_or_else(|| {
            format!("`{text}` is not one of auto, {}", Self::ALL.map(Self::name).join(", "))
        })
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum HeapModel {
    /// One object for each allocating call. A wrapper's callers count as allocating.
    #[default]
    Site,
    Type,
    Single,
    /// By the variables that point to a block. The program tier names by site instead.
    Variables,
    /// By access paths of at most this length. The program tier names by site instead.
    KLimit(u8),
}

impl FromStr for HeapModel {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "site" => Some(Self::Site),
            "type" => Some(Self::Type),
            "single" => Some(Self::Single),
            "variables" => Some(Self::Variables),
            _ => text.strip_prefix("k-limit:").and_then(|k| k.parse().ok()).map(Self::KLimit),
        }
        .ok_or_else(|| format!("`{text}` is not one of site, type, single, variables, k-limit:N"))
    }
}

impl fmt::Display for HeapModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Site => f.write_str("site"),
            Self::Type => f.write_str("type"),
            Self::Single => f.write_str("single"),
            Self::Variables => f.write_str("variables"),
            Self::KLimit(k) => write!(f, "k-limit:{k}"),
        }
    }
}
