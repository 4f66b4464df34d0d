//! Finding a file's flags in workspaces on disk. These tests ask the compiler on PATH.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use flowglass_ir::{Cancel, Files, SourceFile};
use flowglass_lang_c::Config;
use flowglass_lang_c::flags::{Resolved, Resolver, Settings, Standard};
use flowglass_lang_c::preprocess::Preprocessor;

use crate::support::{messages, own_items, spell};

struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<Arc<SourceFile>> {
        Ok(Arc::new(SourceFile::new(path.into(), fs::read_to_string(path)?)))
    }
}

struct Workspace {
    folder: tempfile::TempDir,
    resolver: Resolver,
}

impl Workspace {
    fn new(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::Builder::new().prefix("a [é] ").tempdir().unwrap();
        let resolver = Resolver::new(Some(folder.path().into()), Settings::default());
        let workspace = Self { folder, resolver };
        for (name, text) in files {
            workspace.write(name, text);
        }
        workspace
    }

    fn with_settings(mut self, settings: Settings) -> Self {
        self.resolver = Resolver::new(Some(self.folder.path().into()), settings);
        self
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Tells whether the resolver cares.
    fn write(&self, name: &str, text: &str) -> bool {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, text).unwrap();
        self.resolver.file_changed(&path)
    }

    fn resolve(&self, name: &str) -> Resolved {
        self.resolver.resolve(&self.path(name), &Disk)
    }

    /// The file's own tokens, then its problems.
    fn output(&self, name: &str) -> String {
        let (file, config) = (Disk.read(&self.path(name)).unwrap(), self.resolve(name).config);
        let result =
            Preprocessor::default().update(file, &config, &Disk, &Cancel::default()).unwrap();
        let problems = messages(&result).into_iter().map(String::from);
        own_items(&result).map(spell).chain(problems).collect::<Vec<_>>().join(" ")
    }
}

fn words(text: &str) -> Vec<String> {
    text.split_whitespace().map(String::from).collect()
}

#[test]
fn with_no_set_up_the_systems_headers_are_found() {
    let workspace =
        Workspace::new(&[("a.c", "#include <stdio.h>\n#include <limits.h>\nint a = CHAR_BIT;")]);
    assert_eq!(workspace.output("a.c"), "int a = 8 ;");
    assert_eq!(workspace.resolve("a.c").config, Config::host());
}

#[test]
fn a_database_is_read_in_all_its_forms() {
    let database = r#"[
        {"directory": "..", "file": "src/a.c",
         "command": "ccache cc -o -Dx -I inc '-DTEXT=\"a b\"' -DGONE -UGONE -Wp,-DN=1 -c src/a.c"},
        {"directory": ".", "file": "../src/b.c", "arguments": ["cc", "@flags.rsp", "-DF(x)=x+N"]}]"#;
    let workspace = Workspace::new(&[
        ("build/compile_commands.json", database),
        ("build/flags.rsp", "-iquote../inc\n@flags.rsp -include \"../inc/first.h\""),
        ("inc/first.h", "#define N 2"),
        ("inc/h.h", "#define H 3"),
        ("src/a.c", "#include <h.h>\nint a = TEXT GONE N H x;"),
        ("src/b.c", "#include \"h.h\"\n#include <h.h>\nint b = F(H);"),
        ("src/new.c", "int c = N;"),
    ]);
    assert_eq!(workspace.output("src/a.c"), "int a = \"a b\" GONE 1 3 x ;");
    assert_eq!(workspace.output("src/b.c"), "int b = 3 + 2 ; cannot find `h.h`");
    assert_eq!(workspace.output("src/new.c"), "int c = 1 ;");
    assert_eq!(
        workspace.resolve("src/new.c").report.borrowed_from,
        Some(workspace.path("src/a.c"))
    );
}

