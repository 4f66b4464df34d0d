//! Keeps `examples/tour` true. `UPDATE_EXPECT=1` writes the current output into its page.

use std::path::Path;
use std::process::Command;

#[test]
fn each_command_of_the_tour_prints_what_its_page_shows() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/tour");
    let page = folder.join("README.md");
    let (mut rewritten, mut in_output) = (String::new(), false);
    for line in std::fs::read_to_string(&page).unwrap().lines() {
        in_output &= line != "```";
        if !in_output {
            rewritten += &format!("{line}\n");
        }
        if let Some(arguments) = line.strip_prefix("$ flowglass ") {
            let mut command = Command::new(env!("CARGO_BIN_EXE_flowglass"));
            command.args(arguments.split(' ')).current_dir(&folder).env("NO_COLOR", "1");
            let output = command.output().unwrap();
            assert!(output.status.success(), "{line}");
            rewritten += str::from_utf8(&[output.stdout, output.stderr].concat()).unwrap();
            in_output = true;
        }
    }
    expect_test::expect_file![page].assert_eq(&rewritten);
}
