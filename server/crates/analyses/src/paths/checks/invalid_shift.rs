//! `invalid-shift`: a count is negative, or not below the width of what is shifted.
//!
//! A count that nothing bounds is no evidence, and neither is a shift that overflows.

use crate::finding::Code;
use crate::paths::domain::{Linear, Ranges};
use crate::paths::executor::{Event, EventKind};
use crate::paths::report::{Check, Family, Fault, OncePer, Scene, Wording};

pub static CHECK: Check = Check {
    code: Code::InvalidShift,
    explanation: EXPLANATION,
    watches: &[EventKind::Shift],
    inspect,
    corroborate: None,
    family: Family::Number,
    once_per: OncePer::Cause,
    bad_value: None,
    message,
    last_note: |_| "used as a count here",
};

const EXPLANATION: &str = "A value is shifted by a count that is negative, or not below its width.

```c
unsigned top_bits(int count)
{
    if (count < 0 || count > 32)
        return 0;
    return ~0u << (32 - count); // invalid-shift
}
```

The result is undefined, and many processors shift by the count modulo the width. Treat the last count apart, or shift a
wider type. The count must be bad on the path, or be let through by a test that is off by one.";

fn inspect(scene: &Scene, event: Event) -> Option<Fault> {
    let Event::Shift { count, width } = event else { return None };
    let (values, width) = (scene.range(count.term), i128::from(width));
    if values.within(&Ranges::between(0, width - 1)) == Some(false) {
        return Some(scene.bad_value(count));
    }
    let amount = scene.cx.terms.as_linear(count.term);
    scene.above(count, amount, Linear::constant(width - 1))
}

fn message(it: &Wording) -> String {
    let value = it.cx.terms.as_int(it.candidate.fault.value.term);
    let (name, verb) = (it.operand("the count"), it.verb());
    match value {
        Some(value @ ..0) => format!("invalid shift: {name} {verb} {value}, which is negative"),
        Some(value) => {
            format!("invalid shift: {name} {verb} {value}, which is not below the width")
        }
        None if it.candidate.fault.is_at_edge => {
            format!("invalid shift: {name} can reach the width")
        }
        None => format!("invalid shift: {name} {verb} negative or not below the width"),
    }
}
