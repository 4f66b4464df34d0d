//! Files as people save them.

use crate::project::{DEAD, Project};
use crate::{check, run};

/// A comment, a macro over two lines, and then a finding at line 5, column 13.
fn source(comment: &str) -> String {
    let function = DEAD.replacen("    x = a + 1", "    /* ± */ x = a + ONE", 1);
    format!("// {comment}\n#define ONE \\\n    1\n{function}")
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| character as u8).collect()
}

#[test]
fn every_encoding_and_line_ending_gives_the_same_findings() {
    let text = source("café");
    let marked = format!("\u{feff}{text}");
    // In Shift-JIS, `±` is 81 7D, and the second byte of `表` is a backslash.
    let shift_jis = latin1(&source("\u{95}\\").replace('±', "\u{81}}"));
    let forms: [(&str, Vec<u8>); 11] = [
        ("plain", text.clone().into()),
        ("marked", marked.clone().into()),
        ("utf16le", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("utf16be", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("latin1", latin1(&text)),
        ("shift-jis", shift_jis),
        ("crlf", text.replace('\n', "\r\n").into()),
        ("cr", text.replace('\n', "\r").into()),
        ("form-feed", text.replace("int f", "\x0cint f").into()),
        ("spaced-backslash", text.replace("\\\n", "\\ \n").into()),
        ("dé jà [1]/no-last-newline", text.trim_end().into()),
    ];
    let project = Project::new(&[]);
    let mut expected = Vec::new();
    for (name, bytes) in forms {
        project.write(&format!("{name}.c"), bytes);
        expected.push(format!("{name}.c:5:13 dead-assignment"));
    }
    expected.sort();
    let mut found = check(&project, &[]).findings();
    found.sort();
    assert_eq!(found, expected);
    assert_eq!(run(&project, &["check"]).stdout.matches(".c:5:13\n").count(), expected.len());
}

#[test]
fn a_file_over_the_size_limit_is_not_read() {
    let project = Project::new(&[]);
    std::fs::File::create(project.path("huge.c")).unwrap().set_len((64 << 20) + 1).unwrap();
    assert_eq!(check(&project, &[]).findings(), ["huge.c:1:1 analysis-limit"]);
    assert!(run(&project, &["check"]).stdout.contains("file size limit of 64 MiB"));
}

#[test]
fn bytes_that_are_not_source_cause_no_crash() {
    let project = Project::new(&[]);
    let mut random = fastrand::Rng::with_seed(1);
    for name in ["noise.c", "noise.teal"] {
        project
            .write(name, std::iter::repeat_with(|| random.u8(..)).take(3000).collect::<Vec<_>>());
        for subcommand in ["check", "annotate", "facts"] {
            let run = run(&project, &[subcommand, name]);
            assert!(run.status < 2 && run.stderr.is_empty(), "{subcommand}: {}", run.stderr);
            assert!(!run.stdout.contains('\x1b'), "{subcommand} let an escape sequence through");
        }
    }
}

#[cfg(unix)]
#[test]
fn a_loop_of_links_and_an_endless_include_do_not_hang() {
    let project = Project::new(&[("a.c", "#include \"/dev/zero\"\n")]);
    std::os::unix::fs::symlink(".", project.path("loop")).unwrap();
    assert_eq!(check(&project, &[]).json()["findings"][0]["code"], "missing-include");
}
