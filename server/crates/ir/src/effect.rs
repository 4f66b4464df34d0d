//! The one vocabulary in which every analysis reads a [`Contract`].

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::{BinaryOp, Contract, Intrinsic, Returns};

/// One thing that a call does. Arguments are counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Effect {
    /// It reads what the argument points to: `puts(s)`
    Read(usize),
    /// It may write there, and stores no address of the program's: `fgets(s, n, in)`
    Write(usize),
    /// It needs this many bytes there: `read(fd, buffer, n)`
    Span(usize, Length),
    /// It copies or fills a run of memory: `memcpy(to, from, n)`
    Copy(Intrinsic),
    /// It changes an integer in one step: `atomic_fetch_add(&count, 1)`
    Update(Update),
    /// It may read all that can be reached from the argument, and keeps none of it.
    Inspect(usize),
    /// It hands the argument to code that may do anything with it.
    Expose(usize),
    /// The same for facts, but the code is meant only to read and write as stated: `fflush(out)`
    Lend(usize),
    /// The pointer outlives the call: `putenv(s)`
    Escape(usize),
    /// The argument is a descriptor, which must be open: `fsync(fd)`
    Use(usize),
    /// It gives up what the argument stands for: `free(p)`
    Release(usize, Resource),
    /// It makes a lock that nobody holds: `pthread_mutex_init(&m, NULL)`
    Reset(usize),
    /// It runs code that may read whatever has escaped and, if it `writes`, change it: `qsort`
    CallBack { writes: bool },
    /// It returns only if the argument is zero: `error(status, …)`
    ExitUnlessZero(usize),
    /// It gives the caller something to release: `malloc(n)`
    Acquire(Acquisition),
    /// Unless it fails, its result takes over the argument: `fdopen(fd, "r")`
    Adopt(usize),
    /// Its result points to this many bytes: `calloc(n, size)`
    Size(Length),
    /// Its result counts what it did, and may be as great as the argument: `read(fd, buffer, n)`
    Count(usize),
    /// Its result is the length of the argument's text: `strlen(s)`
    Measure(usize),
}

/// What is acquired and must be released.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Resource {
    #[default]
    Memory,
    Stream,
    Descriptor,
    Directory,
    AddressList,
    Mapping,
    Lock,
    /// A lock that its holder may take again, as a reader may.
    SharedLock,
    /// One that an attribute or the user describes.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Acquisition {
    pub resource: Resource,
    pub handle: Handle,
    /// The results that tell of success, as a closed range. Absent if the handle itself tells.
    pub success: Option<(i64, i64)>,
}

/// Where the caller finds what it has acquired.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Handle {
    Result,
    /// The result, if the argument is null: `realpath(path, NULL)`
    ResultIfNull(usize),
    /// Stored through an argument: `asprintf(&text, …)`
    Through(usize),
    /// Two of them, stored through an argument: `pipe(ends)`
    Pair(usize),
    /// The argument itself: `pthread_mutex_lock(&m)`
    Argument(usize),
}

/// A number of bytes, from the arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Length {
    Argument(usize),
    Product(usize, usize),
    /// The text that an argument points to, with its terminator.
    Text(usize),
}

/// What an atomic operation does to the integer that argument 0 points to, with argument 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Update {
    FetchThen(BinaryOp),
    ThenFetch(BinaryOp),
    Store,
    /// Argument 1 points to the value.
    StoreFrom,
}

/// The effects of one call, in the order in which they happen.
pub type Effects = SmallVec<[Effect; 8]>;

/// What to believe of a function that has both a body and a contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Authority {
    /// The contract only adds promises, such as `nonnull`.
    Body,
    /// The result is new memory, wherever the body takes it from: `__attribute__((malloc))`
    ContractForResult,
    /// The contract says what the body cannot show, such as that a pool's block must be given back.
    /// Facts still take the body's writes, so that a wrong contract hides none.
    Contract,
}

impl Intrinsic {
    /// The argument that it writes through.
    pub fn target(self) -> usize {
        let (Self::Copy { to, .. } | Self::Fill { to, .. } | Self::StoreWithin { to, .. }) = self;
        to.into()
    }

    /// Whether it reads or writes through the argument.
    pub fn touches(self, index: usize) -> bool {
        self.target() == index
            || matches!(self, Self::Copy { from, .. } if usize::from(from) == index)
    }
}

impl Resource {
    pub fn is_lock(self) -> bool {
        matches!(self, Self::Lock | Self::SharedLock)
    }