#[test]
fn the_nearest_flags_win_and_settings_come_last() {
    let workspace = Workspace::new(&[
        ("compile_flags.txt", "-DA=0"),
        ("sub/compile_flags.txt", "-DA=1\r\n-DB=1\r\n\r\n-I my inc\r\n"),
        ("sub/my inc/x.h", ""),
        ("extra/y.h", ""),
        ("sub/a.c", "#include <x.h>\n#include <y.h>\nint a = A + B;"),
    ]);
    let flags = vec![(workspace.path(""), words("-DB=3 -Iextra"))];
    let settings = Settings { flags, ..Settings::default() };
    assert_eq!(workspace.with_settings(settings).output("sub/a.c"), "int a = 1 + 3 ;");
}

#[test]
fn a_chosen_database_wins_and_a_bad_one_is_noted() {
    let database = r#"[{"directory": "/", "file": "x.c", "command": "cc -DA=2"}]"#;
    let files = [
        ("compile_commands.json", "[{"),
        ("db/compile_commands.json", database),
        ("a.c", "int a = A;"),
    ];
    let workspace = Workspace::new(&files);
    assert!(workspace.resolve("a.c").report.to_string().contains("cannot read"));
    let settings = Settings { compile_commands: Some("db".into()), ..Settings::default() };
    assert_eq!(workspace.with_settings(settings).output("a.c"), "int a = 2 ;");
}

#[test]
fn changed_files_are_noticed() {
    let workspace = Workspace::new(&[("src/a.c", "#include \"h.h\"\nint a = A;")]);
    assert_eq!(workspace.output("src/a.c"), "int a = A ; cannot find `h.h`");
    assert!(workspace.write("lib/h.h", "#ifndef A\n#define A 1\n#endif"));
    assert_eq!(workspace.output("src/a.c"), "int a = 1 ;");
    for value in 2..4 {
        let entry = format!(
            r#"[{{"directory": ".", "file": "src/a.c", "command": "cc -Ilib -DA={value}"}}]"#
        );
        assert!(workspace.write("compile_commands.json", &entry));
        assert_eq!(workspace.output("src/a.c"), format!("int a = {value} ;"));
    }
    assert!(!workspace.write("README", ""));
}

#[test]
fn with_no_build_include_folders_are_guessed() {
    let workspace = Workspace::new(&[
        (
            "app/src/a.c",
            "#include <api/api.h>\n#include <stdio.h>\n#include \"util.h\"\nint a = API + UTIL;",
        ),
        ("lib/include/api/api.h", "#include <inner.h>\n#define API INNER"),
        ("lib/port/inner.h", "#define INNER 1"),
        ("lib/port/stdio.h", "#error a shim must not hide the real one"),
        ("app/common/util.h", "#define UTIL 2"),
        ("another/util.h", "#define UTIL 0"),
    ]);
    assert_eq!(workspace.output("app/src/a.c"), "int a = 1 + 2 ;");
    let guessed = ["lib/include", "app/common", "lib/port"].map(|name| workspace.path(name));
    assert_eq!(workspace.resolve("app/src/a.c").report.guessed_folders, guessed);
}

#[test]
fn a_header_borrows_the_flags_and_context_of_an_includer() {
    let database = r#"[{"directory": ".", "file": "a.c", "command": "cc -DN=1"},
                       {"directory": ".", "file": "b.c", "command": "cc -DN=2 -Iinc"}]"#;
    let files = [
        ("a.c", ""),
        ("b.c", "#define T long\n#include <outer.h>"),
        ("inc/outer.h", "#include \"inner.h\""),
        ("inc/inner.h", "T x = N;"),
    ];
    let workspace = Workspace::new(&files);
    assert_eq!(workspace.output("inc/inner.h"), "long x = N ;");
    workspace.write("compile_commands.json", database);
    assert_eq!(workspace.output("inc/inner.h"), "long x = 2 ;");
}

