//! The API behind the pages: live streams, tags, screens and alarms.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use crate::harness::{Project, Site, wait_for, wait_until};

const TASK: &str = "[[task]]\nname = 'main'\ninterval = '5ms'\nwatchdog = '60s'\nrun = ['main']\n";
const SOURCE: &str = "\
VAR_GLOBAL count : DINT; jog : BOOL; speed : INT; level : REAL; fire, pulse : BOOL; presses : INT; END_VAR
PROGRAM main
VAR edge, pressed : R_TRIG; END_VAR
count := count + 1;
edge(CLK := fire); pulse := edge.Q;
pressed(CLK := jog); IF pressed.Q THEN presses := presses + 1; END_IF
END_PROGRAM";

fn project(tables: &str) -> Project {
    Project::new(&format!("{TASK}{tables}"), SOURCE)
}

fn updates(stream: TcpStream) -> impl Iterator<Item = Value> {
    let lines = BufReader::new(stream).lines().map(Result::unwrap);
    lines.skip_while(|line| !line.is_empty()).skip(1).map(|line| serde_json::from_str(&line).unwrap())
}

#[test]
fn a_client_that_stops_reading_leaves_63_others_undisturbed() {
    let site = Site::start(&project("").with("big.st", "VAR_GLOBAL big : ARRAY[1..20000] OF DINT; END_VAR"));
    let names: Vec<_> = (0..200).map(|n| format!("{}count", " ".repeat(1000 + n))).collect();
    let stalled = site.send("POST /api/live", &[], &json!({"tags": names, "sampled": ["count"]}).to_string());
    let mut readers: Vec<_> =
        (0..63).map(|_| updates(site.send("POST /api/live", &[], r#"{"tags": ["count"]}"#))).collect();

    // The stalled client's stream brings 2 MB a second, which soon fills every buffer on its way.
    let mut seen = vec![0; readers.len()];
    for _ in 0..40 {
        for (reader, seen) in readers.iter_mut().zip(&mut seen) {
            let count = reader.find_map(|update| update["values"]["count"].as_str()?.parse().ok()).unwrap();
            assert!(count > *seen);
            *seen = count;
        }
    }
    assert_eq!(site.status()["state"], "run");
    assert!(updates(stalled).next().is_some());
}

#[test]
fn each_trend_of_a_tag_gets_every_cycle() {
    let site = Site::start(&project(""));
    let series = |update: Value| update["samples"]["COUNT"]["values"].as_array().cloned().unwrap_or_default();
    for stream in [(); 2].map(|()| site.send("POST /api/live", &[], r#"{"sampled": ["COUNT"]}"#)) {
        let counts: Vec<_> = updates(stream).flat_map(series).take(100).map(|count| count.as_f64().unwrap()).collect();
        assert!(counts.len() == 100 && counts.windows(2).all(|pair| pair[1] == pair[0] + 1.0), "{counts:?}");
    }
}

#[test]
fn stalled_connections_cannot_lock_anyone_out() {
    let site = Site::start(&project(""));
    let mut live = updates(site.send("POST /api/live", &[], r#"{"tags": ["speed"]}"#));
    live.next().unwrap();
    let mut stalled: Vec<_> = (0..300).map(|_| site.connect()).collect();
    stalled.iter_mut().for_each(|stream| drop(stream.write_all(b"GET / HT")));
    assert_eq!(site.look("/api/status")["state"], "run");
    assert!(stalled[0].read_to_end(&mut Vec::new()).is_ok_and(|length| length == 0) || stalled[0].write(b"T").is_err());
    site.set("speed", "4");
    assert!(live.any(|update| update["values"]["speed"] == "4"));
    assert_eq!(site.ask("POST /api/login", &[], &"x".repeat(5000)).status, 413);
}

#[test]
fn a_flood_of_slow_calls_takes_few_threads_and_holds_up_no_other_route() {
    let site = Site::start(&project(""));
    let threads = || std::fs::read_dir(format!("/proc/{}/task", site.process.id())).unwrap().count();
    let (engineer, before) = (site.authorization("engineer"), threads());
    let source = site.ask("GET /api/application", &[&engineer], "").json();
    let upload = json!({"source": source, "dry_run": true}).to_string();
    for mut stream in [(); 100].map(|()| site.send("POST /api/application/upload", &[&engineer], &upload)) {
        assert_eq!(site.look("/api/status")["state"], "run");
        assert!(threads() < before + 40, "{} threads, from {before}", threads());
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        assert!(answer.starts_with("HTTP/1.0 200"), "{answer}");
    }
}

#[test]
fn fifty_thousand_tags_come_a_page_at_a_time() {
    let types = "TYPE Drive : STRUCT speed, load, heat, hours, trips : INT; END_STRUCT END_TYPE";
    let site =
        Site::start(&Project::new("", &format!("{types} VAR_GLOBAL drives : ARRAY[1..10000] OF Drive; END_VAR")));
    let page = site.look("/api/tags?parent=drives&offset=9900");
    assert_eq!((&page["tags"][99]["name"], &page["more"]), (&json!("drives[10000]"), &json!(false)));
    let found = site.look("/api/tags?search=9999+HEAT");
    assert_eq!(
        found["tags"].as_array().unwrap().iter().map(|tag| &tag["name"]).collect::<Vec<_>>(),
        ["drives[9999].heat"]
    );
    assert_eq!(site.look("/api/tags?search=load")["more"], true);
    assert_eq!(site.look("/api/tags?search=%25qw1")["tags"][0]["name"], "%QW1");
}

const SCREEN: &str = "[[screen]]\nname = 'Main'\n\
    widget = [{ kind = 'button', tag = 'jog' }, { kind = 'input', tag = 'speed', min = 0, max = 50 }]\n";

#[test]
fn a_momentary_button_lets_go_by_itself_and_no_click_is_lost() {
    let site = Site::start(&project(SCREEN));
    let operator = site.authorization("operator");
    let button = |action: &str, tag: &str| {
        site.ask(&format!("POST /api/buttons/{action}"), &[&operator], &json!({"tag": tag}).to_string())
    };
    button("press", "jog").json();
    site.wait_for_value("presses", "1");
    site.wait_for_value("jog", "FALSE");
    assert_eq!(button("renew", "jog").status, 404, "a late renewal must not press it again");
    assert_eq!(button("press", "fire").status, 404);
    button("press", "jog").json();
    button("release", "jog").json();
    site.wait_for_value("presses", "2");
}

#[test]
fn an_operator_is_held_to_the_limits_of_an_input() {
    let site = Site::start(&project(SCREEN));
    let operator = site.authorization("operator");
    let write =
        |speed: &str| site.ask("POST /api/tags/write", &[&operator], &json!({"values": {"SPEED": speed}}).to_string());
    assert_eq!((write("51").status, write("-1").status, write("50").status), (400, 400, 200));
    assert_eq!(site.get("speed"), "50");
}

#[test]
fn mistakes_in_screens_and_alarms_are_found_by_check() {
    for (tables, words) in [
        ("[[screen]]\nname = 'a'\nwidget = [{ kind = 'lamp', tag = 'jgo' }]", "plc.toml:8:34"),
        ("[[screen]]\nname = 'a'\nwidget = [{ kind = 'button', tag = 'speed' }]", "needs action"),
        ("[[screen]]\nname = 'a'\nwidget = [{ kind = 'svg', file = 'gone.svg' }]", "gone.svg"),
        ("[[alarm]]\nmessage = 'a'\ntag = 'main.edge'", "a BOOL or a number"),
        ("[[alarm]]\nmessage = 'a'\ntag = 'level'\nabove = 1\nbelow = 2", "no value could clear"),
    ] {
        project(tables).softpio(["check", "."]).refused_with(words);
    }
}

#[test]
fn alarms_catch_one_cycle_and_outlive_a_kill() {
    let tables = "[[alarm]]\nmessage = 'Pulse'\ntag = 'pulse'\n\
        [[alarm]]\nmessage = 'High'\ntag = 'level'\nabove = 90\ndelay = '50ms'\n\
        [[alarm]]\nmessage = 'Patient'\ntag = 'level'\nabove = 90\ndelay = '1h'\n";
    let mut site = Site::start(&project(tables));
    let wait_for_history = |site: &Site, expected: &[&str]| {
        wait_for("the history", || {
            let events = site.look("/api/alarms/history");
            let line = |event: &Value| format!("{} {}", event["message"], event["event"]).replace('"', "");
            let lines: Vec<_> = events.as_array().unwrap().iter().map(line).collect();
            if lines == expected { Ok(()) } else { Err(lines) }
        });
    };
    site.set("fire", "TRUE");
    wait_for_history(&site, &["Pulse raised", "Pulse cleared"]);
    site.set("level", "95");
    wait_for_history(&site, &["Pulse raised", "Pulse cleared", "High raised"]);
    let operator = site.authorization("operator");
    site.ask("POST /api/alarms/acknowledge", &[&operator], r#"{"messages": ["High"]}"#).json();

    site.restart();
    wait_for_history(&site, &["Pulse raised", "Pulse cleared", "High raised", "High acknowledged", "High cleared"]);
    wait_until("only the pulse to be left", || site.look("/api/alarms").as_array().unwrap().len() == 1);
    assert_eq!(site.look("/api/alarms")[0]["message"], "Pulse");
}

#[test]
fn source_comes_with_its_tags_but_the_project_file_does_not() {
    let site = Site::start(&project(""));
    assert_eq!(site.look("/api/logic"), json!(["main.st"]));
    let program = &site.look("/api/logic/source?file=main.st")[1];
    assert_eq!(
        (&program["instances"], &program["lines"][3]["tags"]),
        (&json!(["main"]), &json!(["fire", "pulse", ".edge.Q"]))
    );
    for path in ["/api/logic/source?file=plc.toml", "/api/screens/drawing?file=plc.toml"] {
        assert_eq!(site.ask(&format!("GET {path}"), &[], "").status, 404);
    }
}
