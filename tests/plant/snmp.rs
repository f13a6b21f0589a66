//! The SNMP agent, through net-snmp's tools and the shipped MIB.

use std::process::Command;

use super::lost_meter;
use crate::harness::{Controller, Outcome, Process, Project, checkout, free_port, run, wait_until};

const PLC_TOML: &str = "
name = 'tank'
modules = ['GT-1238', 'GT-3114']
[tags]
level = { type = 'REAL', unit = '%' }
setpoint = { type = 'INT' }
";
const MAIN: &str = "
VAR_GLOBAL label : STRING := 'hello'; list : ARRAY[1..2] OF INT; END_VAR
PROGRAM PLC_PRG VAR divisor : INT := 1; result : INT; END_VAR result := 10 / divisor; END_PROGRAM";
const V2: &str = "-v2c -c plant";
const USERS: &str = "
[[snmp.user]]
name = 'watcher'
auth_password = 'watcher auth'
privacy_password = 'watcher-privacy'
[[snmp.user]]
name = 'boss'
auth = 'sha512'
auth_password = 'boss-auth'
privacy_password = 'boss-privacy'
write = true
";
const BOSS: &str = "-v3 -l authPriv -u boss -a SHA-512 -A boss-auth -x AES -X boss-privacy";

struct Agent {
    plc: Controller,
    port: u16,
}

fn tool(program: &str, home: &Project) -> Command {
    let mut command = Command::new(program);
    command.env("SNMPCONFPATH", home.path()).env("SNMP_PERSISTENT_DIR", home.path().join("snmp"));
    std::fs::create_dir_all(home.path().join("snmp/cert_indexes")).unwrap();
    command.arg("-m").arg(checkout("services/snmp/SOFTPIO-MIB.txt"));
    command
}

impl Agent {
    fn start(plc_toml: &str, settings: &str) -> Self {
        let port = free_port();
        let device = format!("[snmp]\nlisten = '127.0.0.1:{port}'\ncommunity = 'plant'\n{settings}");
        Self { plc: Controller::start(&Project::new(plc_toml, MAIN), &device), port }
    }

    fn run(&self, program: &str, options: &str, words: &str) -> Outcome {
        let mut command = tool(program, &self.plc.home);
        command.args(["-t", "30", "-OQsU"]).args(options.split(' ')).arg(format!("127.0.0.1:{}", self.port));
        run(command.args(words.split(' ')))
    }

    fn get(&self, login: &str, name: &str) -> String {
        self.run("snmpget", &format!("-Ov {login}"), name).ok().trim().to_owned()
    }
}

#[test]
fn the_mib_loads_without_a_warning() {
    let outcome = run(tool("snmptranslate", &Project::empty()).args(["-Pw", "-On", "SOFTPIO-MIB::plcState"]));
    assert_eq!((outcome.stdout.trim(), outcome.stderr.trim()), (".1.3.6.1.4.1.8072.9999.9999.997.1.1", ""));
}

#[test]
fn every_version_reads_the_same_tree() {
    let agent = Agent::start(PLC_TOML, &format!("location = 'hall 2'\n{USERS}"));
    agent.plc.set("level", "41.5");
    assert!(agent.get(V2, ".1.3.6.1.2.1.1.1.0").contains("GL-9973"));
    assert_eq!(agent.get("-v1 -c plant", ".1.3.6.1.2.1.1.6.0"), "\"hall 2\"");
    assert_eq!(agent.get(BOSS, "plcState.0"), "run");
    assert!(agent.get(V2, "plcTagValue.'nothing'").starts_with("No Such Instance"));

    let names = |walk: &str| walk.lines().map(|line| line.split(' ').next().unwrap().to_owned()).collect::<Vec<_>>();
    let walk = agent.run("snmpwalk", V2, "softpio").ok();
    for line in [
        "plcApplication.0 = tank",
        "plcIoOk.0 = true",
        "plcSlotModule.2 = GT-3114",
        "plcTagType.'level' = REAL",
        "plcTagValue.'level' = 41.5",
        "plcTagInteger.'level' = 42",
        "plcTagUnit.'level' = %",
        "plcTagValue.'label' = 'hello'",
        "plcTagQuality.'setpoint' = good",
    ] {
        assert!(walk.lines().any(|found| found == line), "{line} in\n{walk}");
    }
    assert!(walk.contains("plcTaskCycles.1 = ") && !walk.contains("list") && !walk.contains("Wrong Type"), "{walk}");
    assert_eq!(names(&agent.run("snmpwalk", "-v1 -c plant", "softpio").ok()), names(&walk));
    assert_eq!(names(&agent.run("snmpbulkwalk", BOSS, "softpio").ok()), names(&walk));

    let narrow = Project::new(&format!("{PLC_TOML}[snmp]\npublish = ['list', 'PLC_PRG.result']"), MAIN);
    agent.plc.softpio(["upload", narrow.arg()]).ok();
    assert_eq!(agent.run("snmpwalk", &format!("-Ov {V2}"), "plcTagName").ok(), "PLC_PRG.result\nlist[1]\nlist[2]\n");
}

