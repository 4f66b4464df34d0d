//! A machine with its system and its kind of compiler: from a triple, or from a compiler's macros.

use std::fmt::Write;

use super::machines::Machine;
use super::{Abi, BitFields, Target};

#[derive(Clone, Copy)]
pub(super) struct Platform {
    /// Absent if it is not in the table.
    pub machine: Option<&'static Machine>,
    pub system: System,
    pub is_clang: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum System {
    Bare,
    Linux,
    FreeBsd,
    Apple,
    MinGw,
    Msvc,
    Wasi,
    Emscripten,
}

/// Each with the words that name it in a triple, and its macros. The first macro tells it apart.
const SYSTEMS: [(System, &str, &str); 7] = [
    (
        System::MinGw,
        "mingw windows-gnu",
        "__MINGW32__ _WIN32 __WIN32__ __WIN32 __WINNT__ __MSVCRT__",
    ),
    (
        System::Msvc,
        "windows msvc win32",
        "_MSC_VER=1933 _WIN32 _MSC_EXTENSIONS _INTEGRAL_MAX_BITS=64",
    ),
    (System::Apple, "apple darwin macos", "__APPLE__ __MACH__"),
    (System::Linux, "linux", "__linux__ __linux __unix__ __unix __ELF__"),
    (System::FreeBsd, "freebsd", "__FreeBSD__=14 __unix__ __unix __ELF__"),
    (System::Wasi, "wasi", "__wasi__"),
    (System::Emscripten, "emscripten", "__EMSCRIPTEN__ __unix__ __unix"),
];

/// Compilers whose name is no triple, each with one that says as much.
const VENDORS: [(&str, &str); 3] = [
    ("armcc armclang iccarm tiarmclang", "arm-none-eabi"),
    ("emcc", "wasm32-emscripten"),
    (
        "sdcc c51 cx51 c166 c251 cc65 cl65 xc8 xc8-cc xc16-gcc icc8051 iccavr icc430 iccrl78 \
         iccrx iccstm8 cl430 cl2000 cl6x ccrx ccrl",
        "unknown-none",
    ),
];

/// Microsoft's keywords, in GCC's terms.
const MICROSOFT: &str = "\
#undef __GNUC__
#undef __GNUC_MINOR__
#undef __GNUC_PATCHLEVEL__
#undef __GNUC_STDC_INLINE__
#undef __STDC__
#define __forceinline __inline
#define __pragma(...) _Pragma(#__VA_ARGS__)
#define __ptr64
#define __unaligned
#define __w64
#define __vectorcall
#define __thiscall
#define _cdecl
#define __int8 char
#define __int16 short
#define __int32 int
#define __int64 long long
";

impl Platform {
    /// `triple` may end in a tool: `arm-none-eabi-gcc`.
    pub fn of_triple(triple: &str, is_clang: bool) -> Self {
        let (machine, rest) = triple.split_once('-').unwrap_or((triple, ""));
        let named = SYSTEMS.iter().find(|it| it.1.split(' ').any(|word| rest.contains(word)));
        let machine = match machine {
            "x86_64" if rest.contains("gnux32") => Machine::named("x32"),
            // Cygwin and Android each change sizes, as does MIPS's n32.
            _ if ["cygwin", "msys", "abin32", "ilp32", "aix"]
                .iter()
                .any(|it| rest.contains(it)) =>
            {
                None
            }
            "i686" | "x86_64" if rest.contains("android") => None,
            _ => Machine::named(machine),
        };
        Self { machine, system: named.map_or(System::Bare, |it| it.0), is_clang }
    }

    /// What the name of a compiler says, unless it is that of a native one: `cc`, `musl-gcc`.
    pub fn of_compiler(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        let name = name.strip_suffix(".exe").unwrap_or(&name);
        let vendor = VENDORS.iter().find(|it| it.0.split_whitespace().any(|known| known == name));
        let is_system = |word| {
            matches!(word, "elf" | "none" | "unknown" | "eabi" | "linux" | "w64" | "pc" | "apple")
        };
        let is_triple = name.split('-').skip(1).any(is_system)
            || name.split_once('-').is_some_and(|it| Machine::named(it.0).is_some());
        let triple = vendor.map(|it| it.1).or(is_triple.then_some(name))?;
        Some(Self::of_triple(triple, name.contains("clang") || name == "emcc"))
    }

