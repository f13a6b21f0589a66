//! The OPC UA server's address space and services, as asyncua sees them.

use super::{Peer, lost_meter, opcua};
use crate::harness::{Controller, Project};

const PLC_TOML: &str = "
name = 'tank'
modules = ['GT-3114']
[tags]
level = { slot = 1, channel = 0, range = [0.0, 200.0], unit = '%' }
setpoint = { at = '%MW0', type = 'INT' }
";

const MAIN: &str = "
TYPE Phase : (Idle, Fill := 5); END_TYPE
TYPE Recipe : STRUCT weight : REAL := 1.5; name : STRING(8); END_STRUCT END_TYPE
PROGRAM PLC_PRG
VAR
    on : BOOL := TRUE; small : SINT := -5; count : INT := 7; word_ : WORD := 65535;
    big : ULINT := 18446744073709551615; precise : LREAL := 0.1;
    text : STRING(8) := 'Größe'; wide : WSTRING := \"水\";
    delay : TIME := T#1s500ms; start : TOD := TOD#00:00:02; stamp : DT := DT#2026-01-31-08:00:00;
    mode : Phase := Phase.Fill; percent : INT(0..100);
    list : ARRAY[1..4] OF INT := [1, 2, 3, 4];
    grid : ARRAY[0..1, 0..2] OF DINT := [1, 2, 3, 4, 5, 6];
    recipes : ARRAY[1..2] OF Recipe; timer : TON;
    a, b : DINT; torn : BOOL;
END_VAR
VAR CONSTANT limit : INT := 9; END_VAR
timer(IN := FALSE, PT := delay);
torn := torn OR a <> b;
END_PROGRAM
";

fn connect(project: &Project, settings: &str) -> (Controller, Peer) {
    let (plc, mut client, _) = opcua(project, &format!("anonymous = 'write'\n{settings}"));
    client.expect("connect", "ok");
    (plc, client)
}

