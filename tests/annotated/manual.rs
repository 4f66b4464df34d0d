//! The manual's examples raise what they claim to.

use std::path::Path;

use flowglass_analyses::finding::Code;

use crate::Buffer;

#[test]
fn each_example_raises_its_code_on_the_marked_line() {
    let mut failures = Vec::new();
    for code in Code::ALL {
        let block = code.explanation().split("```").nth(1).unwrap();
        let (language, source) = block.split_once('\n').unwrap();
        let marker = format!("// {}", code.name());
        let marked = source.lines().position(|line| line.ends_with(&marker)).unwrap() as u32;

        let path = crate::root().join(Path::new("example").with_extension(language));
        let analysis = Buffer::new(&path, &[code.name()]).analyze(source);
        let file = &analysis.file.module().file;
        let raised = analysis.findings.iter().filter(|finding| finding.code == *code);
        let lines: Vec<_> = raised.map(|finding| file.line_of(finding.span.start)).collect();
        if !lines.contains(&marked) {
            failures.push(format!("{} is raised on {lines:?}, not on {marked}", code.name()));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