    pub fn of_macros(macros: &str, target: &Target) -> Self {
        let has = |name: &str| {
            macros.contains(&format!("#define {} ", name.split('=').next().unwrap_or(name)))
        };
        let system = SYSTEMS.iter().find(|it| it.2.split(' ').next().is_some_and(has));
        Self {
            machine: Machine::described(target, has),
            system: system.map_or(System::Bare, |it| it.0),
            is_clang: has("__clang__"),
        }
    }

    pub fn name(&self) -> &'static str {
        self.machine.map_or("", Machine::name)
    }

    /// Applies a flag that chooses another machine of the family: `-m32`, `-mabi=ilp32`.
    pub fn apply(&mut self, flag: &str) {
        let is_riscv32 = flag.starts_with("-mabi=ilp32") || flag.starts_with("-march=rv32");
        let is_riscv64 = flag.starts_with("-mabi=lp64") || flag.starts_with("-march=rv64");
        let other = match (self.name(), flag) {
            // Each changes sizes or alignments in a way that the table lacks.
            (_, "-mint8" | "-mlarge" | "-mabi=n32" | "-mabi=apcs-gnu" | "-mabi=ilp32e")
            | ("aarch64", "-mabi=ilp32") => "",
            ("x86_64" | "x32", "-m32" | "-m16") => "i386",
            ("i386" | "x32", "-m64") => "x86_64",
            ("x86_64" | "i386", "-mx32") => "x32",
            ("riscv64", _) if is_riscv32 => "riscv32",
            ("riscv32", _) if is_riscv64 => "riscv64",
            ("arm", "-mbig-endian") => "armeb",
            ("armeb", "-mlittle-endian") => "arm",
            ("aarch64", "-mbig-endian") => "aarch64_be",
            ("aarch64_be", "-mlittle-endian") => "aarch64",
            ("powerpc64", "-m32") => "powerpc",
            ("powerpc", "-m64") => "powerpc64",
            ("powerpc64", "-mlittle-endian") => "powerpc64le",
            ("powerpc64le", "-mbig-endian") => "powerpc64",
            ("mips", "-EL") | ("mips64el", "-mabi=32") => "mipsel",
            ("mipsel", "-EB") | ("mips64", "-mabi=32") => "mips",
            ("mips64", "-EL") | ("mipsel", "-mabi=64") => "mips64el",
            ("mips64el", "-EB") | ("mips", "-mabi=64") => "mips64",
            _ => return,
        };
        self.machine = Machine::named(other);
    }

    fn is_windows(&self) -> bool {
        matches!(self.system, System::MinGw | System::Msvc)
    }

    pub fn target(&self) -> Target {
        let mut target = self.machine.map_or_else(Target::default, |machine| machine.target);
        let is_arm = self.machine.is_some_and(|it| it.abi.bit_fields == BitFields::Arm);
        if self.is_windows() {
            (target.long_size, target.long_long_align) = (4, 8);
            (target.wchar_size, target.wchar_signed, target.char_signed) = (2, false, true);
        } else if self.system == System::Apple {
            (target.wchar_signed, target.char_signed) = (true, true);
        }
        if self.system == System::Msvc
            || is_arm && (self.is_windows() || self.system == System::Apple)
        {
            (target.long_double_size, target.long_double_align) = (8, 8);
        } else if self.system == System::Emscripten {
            target.long_double_align = 8;
        }
        target.short_enums =
            is_arm && target.pointer_size == 4 && self.system == System::Bare && !self.is_clang;
        target
    }

    pub fn abi(&self) -> Abi {
        let unknown = || Abi { is_known: false, bit_fields: BitFields::Unknown, ..Abi::default() };
        let Some(machine) = self.machine else { return unknown() };
        let mut abi = machine.abi.clone();
        abi.bit_fields = match self.system {
            System::MinGw | System::Msvc => BitFields::Microsoft,
            System::Apple if machine.target.pointer_size < 8 => BitFields::Unknown,
            System::Apple => BitFields::SystemV,
            _ if machine.name() == "avr" && !self.is_clang => BitFields::Tight,
            _ if machine.name() == "xtensa" && self.is_clang => BitFields::Arm,
            _ => abi.bit_fields,
        };
        abi.int_enums = self.system == System::Msvc;
        abi.ms_extensions = abi.int_enums || self.system == System::MinGw && !self.is_clang;
        abi
    }