#[test]
fn flags_describe_the_target() {
    let target = |flags| Config::from_flags(&words(flags), Path::new("")).target;
    let plain = target("-std=c99 -fsigned-char");
    assert_eq!(
        (plain.standard, plain.gnu, plain.char_signed, plain.wrapv),
        (Standard::C99, false, true, false)
    );
    let odd = target("-std=gnu23 -m32 -funsigned-char -fwrapv -fshort-enums");
    assert_eq!((odd.standard, odd.pointer_size, odd.long_size), (Standard::C23, 4, 4));
    assert!(odd.gnu && !odd.char_signed && odd.wrapv && odd.short_enums);
    assert_eq!(target("--target=avr-unknown").int_size, 2);
}

#[test]
fn the_limits_of_types_follow_the_target() {
    let text = "#include <limits.h>\n#if CHAR_MAX == 255\nint a;\n#endif\n";
    let workspace =
        Workspace::new(&[("compile_flags.txt", "--target=aarch64-linux-gnu"), ("a.c", text)]);
    assert_eq!(workspace.output("a.c"), "int a ;");
}

#[test]
fn a_presets_build_folder_counts_only_inside_the_project() {
    let database = r#"[{"directory": "/", "file": "x.c", "command": "cc -DA=2"}]"#;
    let mut workspace =
        Workspace::new(&[("build/x/compile_commands.json", database), ("p/a.c", "int a = A;")]);
    assert_eq!(workspace.output("p/a.c"), "int a = 2 ;");
    workspace.resolver = Resolver::new(Some(workspace.path("p")), Settings::default());
    assert_eq!(workspace.output("p/a.c"), "int a = A ;");
}

#[test]
fn sysroot_and_nostdinc_replace_the_standard_folders() {
    let workspace = Workspace::new(&[
        ("compile_flags.txt", "--sysroot=root"),
        ("root/usr/include/stdio.h", "#define EOF 5"),
        ("a.c", "#include <stdio.h>\nint a = EOF;"),
    ]);
    assert_eq!(workspace.output("a.c"), "int a = 5 ;");
    workspace.write("compile_flags.txt", "-nostdinc");
    assert_eq!(workspace.output("a.c"), "int a = EOF ; cannot find `stdio.h`");
}

#[cfg(unix)]
#[test]
fn a_workspaces_compiler_runs_only_if_trusted_and_gets_only_harmless_flags() {
    use std::os::unix::fs::PermissionsExt;

    let command = "tools/arm-none-eabi-gcc -fplugin=p.so -specs=s -specs s -B tools -wrapper w \
        -Xclang -load -Xclang p.so --sysroot=. -march=../x --config=c -mthumb -std=c11 -DA -c a.c";
    let database = format!(r#"[{{"directory": ".", "file": "a.c", "command": "{command}"}}]"#);
    let script = "#!/bin/sh\necho \"$@\" > \"$0.log\"\necho '#define MINE 7'\n";
    let workspace = Workspace::new(&[
        ("tools/arm-none-eabi-gcc", script),
        ("compile_commands.json", &database),
        ("a.c", "#include <stdint.h>\nint a = MINE + INTPTR_MAX;"),
    ]);
    let (compiler, log) =
        (workspace.path("tools/arm-none-eabi-gcc"), workspace.path("tools/arm-none-eabi-gcc.log"));
    fs::set_permissions(compiler, fs::Permissions::from_mode(0o755)).unwrap();
    assert_eq!(workspace.output("a.c"), "int a = MINE + 2147483647 ;");
    assert!(workspace.resolve("a.c").report.notes[0].contains("was not run"));
    assert!(!log.exists());

    let trusted_compilers = vec!["/**/tools/arm-*-gcc".into()];
    let workspace = workspace.with_settings(Settings { trusted_compilers, ..Settings::default() });
    assert!(workspace.output("a.c").starts_with("int a = 7 +"));
    assert_eq!(fs::read_to_string(log).unwrap(), "-std=c11 -mthumb -x c -E -dM -v -\n");
}

#[test]
fn presets_lead_to_their_database() {
    let presets = r#"{"configurePresets": [
        {"name": "base", "hidden": true, "binaryDir": "${sourceDir}/work/${presetName}"},
        {"name": "fast", "inherits": ["base", "fast"]}]}"#;
    let database = r#"[{"directory": "/", "file": "x.c", "command": "cc -DA=2"}]"#;
    for folder in ["work/fast", "out/build/arm-release"] {
        let path = format!("{folder}/compile_commands.json");
        let files = [("CMakePresets.json", presets), (&path, database), ("a.c", "int a = A;")];
        assert_eq!(Workspace::new(&files).output("a.c"), "int a = 2 ;");
    }
}

