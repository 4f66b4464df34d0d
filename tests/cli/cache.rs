//! The cache on disk saves time, and whatever befalls it changes no answer.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use crate::project::{DEAD, Project};
use crate::tree::Tree;
use crate::{NONE, Run, check, command, run};

fn entries(folder: &Path) -> Vec<PathBuf> {
    let all = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    all.flat_map(|path| if path.is_dir() { entries(&path) } else { vec![path] }).collect()
}

fn fresh(project: &Project) -> String {
    run(project, &["check", "--no-cache"]).stdout
}

fn work(project: &Project) -> String {
    run(project, &["check", "--stats"]).stderr.trim().to_owned()
}

#[test]
fn after_edits_adds_removes_and_renames_the_answers_are_those_of_no_cache() {
    let mut with_notes = 0;
    for seed in 0..3 {
        let mut tree = Tree::new(seed);
        let project = tree.project();
        for step in 0..12 {
            let command = [&["check"][..], &["facts", "."]][usize::from(step % 3 == 2)];
            let expected = run(&project, &[command, &["--no-cache"]].concat()).stdout;
            assert_eq!(
                run(&project, command).stdout,
                expected,
                "seed {seed}, step {step}: {:#?}",
                tree.files
            );
            with_notes += usize::from(expected.contains(":::"));
            tree.change().into_iter().for_each(|name| tree.write(&project, name));
        }
    }
    assert!(with_notes > 8, "only {with_notes} runs had a finding across files");
}

#[test]
fn a_second_run_redoes_only_what_an_edit_reaches() {
    let project = Project::new(&[
        (
            "user.c",
            "int *get(void);\nint use(void) { return *get(); }\nint idle(void) { return 1; }\n",
        ),
        ("get.c", "int cell;\nint *get(void) { return &cell; }\n"),
    ]);
    assert_eq!(work(&project), "Lowered 2 files, restored 0, solved 3 functions.");
    assert_eq!(work(&project), "Lowered 0 files, restored 2, solved 0 functions.");
    project.write("get.c", "// A comment\nint cell;\nint *get(void) { return &cell; }\n");
    assert_eq!(work(&project), "Lowered 1 file, restored 1, solved 0 functions.");
    project.write("get.c", "int cell;\nint *get(void) { return 0; }\n");
    assert_eq!(work(&project), "Lowered 1 file, restored 1, solved 2 functions.");
    assert_eq!(check(&project, &[]).findings(), ["user.c:2:24 null-dereference"]);
}

#[test]
fn flags_settings_and_a_header_that_shadows_another_are_part_of_the_key() {
    let text = "#include <keep.h>\nvoid stop(void);\nint f(int *p) {\n    if (KEEP && !p) stop();\n    return *p;\n}\n";
    let project = Project::new(&[("a.c", text), ("late/keep.h", "#define KEEP SWITCH\n")]);
    let faults = |switch| {
        let found = check(&project, &["a.c", "--", "-Iearly", "-Ilate", switch]).findings();
        found.iter().filter(|it| it.ends_with("null-dereference")).count()
    };
    assert_eq!([faults("-DSWITCH=1"), faults("-DSWITCH=0"), faults("-DSWITCH=1")], [1, 0, 1]);
    project.write("early/keep.h", "#define KEEP 0\n");
    assert_eq!(faults("-DSWITCH=1"), 0);
    fs::remove_file(project.path("early/keep.h")).unwrap();
    assert_eq!(faults("-DSWITCH=1"), 1);
    project.write("flowglass.toml", "noreturn = [\"stop\"]\n");
    assert_eq!(faults("-DSWITCH=1"), 0);
}

