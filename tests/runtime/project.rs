//! `plc.toml` and `device.toml`, through `check`, `sim` and `run`.

use crate::harness::Project;

const IDLE: &str = "VAR_GLOBAL flag : BOOL; count : INT; END_VAR\nPROGRAM main END_PROGRAM";
const RACK: &str = "modules = ['GT-1238', 'GT-3114', 'GT-4114']\n[tags]\n";

#[test]
fn a_mistake_in_the_project_names_its_place_and_the_cure() {
    let task = |keys: &str| format!("[[task]]\nname = 'a'\n{keys}");
    let mistakes = [
        ("nmae = 'x'".to_owned(), "plc.toml:1:1", "did you mean `name`?"),
        ("[web]".to_owned(), "plc.toml:1:2", "it belongs in device.toml"),
        ("[modbus]\ntcp = '127.0.0.1:1'".to_owned(), "plc.toml:2:1", "it belongs in device.toml"),
        ("[task]".to_owned(), "plc.toml:1:1", "[[task]]"),
        (task("interval = 10"), "plc.toml:3:12", "\"10ms\""),
        ("name = ".to_owned(), "plc.toml:1:8", "E0901"),
        ("modules = ['GT-1239']".to_owned(), "plc.toml:1:12", "did you mean GT-1238?"),
        (task("interval = '10'"), "plc.toml:3:12", "not a length of time"),
        (task("interval = '100us'"), "plc.toml:3:12", "250 µs"),
        (task("interval = '1s'\nevent = 'flag'"), "plc.toml:2:8", "just one of"),
        (task("event = 'count'"), "plc.toml:3:9", "is INT, not BOOL"),
        (task("interval = '1s'\npriority = 32"), "plc.toml:4:12", "to 31"),
        (task("interval = '1s'\nrun = ['mian']"), "plc.toml:4:8", "did you mean `main`?"),
        (format!("{RACK}x = {{ slot = 4, channel = 0 }}"), "plc.toml:3:14", "no slot 4"),
        (format!("{RACK}x = {{ slot = 1, channel = 8 }}"), "plc.toml:3:27", "no channel 8"),
        (format!("{RACK}x = {{ slot = 1, channel = 0, range = [0, 1] }}"), "plc.toml:3:38", "digital"),
        (format!("{RACK}x = {{ at = '%MW9999' }}"), "plc.toml:3:12", "ends at %MW8191"),
        (format!("{RACK}x = {{ type = 'SINT', initial = 300 }}"), "plc.toml:3:32", "does not fit"),
        (format!("{RACK}x = {{ type = 'NOPE' }}"), "plc.toml:3:1", "NOPE"),
    ];
    for (text, place, words) in mistakes {
        let message = Project::new(&text, IDLE).softpio(["check", "."]).refused();
        assert!(message.contains(place) && message.contains(words), "{text}\n{message}");
    }
}

#[test]
fn a_mistake_in_the_device_names_its_place_and_the_cure() {
    let mistakes = [
        ("[modbs]", "device.toml:1:2", "did you mean `modbus`?"),
        ("[[task]]", "device.toml:1:3", "it belongs in plc.toml"),
        ("[mqtt]\nurl = 'mqtt://127.0.0.1'", "device.toml:2:1", "it belongs in plc.toml"),
        ("[web]\nlisten = '127.0.0.1'", "device.toml:2:10", "127.0.0.1:8080"),
        ("model = 'GL-1'", "device.toml:1:9", "GL-9973"),
        ("[rack]\nmodule = []", "device.toml:2:1", "did you mean `modules`?"),
        ("[rack]\ndriver = 'adaptor'", "device.toml:2:10", "did you mean `adapter`?"),
        ("[retain]\ninterval = '1ms'", "device.toml:2:12", "10ms"),
    ];
    for (text, place, words) in mistakes {
        let message =
            Project::new("", IDLE).with("device.toml", text).softpio(["run", ".", "--data", "data"]).refused();
        assert!(message.contains(place) && message.contains(words), "{text}\n{message}");
    }
}

