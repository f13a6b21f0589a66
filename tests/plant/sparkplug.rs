//! The controller as a Sparkplug B edge node, with pysparkplug as the host's decoder.

use serde_json::{Value, json};

use super::broker::{Broker, Listener};
use super::{Peer, wait_for_report};
use crate::harness::{Controller, Project, wait_for};

const MAIN: &str = "PROGRAM PLC_PRG VAR
    count : INT := -5; level : REAL := 1.5; on : BOOL; text : STRING := 'ä'; delay : TIME := T#2s;
    list : ARRAY[1..2] OF UDINT := [1, 4000000000];
END_VAR END_PROGRAM";
const NCMD: &str = "spBv1.0/plant/NCMD/tank";

struct Host {
    listener: Listener,
    decoder: Peer,
    taken: usize,
}

impl Host {
    fn new(broker: &mut Broker) -> Self {
        Self { listener: broker.listen("spBv1.0/plant/#"), decoder: Peer::start("sparkplug.py", &[]), taken: 0 }
    }

    /// The node's next message, which must be of this kind.
    #[track_caller]
    fn next(&mut self, kind: &str) -> Value {
        let from_node = || self.listener.messages().into_iter().filter(|(topic, _)| topic != NCMD);
        let (topic, payload) = wait_for(kind, || from_node().nth(self.taken).ok_or("nothing"));
        self.taken += 1;
        assert_eq!(topic, format!("spBv1.0/plant/{kind}/tank"));
        let decoded = self.decoder.ask(&format!("decode {kind:?}, {:?}", hex::encode(payload)));
        serde_json::from_str(&decoded).expect(&decoded)
    }

    fn command(&mut self, metrics: &str) -> Vec<u8> {
        hex::decode(self.decoder.ask(&format!("command {metrics}"))).unwrap()
    }
}

fn project(broker: &Broker, more: &str) -> Project {
    let lists = "publish = ['PLC_PRG.*']\naccept = ['PLC_PRG.count', 'PLC_PRG.on']";
    Project::new(
        &format!("name = 'tank'\n[mqtt]\nurl = '{}'\n{lists}\nsparkplug.group = 'plant'\n{more}", broker.url()),
        MAIN,
    )
}

#[test]
fn births_data_commands_and_deaths() {
    let mut broker = Broker::start();
    let mut host = Host::new(&mut broker);
    broker.publish_retained(NCMD, host.command(r#"["PLC_PRG.count", "INT16", 99]"#));
    let project = project(&broker, "");
    let mut plc = Controller::start(&project, "");
    let birth = host.next("NBIRTH");
    for (name, data_type, value) in [
        ("bdSeq", "INT64", json!(0)),
        ("Node Control/Rebirth", "BOOLEAN", json!(false)),
        ("PLC_PRG.count", "INT16", json!(-5)),
        ("PLC_PRG.level", "FLOAT", json!(1.5)),
        ("PLC_PRG.text", "STRING", json!("ä")),
        ("PLC_PRG.delay", "INT64", json!(2000)),
        ("PLC_PRG.list[2]", "UINT32", json!(4_000_000_000u32)),
    ] {
        assert_eq!((&birth["types"][name], &birth[name]), (&json!(data_type), &value), "{name}");
    }
    assert_eq!(birth["seq"], 0);

    broker.publish(NCMD, b"\xff\xff junk");
    for wrong in [r#"["PLC_PRG.count", "FLOAT", 1.0]"#, r#"["PLC_PRG.level", "FLOAT", 1.0]"#] {
        broker.publish(NCMD, host.command(&format!(r#"["PLC_PRG.on", "BOOLEAN", true], {wrong}"#)));
    }
    broker.publish(NCMD, host.command(r#"["PLC_PRG.count", "INT16", -7]"#));
    let data = host.next("NDATA");
    assert_eq!(
        (&data["seq"], &data["types"], &data["PLC_PRG.count"]),
        (&json!(1), &json!({"PLC_PRG.count": "INT16"}), &json!(-7))
    );
    assert_eq!(plc.get("PLC_PRG.on"), "FALSE");

    broker.publish(NCMD, host.command(r#"["Node Control/Rebirth", "BOOLEAN", true]"#));
    let again = host.next("NBIRTH");
    assert_eq!((&again["seq"], &again["bdSeq"], &again["PLC_PRG.count"]), (&json!(0), &json!(0), &json!(-7)));

    project.write("main.st", MAIN.replace("on : BOOL;", "on, fresh : BOOL;"));
    plc.softpio(["upload", "--online", project.arg()]).ok();
    assert_eq!(host.next("NBIRTH")["PLC_PRG.fresh"], false);
    plc.kill();
    assert_eq!(host.next("NDEATH")["bdSeq"], 0);
}

#[test]
fn sequence_numbers_wrap() {
    let mut broker = Broker::start();
    let mut host = Host::new(&mut broker);
    let project = project(&broker, "sample = '2ms'");
    project.write("main.st", MAIN.replace("END_VAR", "END_VAR count := count + 1;"));
    let _plc = Controller::start(&project, "");
    host.next("NBIRTH");
    for seq in 1..=257 {
        assert_eq!(host.next("NDATA")["seq"], seq % 256);
    }
}

#[test]
fn data_waits_for_the_primary_host() {
    let mut broker = Broker::start();
    let mut host = Host::new(&mut broker);
    let state = |online: bool, timestamp: u64| {
        broker.publish_retained("spBv1.0/STATE/scada", json!({ "online": online, "timestamp": timestamp }).to_string());
    };
    let plc = Controller::start(&project(&broker, "sparkplug.primary_host = 'scada'"), "");
    wait_for_report(&plc, "waiting for the primary host");
    state(true, 10);
    assert_eq!(host.next("NBIRTH")["bdSeq"], 0);
    state(false, 9);
    plc.set("PLC_PRG.count", "1");
    assert_eq!(host.next("NDATA")["historical"], false);

    state(false, 10);
    assert_eq!(host.next("NDEATH")["bdSeq"], 0);
    for count in ["2", "3"] {
        plc.set("PLC_PRG.count", count);
        wait_for_report(&plc, if count == "2" { "1 queued" } else { "2 queued" });
    }
    state(true, 11);
    let birth = host.next("NBIRTH");
    assert_eq!((&birth["bdSeq"], &birth["PLC_PRG.count"]), (&json!(1), &json!(3)));
    for count in [2, 3] {
        let data = host.next("NDATA");
        assert_eq!((&data["historical"], &data["PLC_PRG.count"]), (&json!(true), &json!(count)));
    }
}
