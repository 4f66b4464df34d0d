//! A program's own allocators, each built on one that came before.

use super::{Feature, Generator, HEADER};
use crate::pointer_soundness::types::{Field, Role, Type};

#[derive(Clone, Default)]
pub struct Allocator {
    /// A call, with `#` for the size.
    allocate: String,
    /// A function that stores the block through its first argument.
    pub allocate_into: Option<String>,
    pub resize: Option<String>,
    pub release: String,
    pub may_fail: bool,
    pub clears: bool,
    /// Its blocks are taken back between phases.
    is_rewound: bool,
}

impl Allocator {
    pub fn call(&self, size: &str) -> String {
        self.allocate.replace('#', size)
    }

    /// With the functions `get{n}` and `put{n}`.
    fn numbered(n: usize, inner: &Self) -> Self {
        let (allocate, release) = (format!("get{n}(#)"), format!("put{n}"));
        Self { allocate, release, is_rewound: inner.is_rewound, ..Self::default() }
    }

    /// Statements that set a variable to a block.
    fn checked(&self, declarator: &str, size: &str) -> String {
        let name = declarator.rsplit('*').next().unwrap_or(declarator);
        format!("{declarator} = {};\nif (!{name}) {{\nabort();\n}}", self.call(size))
    }
}

/// Builds allocator number `n` on another.
type Layer = fn(&mut Generator, usize, &Allocator) -> Allocator;

const SLOT_SIZE: usize = 128;
const SLOTS: usize = 6;
const ARENA_SIZE: usize = 1024;

impl Generator {
    pub(super) fn define_allocators(&mut self) {
        let library = |allocate: &str, clears| Allocator {
            allocate: allocate.to_owned(),
            resize: Some("realloc".to_owned()),
            release: "free".to_owned(),
            may_fail: true,
            clears,
            ..Allocator::default()
        };
        self.allocators = vec![library("calloc(1, #)", true), library("malloc(#)", false)];
        let all: [(Feature, Layer); 8] = [
            (Feature::Wrappers, Self::wrapper),
            (Feature::Wrappers, Self::wrapper),
            (Feature::Hooks, Self::hooks),
            (Feature::SizeHeaders, Self::size_header),
            (Feature::OutParameters, Self::out_parameter),
            (Feature::Pools, Self::pool),
            (Feature::Pools, Self::free_list),
            (Feature::Arenas, Self::arena),
        ];
        let mut layers: Vec<_> = all.iter().filter(|it| self.has(it.0)).map(|it| it.1).collect();
        self.rng.shuffle(&mut layers);
        for layer in layers.into_iter().take(4) {
            let inner = self.some_allocator();
            let allocator = layer(self, self.allocators.len(), &inner);
            self.allocators.push(allocator);
        }
    }

    /// Defines a type that an allocator lays over its blocks, and the variable that points to it.
    fn bookkeeping(&mut self, name: &str, variable: &str, fields: Vec<(&str, Type)>) -> Type {
        let fields = fields.into_iter().map(|(name, ty)| Field::new(name, ty, Role::Private));
        let record = self.program.types.add(name, fields.collect());
        self.write_to(HEADER, self.program.types.define(record));
        self.declarator(&Type::Record(record).pointer(), variable);
        self.program.bookkeeping.push(Type::Record(record));
        Type::Record(record)
    }

    /// A pointer to the record that will be defined next.
    fn own_pointer(&self) -> Type {
        Type::Record(self.program.types.records.len()).pointer()
    }

    /// Where storage comes from that must survive the end of a phase.
    fn lasting(&self, inner: &Allocator) -> Allocator {
        if inner.is_rewound { &self.allocators[1] } else { inner }.clone()
    }

    fn wrapper(&mut self, n: usize, inner: &Allocator) -> Allocator {
        let clears = self.chance(30);
        let clear = if clears { "memset(block, 0, size)" } else { "block" };
        let (get, release) = (inner.checked("void *block", "size"), &inner.release);
        self.define_support(&format!(
            "void *get{n}(size_t size) {{\n{get}\nreturn {clear};\n}}
            void put{n}(void *block) {{\n{release}(block);\n}}"
        ));
        let resize = inner.resize.as_ref().map(|resize| {
            self.define_support(&format!(
                "void *resize{n}(void *block, size_t size) {{\nreturn {resize}(block, size);\n}}"
            ));
            format!("resize{n}")
        });
        Allocator { clears: clears || inner.clears, resize, ..Allocator::numbered(n, inner) }
    }

