//! `softpio lsp`, driven by Neovim.

use std::process::Command;

use serde_json::{Value, json};

use crate::harness::{Project, run, softpio_command};

const DEVICES: &str = "INTERFACE Device METHOD Start : BOOL END_METHOD END_INTERFACE
FUNCTION_BLOCK Pump IMPLEMENTS Device
VAR_INPUT speed : INT; END_VAR VAR_OUTPUT running : BOOL; END_VAR
METHOD Start : BOOL Start := running := TRUE; END_METHOD
END_FUNCTION_BLOCK
";
const MAIN: &str = "PROGRAM main VAR feed : Pump; any : Device := feed; delay : TON; END_VAR
(* °€𝄞 *) feed(speed := setpoint);
any.Start();
delay(IN := feed.running, PT := T#1s);
END_PROGRAM
";

fn labels(items: &Value) -> Vec<&str> {
    items.as_array().unwrap().iter().map(|item| item["label"].as_str().or(item["name"].as_str()).unwrap()).collect()
}

#[test]
fn neovim_gets_every_kind_of_help() {
    let project = Project::new("[tags]\nsetpoint = { type = \"INT\" }\n", MAIN).with("devices.st", DEVICES);
    let mut neovim = Command::new("nvim");
    neovim.args([
        "--headless",
        "--clean",
        "-n",
        "-c",
        concat!("luafile ", env!("CARGO_MANIFEST_DIR"), "/../tests/peers/neovim.lua"),
    ]);
    neovim
        .env("SOFTPIO", softpio_command(["lsp"]).get_program())
        .env("XDG_CACHE_HOME", project.arg())
        .current_dir(project.arg());
    let seen: Value = serde_json::from_str(&run(&mut neovim).ok()).unwrap();

    assert_eq!(seen["hover"]["contents"]["value"], "```iecst\nfeed : Pump\n  speed := INT\n  running => BOOL\n```");
    assert!(seen["definition"]["uri"].as_str().unwrap().ends_with("/devices.st"));
    assert_eq!(seen["definition"]["range"]["start"], json!({"line": 2, "character": 10}));
    assert_eq!(seen["references"].as_array().unwrap().len(), 4);
    assert_eq!(labels(&seen["symbols"]), ["main", "feed", "any", "delay"]);
    assert_eq!(seen["signature"]["signatures"][0]["label"], "delay(IN : BOOL, PT : TIME, Q : BOOL, ET : TIME)");
    assert_eq!(seen["signature"]["activeParameter"], 1);
    assert_eq!(
        seen["renamed"],
        json!([MAIN.replace("Start", "Run").trim_end(), DEVICES.replace("Start", "Run").trim_end()])
    );
    assert_eq!(seen["refusal"], "`delay` is taken");
    assert_eq!(labels(&seen["members"]), ["speed", "running", "Run"]);
    assert_eq!(labels(&seen["pins"])[..2], ["speed", "running"]);
    assert!(labels(&seen["pins"]).contains(&"setpoint"));
    assert_eq!(seen["diagnostic"], json!([4, "no variable is named `setpont`\ndid you mean `setpoint`?"]));
}

#[test]
fn each_code_is_explained_once() {
    let list = run(&mut softpio_command(["explain"])).ok();
    let codes: std::collections::BTreeSet<_> = list.lines().map(|line| &line[..5]).collect();
    assert_eq!(codes.len(), list.lines().count());
    assert!(run(&mut softpio_command(["explain", "e0204"])).ok().starts_with("E0204: the types do not match\n"));
    run(&mut softpio_command(["explain", "E9999"])).refused_with("there is no code E9999");
}
