//! Keeps a script that prints in every cycle from flooding the log.

use crate::Host;

const BURST: u64 = 200;
/// After a burst, one line may follow in each such time.
const MS_PER_LINE: u64 = 100;
const LONGEST_LINE: usize = 1000;

#[derive(Debug, Default)]
pub struct Throttle {
    /// When all the lines so far will have been paid for.
    settled_at: u64,
    skipped: u64,
}

impl Throttle {
    pub fn print(&mut self, host: &dyn Host, now: u64, text: &str) {
        if self.settled_at >= now + BURST * MS_PER_LINE {
            self.skipped += 1;
            return;
        }
        self.settled_at = self.settled_at.max(now) + MS_PER_LINE;
        // A tag's text may come from any client, and must not pass for further lines of the log.
        let mut line = text[..text.floor_char_boundary(LONGEST_LINE)].replace(char::is_control, " ");
        if self.skipped > 0 {
            line += &format!(" ({} earlier lines were skipped)", std::mem::take(&mut self.skipped));
        }
        host.print(&line);
    }
}