#[test]
fn variables_have_the_ids_and_types_of_codesys() {
    let (_plc, mut client) = connect(&Project::new(PLC_TOML, MAIN), "");
    for (name, value) in [
        ("PLC_PRG.on", "Boolean True"),
        ("PLC_PRG.small", "SByte -5"),
        ("plc_prg.COUNT", "Int16 7"),
        ("PLC_PRG.word_", "UInt16 65535"),
        ("PLC_PRG.big", "UInt64 18446744073709551615"),
        ("PLC_PRG.precise", "Double 0.1"),
        ("PLC_PRG.text", "String Größe"),
        ("PLC_PRG.wide", "String 水"),
        ("PLC_PRG.delay", "Int64 1500"),
        ("PLC_PRG.start", "UInt32 2000"),
        ("PLC_PRG.stamp", "DateTime 2026-01-31 08:00:00+00:00"),
        ("PLC_PRG.mode", "Int32 5"),
        ("PLC_PRG.list", "Int16 [1, 2, 3, 4]"),
        ("PLC_PRG.list[4]", "Int16 4"),
        ("PLC_PRG.grid", "Int32 [[1, 2, 3], [4, 5, 6]]"),
        ("PLC_PRG.recipes[2].weight", "Float 1.5"),
        ("PLC_PRG.timer.Q", "Boolean False"),
        ("GVL.setpoint", "Int16 0"),
        ("PLC_PRG.missing", "BadNodeIdUnknown"),
        ("%MW0", "BadNodeIdUnknown"),
        ("ns=5;s=Diagnostics.State", "String run"),
        ("ns=5;s=Diagnostics.Rack.Slot1", "String GT-3114"),
    ] {
        client.expect(&format!("read {name:?}"), value);
    }
    client.expect(r#"read "PLC_PRG.list", "1:9""#, "Int16 [2, 3, 4]");
    client.expect(r#"read "PLC_PRG.text", "1:2""#, "String rö");
    client.expect(r#"read "PLC_PRG.list", "4""#, "BadIndexRangeNoData");
    client.expect(r#"read "PLC_PRG.grid", "0:1,1:2""#, "Int32 [[2, 3], [5, 6]]");
    assert!(client.ask(r#"read "i=2255""#).contains("'CODESYSSPV3/3S/IecVarAccess'"));

    let level = "2:DeviceSet/4:GL-9973/3:Resources/4:Application/3:GlobalVars/4:GVL/4:level";
    client.expect(&format!("path {level:?}"), "ns=4;s=|var|GL-9973.Application.GVL.level");
    for (property, words) in [("EURange", "Low=0.0, High=200.0"), ("EngineeringUnits", "UnitId=20529")] {
        let id = client.ask(&format!("path \"{level}/0:{property}\""));
        assert!(client.ask(&format!("read {id:?}")).contains(words));
    }
    client.expect(r#"browse "PLC_PRG.recipes""#, "recipes[1] recipes[2]");
    client.expect("walk", "Good");
}

#[test]
fn writes_land_whole_and_wrong_ones_change_nothing() {
    let (plc, mut client) = connect(&Project::new(PLC_TOML, MAIN), "");
    for (write, status, name, value) in [
        (r#""Int16", -3"#, "Good", "count", "-3"),
        (r#""Double", 4.0"#, "BadTypeMismatch", "count", "-3"),
        (r#""Int16", [4]"#, "BadTypeMismatch", "count", "-3"),
        (r#""String", "Übel""#, "Good", "text", "'Übel'"),
        (r#""String", "far too long""#, "BadOutOfRange", "text", "'Übel'"),
        (r#""Int64", 250"#, "Good", "delay", "T#250ms"),
        (r#""Int64", -1"#, "BadOutOfRange", "delay", "T#250ms"),
        (r#""Int32", 3"#, "BadOutOfRange", "mode", "Fill"),
        (r#""Int32", 0"#, "Good", "mode", "Idle"),
        (r#""Int16", 101"#, "BadOutOfRange", "percent", "0"),
        (r#""Int16", 1"#, "BadNotWritable", "limit", "9"),
        (r#""Int16", [8, 9], "1:2""#, "Good", "list", "[1, 8, 9, 4]"),
        (r#""Int16", [8, 9]"#, "BadTypeMismatch", "list", "[1, 8, 9, 4]"),
        (r#""Int32", [[0], [9]], "0:1,2""#, "Good", "grid", "[1, 2, 0, 4, 5, 9]"),
        (r#""DateTime", "2030-05-06T07:08:09Z""#, "Good", "stamp", "DT#2030-05-06-07:08:09"),
    ] {
        client.expect(&format!("write [\"PLC_PRG.{name}\", {write}]"), status);
        assert_eq!(plc.get(&format!("PLC_PRG.{name}")), value, "{write}");
    }
    for n in 1..=100 {
        client.expect(&format!(r#"write ["PLC_PRG.a", "Int32", {n}], ["PLC_PRG.b", "Int32", {n}]"#), "Good Good");
    }
    assert_eq!(plc.get("PLC_PRG.torn"), "FALSE");
}

#[test]
fn subscriptions_follow_values_and_uploads() {
    let project = Project::new(PLC_TOML, MAIN);
    let (plc, mut client) = connect(&project, "max_monitored_items = 4");
    client.expect(r#"subscribe ["PLC_PRG.count", "PLC_PRG.nothing"]"#, "1 Good 1 BadNodeIdUnknown");
    client.expect(r#"subscribe ["ns=5;s=Diagnostics.State"], -1"#, "1 Good");
    client.expect(r#"subscribe ["PLC_PRG.percent"], 0, 10"#, "1 Good");
    client.expect(r#"subscribe ["PLC_PRG.text", "PLC_PRG.on"]"#, "1 Good 1 BadTooManyMonitoredItems");
    for (count, percent) in [("8", "5"), ("9", "30")] {
        plc.set("PLC_PRG.percent", percent);
        plc.set("PLC_PRG.count", count);
        client.wait_for(r#"latest "PLC_PRG.count""#, &format!("Int16 {count}"));
    }
    client.wait_for(r#"notified "PLC_PRG.percent""#, "Int16 0, Int16 30");

    project.write("main.st", MAIN.replace("on : BOOL", "fresh : LINT := 3; on : BOOL").replace("text :", "label :"));
    plc.softpio(["upload", "--online", project.arg()]).ok();
    client.expect(r#"read "PLC_PRG.fresh""#, "Int64 3");
    client.wait_for(r#"latest "PLC_PRG.text""#, "BadNodeIdUnknown");
    plc.set("PLC_PRG.count", "10");
    client.wait_for(r#"notified "PLC_PRG.count""#, "Int16 7, Int16 8, Int16 9, Int16 10");

    plc.softpio(["stop"]).ok();
    client.wait_for(r#"notified "ns=5;s=Diagnostics.State""#, "String run, String stop");
    for line in ["disconnect", "connect"] {
        client.expect(line, "ok");
    }
    client.expect(r#"subscribe ["PLC_PRG.a", "PLC_PRG.b", "PLC_PRG.on", "PLC_PRG.list"]"#, "4 Good");
}

#[test]
fn attributes_and_lists_narrow_what_is_shown() {
    let main = "
        PROGRAM PLC_PRG VAR
            {attribute 'symbol' := 'none'} secret : INT;
            {attribute 'symbol' := 'read'} shown : INT;
            plain, other, unlisted : INT;
        END_VAR END_PROGRAM";
    let lists =
        "[opcua]\npublish = ['PLC_PRG.s*', 'PLC_PRG.plain', 'PLC_PRG.other', '%MW1']\naccept = ['*.plain', '*.s*']";
    let project = Project::new(lists, main);
    let (plc, mut client) = connect(&project, "");
    client.expect(r#"browse "PLC_PRG""#, "shown plain other");
    client.expect(r#"read "%MW1""#, "UInt16 0");
    for (name, status) in [
        ("secret", "BadNodeIdUnknown"),
        ("unlisted", "BadNodeIdUnknown"),
        ("shown", "BadNotWritable"),
        ("other", "BadNotWritable"),
        ("plain", "Good"),
    ] {
        client.expect(&format!(r#"write ["PLC_PRG.{name}", "Int16", 1]"#), status);
    }
    project.write("plc.toml", "[opcua]\nunmarked = 'none'");
    plc.softpio(["upload", project.arg()]).ok();
    client.expect(r#"browse "PLC_PRG""#, "shown");

    project.write("plc.toml", "[opcua]\npublish = ['PLC_PRG.plian']");
    project.softpio(["check", "."]).refused_with("did you mean `plain`");
}

#[test]
fn a_lost_device_has_no_good_value() {
    let (_plc, mut client) = connect(&Project::new(&lost_meter(), "PROGRAM PLC_PRG END_PROGRAM"), "");
    client.wait_for(r#"read "GVL.meter.volts""#, "BadNoCommunication");
    client.expect(r#"read "GVL.meter.online""#, "Boolean False");
}

#[test]
fn a_huge_application_is_served_in_pieces() {
    let main = "PROGRAM PLC_PRG VAR huge : ARRAY[0..3999999] OF DINT; many : ARRAY[1..2500] OF INT; END_VAR
        huge[3999999] := 5; END_PROGRAM";
    let (_plc, mut client) = connect(&Project::new("", main), "");
    client.wait_for(r#"read "PLC_PRG.huge", "3999998:3999999""#, "Int32 [0, 5]");
    client.expect(r#"read "PLC_PRG.huge""#, "BadEncodingLimitsExceeded");
    client.expect(r#"count "PLC_PRG.many""#, "2500");
    let names: Vec<_> = (0..1500).map(|n| format!("PLC_PRG.huge[{}]", n * 2000)).collect();
    client.expect(&format!("subscribe {names:?}"), "1500 Good");
    client.expect(r#"write ["PLC_PRG.huge[2000]", "Int32", 4]"#, "Good");
    client.wait_for(r#"latest "PLC_PRG.huge[2000]""#, "Int32 4");
}
