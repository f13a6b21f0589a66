use super::{unprivileged, wait_for_service};
use crate::harness::{Controller, Process, Project, free_port, wait_until};

const PROGRAM: &str = "PROGRAM main VAR now : RTC_READ; utc : DT; t : TON; END_VAR
    now(); utc := RTC_NOW_UTC(); t(IN := TRUE, PT := T#1h); END_PROGRAM";

fn project() -> Project {
    Project::new("[tags]\nday = { type = 'INT' }", PROGRAM).with("day.rhai", "tag.day = rtc().day;")
}

#[test]
fn it_is_set_in_its_zone_read_by_logic_and_kept() {
    let mut controller = Controller::start(&project(), "time_zone = 'Asia/Seoul'");
    let shown = controller.softpio(["clock", "set", "2031-05-06", "07:08:00"]).ok();
    assert!(shown.starts_with("2031-05-06 07:") && shown.ends_with("Asia/Seoul\n"), "{shown}");
    controller.wait_for_value("main.now.Year", "2031");
    controller.wait_for_value("day", "6");
    assert!(controller.get("main.utc").starts_with("DT#2031-05-05-22:"));
    assert_eq!([controller.get("main.now.Weekday"), controller.get("main.t.Q")], ["2", "FALSE"]);
    controller.softpio(["clock", "set", "2031-02-30 00:00"]).refused_with("is not a time");
    controller.restart();
    assert!(controller.softpio(["clock"]).ok().starts_with("2031-05-06 07:"));
}

#[test]
fn a_simulation_has_a_calendar_of_its_own() {
    let printed = project().softpio(["sim", ".", "--cycles", "301", "--print", "main.utc", "--print", "day"]).ok();
    assert_eq!(printed, "main.utc = DT#2024-01-01-00:00:03\nday = 1\n");
}

#[test]
fn sntp_sets_it_once_a_server_answers() {
    let (dead, port) = (free_port(), free_port());
    let controller =
        Controller::empty(&format!("[sntp]\nservers = ['127.0.0.1:{dead}', '127.0.0.1:{port}']\ninterval = '1s'"));
    controller.softpio(["clock", "set", "2031-05-06 07:08"]).ok();
    wait_for_service(&controller, "sntp", &format!("127.0.0.1:{port}: "));

    // With -x, and without rights, it only serves the host's time.
    let mut chrony = unprivileged("/usr/sbin/chronyd");
    chrony.args([
        "-x",
        "-U",
        "-d",
        &format!("port {port}"),
        "bindaddress 127.0.0.1",
        "allow 127.0.0.1",
        "local stratum 8",
    ]);
    chrony.args(["cmdport 0", "bindcmdaddress /", &format!("pidfile {}/chrony.pid", controller.home.arg())]);
    let _chrony = Process::spawn(&mut chrony);
    wait_for_service(&controller, "sntp", "synchronised with");
    wait_until("the host's time", || {
        let shown = controller.softpio(["clock"]).ok();
        shown.starts_with(&chrono::Utc::now().format("%F %T").to_string())
    });
}