#[test]
fn a_file_from_windows_in_any_case_reads_the_same() {
    let text = "\u{feff}modules = ['gt-1238']\r\non_stop = 'HOLD'\r\n[[task]]\r\nname = 'a'\r\ninterval = 'T#20MS'\r\n\
                run = ['MAIN']\r\n[tags]\r\nheat = { type = 'real', initial = 2.5, unit = '°C' }\r\n";
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let project = Project::new("", IDLE).with("plc.toml", utf16);
    assert_eq!(project.softpio(["sim", ".", "--cycles", "1", "--print", "HEAT"]).ok(), "HEAT = 2.5\n");
}

#[test]
fn channels_at_odd_bytes_scale_and_clamp() {
    let tags = "level = { slot = 2, channel = 1, range = [0, 100], raw = [0, 4000] }\n\
                valve = { slot = 3, channel = 0, range = [0, 50], raw = [0, 1000] }\nraw = { slot = 2, channel = 1 }";
    let project = Project::new(&format!("{RACK}{tags}"), "PROGRAM main valve := level; END_PROGRAM");
    let after = |set| {
        project
            .softpio([
                "sim", ".", "--cycles", "1", "--set", set, "--print", "raw", "--print", "level", "--print", "%QW0",
            ])
            .ok()
    };
    assert_eq!(after("level=25"), "raw = 1000\nlevel = 25.0\n%QW0 = 500\n");
    assert_eq!(after("raw=9000"), "raw = 9000\nlevel = 100.0\n%QW0 = 1000\n");
}

#[test]
fn warns_of_what_would_hurt_a_machine() {
    let project = "modules = ['GT-1238', 'GT-3114', 'GT-2328']\n[[task]]\nname = 'a'\ninterval = '1s'\nrun = ['one']\n\
                   [[task]]\nname = 'b'\ninterval = '2s'\nrun = ['two']\n[tags]\npump = { slot = 3, channel = 2 }";
    let source = "VAR_GLOBAL level AT %IW0 : INT; END_VAR PROGRAM one pump := TRUE; END_PROGRAM
                  PROGRAM two pump := FALSE; END_PROGRAM PROGRAM three END_PROGRAM";
    let warnings = Project::new(project, source).softpio(["check", "."]).stderr;
    for words in [
        "the tasks a and b both write the output `pump`",
        "`level` holds only a part of channel 0 in slot 2",
        "main.st:1:12",
        "no task runs `three`",
    ] {
        assert!(warnings.contains(words), "{words}\n{warnings}");
    }
}

#[test]
fn a_simulation_runs_each_kind_of_task_when_it_is_due() {
    let tasks = [
        ("fast", "interval = '10ms'"),
        ("slow", "interval = '25ms'"),
        ("edge", "event = 'flag'"),
        ("level", "status = 'flag'"),
    ];
    let project: String =
        tasks.iter().map(|(name, when)| format!("[[task]]\nname = '{name}'\n{when}\nrun = ['{name}']\n")).collect();
    let body = |name| if name == "fast" { "flag := n MOD 5 >= 3;" } else { "" };
    let program = |&(name, _): &(&'static str, _)| {
        format!("PROGRAM {name} VAR n : INT; END_VAR n := n + 1; {} END_PROGRAM\n", body(name))
    };
    let project = Project::new(
        &project,
        &format!("VAR_GLOBAL flag : BOOL; END_VAR\n{}", tasks.iter().map(program).collect::<String>()),
    );
    let printed =
        project.softpio(["sim", ".", "--cycles=10", "--print=slow.n", "--print=edge.n", "--print=level.n"]).ok();
    assert_eq!(printed, "slow.n = 4\nedge.n = 2\nlevel.n = 4\n");
}

#[test]
fn errors_in_a_file_that_is_named_alone_point_to_its_project() {
    let project = Project::example("tank");
    project.softpio(["check", "tank.st"]).refused_with("plc.toml was not read");
    let said = project.with("broken.st", "PROGRAM").softpio(["check", "."]).refused();
    assert!(!said.contains("was not read"), "{said}");
}
