//! Makes unoptimised LLVM IR report each value that it loads from a pointer variable.
//!
//! The source cannot be rewritten for this: a macro may both read and assign its argument.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// Where a variable is read by name.
#[derive(Debug, PartialEq)]
pub struct Load {
    pub file: PathBuf,
    pub line: usize,
    pub name: String,
}

/// The debug information of a module, by the names of its nodes: `!12`.
struct Metadata<'a>(HashMap<&'a str, &'a str>);

impl<'a> Metadata<'a> {
    fn of(module: &'a str) -> Self {
        let nodes = module.lines().filter(|line| line.starts_with('!'));
        Self(nodes.filter_map(|line| line.split_once(" = ")).collect())
    }

    fn get(&self, node: &str, key: &str) -> Option<&'a str> {
        let text = self.0.get(node)?;
        let value = |before| Some(text.split_once(&format!("{before}{key}: "))?.1);
        let value = value('(').or_else(|| value(' '))?;
        match value.strip_prefix('"') {
            Some(quoted) => quoted.split('"').next(),
            None => value.split([',', ')']).next(),
        }
    }

    fn load(&self, location: &str, name: &str) -> Option<Load> {
        let file = self.get(self.get(location, "scope")?, "file")?;
        Some(Load {
            file: Path::new(self.get(file, "directory")?).join(self.get(file, "filename")?),
            line: self.get(location, "line")?.parse().ok()?,
            name: name.to_owned(),
        })
    }
}

/// The probe's first argument is the index at which its load is added to `loads`.
pub fn instrument(module: &str, loads: &mut Vec<Load>) -> String {
    let metadata = Metadata::of(module);
    // The source's name for each address in the current function, and for each static local.
    let mut names = HashMap::new();
    let mut text = String::with_capacity(module.len() * 5 / 4);
    for line in module.lines() {
        text.extend([line, "\n"]);
        let words: Vec<_> = line.split([' ', ',', '(']).filter(|it| !it.is_empty()).collect();
        let location = words.iter().position(|&it| it == "!dbg").and_then(|at| words.get(at + 1));
        match (&words[..], location) {
            (["define", ..], _) => names.retain(|address: &&str, _| address.starts_with('@')),
            (["#dbg_declare", "ptr", address, variable, ..], _) => {
                names.extend(metadata.get(variable, "name").map(|name| (*address, name)));
            }
            ([address, "=", ..], Some(node)) if address.starts_with('@') => {
                let name = metadata.get(node, "var").and_then(|it| metadata.get(it, "name"));
                names.extend(name.map(|name| (*address, name)));
            }
            ([value, "=", "load", "ptr", "ptr", address, ..], Some(location)) => {
                let name = names.get(address).copied().or(address.strip_prefix('@'));
                if let Some(load) = name.and_then(|name| metadata.load(location, name)) {
                    text +=
                        &format!("  call void @pointees_probe(i32 {}, ptr {value})\n", loads.len());
                    loads.push(load);
                }
            }
            _ => {}
        }
    }
    text + "declare void @pointees_probe(i32, ptr)\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_loads_of_named_pointers_are_probed() {
        let module = r#"@f.kept = internal global ptr null, align 8, !dbg !5
define void @f(ptr %p) !dbg !2 {
    #dbg_declare(ptr %p.addr, !3, !DIExpression(), !4)
  %0 = load ptr, ptr %p.addr, align 8, !dbg !4
  %1 = load ptr, ptr %0, align 8, !dbg !4
  %2 = load i32, ptr @count, align 4, !dbg !4
  %3 = load ptr, ptr @f.kept, align 8, !dbg !4
}
!1 = !DIFile(filename: "a.c", directory: "/src")
!2 = distinct !DISubprogram(name: "f", scope: !1, file: !1, line: 1)
!3 = !DILocalVariable(name: "p", arg: 1, scope: !2)
!4 = !DILocation(line: 7, column: 3, scope: !2)
!5 = !DIGlobalVariableExpression(var: !6, expr: !DIExpression())
!6 = distinct !DIGlobalVariable(name: "kept", scope: !2)"#;
        let mut loads = Vec::new();
        let text = instrument(module, &mut loads);
        let load = |name: &str| Load { file: "/src/a.c".into(), line: 7, name: name.to_owned() };
        assert_eq!(loads, [load("p"), load("kept")]);
        assert!(
            text.contains("%p.addr, align 8, !dbg !4\n  call void @pointees_probe(i32 0, ptr %0)")
        );
        assert!(text.contains("call void @pointees_probe(i32 1, ptr %3)"));
    }
}
