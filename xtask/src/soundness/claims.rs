//! The parts of flowglass's JSON that make claims about execution.

use serde::Deserialize;

#[derive(Deserialize)]
pub struct Facts {
    pub functions: Vec<Function>,
}

#[derive(Deserialize)]
pub struct Function {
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
    pub points_to: Option<Vec<Pointee>>,
}

#[derive(Deserialize)]
pub struct Pointee {
    pub kind: String,
    #[serde(default)]
    pub object: String,
    #[serde(default)]
    pub path: Vec<serde_json::Value>,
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
    pub fn variable(&self) -> &str {
        self.object.rsplit(':').next().unwrap_or_default()
    }

    /// The C lvalue that it starts at or, if the second result says so, lies anywhere in.
    pub fn lvalue(&self) -> (String, bool) {
        let mut text = self.variable().to_owned();
        for step in &self.path {
            let step = step.as_str().map_or_else(|| step.to_string(), str::to_owned);
            match step.parse::<i64>() {
                _ if step == "*" => return (text, true),
                Ok(index) => text += &format!("[{index}]"),
                Err(_) => text += &format!(".{step}"),
            }
        }
        (text, false)
    }
}