#[test]
fn a_damaged_entry_is_rebuilt() {
    let project = Tree::new(1).project();
    let (expected, cold, mut random) =
        (fresh(&project), work(&project), fastrand::Rng::with_seed(3));
    for damage in 0..6 {
        let paths = entries(project.cache());
        let contents: Vec<_> = paths.iter().map(|path| fs::read(path).unwrap()).collect();
        for (at, path) in paths.iter().enumerate() {
            let mut bytes = contents[at].clone();
            let somewhere = random.usize(..bytes.len());
            match damage {
                0 => bytes.clear(),
                1 => bytes.truncate(somewhere),
                2 => bytes[somewhere] ^= 1 << random.u8(..8),
                3 => bytes.push(0),
                // Another version's, and another entry's.
                4 => bytes["flowglass cache ".len()] = b'0',
                _ => bytes.clone_from(&contents[(at + 1) % paths.len()]),
            }
            fs::write(path, bytes).unwrap();
        }
        let rebuilt = run(&project, &["check", "--stats"]);
        assert_eq!(rebuilt.stdout, expected, "damage {damage}");
        assert_eq!(rebuilt.stderr.split(", solved").next(), cold.split(", solved").next());
        assert!(work(&project).starts_with("Lowered 0 files"), "damage {damage}");
    }
}

#[test]
fn writers_that_race_or_are_killed_leave_a_cache_that_works() {
    let project = Tree::new(2).project();
    let expected = fresh(&project);
    for written in [1, 3, 6, 9] {
        run(&project, &["cache", "clean"]);
        let start = || command(&project, &["check"]).stdout(Stdio::piped()).spawn().unwrap();
        let (mut victim, rival) = (start(), (written % 2 == 1).then(start));
        while entries(project.cache()).len() < written && victim.try_wait().unwrap().is_none() {}
        victim.kill().unwrap();
        victim.wait().unwrap();
        if let Some(rival) = rival {
            assert_eq!(
                String::from_utf8(rival.wait_with_output().unwrap().stdout).unwrap(),
                expected
            );
        }
        assert_eq!(run(&project, &["check"]).stdout, expected);
    }
}

#[test]
fn a_cache_that_cannot_be_written_costs_only_time() {
    let project = Project::new(&[("a.c", DEAD)]);
    let expected = fresh(&project);
    assert_eq!(entries(project.cache()).len(), 0);
    let blocked = Run::of(command(&project, &["check"]).env("XDG_CACHE_HOME", project.path("a.c")));
    assert_eq!((blocked.stdout, blocked.stderr), (expected.clone(), String::new()));
    if cfg!(unix) {
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", "ulimit -f 0 && exec \"$0\" check", env!("CARGO_BIN_EXE_flowglass")]);
        let full =
            Run::of(shell.current_dir(project.path("")).env("XDG_CACHE_HOME", project.cache()));
        assert_eq!((full.stdout, full.stderr), (expected, String::new()));
    }
}

#[test]
fn it_stays_within_its_size() {
    let project = Project::new(&[]);
    (0..400).for_each(|n| {
        project.write(&format!("f{n}.c"), format!("int f{n}(void) {{ return 1; }}\n"))
    });
    let mut check = command(&project, &["check", "--format", "json"]);
    assert_eq!(Run::of(check.env("FLOWGLASS_CACHE_MB", "1")).findings(), NONE);
    // Each takes a block of 4 KiB.
    let kept = entries(project.cache()).len();
    assert!((128..=256).contains(&kept), "{kept} entries");
}

#[test]
fn doctor_shows_it_and_clean_removes_it_and_nothing_else() {
    let project = Project::new(&[("a.c", DEAD)]);
    check(&project, &[]);
    assert_eq!(entries(&project.path("")), [project.path("a.c")]);
    let usage = || run(&project, &["doctor", "--format", "json"]).json()["cache"].take();
    let folder = project.cache().join("flowglass");
    assert_eq!(usage()["path"].as_str(), folder.to_str());
    assert!(usage()["bytes"].as_u64() > Some(0));
    assert!(run(&project, &["doctor"]).stdout.contains(folder.to_str().unwrap()));

    fs::write(folder.join("graph.svg"), "").unwrap();
    assert_eq!(run(&project, &["cache", "clean"]).status, 0);
    assert_eq!(entries(project.cache()), [folder.join("graph.svg")]);
    assert_eq!(usage()["bytes"], 0);
}