    fn hooks(&mut self, n: usize, inner: &Allocator) -> Allocator {
        if self.chance(35) {
            return self.realloc_hook(n);
        }
        let (get, put) = match inner.allocate.strip_suffix("(#)") {
            Some(function) => (function, inner.release.as_str()),
            None => ("malloc", "free"),
        };
        let is_set_late = self.chance(50);
        let initializer = if is_set_late { String::new() } else { format!(" = {{{get}, {put}}}") };
        self.write_to(
            HEADER,
            "struct hooks {\nvoid *(*get)(size_t);\nvoid (*put)(void *);\n};\nextern struct hooks hooks;",
        );
        self.define_support(&format!("struct hooks hooks{initializer};"));
        if is_set_late {
            self.resets.push(format!("hooks.get = {get};\nhooks.put = {put};"));
        }
        let (allocate, release) = ("hooks.get(#)".to_owned(), "hooks.put".to_owned());
        Allocator { allocate, release, may_fail: true, ..Allocator::numbered(n, inner) }
    }

    /// One hook that allocates, resizes and frees.
    fn realloc_hook(&mut self, n: usize) -> Allocator {
        self.define_support(&format!(
            "static void *manage(void *block, size_t size) {{
                if (size == 0) {{
                    free(block);
                    return NULL;
                }}
                return realloc(block, size);
            }}
            static void *(*manager)(void *, size_t) = manage;
            void *get{n}(size_t size) {{\nreturn manager(NULL, size);\n}}
            void *resize{n}(void *block, size_t size) {{\nreturn manager(block, size);\n}}
            void put{n}(void *block) {{\nmanager(block, 0);\n}}"
        ));
        let resize = Some(format!("resize{n}"));
        Allocator { resize, may_fail: true, ..Allocator::numbered(n, &Allocator::default()) }
    }

    fn size_header(&mut self, n: usize, inner: &Allocator) -> Allocator {
        let mut fields = vec![("size", Type::Word("size_t"))];
        fields.extend(self.chance(50).then(|| ("owner", Type::Void.pointer())));
        let owner = if fields.len() > 1 { "\nheader->owner = header;" } else { "" };
        self.bookkeeping("struct header", "header", fields);
        let (after, before) = match self.chance(50) {
            true => ("header + 1", "(struct header *)block - 1"),
            false => {
                ("(char *)header + sizeof *header", "(void *)((char *)block - sizeof *header)")
            }
        };
        let finish = format!(
            "header->size = size;{owner}\nreturn «carve({n}, sizeof *header, size, »{after}«)»;"
        );
        let get = inner.checked("struct header *header", "sizeof *header + size");
        self.define_support(&format!(
            "void *get{n}(size_t size) {{\n{get}\n{finish}\n}}
            void put{n}(void *block) {{
                struct header *header = {before};
                sum += header->size;
                {}(header);
            }}",
            inner.release
        ));
        let resize = inner.resize.as_ref().map(|resize| {
            self.define_support(&format!(
                "void *resize{n}(void *block, size_t size) {{
                    struct header *header = {before};
                    header = {resize}(header, sizeof *header + size);
                    if (!header) {{\nabort();\n}}
                    {finish}
                }}"
            ));
            format!("resize{n}")
        });
        Allocator { resize, clears: inner.clears, ..Allocator::numbered(n, inner) }
    }

    fn out_parameter(&mut self, n: usize, inner: &Allocator) -> Allocator {
        self.declarator(&Type::Void.pointer(), "received");
        self.define_support(&format!(
            "int get_into{n}(void **result, size_t size) {{
                *result = {};
                if (!*result) {{\nabort();\n}}
                return 0;
            }}
            void *get{n}(size_t size) {{
                void *received;« LOCAL(received);»
                get_into{n}(&received, size);
                return received;
            }}",
            inner.call("size")
        ));
        let (allocate, allocate_into) = (format!("get{n}(#)"), Some(format!("get_into{n}")));
        Allocator { allocate, allocate_into, may_fail: false, ..inner.clone() }
    }

    /// Equal slots in one array. What does not fit goes to the inner allocator.
    fn pool(&mut self, n: usize, inner: &Allocator) -> Allocator {
        let fields =
            vec![("next_slot", self.own_pointer()), ("bytes", Type::Char.array(SLOT_SIZE))];
        let slot = self.bookkeeping("union slot", "slot", fields);
        self.declarator(&slot.clone().pointer(), "free_slots");
        // Declared storage may take other types only by punning.
        let (storage, setup) = if self.has(Feature::Punning) && self.chance(70) {
            (
                format!("{};« STATIC(slots);»", self.declarator(&slot.array(SLOTS), "slots")),
                String::new(),
            )
        } else {
            let get = self.lasting(inner).checked("slots", &format!("{SLOTS} * sizeof *slots"));
            (
                self.declarator(&slot.pointer(), "slots") + ";",
                format!("if (!slots) {{\n{get}\n}}\n"),
            )
        };
        self.define_support(&format!(
            "static {storage}
            static union slot *free_slots;
            void rewind{n}(void) {{
                {setup}free_slots = NULL;
                for (union slot *slot = slots; slot < slots + {SLOTS}; slot++) {{
                    slot->next_slot = free_slots;
                    free_slots = slot;
                }}
            }}
            void *get{n}(size_t size) {{
                union slot *slot = free_slots;
                if (!slot || size > sizeof *slot) {{
                    return {};
                }}
                free_slots = slot->next_slot;
                return «carve({n}, 0, sizeof *slot, »slot«)»;
            }}
            void put{n}(void *block) {{
                if ((uintptr_t)block - (uintptr_t)slots >= {SLOTS} * sizeof *slots) {{
                    {}(block);
                    return;
                }}
                union slot *slot = block;
                slot->next_slot = free_slots;
                free_slots = slot;
            }}",
            inner.call("size"),
            inner.release
        ));
        self.resets.push(format!("rewind{n}();"));
        Allocator { may_fail: true, is_rewound: true, ..Allocator::numbered(n, inner) }
    }

    /// Keeps released blocks, all of which have at least one size, for later requests.
    fn free_list(&mut self, n: usize, inner: &Allocator) -> Allocator {
        let spare =
            self.bookkeeping("struct spare", "spare", vec![("next_spare", self.own_pointer())]);
        self.declarator(&spare.pointer(), "spares");
        let inner = self.lasting(inner);
        self.define_support(&format!(
            "static struct spare *spares;
            void *get{n}(size_t size) {{
                struct spare *spare = spares;
                if (spare && size <= {SLOT_SIZE}) {{
                    spares = spare->next_spare;
                    return «carve({n}, 0, {SLOT_SIZE}, »spare«)»;
                }}
                return {};
            }}
            void put{n}(void *block) {{
                struct spare *spare = block;
                spare->next_spare = spares;
                spares = spare;
            }}",
            inner.call(&format!("size < {SLOT_SIZE} ? {SLOT_SIZE} : size")),
        ));
        Allocator { may_fail: true, ..Allocator::numbered(n, &inner) }
    }

    fn arena(&mut self, n: usize, inner: &Allocator) -> Allocator {
        let (storage, setup) = if self.has(Feature::Punning) && self.chance(70) {
            let array = self.declarator(&Type::Char.array(ARENA_SIZE), "arena");
            (format!("_Alignas(16) {array};« STATIC(arena);»"), String::new())
        } else {
            let get = self.lasting(inner).checked("arena", &ARENA_SIZE.to_string());
            ("char *arena;".to_owned(), format!("if (!arena) {{\n{get}\n}}\n"))
        };
        let start = match self.rng.u32(..3) {
            0 => "arena_next",
            1 if self.has(Feature::IntegerCasts) => {
                "(char *)(((uintptr_t)arena_next + 7) & ~(uintptr_t)7)"
            }
            _ => "arena + arena_used",
        };
        self.define_support(&format!(
            "static {storage}
            static char *arena_next;
            static size_t arena_used;
            void rewind{n}(void) {{
                {setup}arena_next = arena;
                arena_used = 0;
            }}
            void *get{n}(size_t size) {{
                size = (size + 7) / 8 * 8;
                if (size > {ARENA_SIZE} - arena_used) {{
                    return {};
                }}
                char *start = {start};
                arena_next = start + size;
                arena_used += size;
                return «carve({n}, 0, size, »start«)»;
            }}
            void put{n}(void *block) {{
                sum += block != NULL;
            }}",
            inner.call("size"),
        ));
        self.resets.push(format!("rewind{n}();"));
        Allocator { may_fail: true, is_rewound: true, ..Allocator::numbered(n, inner) }
    }
}
