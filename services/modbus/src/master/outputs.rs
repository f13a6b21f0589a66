//! What a device has been told, and what it is still to be told.

use softpio_runtime::OnStop;
use softpio_tags::Value;

use super::plan::{self, Block, Limits};
use super::point::{Point, Stop};

/// Indexed like the device's points.
pub struct Outputs {
    /// What each output should be, where there is something to send.
    wanted: Vec<Option<Vec<u16>>>,
    sent: Vec<Option<Vec<u16>>>,
    /// The stop values are wanted, not the tags'.
    stopped: bool,
}

impl Outputs {
    pub fn new(points: &[Point]) -> Self {
        Self { wanted: vec![None; points.len()], sent: vec![None; points.len()], stopped: false }
    }

    /// `values` are those of the outputs among `points`.
    pub fn run(&mut self, points: &[Point], values: &[Value]) {
        if std::mem::take(&mut self.stopped) {
            self.sent.fill(None);
        }
        let outputs = points.iter().zip(&mut self.wanted).filter(|(point, _)| point.output.is_some());
        outputs.zip(values).for_each(|((point, wanted), value)| *wanted = Some(point.encode(value)));
    }

    /// Each output that `affects` is sent its stop value once.
    pub fn stop(&mut self, points: &[Point], on_stop: OnStop, affects: impl Fn(&Point) -> bool) {
        if std::mem::replace(&mut self.stopped, true) {
            return;
        }
        self.sent.fill(None);
        for (point, wanted) in points.iter().zip(&mut self.wanted) {
            *wanted = match point.output.as_ref().filter(|_| affects(point)) {
                Some(Stop::Value(value)) => Some(point.encode(value)),
                Some(Stop::Default) if on_stop == OnStop::Clear => Some(point.encode(&point.zero())),
                _ => None,
            };
        }
    }

    /// The device may have restarted, and lost what it was told.
    pub fn reconnected(&mut self) {
        if !self.stopped {
            self.sent.fill(None);
        }
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped
    }

    /// Requests for what has changed. They never span a register that is not theirs.
    pub fn pending(&self, points: &[Point], limits: Limits) -> Vec<Block> {
        let changed = (0..points.len()).filter(|&n| self.wanted[n].is_some() && self.wanted[n] != self.sent[n]);
        plan::merge(points, changed, limits.for_writing_if(true))
    }

    /// Puts a block's outputs into its `values`.
    pub fn fill(&self, points: &[Point], block: &Block, values: &mut [u16]) {
        for &n in &block.points {
            for (value, wanted) in values[block.range_of(&points[n])].iter_mut().zip(self.wanted[n].iter().flatten()) {
                *value = *value & !points[n].mask() | wanted;
            }
        }
    }

    pub fn delivered(&mut self, block: &Block) {
        block.points.iter().for_each(|&n| self.sent[n] = self.wanted[n].clone());
    }
}