    /// Whether its handle points to memory that nobody can read once it is released.
    pub fn is_storage(self) -> bool {
        matches!(self, Self::Memory | Self::Stream | Self::Directory | Self::AddressList)
    }
}

impl Effect {
    /// How many arguments a call must have for it.
    pub fn arguments_needed(self) -> usize {
        let of = |length| match length {
            Length::Argument(index) | Length::Text(index) => index + 1,
            Length::Product(a, b) => a.max(b) + 1,
        };
        match self {
            Self::Read(index)
            | Self::Write(index)
            | Self::Inspect(index)
            | Self::Expose(index)
            | Self::Lend(index)
            | Self::Escape(index)
            | Self::Use(index)
            | Self::Release(index, _)
            | Self::Reset(index)
            | Self::ExitUnlessZero(index)
            | Self::Adopt(index)
            | Self::Count(index)
            | Self::Measure(index) => index + 1,
            Self::Span(index, length) => of(length).max(index + 1),
            Self::Size(length) => of(length),
            Self::Copy(intrinsic) => intrinsic.target() + 1,
            Self::Update(_) => 2,
            Self::CallBack { .. } => 0,
            Self::Acquire(acquisition) => match acquisition.handle {
                Handle::Result => 0,
                Handle::ResultIfNull(index)
                | Handle::Through(index)
                | Handle::Pair(index)
                | Handle::Argument(index) => index + 1,
            },
        }
    }
}

impl Contract {
    /// What a call with this many arguments does. `keeps_address` says that the caller keeps a
    /// result which may hold an address. [`Contract::returns`] gives that result.
    pub fn effects(&self, arguments: usize, keeps_address: bool) -> Effects {
        let mut effects = Effects::new();
        let may_hand_back = keeps_address && self.returns == Returns::Unknown && !self.closed;
        let is_open = !self.closed && !self.pure;
        for index in 0..arguments {
            let usage = self.parameter(index);
            let is_intrinsic = self.bulk.is_some_and(|intrinsic| intrinsic.touches(index));
            let is_stated =
                |effect: &Effect| matches!(*effect, Effect::Release(at, _) if at == index);
            let all = [
                (usage.reads && !is_intrinsic, Effect::Read(index)),
                (usage.writes && !is_intrinsic, Effect::Write(index)),
                (!self.closed && self.pure, Effect::Inspect(index)),
                (is_open && !usage.borrowed, Effect::Expose(index)),
                (is_open && usage.borrowed, Effect::Lend(index)),
                (usage.escapes || may_hand_back && self.pure, Effect::Escape(index)),
                (
                    usage.frees && !self.stated.iter().any(is_stated),
                    Effect::Release(index, Resource::Memory),
                ),
            ];
            effects.extend(all.into_iter().filter_map(|(holds, effect)| holds.then_some(effect)));
        }
        let is_acquire = |effect: &Effect| matches!(effect, Effect::Acquire(_));
        effects.extend(self.stated.iter().copied().filter(|effect| !is_acquire(effect)));
        effects.extend((!self.closed).then_some(Effect::CallBack { writes: !self.pure }));
        effects.extend(self.bulk.map(Effect::Copy));
        let acquire = self.stated.iter().copied().find(is_acquire);
        effects.extend(acquire.or(self.allocation().map(Effect::Acquire)));
        effects.retain(|effect| effect.arguments_needed() <= arguments);
        effects
    }

    fn allocation(&self) -> Option<Acquisition> {
        let (handle, success) = match (self.returns, self.gift) {
            (Returns::Fresh { owned: true, .. } | Returns::Resized { .. }, _) => {
                (Handle::Result, None)
            }
            (_, gift) => (Handle::Through(gift?.through.into()), gift?.success),
        };
        Some(Acquisition { resource: Resource::Memory, handle, success })
    }

    pub fn authority(&self) -> Authority {
        let is_ownership =
            |effect: &Effect| matches!(effect, Effect::Acquire(_) | Effect::Release(..));
        let tells_ownership = self.parameters.iter().any(|parameter| parameter.frees)
            || self.stated.iter().any(is_ownership);
        match self.returns {
            _ if self.closed || self.is_model || tells_ownership => Authority::Contract,
            Returns::Never | Returns::Twice | Returns::Fresh { owned: true, .. } => {
                Authority::Contract
            }
            Returns::Fresh { .. } => Authority::ContractForResult,
            _ => Authority::Body,
        }
    }
}
