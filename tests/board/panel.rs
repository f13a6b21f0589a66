use std::os::unix::net::UnixDatagram;

use crate::harness::{Controller, PATIENCE, Process, Project, Signal, checkout, softpio_command};

#[test]
fn the_button_resets_more_the_longer_it_is_held() {
    let project = Project::new("", "PROGRAM main VAR v : INT; END_VAR VAR RETAIN r : INT; END_VAR ; END_PROGRAM");
    let controller = Controller::start(&project, "");
    ["main.v", "main.r"].iter().for_each(|name| controller.set(name, "1"));
    controller.softpio(["clock", "set", "2031-05-06 07:08"]).ok();
    let press = |seconds| {
        controller.softpio(["panel", "press", seconds]).ok();
        let status = controller.status();
        [&status["state"], &status["leds"]["RUN"]].map(|word| word.as_str().unwrap().to_owned())
    };
    assert_eq!(press("4.9"), ["stop", "blink-green"]);
    assert_eq!([controller.get("main.v"), controller.get("main.r")], ["0", "1"]);
    assert_eq!(press("5"), ["empty", "off"]);
    assert!(controller.softpio(["clock"]).ok().starts_with("2031-05-06"));
    assert_eq!(press("20"), ["empty", "off"]);
    assert!(!controller.softpio(["clock"]).ok().starts_with("2031-05-06"));
}

#[test]
fn wiring_that_is_not_there_is_refused_with_its_line() {
    for (device, words) in [
        ("[panel]\nswitch = 'gpiochip99:3'", "device.toml:2:10"),
        ("[panel]\nbutton = 'GPIO4, pulled'", "`pulled` is not active-low"),
        ("[panel.leds]\nRNU = { red = 'led:none' }", "only MOD, NET, RUN, IOS"),
        ("[watchdog]\ndevice = '/dev/null'", "it is not a watchdog"),
        ("[rack]\ndriver = 'gpio'\n[[rack.slot]]\nmodule = 'GT-3114'\nlines = []", "not digital"),
    ] {
        Project::empty()
            .with("device.toml", device)
            .softpio(["run", "--device", "device.toml", "--data", "data"])
            .refused_with(words);
    }
}

#[test]
fn the_raspberry_pi_file_is_sound_but_for_its_lines() {
    let text = std::fs::read_to_string(checkout("examples/raspberry-pi.toml")).unwrap().replace("\"GPIO", "\"absent");
    let outcome = Project::empty().with("pi.toml", text).softpio(["run", "--device", "pi.toml", "--data", "data"]);
    outcome.refused_with("has a line of that name");
}

#[test]
fn systemd_hears_that_it_is_ready_alive_and_stopping() {
    let home = Project::empty().with("device.toml", "");
    let systemd = UnixDatagram::bind(home.path().join("notify")).unwrap();
    systemd.set_read_timeout(Some(PATIENCE)).unwrap();
    let mut command = softpio_command(["run", "--device", "device.toml", "--data", "data"]);
    command.current_dir(home.path()).env("NOTIFY_SOCKET", home.path().join("notify")).env("WATCHDOG_USEC", "400000");
    // systemd names the process that is to answer.
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", "WATCHDOG_PID=$$ exec \"$@\"", "sh"]).arg(command.get_program()).args(command.get_args());
    let mut process =
        Process::spawn(shell.current_dir(home.path()).envs(command.get_envs().filter_map(|(k, v)| Some((k, v?)))));
    let mut messages = std::iter::repeat_with(|| {
        let mut buffer = [0; 64];
        let length = systemd.recv(&mut buffer).unwrap();
        String::from_utf8_lossy(&buffer[..length]).trim().to_owned()
    });
    assert_eq!(messages.by_ref().take(3).collect::<Vec<_>>(), ["READY=1", "WATCHDOG=1", "WATCHDOG=1"]);
    process.signal(Signal::TERM);
    assert_eq!(messages.find(|message| message != "WATCHDOG=1").unwrap(), "STOPPING=1");
}