    /// What a compiler predefines beyond the sizes of types, as directives.
    pub fn macros(&self, flags: &[String]) -> String {
        let Some(machine) = self.machine else { return String::new() };
        let is_wide = machine.target.pointer_size == 8;
        let system = SYSTEMS.iter().find(|it| it.0 == self.system).map(|it| it.2);
        let is_wasm = machine.name().starts_with("wasm");
        let both = match (self.system, machine.name()) {
            (System::Msvc, "x86_64") => "_M_X64=100 _M_AMD64=100",
            (System::Msvc, "i386") => "_M_IX86=600",
            (System::Msvc, "aarch64") => "_M_ARM64",
            (System::MinGw, "i386") => "_X86_",
            (System::MinGw, _) if is_wide => "__MINGW64__ __WIN64__ __WIN64",
            (System::Apple, "aarch64") => "__arm64__ __arm64",
            (System::Bare, _) if !is_wasm => "__ELF__",
            _ => "",
        };
        // Only Clang adds GCC's names for the machine to Microsoft's.
        let own = if self.system == System::Msvc && !self.is_clang { "" } else { machine.macros };
        let rest = [
            (self.is_windows() && is_wide, "_WIN64"),
            (self.is_windows(), "__WINT_TYPE__=unsigned+short"),
            (
                self.system == System::Apple || is_wasm,
                "__INT64_TYPE__=long+long __UINT64_TYPE__=unsigned+long+long",
            ),
            (machine.abi.double_size == 4, "__SIZEOF_DOUBLE__=4"),
        ];
        let rest = rest.into_iter().filter(|it| it.0).map(|it| it.1);
        let chosen = flags.iter().map(|flag| self.macros_of(flag)).collect::<Vec<_>>().join(" ");
        let lists = [own, system.unwrap_or_default(), both, &chosen].into_iter().chain(rest);
        let mut text =
            if self.system == System::Msvc { MICROSOFT.to_owned() } else { String::new() };
        for definition in lists.flat_map(str::split_whitespace) {
            let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
            writeln!(text, "#define {name} {}", value.replace('+', " "))
                .expect("a string takes any text");
        }
        text
    }

    /// The macros by which headers tell one processor of a family from another.
    fn macros_of(&self, flag: &str) -> String {
        let (name, value) = flag.split_once('=').unwrap_or((flag, ""));
        match (self.name(), name, value.split('+').next().unwrap_or(value)) {
            ("arm" | "armeb", "-mthumb", _) => "__thumb__".into(),
            ("arm" | "armeb", "-mcpu", core) => {
                let (version, profile) = match core.strip_prefix("cortex-m") {
                    Some("0" | "0plus" | "1") => (6, "6M"),
                    Some("3") => (7, "7M"),
                    Some("4" | "7") => (7, "7EM"),
                    Some("23") => (8, "8M_BASE"),
                    Some("33" | "35p") => (8, "8M_MAIN"),
                    _ => return String::new(),
                };
                format!(
                    "__ARM_ARCH={version} __ARM_ARCH_{profile}__ __ARM_ARCH_PROFILE='M' __thumb__"
                )
            }
            // `atmega328p` gives `__AVR_ATmega328P__`.
            ("avr", "-mmcu", device) => {
                let families = ["atxmega", "atmega", "attiny"];
                match families.iter().find_map(|it| Some((&it[2..], device.strip_prefix(it)?))) {
                    Some((family, model)) => format!("__AVR_AT{family}{}__", model.to_uppercase()),
                    None => format!("__AVR_{}__", device.to_uppercase().replace(['-', '.'], "_")),
                }
            }
            ("msp430", "-mmcu", device) => {
                format!("__{}__", device.to_uppercase().replace(['-', '.'], "_"))
            }
            _ => String::new(),
        }
    }
}
