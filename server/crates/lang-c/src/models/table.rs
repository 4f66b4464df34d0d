//! Reads `library.txt`, whose opening comment describes its form.

use std::sync::LazyLock;

use flowglass_ir::{
    Acquisition, BinaryOp, Contract, Effect, Handle, Intrinsic, Length, OutAllocation,
    ParameterUse, Resource, Returns, Update,
};
use rustc_hash::FxHashMap;

#[derive(Clone)]
pub struct Model {
    pub result: &'static str,
    pub contract: Contract,
    /// Whether each parameter is a pointer.
    pub pointers: Vec<bool>,
    pub is_reserved: bool,
    pub blocks: bool,
    pub format: Option<usize>,
}

static MODELS: LazyLock<FxHashMap<&str, Model>> = LazyLock::new(|| {
    let lines = include_str!("library.txt").lines();
    let rows = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
    rows.flat_map(|line| {
        let (names, model) = row(line).unwrap_or_else(|| panic!("faulty model: {line}"));
        names.split_whitespace().map(move |name| (name, model.clone()))
    })
    .collect()
});

pub fn find(name: &str) -> Option<&'static Model> {
    let plain = name.strip_prefix("__builtin_").unwrap_or(name);
    let unchecked = || {
        let model = MODELS.get(plain.strip_prefix("__")?.strip_suffix("_chk")?)?;
        // The others take the buffer's size among their arguments, not after them.
        let name = &plain[2..];
        (name.starts_with("mem") || name.starts_with("st")).then_some(model)
    };
    MODELS.get(name).or_else(|| MODELS.get(plain)).or_else(unchecked)
}

const RESULTS: [&str; 13] = [
    "void", "int", "long", "ulong", "size", "diff", "i64", "u16", "u32", "u64", "real", "str",
    "ptr",
];

/// The names in a row, and their model. Nothing if the row is faulty.
pub fn row(line: &str) -> Option<(&str, Model)> {
    let [names, result, parameters, notes] = line.split('|').collect::<Vec<_>>()[..] else {
        return None;
    };
    let mut model = Model {
        result: RESULTS.into_iter().find(|&known| known == result.trim())?,
        contract: Contract { closed: true, is_model: true, ..Contract::default() },
        pointers: Vec::new(),
        is_reserved: true,
        blocks: false,
        format: None,
    };
    for (index, word) in parameters.split_whitespace().enumerate() {
        match word.strip_prefix("...") {
            Some(letters) => model.contract.rest = parameter(letters)?,
            None => {
                model.contract.parameters.push(parameter(word)?);
                model.contract.stated.extend((word == "d").then_some(Effect::Use(index)));
                model.pointers.push(word != "-" && word != "d");
            }
        }
    }
    notes.split_whitespace().try_for_each(|word| note(word, &mut model))?;
    Some((names, model))
}

fn parameter(letters: &str) -> Option<ParameterUse> {
    letters.chars().all(|letter| "-drwfepu!".contains(letter)).then(|| ParameterUse {
        reads: letters.contains('r'),
        writes: letters.contains('w'),
        frees: letters.contains('f'),
        escapes: letters.contains('e'),
        nonnull: letters.contains('!'),
        borrowed: !letters.contains('u'),
    })
}

fn resource(name: &str) -> Option<Resource> {
    Some(match name {
        "memory" => Resource::Memory,
        "stream" => Resource::Stream,
        "descriptor" => Resource::Descriptor,
        "directory" => Resource::Directory,
        "addresses" => Resource::AddressList,
        "mapping" => Resource::Mapping,
        "lock" => Resource::Lock,
        "shared-lock" => Resource::SharedLock,
        "resource" => Resource::Other,
        _ => return None,
    })
}

