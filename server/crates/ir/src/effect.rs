//! The one vocabulary in which every analysis reads a [`Contract`].

use smallvec::SmallVec;

use crate::{Contract, Intrinsic, Returns};

/// One thing that a call does. Arguments are counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    /// It reads what the argument points to: `puts(s)`
    Read(usize),
    /// It may write there, and stores no address of the program's: `fgets(s, n, in)`
    Write(usize),
    /// It copies or fills a run of memory: `memcpy(to, from, n)`
    Copy(Intrinsic),
    /// It may read all that can be reached from the argument, and keeps none of it.
    Inspect(usize),
    /// It hands the argument to code that may do anything with it.
    Expose(usize),
    /// The pointer outlives the call: `putenv(s)`
    Escape(usize),
    /// It gives up what the argument stands for: `free(p)`
    Release(usize, Resource),
    /// It runs code that may read whatever has escaped and, if it `writes`, change it: `qsort`
    CallBack { writes: bool },
    /// It gives the caller something to release: `malloc(n)`
    Acquire(Acquisition),
}

/// What is acquired and must be released.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Resource {
    #[default]
    Memory,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Acquisition {
    pub resource: Resource,
    pub handle: Handle,
    /// The results that tell of success, as a closed range. Absent if the handle itself tells.
    pub success: Option<(i64, i64)>,
}

/// Where the caller finds what it has acquired.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Handle {
    Result,
    /// Stored through an argument: `asprintf(&text, …)`
    Through(usize),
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
}

impl Contract {
    /// What a call with this many arguments does. `keeps_address` says that the caller keeps a
    /// result which may hold an address. [`Contract::returns`] gives that result.
    pub fn effects(&self, arguments: usize, keeps_address: bool) -> Effects {
        let mut effects = Effects::new();
        let may_hand_back = keeps_address && self.returns == Returns::Unknown && !self.closed;
        for index in 0..arguments {
            let usage = self.parameter(index);
            let is_copied = matches!(self.bulk, Some(Intrinsic::Copy { from, .. }) if usize::from(from) == index);
            let is_intrinsic = is_copied || self.bulk.is_some_and(|bulk| bulk.target() == index);
            let all = [
                (usage.reads && !is_intrinsic, Effect::Read(index)),
                (usage.writes && !is_intrinsic, Effect::Write(index)),
                (!self.closed && self.pure, Effect::Inspect(index)),
                (!self.closed && !self.pure, Effect::Expose(index)),
                (usage.escapes || may_hand_back && self.pure, Effect::Escape(index)),
                (usage.frees, Effect::Release(index, Resource::Memory)),
            ];
            effects.extend(all.into_iter().filter_map(|(holds, effect)| holds.then_some(effect)));
        }
        effects.extend((!self.closed).then_some(Effect::CallBack { writes: !self.pure }));
        effects.extend(self.bulk.map(Effect::Copy));
        effects.extend(self.acquisition().map(Effect::Acquire));
        effects
    }

    fn acquisition(&self) -> Option<Acquisition> {
        let (handle, success) = match (self.returns, self.gift) {
            (Returns::Fresh { owned: true, .. } | Returns::Resized { .. }, _) => {
                (Handle::Result, None)
            }
            (_, gift) => (Handle::Through(gift?.through.into()), gift?.success),
        };
        Some(Acquisition { resource: Resource::Memory, handle, success })
    }

    pub fn authority(&self) -> Authority {
        let releases = self.parameters.iter().any(|parameter| parameter.frees);
        match self.returns {
            _ if self.closed || releases => Authority::Contract,
            Returns::Never | Returns::Twice | Returns::Fresh { owned: true, .. } => {
                Authority::Contract
            }
            Returns::Fresh { .. } => Authority::ContractForResult,
            _ => Authority::Body,
        }
    }
}
