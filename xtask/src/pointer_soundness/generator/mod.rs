//! Random C programs that use pointers as real ones do.
//!
//! They are free of undefined behaviour by construction:
//!
//! - A pointer in memory is null, or points to an initialised object of its type that lasts until
//!   the phase ends. A pointer to anything shorter-lived stays in variables that die before it.
//! - Only a variable that is known not to be null is dereferenced.
//! - Every `int` is in `0..64`, and an index is taken modulo the array's length.
//! - Expressions have no side effects, and a call that may recurse spends fuel.

mod allocators;
mod calls;
mod copies;
mod declarations;
mod features;
mod functions;
mod heap;
mod helpers;
mod scope;
mod source;
mod statements;
mod values;

use std::collections::BTreeMap;

use fastrand::Rng;

use super::types::{Type, Types};
use allocators::Allocator;
use declarations::Idioms;
use features::Feature;
use functions::{Function, Signature};
use scope::{Lifetime, Variable};
pub use source::Source;

#[derive(Default)]
pub struct Program {
    /// The header, and then the C files.
    pub files: Vec<Source>,
    pub flags: Vec<&'static str>,
    pub types: Types,
    /// The type of each variable, and of a pointer to each function. No name has two types.
    pub declared: BTreeMap<String, Type>,
    /// The element type of each allocation, by the number in its `TYPED` probe.
    pub allocated: Vec<Type>,
    /// The types that allocators give to the blocks that they manage.
    pub bookkeeping: Vec<Type>,
}

struct Generator {
    rng: Rng,
    features: Vec<Feature>,
    program: Program,
    idioms: Idioms,
    /// The types that hold a pointer. They are few, so that values meet.
    pointer_types: Vec<Type>,
    signatures: Vec<Signature>,
    functions: Vec<Function>,
    allocators: Vec<Allocator>,
    /// Each with its file, if it is `static`.
    globals: Vec<(Variable, Option<usize>)>,
    /// Statements that `main` runs before each phase.
    resets: Vec<String>,
    /// The helpers that have been written.
    helpers: Vec<String>,
    names: usize,

    // Where the next statement goes.
    file: usize,
    function: Option<usize>,
    scope: Vec<Variable>,
    lifetime: Lifetime,
    nesting: usize,
    /// How often it runs in one call of the function, at most.
    repeats: usize,
    /// The statements that one call runs, at most, apart from calls that spend fuel.
    cost: usize,
    /// Values must be constant expressions.
    is_constant: bool,
}

const HEADER: usize = 0;
/// The file of the allocators and the helpers.
const SUPPORT: usize = 1;

pub fn generate(seed: u64) -> Program {
    let mut rng = Rng::with_seed(seed);
    let features = features::choose(&mut rng);
    let names = ["program.h", "support.c", "main.c", "more.c"];
    let files = names[..rng.usize(3..=4)].iter().map(|&name| Source::new(name.to_owned()));
    let mut generator = Generator {
        program: Program { files: files.collect(), ..Program::default() },
        rng,
        features,
        idioms: Idioms::default(),
        pointer_types: Vec::new(),
        signatures: Vec::new(),
        functions: Vec::new(),
        allocators: Vec::new(),
        globals: Vec::new(),
        resets: Vec::new(),
        helpers: Vec::new(),
        names: 0,
        file: HEADER,
        function: None,
        scope: Vec::new(),
        lifetime: 0,
        nesting: 0,
        repeats: 1,
        cost: 0,
        is_constant: false,
    };
    if generator.has(Feature::Punning) {
        generator.program.flags.push("-fno-strict-aliasing");
    }
    generator.write_preamble();
    generator.declare_types();
    generator.declare_functions();
    generator.define_globals();
    generator.define_allocators();
    generator.define_functions();
    generator.define_main();
    generator.program
}

impl Generator {
    fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> Option<T> {
        self.rng.choice(choices).cloned()
    }

    fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn write(&mut self, lines: impl AsRef<str>) {
        self.cost += self.repeats;
        self.write_to(self.file, lines);
    }

    fn write_to(&mut self, file: usize, lines: impl AsRef<str>) {
        self.program.files[file].write(lines.as_ref());
    }

    /// One of the files that hold random functions.
    fn some_file(&mut self) -> usize {
        self.rng.usize(SUPPORT + 1..self.program.files.len())
    }

    fn type_name(&self, ty: &Type) -> String {
        self.program.types.name(ty)
    }

    /// The declarator of a variable, whose type the judge will want.
    fn declarator(&mut self, ty: &Type, name: &str) -> String {
        self.program.declared.insert(name.to_owned(), ty.erased());
        self.program.types.declare(ty, name)
    }
}

#[cfg(test)]
mod tests {
    use super::generate;

    #[test]
    fn the_seed_decides_the_program() {
        assert_eq!(generate(7).files, generate(7).files);
        assert_ne!(generate(7).files, generate(8).files);
    }

    #[test]
    fn a_hundred_programs_use_every_idiom() {
        let files = (1..=100).flat_map(|seed| generate(seed).files);
        let text: String = files.filter(|it| it.name.ends_with(".c")).map(|it| it.text).collect();
        #[rustfmt::skip]
        let idioms = [
            "calloc(", "realloc(", "free(", "memcpy(", "memmove(", "memset(", "qsort(", "bsearch(",
            "va_arg(", "CONTAINER_OF(", "(any_function)", "^ KEY", "copy_bytes(", "subscribe(",
            "new_object(", "(union object *)", ".as.", "_items[", "free_slots", "arena_used",
            "header->size", "hooks", "*(void **)", "switch (",
        ];
        for idiom in idioms {
            assert!(text.contains(idiom), "no program has `{idiom}`");
        }
    }
}
