//! The cause of many vague answers, in words.

use flowglass_analyses::pointer::{Cause, Program, Reason, Site, Source};
use flowglass_ir::PointeeKind;

use super::Spot;

pub fn describe_cause(program: &Program, cause: &Cause) -> String {
    let place =
        |site: Site| Spot::of_site(program, site).map_or("a library".into(), |it| it.place());
    match &cause.source {
        Source::Unknown(None) => format!("unknown, as at {}", place(cause.example)),
        Source::Unknown(Some(link)) => {
            let how = match link.reason {
                Reason::OutsideCaller => "passed by outside code",
                Reason::OutsideMemory => "read from memory that outside code can write",
                _ => "made",
            };
            format!("unknown, {how} at {}", place(link.site))
        }
        Source::Wide { pointee, objects } => {
            let what = match pointee {
                PointeeKind::Record(name) => name.to_string(),
                PointeeKind::Scalar { bits } => format!("{bits}-bit values"),
                PointeeKind::Array { .. } => "arrays".to_owned(),
                PointeeKind::Function => "functions".to_owned(),
                PointeeKind::Unknown => "void".to_owned(),
            };
            format!(
                "wide, up to {objects} objects for pointers to {what}, as at {}",
                place(cause.example)
            )
        }
    }
}
