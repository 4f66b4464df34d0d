//! What is known of a function without its body: from a library model, an attribute or the user.

use serde::{Deserialize, Serialize};

use crate::{Effect, Type};

/// The default says nothing: the function may do anything with what it can reach.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Contract {
    /// It touches the program's memory only as `parameters` say, and calls nothing of the program's.
    pub closed: bool,
    /// It writes none of the program's memory, though it may read what it can reach.
    pub pure: bool,
    pub returns: Returns,
    pub parameters: Vec<ParameterUse>,
    /// For the arguments after those.
    pub rest: ParameterUse,
    pub bulk: Option<Intrinsic>,
    pub gift: Option<OutAllocation>,
    /// The effects that the fields above cannot say. [`Contract::effects`] gives them all.
    pub stated: Vec<Effect>,
    /// It describes the whole function, as a library's row does.
    pub is_model: bool,
}

/// A block that the caller must free, stored through an argument as by `asprintf`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct OutAllocation {
    pub through: u8,
    /// The results that tell of it, as a closed range. Absent if it is given whatever the result.
    pub success: Option<(i64, i64)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Returns {
    /// If a pointer, then to anything that has escaped.
    #[default]
    Unknown,
    Never,
    /// Again after a jump from deeper in the stack.
    Twice,
    /// An integer in a closed range.
    Between(i64, i64),
    /// The argument with this index.
    Argument(u8),
    /// A pointer somewhere into what an argument points to.
    Within {
        argument: u8,
        nullable: bool,
    },
    /// New memory. If `owned`, the caller must release it.
    Fresh {
        zeroed: bool,
        nullable: bool,
        owned: bool,
    },
    /// New memory with the old block's contents, releasing that; or null, keeping it.
    Resized {
        argument: u8,
    },
}

/// What happens to the memory that a pointer argument points to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ParameterUse {
    pub reads: bool,
    /// It may write there, and stores no address of the program's objects unless `bulk` says so.
    pub writes: bool,
    pub frees: bool,
    /// The pointer outlives the call.
    pub escapes: bool,
    pub nonnull: bool,
    /// Though the function is not `closed`, it is meant to do no more with this argument.
    pub borrowed: bool,
}

/// A write to a whole run of memory. The numbers are indices of arguments; lengths count bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Intrinsic {
    Copy {
        to: u8,
        from: u8,
        length: u8,
    },
    Fill {
        to: u8,
        byte: u8,
        length: u8,
    },
    /// Stores through `to` a pointer into what `from` points to, as `strtol` does.
    StoreWithin {
        to: u8,
        from: u8,
    },
}

impl Contract {
    /// Whether new memory from it holds no value. An allocator like `malloc` takes only sizes,
    /// where one like `strdup` or `fopen` is told what to fill the memory with.
    pub fn leaves_blank<'a>(&self, arguments: impl IntoIterator<Item = &'a Type>) -> bool {
        let mut arguments = arguments.into_iter().peekable();
        self.closed
            && arguments.peek().is_some()
            && arguments.all(|ty| matches!(ty, Type::Int(int) if !int.signed))
    }

    pub fn parameter(&self, index: usize) -> ParameterUse {
        self.parameters.get(index).copied().unwrap_or(self.rest)
    }
}
