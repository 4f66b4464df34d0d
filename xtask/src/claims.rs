//! The parts of flowglass's JSON that make claims about execution.

use serde::Deserialize;

#[derive(Deserialize)]
pub struct Facts {
    pub functions: Vec<Function>,
}

#[derive(Deserialize)]
pub struct Function {
    pub file: String,
    pub reads: Vec<Read>,
}

#[derive(Deserialize)]
pub struct Read {
    pub line: usize,
    pub column: usize,
    pub name: String,
    pub reachable: bool,
    pub constant: Option<String>,
    pub range: Option<[String; 2]>,
    pub values: Option<Vec<String>>,
    pub must: Option<bool>,
    pub points_to: Option<Vec<Pointee>>,
}

#[derive(Deserialize)]
pub struct Pointee {
    pub kind: String,
    #[serde(default)]
    pub label: String,
    #[serde(default)]
    pub object: String,
    #[serde(default)]
    pub path: Vec<serde_json::Value>,
    pub fits: Option<bool>,
}

#[derive(Deserialize)]
pub struct Report {
    pub findings: Vec<Finding>,
    pub summary: Summary,
}

#[derive(Deserialize)]
pub struct Finding {
    pub line: usize,
    pub column: usize,
    pub end_line: usize,
    pub end_column: usize,
    pub code: String,
    pub message: String,
}

#[derive(Deserialize)]
pub struct Summary {
    pub functions: u64,
    pub analyzed: u64,
}

impl Pointee {
    /// It stands for the objects that do not fit the pointer's type.
    pub fn is_folded(&self) -> bool {
        self.fits == Some(false)
    }

    /// It stands for objects that it does not name, so that no address contradicts it.
    pub fn is_open(&self) -> bool {
        matches!(&*self.kind, "unknown" | "caller") && !self.is_folded()
    }

    /// The `file:line` in the label of a heap pointee, with no folder.
    pub fn site(&self) -> Option<(&str, u32)> {
        let is_in_place = |it: char| it.is_alphanumeric() || "_-.:".contains(it);
        self.label.split(|it| !is_in_place(it)).find_map(|word| {
            let mut parts = word.split(':');
            Some((parts.next()?, parts.next()?.split('.').next()?.parse().ok()?))
        })
    }

    /// Field names, indices and `*`.
    pub fn steps(&self) -> Vec<String> {
        let text = |step: &serde_json::Value| step.as_str().map(str::to_owned);
        self.path.iter().map(|step| text(step).unwrap_or_else(|| step.to_string())).collect()
    }

    pub fn variable(&self) -> &str {
        self.object.rsplit(':').next().unwrap_or_default()
    }

    /// The C lvalue that it starts at or, if the second result says so, lies anywhere in.
    pub fn lvalue(&self) -> (String, bool) {
        let mut text = self.variable().to_owned();
        for step in self.steps() {
            match step.parse::<i64>() {
                _ if step == "*" => return (text, true),
                Ok(index) => text += &format!("[{index}]"),
                Err(_) => text += &format!(".{step}"),
            }
        }
        (text, false)
    }
}
