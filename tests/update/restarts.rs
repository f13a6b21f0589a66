//! The trial of a new build, and what later starts make of an update.

use std::fs;
use std::os::unix::net::UnixDatagram;
use std::path::Path;

use super::{HOSTS_OWN, Owner, WORKS, assert_runs, enter_iap, report, send};
use crate::harness::{PATIENCE, Process, Site, wait_until};

fn send_in_background(site: &Site, package: &Path) -> Process {
    Process::spawn(&mut site.command(["update", "send", package.to_str().unwrap()]))
}

#[test]
fn a_build_that_fails_to_start_is_rolled_back_to_the_update_before_it() {
    let owner = Owner::new();
    let site = owner.site();
    send(&site, &owner.package("good", WORKS)).ok();
    let wrong_file = format!("words[3] = \"no-such.toml\", {WORKS}");
    for (on_run, why) in [
        ("exit(0)", "before it was ready (exit status: 0)"),
        ("abort()", "SIGABRT"),
        ("say_ready(), abort()", "just after it was ready"),
        (&wrong_file, "cannot read no-such.toml"),
        ("pause()", "not ready after 1s"),
    ] {
        if on_run == "pause()" {
            site.home.write("device.toml", site.home.read("device.toml") + "start_timeout = '1s'");
        }
        enter_iap(&site);
        assert!(report(&site)["running"].as_str().unwrap().contains(HOSTS_OWN));
        send(&site, &owner.package("bad", on_run)).refused_with(why);
        assert_runs(&site, "(good)");
        let update = &site.status()["services"]["update"];
        assert!(update["ok"] == false && update["detail"].as_str().unwrap().contains(why), "{update}");
        assert!(
            site.softpio(["status"]).ok().contains("rolled back") && site.look("/api/log").to_string().contains(why)
        );
    }
}

#[test]
fn a_trial_is_repeated_after_an_orderly_stop_and_given_up_after_a_kill() {
    let owner = Owner::new();
    let mut site = owner.site();
    let _sender = send_in_background(&site, &owner.package("slow", "pause()"));
    site.process.wait_for_output("the stand-in runs");
    site.softpio(["run", "--device", "device.toml"]).refused_with("another update");
    site.terminate();

    site.process = Process::spawn(&mut site.command(["run", "--device", "device.toml"]));
    site.process.wait_while_running("the second trial", |process| {
        process.stderr().split("runs as ").nth(1).is_some_and(|rest| rest.ends_with('\n'))
    });
    let child = format!("/proc/{}/exe", site.log().split("runs as ").nth(1).unwrap().trim());
    site.restart();
    wait_until("the build on trial to end with its launcher", || fs::read_link(&child).is_err());
    assert_runs(&site, HOSTS_OWN);
    assert!(site.log().contains("rolled back: the controller went down"));
}

#[test]
fn an_update_is_not_skipped_while_the_last_controller_is_still_ending() {
    let owner = Owner::new();
    let mut site = owner.site();
    send(&site, &owner.package("good", WORKS)).ok();
    site.softpio(["run", "--device", "device.toml"]).refused_with("in use by another controller");
    site.terminate();

    let lock = fs::File::open(site.data().join("lock")).unwrap();
    lock.lock().unwrap();
    site.process = Process::spawn(&mut site.command(["run", "--device", "device.toml"]));
    site.process.wait_for_output("waiting for another controller");
    lock.unlock().unwrap();
    site.process.wait_for_output("the controller is ready");
    assert_runs(&site, "(good)");
}

#[test]
fn a_new_package_on_the_host_replaces_an_update_that_is_not_newer() {
    let owner = Owner::new();
    let mut site = owner.site();
    let current = site.data().join("update/current");
    // The label says that another build was on the host when the update came.
    let upgrade_host = || {
        let mut bytes = fs::read(&current).unwrap();
        let digest = bytes.windows(8).position(|window| window == b"\"over\":\"").unwrap() + 8;
        bytes[digest] = b'x';
        fs::write(&current, bytes).unwrap();
    };
    send(&site, &owner.sign(&owner.compile("newer", "softpio 99.0.0", WORKS), "newer")).ok();
    upgrade_host();
    site.restart();
    assert_runs(&site, "99.0.0 (newer)");

    enter_iap(&site);
    send(&site, &owner.package("same", WORKS)).ok();
    upgrade_host();
    site.restart();
    assert_runs(&site, HOSTS_OWN);
    assert!(site.log().contains("replaces it") && !current.exists());
}

#[test]
fn an_update_serves_iap_mode_if_the_hosts_build_is_too_old_for_the_device_file() {
    let owner = Owner::new();
    let mut site = owner.site();
    let newer = format!("words[3] = \"known.toml\", {WORKS}");
    site.home.write("known.toml", site.home.read("device.toml"));
    send(&site, &owner.package("newer", &newer)).ok();
    site.home.write("device.toml", site.home.read("device.toml") + "later_key = 1\n[later_table]");
    site.restart();
    assert_runs(&site, "(newer)");
    site.kill();
    site.process = Process::spawn(&mut site.command(["run", "--device", "device.toml", "--iap"]));
    site.process.wait_for_output("ready: its state is iap");
    assert!(report(&site)["running"].as_str().unwrap().contains("(newer)"));
}

#[test]
fn under_systemd_it_exits_to_restart_and_passes_on_what_a_build_on_trial_says() {
    let owner = Owner::new();
    let mut site = owner.site();
    site.kill();
    let address = site.home.path().join("notify");
    let systemd = UnixDatagram::bind(&address).unwrap();
    systemd.set_read_timeout(Some(PATIENCE)).unwrap();
    let start = |site: &Site, flags: &[&str]| {
        let mut command = site.command(["run", "--device", "device.toml"]);
        Process::spawn(command.args(flags).env("NOTIFY_SOCKET", &address).env("WATCHDOG_USEC", "10000000"))
    };
    let hear = |word: &str| {
        let mut buffer = [0; 64];
        while systemd.recv(&mut buffer).map(|length| buffer[..length].trim_ascii() != word.as_bytes()).unwrap() {}
    };
    site.process = start(&site, &["--iap"]);
    hear("READY=1");
    let mut sender = send_in_background(&site, &owner.package("good", WORKS));
    hear("STOPPING=1");
    assert_eq!(site.process.wait().code, Some(75));

    site.process = start(&site, &[]);
    hear("READY=1");
    // The socket holds few messages, so it is read until the trial is over.
    while sender.is_running() {
        hear("WATCHDOG=1");
    }
    sender.wait().ok();
    hear("WATCHDOG=1");
    let mut restarter = Process::spawn(&mut site.command(["panel", "restart"]));
    hear("STOPPING=1");
    assert_eq!(site.process.wait().code, Some(75));
    assert!(restarter.is_running());
}
