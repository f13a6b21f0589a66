//! Tags on JSON topics, through Mosquitto.

use std::process::Command;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use serde_json::Value;

use super::broker::{Broker, Listener};
use super::{lost_meter, wait_for_report};
use crate::harness::{Controller, Project, free_port, run, wait_until};

const MAIN: &str = "
TYPE Phase : (Idle, Fill); END_TYPE
PROGRAM PLC_PRG VAR
    mode : Phase := Phase.Fill; text : STRING := 'say \"ä\"'; list : ARRAY[1..2] OF INT := [1, 2];
    timer : TON; {attribute 'symbol' := 'none'} secret : INT;
END_VAR END_PROGRAM";
const STATUS: &str = "softpio/tank/status";

fn project(url: &str, mqtt: &str) -> Project {
    let tags = "level = { type = 'REAL' }\nsetpoint = { type = 'INT' }\ncount = { type = 'DINT' }";
    Project::new(&format!("name = 'tank'\n[tags]\n{tags}\n[mqtt]\nurl = '{url}'\n{mqtt}"), MAIN)
}

/// The values so far of a tag.
fn values(listener: &Listener, tag: &str) -> Vec<String> {
    let value = |text: String| serde_json::from_str::<Value>(&text).unwrap()["value"].to_string();
    let mut values: Vec<_> = listener.texts(&format!("softpio/tank/{tag}")).into_iter().map(value).collect();
    values.dedup();
    values
}