/// The effect of a note such as `closes:stream=0`.
fn effect(key: &str, arguments: &[usize]) -> Option<Effect> {
    let (key, kind) = key.split_once(':').unwrap_or((key, ""));
    let acquire = |handle, success| {
        Some(Effect::Acquire(Acquisition { resource: resource(kind)?, handle, success }))
    };
    let operator = || {
        Some(BinaryOp::Add).filter(|_| kind == "add").or((kind == "sub").then_some(BinaryOp::Sub))
    };
    Some(match (key, arguments) {
        ("opens", []) => acquire(Handle::Result, None)?,
        ("opens", &[through]) => acquire(Handle::Through(through), Some((0, 0)))?,
        ("opens2", &[through]) => acquire(Handle::Pair(through), Some((0, 0)))?,
        ("opens-if-null", &[argument]) => acquire(Handle::ResultIfNull(argument), None)?,
        ("takes", &[argument]) => acquire(Handle::Argument(argument), None)?,
        ("tries", &[argument]) => acquire(Handle::Argument(argument), Some((0, 0)))?,
        ("closes", &[argument]) => Effect::Release(argument, resource(kind)?),
        ("resets", &[argument]) => Effect::Reset(argument),
        ("adopts", &[argument]) => Effect::Adopt(argument),
        ("exits", &[argument]) => Effect::ExitUnlessZero(argument),
        ("span", &[pointer, length]) => Effect::Span(pointer, Length::Argument(length)),
        ("span", &[pointer, a, b]) => Effect::Span(pointer, Length::Product(a, b)),
        ("text", &[to, from]) => Effect::Span(to, Length::Text(from)),
        ("size", &[length]) => Effect::Size(Length::Argument(length)),
        ("size", &[a, b]) => Effect::Size(Length::Product(a, b)),
        ("counts", &[argument]) => Effect::Count(argument),
        ("measures", &[argument]) => Effect::Measure(argument),
        ("fetch-then", []) => Effect::Update(Update::FetchThen(operator()?)),
        ("then-fetch", []) => Effect::Update(Update::ThenFetch(operator()?)),
        ("stores", []) => Effect::Update(Update::Store),
        ("stores-from", []) => Effect::Update(Update::StoreFrom),
        _ => return None,
    })
}

fn note(word: &str, model: &mut Model) -> Option<()> {
    let contract = &mut model.contract;
    if let Some((low, high)) = word.split_once("..") {
        let high = if high == "max" { i64::MAX } else { high.parse().ok()? };
        contract.returns = Returns::Between(low.parse().ok().filter(|&low| low <= high)?, high);
        return Some(());
    }
    let (key, numbers) = word.split_once('=').unwrap_or((word, ""));
    let numbers = numbers.split_terminator(',').map(|number| number.parse().ok());
    let numbers: Vec<u8> = numbers.collect::<Option<_>>()?;
    let arguments: Vec<usize> = numbers.iter().map(|&number| number.into()).collect();
    if arguments.iter().any(|&argument| argument >= contract.parameters.len()) {
        return None;
    }
    match (key, &numbers[..], &mut contract.returns) {
        ("open", [], _) => contract.closed = false,
        ("pure", [], _) => contract.pure = true,
        ("blocks", [], _) => model.blocks = true,
        ("posix", [], _) => model.is_reserved = false,
        ("never", [], returns) => *returns = Returns::Never,
        ("twice", [], returns) => *returns = Returns::Twice,
        ("", &[argument], returns) => *returns = Returns::Argument(argument),
        ("in" | "in?", &[argument], returns) => {
            *returns = Returns::Within { argument, nullable: key == "in?" };
        }
        ("new" | "new?", [], returns) => {
            *returns = Returns::Fresh { zeroed: false, nullable: key == "new?", owned: true };
        }
        ("zeroed", [], Returns::Fresh { zeroed, .. }) => *zeroed = true,
        ("unowned", [], Returns::Fresh { owned, .. }) => *owned = false,
        ("resizes", &[argument], returns) => *returns = Returns::Resized { argument },
        ("copy", &[to, from, length], _) => {
            contract.bulk = Some(Intrinsic::Copy { to, from, length })
        }
        ("fill", &[to, byte, length], _) => {
            contract.bulk = Some(Intrinsic::Fill { to, byte, length })
        }
        ("end", &[to, from], _) => contract.bulk = Some(Intrinsic::StoreWithin { to, from }),
        ("gives" | "gives+" | "gives0", &[through], _) => {
            let success = match key {
                "gives+" => Some((1, i64::MAX)),
                "gives0" => Some((0, 0)),
                _ => None,
            };
            contract.gift = Some(OutAllocation { through, success });
        }
        ("format", &[argument], _) => model.format = Some(argument.into()),
        _ => contract.stated.push(effect(key, &arguments)?),
    }
    Some(())
}
