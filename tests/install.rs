//! The Debian package, and `doctor`.

use std::net::{TcpListener, UdpSocket};
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::process::Command;

use crate::harness::{Process, Project, Signal, checkout, free_port, run};

/// A folder that dpkg takes for a whole system.
struct Root(Project);

impl Root {
    fn new() -> Self {
        let folder =
            Project::empty().with("etc/passwd", "root:x:0:0::/root:/bin/sh\n").with("etc/group", "root:x:0:\n");
        Self(folder.with("var/lib/dpkg/status", ""))
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    #[track_caller]
    fn dpkg(&self, action: &str, package: &str) -> String {
        let mut dpkg = Command::new("fakeroot");
        dpkg.args(["dpkg", "--root", self.0.arg(), "--log=/dev/null", "--path-include=*"]);
        dpkg.args(["--force-script-chrootless,depends,unsafe-io", action, package]);
        run(dpkg.env("PATH", "/usr/sbin:/usr/bin:/sbin:/bin")).ok()
    }

    fn softpio(&self, words: &str) -> Command {
        let mut command = Command::new(self.path("usr/bin/softpio"));
        command.args(words.split(' ')).current_dir(self.0.path()).env("SOFTPIO_DATA", self.path("var/lib/softpio"));
        command
    }

    /// Runs the controller for one command.
    fn ask_controller(&self, start: &str, words: &str) -> String {
        let mut controller = Process::spawn(&mut self.softpio(start));
        controller.wait_for_output("the controller is ready");
        let answer = run(&mut self.softpio(words)).ok();
        controller.signal(Signal::TERM);
        controller.wait().ok();
        answer
    }
}

#[test]
fn the_package_installs_runs_upgrades_and_purges() {
    let (folder, root) = (Project::empty(), Root::new());
    let mut build = Command::new(checkout("packaging/build-deb"));
    build.args([env!("CARGO_BIN_EXE_softpio"), folder.arg()]).env("DPKG_DEB_COMPRESSOR_TYPE", "none");
    let package = run(&mut build).ok();
    let install = || root.dpkg("--install", package.trim());

    install();
    assert!(root.0.read("etc/passwd").contains("softpio:"));
    for file in [
        "lib/systemd/system/softpio.service",
        "share/man/man1/softpio-run.1.gz",
        "share/bash-completion/completions/softpio",
        "share/softpio/plc.schema.json",
    ] {
        assert!(root.path("usr").join(file).is_file(), "{file}");
    }
    assert!(root.path("usr/share/snmp/mibs").read_dir().unwrap().next().is_some());
    root.dpkg("--purge", "softpio");
    assert!(!(root.0.read("etc/passwd") + &root.0.read("etc/group")).contains("softpio"));
    assert!(["usr", "etc/softpio", "var/lib/softpio"].iter().all(|name| !root.path(name).exists()));

    install();
    run(&mut root.softpio("check usr/share/softpio/examples/tank")).ok();
    run(&mut root.softpio("new mixer")).ok();
    assert_eq!(run(&mut root.softpio("sim mixer --cycles 2 --set start=1 --print motor")).ok(), "motor = TRUE\n");
    let device = root.0.read("etc/softpio/device.toml");
    let device = device.replace("5020", &free_port().to_string()).replace(":8080", &format!(":{}", free_port()));
    root.0.write("etc/softpio/device.toml", &device);
    root.ask_controller("run mixer --device etc/softpio/device.toml", "set %MW9 1234");
    // Its group's members are engineers.
    assert_eq!(root.path("var/lib/softpio").metadata().unwrap().mode() & 0o777, 0o770);

    install();
    assert_eq!(root.0.read("etc/softpio/device.toml"), device);
    assert_eq!(root.ask_controller("run --device etc/softpio/device.toml", "get %MW9"), "%MW9 = 1234\n");

    assert!(root.dpkg("--purge", "softpio").contains("data is kept"));
    assert!(!root.path("usr").exists() && root.path("var/lib/softpio/applications").exists());
}

#[test]
fn doctor_measures_and_finds_what_would_keep_a_controller_from_starting() {
    let (web, udp) = (free_port(), free_port());
    let device = format!("web.listen = '127.0.0.1:{web}'\nnetvars.listen = '127.0.0.1:{udp}'\n");
    let folder = Project::empty().with("device.toml", &device);
    let doctor = || folder.softpio(["doctor", "--seconds", "1", "--data", "data", "--device", "device.toml"]);
    let report = doctor().ok();
    assert!(report.contains("a 1 ms task was late by") && report.contains(&format!("{web}: free")), "{report}");

    let _taken = (TcpListener::bind(("127.0.0.1", web)).unwrap(), UdpSocket::bind(("127.0.0.1", udp)).unwrap());
    let more = format!("modbus.udp = {{ listen = '127.0.0.1:{udp}' }}\nnetwork.interface = 'absent0'");
    folder.write("device.toml", device + &more + "\nweb.certificate = 'no.pem'\npanel.button = 'no such line'");
    let outcome = doctor();
    for key in
        ["web.listen", "netvars.listen", "modbus.udp.listen", "network.interface", "web.certificate", "panel.button"]
    {
        assert!(outcome.stdout.contains(&format!("failure  {key}")), "{key}: {outcome}");
    }
    outcome.refused_with("would fail");
    folder.write("device.toml", "[snmp]");
    doctor().refused_with("needs a `community`");
}
