//! The Debian package, and `doctor`.

use std::process::Command;

use crate::harness::{Project, checkout, free_port, run};

#[test]
fn the_package_works_outside_the_checkout() {
    let folder = Project::empty();
    let mut build = Command::new(checkout("packaging/build-deb"));
    build.args([env!("CARGO_BIN_EXE_softpio"), folder.arg()]).env("DPKG_DEB_COMPRESSOR_TYPE", "none");
    run(Command::new("dpkg-deb").args(["--extract", run(&mut build).ok().trim(), folder.arg()])).ok();
    for file in
        ["lib/systemd/system/softpio.service", "share/man/man1/softpio-run.1.gz", "share/softpio/plc.schema.json"]
    {
        assert!(folder.path().join("usr").join(file).is_file(), "{file}");
    }
    let installed = |words: &[&str]| {
        run(Command::new(folder.path().join("usr/bin/softpio")).args(words).current_dir(folder.path()))
    };
    installed(&["new", "mixer"]).ok();
    assert_eq!(
        installed(&["sim", "mixer", "--cycles", "2", "--set", "start=1", "--print", "motor"]).ok(),
        "motor = TRUE\n"
    );
    installed(&["check", "usr/share/softpio/examples/tank"]).ok();
}

#[test]
fn doctor_measures_and_finds_a_port_that_is_taken() {
    let port = free_port();
    let folder = Project::empty().with("device.toml", format!("[web]\nlisten = '127.0.0.1:{port}'"));
    let doctor = || folder.softpio(["doctor", "--seconds", "1", "--data", "data", "--device", "device.toml"]);
    let report = doctor().ok();
    assert!(report.contains("a 1 ms task was late by") && report.contains(&format!("{port}: free")), "{report}");
    let _taken = std::net::TcpListener::bind(("127.0.0.1", port)).unwrap();
    let outcome = doctor();
    assert!(outcome.stdout.contains("failure  web.listen"), "{outcome}");
    outcome.refused_with("would fail");
}
