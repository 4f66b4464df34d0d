//! Reads `targets.txt`, whose opening comment describes its form.

use std::sync::LazyLock;

use super::{Abi, BitFields, Target};

pub(super) struct Machine {
    names: Vec<&'static str>,
    pub target: Target,
    pub abi: Abi,
    pub macros: &'static str,
}

static MACHINES: LazyLock<Vec<Machine>> = LazyLock::new(|| {
    let lines = include_str!("targets.txt").lines();
    let rows = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
    rows.map(|line| row(line).unwrap_or_else(|| panic!("faulty target: {line}"))).collect()
});

impl Machine {
    /// By the first part of a triple, such as `armv7m`.
    pub fn named(name: &str) -> Option<&'static Self> {
        // These begin like a machine that they are not.
        if ["avr32", "arm64_32", "aarch64_32", "powerpcle", "mipsisa"]
            .iter()
            .any(|it| name.starts_with(it))
        {
            return None;
        }
        MACHINES.iter().find(|machine| machine.names.iter().any(|it| name.starts_with(it)))
    }

    /// That of a compiler, which describes `target` and defines the macros that `has` knows.
    pub fn described(target: &Target, has: impl Fn(&str) -> bool) -> Option<&'static Self> {
        MACHINES.iter().find(|Machine { target: ours, macros, .. }| {
            (ours.pointer_size, ours.big_endian) == (target.pointer_size, target.big_endian)
                && macros.split(' ').next().is_some_and(&has)
        })
    }

    pub fn name(&self) -> &'static str {
        self.names[0]
    }
}

fn row(line: &'static str) -> Option<Machine> {
    let [names, sizes, alignments, notes, macros] = line.split('|').collect::<Vec<_>>()[..] else {
        return None;
    };
    let numbers =
        |text: &str| text.split_whitespace().map(|it| it.parse().ok()).collect::<Option<Vec<u8>>>();
    let [int_size, long_size, pointer_size, double_size, long_double_size, wchar_size] =
        numbers(sizes)?[..]
    else {
        return None;
    };
    let [long_long_align, long_double_align, largest_scalar_align, greatest_align] =
        numbers(alignments)?[..]
    else {
        return None;
    };
    let has = |note| notes.split_whitespace().any(|it| it == note);
    let target = Target {
        int_size,
        long_size,
        pointer_size,
        long_double_size,
        long_double_align,
        long_long_align,
        wchar_size,
        wchar_signed: !has("uwchar"),
        char_signed: !has("uchar"),
        big_endian: has("big"),
        ..Target::default()
    };
    let bit_fields = if has("arm") { BitFields::Arm } else { BitFields::SystemV };
    let abi =
        Abi { double_size, largest_scalar_align, greatest_align, bit_fields, ..Abi::default() };
    Some(Machine { names: names.split_whitespace().collect(), target, abi, macros: macros.trim() })
}