#[test]
fn changes_are_published_and_only_sound_commands_act() {
    let mut broker = Broker::start();
    broker.publish_retained("softpio/tank/setpoint/set", "99");
    let listener = broker.listen("softpio/#");
    let settings =
        "publish = ['level', 'setpoint', 'PLC_PRG.*']\naccept = ['setpoint', 'PLC_PRG.mode']\ndeadband.level = 1";
    let mut plc = Controller::start(&project(&broker.url(), &format!("{settings}\nqos = 2")), "");
    listener.wait_for(STATUS, "online");
    for (tag, value) in [("mode", r#""Fill""#), ("text", r#""say \"ä\"""#), ("list", "[1,2]"), ("timer.Q", "false")] {
        broker.wait_for_retained(&format!("softpio/tank/PLC_PRG.{tag}"), &format!(r#"{{"value":{value},"time":"2"#));
    }
    wait_for_report(&plc, "it is a retained message");

    broker.publish("softpio/tank/level/set", "5");
    for payload in ["on", "1.5", "40000", "\"5\"", "{\"value\": 5}", &"[".repeat(100_000), &" ".repeat(2 << 20)] {
        broker.publish("softpio/tank/setpoint/set", payload);
    }
    broker.publish("softpio/tank/plc_prg.MODE/set", "\"Idle\"");
    plc.wait_for_value("PLC_PRG.mode", "Idle");
    for (level, setpoint) in [("0.5", "1"), ("1.1", "2")] {
        plc.set("level", level);
        broker.publish("softpio/tank/setpoint/set", setpoint);
        listener.wait_for("softpio/tank/setpoint", &format!(":{setpoint},"));
    }
    assert_eq!(values(&listener, "setpoint"), ["0", "1", "2"]);
    assert_eq!(values(&listener, "level"), ["0.0", "1.1"]);
    assert!(values(&listener, "PLC_PRG.secret").is_empty());

    plc.kill();
    listener.wait_for(STATUS, "offline");
    plc.restart();
    listener.wait_for(STATUS, "online");
    plc.terminate();
    broker.wait_for_retained(STATUS, "offline");
}

#[test]
fn the_queue_outlives_an_outage_and_a_power_cut() {
    let mut broker = Broker::start();
    let listener = broker.listen("softpio/#");
    let mut plc = Controller::start(&project(&broker.url(), "publish = ['count']\naccept = ['count']"), "");
    wait_for_report(&plc, "connected to");
    listener.wait_for("softpio/tank/count", ":0,");
    wait_for_report(&plc, "0 queued");
    broker.stop();
    wait_for_report(&plc, "cannot reach");
    for count in 1..=5 {
        plc.set("count", &count.to_string());
        wait_for_report(&plc, &format!("{count} queued"));
    }
    let journal = plc.data().join("mqtt-queue");
    wait_until("the queue on disk", || String::from_utf8_lossy(&std::fs::read(&journal).unwrap()).contains(":5,"));
    plc.restart();
    broker.resume();
    broker.wait_for_subscriber("softpio/tank/+/set");
    broker.publish("softpio/tank/count/set", "6");
    listener.wait_for("softpio/tank/count", ":6,");
    assert_eq!(values(&listener, "count"), ["0", "1", "2", "3", "4", "5", "0", "6"]);
}

#[test]
fn a_full_queue_drops_the_oldest_and_counts_them() {
    let mut broker = Broker::start();
    let listener = broker.listen("softpio/#");
    broker.stop();
    let plc = Controller::start(&project(&broker.url(), "publish = ['count']\nqueue = 2"), "");
    wait_for_report(&plc, "1 queued");
    for (count, report) in [("1", "2 queued"), ("2", "2 queued, 1 dropped"), ("3", "2 queued, 2 dropped")] {
        plc.set("count", count);
        wait_for_report(&plc, report);
    }
    broker.resume();
    listener.wait_for("softpio/tank/count", ":3,");
    assert_eq!(values(&listener, "count"), ["2", "3"]);
}

#[test]
fn uploads_change_what_is_published() {
    let mut broker = Broker::start();
    let listener = broker.listen("#");
    let plc = Controller::start(&project(&broker.url(), "publish = ['count']"), "");
    listener.wait_for("softpio/tank/count", ":0,");

    let lost = format!("publish = ['level', 'meter.volts']\ninterval = '50ms'\n{}", lost_meter());
    plc.softpio(["upload", project(&broker.url(), &lost).arg()]).ok();
    wait_until("several reports of one value", || listener.texts("softpio/tank/level").len() > 2);
    listener.wait_for("softpio/tank/meter.volts", r#""quality":"bad""#);
    assert_eq!(listener.texts("softpio/tank/count").last().unwrap(), "");
    assert_eq!(listener.texts(STATUS), ["online"]);

    plc.softpio(["upload", project(&broker.url(), "prefix = 'site/a'").arg()]).ok();
    listener.wait_for("site/a/tank/status", "online");
    listener.wait_for(STATUS, "offline");
    plc.softpio(["reset", "origin"]).ok();
    listener.wait_for("site/a/tank/status", "offline");
}

#[test]
fn controllers_come_back_to_a_broker_that_forgot_them() {
    let mut broker = Broker::start();
    let project = project(&broker.url(), "publish = ['setpoint']\naccept = ['setpoint']");
    let names = ["a", "b", "c"];
    let controllers = names.map(|name| Controller::start(&project, &format!("[mqtt]\nname = '{name}'")));
    names.iter().for_each(|name| broker.wait_for_retained(&format!("softpio/{name}/status"), "online"));
    broker.crash_and_return();
    for (name, plc) in names.iter().zip(&controllers) {
        broker.wait_for_retained(&format!("softpio/{name}/status"), "online");
        broker.wait_for_retained(&format!("softpio/{name}/setpoint"), ":0,");
        broker.publish(&format!("softpio/{name}/setpoint/set"), "3");
        plc.wait_for_value("setpoint", "3");
    }
}

/// Writes `ca.pem`, and certificates and keys that it signs for the broker and the controller.
fn issue_certificates(folder: &Project) {
    let named = |name: &str| {
        let mut params = CertificateParams::new(["localhost".to_owned()]).unwrap();
        params.distinguished_name.push(DnType::CommonName, name);
        params
    };
    let mut authority = named("ca");
    authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
    folder.write("ca.pem", authority.pem());
    for name in ["broker", "plc"] {
        let key = KeyPair::generate().unwrap();
        folder.write(&format!("{name}.pem"), named(name).signed_by(&key, &authority).unwrap().pem());
        folder.write(&format!("{name}.key"), key.serialize_pem());
    }
}

#[test]
fn tls_takes_both_certificates_and_the_password() {
    let (folder, stranger, port) = (Project::empty(), Project::empty(), free_port());
    issue_certificates(&folder);
    issue_certificates(&stranger);
    run(Command::new("mosquitto_passwd").args(["-c", "-b", "users", "plc", "s3cret"]).current_dir(folder.path())).ok();
    let secure =
        "cafile ca.pem\ncertfile broker.pem\nkeyfile broker.key\nrequire_certificate true\npassword_file users";
    let broker = Broker::with(folder, &format!("listener {port} 127.0.0.1\n{secure}"));

    let files = "ca = 'ca.pem'\ncertificate = 'plc.pem'\nkey = 'plc.key'\npassword_file = 'password'";
    let project = project(&format!("mqtts://localhost:{port}"), "");
    let plc = Controller::start(&project, &format!("[mqtt]\nusername = 'plc'\n{files}"));
    wait_for_report(&plc, "cannot read");
    for (file, from) in [("ca.pem", &stranger), ("plc.pem", &broker.folder), ("plc.key", &broker.folder)] {
        plc.home.write(file, from.read(file));
    }
    plc.home.write("password", "wrong");
    wait_for_report(&plc, "invalid peer certificate");
    plc.home.write("ca.pem", broker.folder.read("ca.pem"));
    wait_for_report(&plc, "refused the login");
    plc.home.write("password", "s3cret\r\n");
    broker.wait_for_retained(STATUS, "online");
}

#[test]
fn mistakes_are_found_before_an_upload() {
    for (url, settings, words) in [
        ("mqtt://me:secret@localhost", "", "put it under [mqtt] in device.toml"),
        ("mqtt://localhost", "password = 'secret'", "put it under [mqtt] in device.toml"),
        ("localhost", "", "like mqtt://host:1883"),
        ("mqtt://localhost", "publish = ['levle']", "did you mean `level`"),
        ("mqtt://localhost", "accept = ['pump*']", "no tag matches"),
        ("mqtt://localhost", "qos = 3", "qos is 0, 1 or 2"),
        ("mqtt://localhost", "deadband = -1", "0 or more"),
        ("mqtt://localhost", "prefix = 'a/#'", "cannot have + or #"),
        ("mqtt://localhost", "sparkplug.group = 'a/b'", "a Sparkplug id"),
    ] {
        project(url, settings).softpio(["check", "."]).refused_with(words);
    }
}