#[test]
fn wrong_secrets_are_refused_and_the_boot_count_is_kept() {
    let mut agent = Agent::start(PLC_TOML, USERS);
    let socket = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
    for junk in [&[0x30, 0x84, 0xff, 0xff, 0xff, 0xff][..], &[0x30; 1400], &[]] {
        socket.send_to(junk, ("127.0.0.1", agent.port)).unwrap();
    }
    for login in [
        "-t 1 -r 0 -v2c -c public".to_owned(),
        BOSS.replace("boss-auth", "other-auth"),
        format!("-t 1 -r 0 {}", BOSS.replace("boss-privacy", "other-privacy")),
        BOSS.replace("authPriv", "authNoPriv"),
        BOSS.replace("authPriv", "noAuthNoPriv"),
    ] {
        let outcome = agent.run("snmpget", &login, "plcState.0");
        assert!(outcome.code != Some(0) && outcome.stdout.is_empty(), "{login}: {outcome}");
    }
    let engine = |agent: &Agent| [1, 2].map(|n| agent.get(BOSS, &format!(".1.3.6.1.6.3.10.2.1.{n}.0")));
    let [id, boots] = engine(&agent);
    agent.plc.restart();
    assert_eq!((boots.as_str(), engine(&agent)), ("1", [id, "2".to_owned()]));
}

#[test]
fn set_needs_a_writer_and_an_accepted_tag() {
    let accept = format!("{PLC_TOML}[snmp]\naccept = ['setpoint', 'label']");
    let agent = Agent::start(&accept, &format!("write_community = 'private'\n{USERS}"));
    for (login, words, error) in [
        (V2, "plcTagInteger.'setpoint' i 5", "authorizationError"),
        (BOSS, "plcTagInteger.'level' i 5", "notWritable"),
        (BOSS, "plcTagInteger.'setpoint' i 40000", "wrongValue"),
        (BOSS, "plcTagValue.'setpoint' s five", "wrongValue"),
        (BOSS, "plcTagInteger.'setpoint' i 5 plcTagValue.'level' s 1", "notWritable"),
    ] {
        let outcome = agent.run("snmpset", login, words);
        assert!(outcome.stderr.contains(error), "{words}: {outcome}");
    }
    assert_eq!([agent.plc.get("setpoint"), agent.plc.get("level")], ["0", "0.0"]);
    agent.run("snmpset", BOSS, "plcTagInteger.'setpoint' i -5 plcTagValue.'label' s bye").ok();
    assert_eq!([agent.plc.get("setpoint"), agent.plc.get("label")], ["-5", "'bye'"]);
    agent.run("snmpset", "-v1 -c private", "plcTagValue.'setpoint' s 16#10").ok();
    assert_eq!(agent.plc.get("setpoint"), "16");
}

#[test]
fn traps_tell_of_start_stop_fault_and_lost_io() {
    let (home, port) = (Project::empty().with("snmptrapd.conf", "authCommunity log plant\n"), free_port());
    let mut daemon = tool("/usr/sbin/snmptrapd", &home);
    let mut daemon = Process::spawn(daemon.args(["-f", "-Lo", "-n", "-X", "-OQs", &format!("udp:127.0.0.1:{port}")]));
    daemon.wait_for_output("NET-SNMP version");
    let mut agent = Agent::start(PLC_TOML, &format!("traps = ['127.0.0.1:{port}']"));
    daemon.wait_for_output("plcStarted");
    agent.plc.softpio(["stop"]).ok();
    daemon.wait_for_output("plcStopped");
    agent.plc.softpio(["start"]).ok();
    wait_until("the second start", || daemon.stdout().matches("plcStarted").count() == 2);
    agent.plc.set("PLC_PRG.divisor", "0");
    daemon.wait_for_output("plcFaulted");
    assert!(daemon.stdout().contains("main.st:3"), "{}", daemon.stdout());

    agent.plc.softpio(["upload", Project::new(&lost_meter(), MAIN).arg()]).ok();
    daemon.wait_for_output("plcIoWasLost");
    assert!(agent.get(V2, "plcIoLost.0").contains("meter"));
    agent.plc.softpio(["upload", Project::new(PLC_TOML, MAIN).arg()]).ok();
    daemon.wait_for_output("plcIoIsBack");
    agent.plc.softpio(["start"]).ok();
    wait_until("the third start", || daemon.stdout().matches("plcStarted").count() == 3);
    agent.plc.terminate();
    wait_until("the shutdown", || daemon.stdout().matches("plcStopped").count() == 2);
}

#[test]
fn the_base_is_a_setting() {
    let agent = Agent::start(PLC_TOML, "base = '1.3.6.1.3.77'");
    assert_eq!(agent.get(V2, ".1.3.6.1.3.77.1.1.0"), "3");
    assert!(agent.get(V2, "plcState.0").starts_with("No Such Object"));
}
