//! A switch as comparisons, a jump table, or a search between those.

use wasm_encoder::BlockType;

use super::function::Emitter;
use crate::backend::ir::{Binary, Case, Op, Sign, Switch, Ty, Value};

/// Up to this many cases are compared one by one.
const COMPARED: usize = 4;
/// A table may have this many entries for each case.
const TABLE_SPREAD: i128 = 8;
/// WebAssembly engines refuse much longer tables.
const LONGEST_TABLE: i128 = 1 << 14;

impl Emitter<'_> {
    pub fn switch(&mut self, Switch { selector, cases, arms }: &Switch) {
        // Each arm follows the end of a block of its own, the first arm's being innermost.
        (0..=arms.len()).for_each(|_| self.begin(None));
        self.search(*selector, cases, arms.len() as u32 - 1, 0);
        for (n, arm) in arms.iter().enumerate() {
            self.end();
            self.block(arm);
            self.code().br((arms.len() - 1 - n) as u32);
        }
        self.end();
    }

    /// Jumps to an arm from inside `depth` blocks of the search itself.
    fn search(&mut self, selector: Value, cases: &[Case], default: u32, depth: u32) {
        let constant = |number| Value::int(selector.ty(), number);
        if cases.len() <= COMPARED {
            for case in cases {
                self.test(selector, case);
                self.code().br_if(case.arm as u32 + depth);
            }
            self.code().br(default + depth);
            return;
        }
        let first = cases[0].low;
        let spread = i128::from(cases[cases.len() - 1].high) - i128::from(first) + 1;
        if selector.ty() == Ty::I32 && spread <= LONGEST_TABLE.min(TABLE_SPREAD * cases.len() as i128) {
            let mut table = vec![default + depth; spread as usize];
            for case in cases {
                table[(case.low - first) as usize..=(case.high - first) as usize].fill(case.arm as u32 + depth);
            }
            self.op(Op::Binary(Binary::Subtract, selector, constant(first)));
            self.code().br_table(table, default + depth);
            return;
        }
        let (below, above) = cases.split_at(cases.len() / 2);
        self.op(Op::Binary(Binary::Less(Sign::Signed), selector, constant(above[0].low)));
        self.code().if_(BlockType::Empty);
        self.search(selector, below, default, depth + 1);
        self.code().end();
        self.search(selector, above, default, depth);
    }

    fn test(&mut self, selector: Value, case: &Case) {
        let [low, high] = [case.low, case.high].map(|number| Value::int(selector.ty(), number));
        if low == high {
            return self.op(Op::Binary(Binary::Equal, selector, low));
        }
        self.op(Op::Binary(Binary::LessOrEqual(Sign::Signed), low, selector));
        self.op(Op::Binary(Binary::LessOrEqual(Sign::Signed), selector, high));
        self.code().i32_and();
    }
}
