//! The `--trace` table of `sim`.

use std::io::{self, Write};

use softpio_runtime::Simulator;
use softpio_tags::Tag;

pub struct Trace<W: Write> {
    table: csv::Writer<W>,
    /// With its bytes after the last cycle. Comparing those is much quicker than formatting.
    tags: Vec<(Tag, Vec<u8>)>,
    scratch: Vec<u8>,
    last_row: Option<Vec<String>>,
}

impl<W: Write> Trace<W> {
    pub fn start(output: W, names: &[String], tags: Vec<Tag>) -> io::Result<Self> {
        let tags = tags.into_iter().map(|tag| (tag, Vec::new())).collect();
        let mut trace = Self { table: csv::Writer::from_writer(output), tags, scratch: Vec::new(), last_row: None };
        trace.write("cycle", names)?;
        Ok(trace)
    }

    /// Adds a row if the cycle that has just run changed a value.
    pub fn record(&mut self, simulator: &Simulator) -> io::Result<()> {
        let mut changed = false;
        for (tag, last) in &mut self.tags {
            self.scratch.resize(tag.bytes().len(), 0);
            simulator.read_bytes(tag, &mut self.scratch);
            if *last != self.scratch {
                last.clone_from(&self.scratch);
                changed = true;
            }
        }
        if !changed && self.last_row.is_some() {
            return Ok(());
        }
        // Bytes can change while values do not: a neighbouring bit, or what follows a string's end.
        let row: Vec<_> = self.tags.iter().map(|(tag, bytes)| tag.ty.format(&tag.decode(bytes))).collect();
        if self.last_row.as_ref() != Some(&row) {
            self.write(&(simulator.cycle() - 1).to_string(), &row)?;
            self.last_row = Some(row);
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.table.flush()
    }

    fn write(&mut self, first: &str, rest: &[String]) -> io::Result<()> {
        let written = self.table.write_record(std::iter::once(first).chain(rest.iter().map(String::as_str)));
        written.map_err(|error| match error.kind() {
            csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), cause.to_string()),
            _ => error.into(),
        })
    }
}