#[test]
fn a_clangd_file_edits_the_builds_flags() {
    let clangd = "CompileFlags:\n  Add: [-DB=2]\n  Remove: -DOLD*\n---\n\
                  If:\n  PathMatch: test/.*\nCompileFlags:\n  Add:\n    - -DC=3\n";
    let text = "int a = A + B + C + OLD;";
    let workspace = Workspace::new(&[
        (".clangd", clangd),
        ("compile_flags.txt", "-DA=1\n-DOLD=0"),
        ("a.c", text),
        ("test/a.c", text),
    ]);
    assert_eq!(workspace.output("a.c"), "int a = 1 + 2 + C + OLD ;");
    assert_eq!(workspace.output("test/a.c"), "int a = 1 + 2 + 3 + OLD ;");
    for faulty in ["a: &x [1]\nb: *x", "a: [", &"[".repeat(100_000)] {
        assert!(workspace.write(".clangd", faulty));
        assert!(workspace.resolve("a.c").report.errors[0].contains(".clangd"));
    }
}

#[test]
fn the_properties_of_vs_code_stand_in_for_a_database_and_run_nothing() {
    let properties = r#"{ // Comments and last commas are usual here.
        "configurations": [{"name": "Board", "defines": ["A=1", "${default}"],
            "includePath": ["${workspaceFolder}/hal/**"], "compilerPath": "tools/avr-gcc",}]}"#;
    let workspace = Workspace::new(&[
        (".vscode/c_cpp_properties.json", properties),
        ("hal/hal.h", "#define B 2"),
        ("a.c", "#include <hal.h>\nint a = A + B + __SIZEOF_INT__;"),
    ]);
    assert_eq!(workspace.output("a.c"), "int a = 1 + 2 + 2 ;");
    assert!(workspace.resolve("a.c").report.notes[0].contains("was not run"));
}

#[test]
fn long_pasted_and_relative_flags_are_understood() {
    let command =
        "cc\u{a0}-DA=1\u{a0}\u{2013}DB=2 --define-macro C=3 --include-directory-after=late";
    let database = format!(r#"[{{"directory": ".", "file": "a.c", "command": "{command}"}}]"#);
    let workspace = Workspace::new(&[
        ("compile_commands.json", &database),
        ("late/d.h", "#define D 4"),
        ("top/e.h", "#define E 5"),
        ("a.c", "#include <d.h>\n#include <e.h>\nint a = A B C D E;"),
    ]);
    let flags = vec![("elsewhere".into(), words("-I${workspaceFolder}/top"))];
    let settings = Settings { flags, ..Settings::default() };
    assert_eq!(workspace.with_settings(settings).output("a.c"), "int a = 1 2 3 4 5 ;");
}

#[cfg(unix)]
#[test]
fn a_link_is_followed_before_its_parent() {
    let workspace = Workspace::new(&[
        ("compile_flags.txt", "-Ilink/../inc"),
        ("sdk/bin/tool", ""),
        ("sdk/inc/h.h", "#define H 1"),
        ("a.c", "#include <h.h>\nint a = H;"),
    ]);
    std::os::unix::fs::symlink(workspace.path("sdk/bin"), workspace.path("link")).unwrap();
    assert_eq!(workspace.output("a.c"), "int a = 1 ;");
}
