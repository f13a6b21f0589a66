//! A message on the wire: headers, a blank line, and JSON.

use std::io::{self, BufRead, Read, Write};

use anyhow::{Context, Result, ensure};
use serde::de::DeserializeOwned;
use serde_json::Value;

const LARGEST_MESSAGE: u64 = 4 << 20;

pub fn write(output: &mut impl Write, seq: u64, mut message: Value) -> io::Result<()> {
    if let Some(fields) = message.as_object_mut() {
        fields.insert("seq".to_owned(), seq.into());
    }
    let text = message.to_string();
    write!(output, "Content-Length: {}\r\n\r\n{text}", text.len())?;
    output.flush()
}

/// `None` at the end of the input.
pub fn read<T: DeserializeOwned>(input: &mut impl BufRead) -> Result<Option<T>> {
    let (mut input, mut length) = (input.take(LARGEST_MESSAGE), None);
    loop {
        let mut line = String::new();
        if input.read_line(&mut line)? == 0 {
            ensure!(input.limit() > 0, "its header is too long");
            return Ok(None);
        }
        match line.split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => length = value.trim().parse().ok(),
            Some(_) => {}
            None => break,
        }
    }
    let length = length.context("it has no Content-Length")?;
    ensure!(length <= input.limit(), "it is longer than {LARGEST_MESSAGE} bytes");
    Ok(Some(serde_json::from_reader(input.take(length))?))
}
