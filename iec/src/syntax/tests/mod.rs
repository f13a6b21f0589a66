mod errors;
mod mutations;
mod trees;

use softpio_tags::Sources;

use super::{Parsed, read};
use crate::Options;

fn parse(name: &str, text: &str, options: &Options) -> (Parsed, Sources) {
    let mut sources = Sources::default();
    sources.add(name, text);
    // The compiler gives itself a large stack too.
    let parsed = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(64 << 20).spawn_scoped(scope, || read(&sources, options));
        thread.unwrap().join().unwrap()
    });
    (parsed, sources)
}

/// A program whose body starts on line 1.
fn program(body: &str) -> String {
    format!("PROGRAM p {body}\nEND_PROGRAM")
}
