//! `out-of-bounds`: an index or a length passes the end of an array or a block.
//!
//! An index that nothing bounds is no evidence. It is blind to pointers that a loop moves far, and to
//! an array that ends a record behind a pointer, unless the size of the block is known.

use crate::finding::Code;
use crate::paths::domain::{Action, Linear, Ranges};
use crate::paths::executor::{Event, EventKind};
use crate::paths::report::{Check, Family, Fault, OncePer, Scene, Wording};

pub static CHECK: Check = Check {
    code: Code::OutOfBounds,
    explanation: EXPLANATION,
    watches: &[EventKind::Index, EventKind::Span],
    inspect,
    corroborate: None,
    family: Family::Number,
    once_per: OncePer::Cause,
    bad_value: None,
    message,
    last_note: |_| "out of bounds here",
};

const EXPLANATION: &str = "An index, or a length given to a library function, passes the end of an array or a block.

```c
#include <string.h>
void copy_name(char *out, const char *name, size_t length)
{
    char field[24];
    if (length > sizeof field)
        length = sizeof field;
    memcpy(field, name, length);
    field[length] = 0; // out-of-bounds
    strcpy(out, field);
}
```

The path must show it: the value is too great, or a test or a loop lets through one too many. An index that nothing
bounds is not reported. Look for `<=` where `<` is meant, and for a terminator with no room.";

fn inspect(scene: &Scene, event: Event) -> Option<Fault> {
    let (value, start, end, size, unit) = match event {
        Event::Index { index, length } => {
            if scene.range(index.term).within(&Ranges::between(0, i128::from(length) - 1))
                == Some(true)
            {
                return None;
            }
            let start = scene.cx.terms.as_linear(index.term);
            (index, start, start.plus(1), Linear::constant(length.into()), 1)
        }
        Event::Span { value, start, end, size } if start != end => (value, start, end, size, 8),
        _ => return None,
    };
    let below = || {
        scene.above(value, start.times(-1), Linear::constant(0)).filter(|fault| !fault.is_at_edge)
    };
    let (fault, side) =
        scene.above(value, end, size).map(|it| (it, PAST)).or_else(|| Some((below()?, BEFORE)))?;
    let size = if size.is_constant() { size.shift / unit } else { -1 };
    Some(Fault { detail: (side * unit, size), ..fault })
}

/// The sign of the first number of [`Fault::detail`], which is 1 for elements and 8 for bytes.
const PAST: i128 = 1;
const BEFORE: i128 = -1;

fn message(it: &Wording) -> String {
    let (side, size) = it.candidate.fault.detail;
    let unit = if side.abs() == 1 { "element" } else { "byte" };
    let object = match size {
        -1 => "its block".to_owned(),
        1 => format!("1 {unit}"),
        _ => format!("{size} {unit}s"),
    };
    let place = if side > 0 { "past the end" } else { "before the start" };
    let verb = if it.must_fail { "goes" } else { "may go" };
    match it.usage.action {
        Action::Pass => format!("{} {verb} {place} of {object}", it.callee()),
        _ => format!("this access {verb} {place} of {object}"),
    }
}
