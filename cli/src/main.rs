//! The `softpio` command.

fn main() {}
