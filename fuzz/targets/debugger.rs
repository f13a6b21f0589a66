//! An editor's messages, and the conditions of breakpoints.
#![cfg_attr(feature = "libfuzzer", no_main)]

#[path = "../../debugger/src/condition.rs"]
mod condition;
#[path = "../../cli/src/dap/frame.rs"]
mod frame;

use anyhow::Context;
use condition::Condition;
use serde_json::{Value, json};
use softpio_debugger::Request;
use softpio_fuzz::plant;

softpio_fuzz::target!(read);

fn read(input: &[u8]) {
    let mut messages = input;
    while let Ok(Some(_)) = frame::read::<Request>(&mut messages) {}

    let (text, mut wire) = (String::from_utf8_lossy(input), Vec::new());
    frame::write(&mut wire, 1, json!({ "text": text })).unwrap();
    assert_eq!(frame::read::<Value>(&mut &wire[..]).unwrap(), Some(json!({ "text": text, "seq": 1 })));

    if let Ok(condition) = Condition::parse(&text) {
        _ = condition.holds(|name| {
            let tag = plant::SYMBOLS.find(name).context("no such variable")?;
            Ok((tag.ty.clone(), tag.decode(&vec![0; tag.bytes().len()])))
        });
    }
}
