//! Signed updates, through IAP mode.

mod refusals;
mod restarts;

use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

use crate::harness::{Controller, Outcome, Process, Project, Site, checkout, python, run};

const BINARY: &str = env!("CARGO_BIN_EXE_softpio");
const HOSTS_OWN: &str = "as installed on the host";
/// What a stand-in does to be a build that works.
pub const WORKS: &str = concat!("execv(\"", env!("CARGO_BIN_EXE_softpio"), "\", words)");

/// Someone with a key.
pub struct Owner {
    pub folder: Project,
    /// The lines for `device.toml`.
    pub table: String,
}

impl Owner {
    pub fn new() -> Self {
        let folder = Project::empty();
        Self { table: folder.softpio(["update", "key", "plant.key"]).ok(), folder }
    }

    /// A signed stand-in, whose comment is its name. `on_run` is C.
    pub fn package(&self, name: &str, on_run: &str) -> PathBuf {
        self.sign(&self.compile(name, concat!("softpio ", env!("CARGO_PKG_VERSION")), on_run), name)
    }

    fn compile(&self, name: &str, version: &str, on_run: &str) -> String {
        let path = format!("{}/{name}", self.folder.arg());
        let defines = [format!("-DVERSION=\"{version}\""), format!("-DRUN={on_run}")];
        run(Command::new("cc").args(defines).args(["-o", &path]).arg(checkout("tests/update/stand_in.c"))).ok();
        path
    }

    fn sign(&self, build: &str, name: &str) -> PathBuf {
        let out = format!("{name}.update");
        self.folder.softpio(["update", "sign", build, "--key", "plant.key", "--comment", name, "-o", &out]).ok();
        self.folder.path().join(out)
    }

    /// A controller with an application, in IAP mode.
    fn site(&self) -> Site {
        let site = plant(&self.table);
        enter_iap(&site);
        site
    }
}

fn counter() -> Project {
    Project::new("[tags]\nbatches = { type = 'DINT', retain = true }", "PROGRAM main ; END_PROGRAM")
}

/// A controller that runs what its data folder holds, as under the package's unit.
fn plant(table: &str) -> Site {
    let mut site = Site::start_with(&counter(), table);
    site.set("batches", "7");
    site.terminate();
    site.restart();
    site
}

pub fn enter_iap(controller: &Controller) {
    controller.softpio(["panel", "restart", "--iap"]).ok();
    assert_eq!(controller.status()["state"], "iap", "the command returned before the restart");
}

fn send(site: &Site, package: &std::path::Path) -> Outcome {
    site.softpio(["update", "send", package.to_str().unwrap(), "--to", &site.url()])
}

fn report(controller: &Controller) -> Value {
    serde_json::from_str(&controller.softpio(["update", "status", "--json"]).ok()).unwrap()
}

/// The application runs with its retained value, on the build that has these words in its description.
#[track_caller]
fn assert_runs(controller: &Controller, build: &str) {
    let status = controller.status();
    assert!(status["services"]["update"]["detail"].as_str().unwrap().contains(build), "{status}");
    assert!(report(controller)["running"].as_str().unwrap().contains(build));
    assert_eq!((status["state"].as_str(), controller.get("batches").as_str()), (Some("run"), "7"));
}

#[test]
fn a_real_build_runs_after_its_update_and_after_a_restart() {
    let owner = Owner::new();
    let mut site = owner.site();
    assert_eq!(site.status()["leds"]["MOD"], "toggle");
    site.softpio(["start"]).refused_with("IAP mode");
    assert!(send(&site, &owner.sign(BINARY, "real")).ok().contains("keeps the update"));
    assert_runs(&site, "(real), signed by");

    site.terminate();
    site.restart();
    assert_runs(&site, "(real)");
    let process = PathBuf::from(format!("/proc/{}", site.process.id()));
    assert!(process.join("exe").read_link().unwrap().to_str().unwrap().starts_with("/memfd:softpio"));
    assert_eq!(std::fs::read_to_string(process.join("comm")).unwrap(), "softpio\n");
    assert!(site.softpio(["audit"]).ok().contains("(real)"));
    let stranger = site.ask("GET /api/update", &["X-Forwarded-For: 192.0.2.1"], "").json();
    assert!(stranger["running"].is_null() && stranger["keys"] == serde_json::json!([]), "{stranger}");

    site.softpio(["update", "remove"]).ok();
    site.restart();
    assert_runs(&site, HOSTS_OWN);
}

#[test]
fn it_works_with_a_damaged_application_a_broken_service_and_minisign() {
    let owner = Owner::new();
    let minisign =
        |words: &str| run(Command::new("minisign").args(words.split(' ')).current_dir(owner.folder.path())).ok();
    minisign("-G -W -p other.pub -s other.key");
    let [own, other] = [owner.table.split('"').nth(1).unwrap().to_owned(), owner.folder.read("other.pub")];
    let build = owner.compile("new", "softpio 0.1.0", WORKS);
    minisign("-S -s other.key -m new -t theirs");
    let package = ["new.minisig", "new"].map(|name| std::fs::read(owner.folder.path().join(name)).unwrap()).concat();
    let package = owner.folder.write("theirs.update", package);
    // Each reads what the other writes.
    minisign("-S -s plant.key -m new");
    minisign(&format!("-V -P {own} -m new"));
    owner.folder.softpio(["update", "sign", &build, "--key", "other.key"]).ok();
    minisign("-V -p other.pub -m new -x new.update");

    let device = format!("[update]\nkeys = ['{own}', '{}']\n", other.lines().nth(1).unwrap());
    let mut controller = Controller::start(&counter(), &device);
    controller.kill();
    std::fs::write(controller.data().join("applications/1/source"), "damaged").unwrap();
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    controller.home.write("device.toml", format!("modbus.tcp = '{}'\n{device}", taken.local_addr().unwrap()));
    controller.process = Process::spawn(&mut controller.command(["run", "--device", "device.toml", "--iap"]));
    controller.process.wait_for_output("ready: its state is iap");
    controller.home.write("device.toml", device);
    controller.softpio(["update", "send", package.to_str().unwrap()]).ok();
    assert!(report(&controller)["running"].as_str().unwrap().contains("(theirs)"));
    assert_eq!(controller.status()["state"], "empty");
}

#[test]
fn the_recovery_page_takes_an_update_in_chromium() {
    let owner = Owner::new();
    let [bad, good] = [("bad", "exit(3)"), ("good", WORKS)].map(|(name, on_run)| owner.package(name, on_run));
    let site = plant("");
    enter_iap(&site);
    let mut page = python("recovery.py");
    let mut browser = Process::spawn_listening(page.arg(site.url()).args([&bad.with_extension(""), &bad, &good]));
    browser.wait_for_output("told what to do\n");
    site.home.write("device.toml", site.home.read("device.toml") + &owner.table);
    for step in ["rolled back\n", "updated\n"] {
        enter_iap(&site);
        browser.tell("in IAP mode");
        browser.wait_for_output(step);
    }
    browser.wait().ok();
    assert_runs(&site, "(good)");
}
