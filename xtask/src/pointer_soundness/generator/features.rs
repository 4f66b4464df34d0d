//! The idioms that a program may use.
//!
//! Each program gets a random subset, as in swarm testing. With all of them at once most answers
//! would be `unknown`, which no run contradicts.

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feature {
    Arenas,
    Buffers,
    ByteCopies,
    CommonHeaders,
    Constructors,
    ContainerOf,
    Contexts,
    FlexibleArrays,
    FunctionPointers,
    Hooks,
    IntegerCasts,
    Memcpy,
    OutParameters,
    /// `main` runs two phases, and recycles all memory between them.
    Phases,
    Pools,
    /// Needs `-fno-strict-aliasing`.
    Punning,
    Realloc,
    Recursion,
    SizeHeaders,
    Sorting,
    StaticLocals,
    Strings,
    StructValues,
    TaggedUnions,
    Varargs,
    VoidPointers,
    Wrappers,
}

pub fn choose(rng: &mut Rng) -> Vec<Feature> {
    use Feature::*;
    #[rustfmt::skip]
    let all = [
        Arenas, Buffers, ByteCopies, CommonHeaders, Constructors, ContainerOf, Contexts,
        FlexibleArrays, FunctionPointers, Hooks, IntegerCasts, Memcpy, OutParameters, Phases, Pools,
        Punning, Realloc, Recursion, SizeHeaders, Sorting, StaticLocals, Strings, StructValues,
        TaggedUnions, Varargs, VoidPointers, Wrappers,
    ];
    let percent = [15, 30, 30, 55][rng.usize(..4)];
    all.into_iter().filter(|_| rng.u32(..100) < percent).collect()
}
