//! What every command has in common.

use crate::harness::softpio;

#[test]
fn wrong_usage_exits_with_2() {
    let outcome = softpio(["frobnicate"]);
    assert_eq!((outcome.code, outcome.stdout.as_str()), (Some(2), ""));
    assert!(outcome.stderr.contains("frobnicate"), "{outcome}");
}

#[test]
fn prints_its_version() {
    assert_eq!(softpio(["--version"]).ok(), format!("softpio {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn completions_and_the_man_page_name_the_commands() {
    assert!(softpio(["completions", "bash"]).ok().contains("completions"));
    assert!(softpio(["man"]).ok().contains(".TH softpio 1"));
}
