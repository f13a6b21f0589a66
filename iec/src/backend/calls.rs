//! Which function calls which.

use super::ir::{Call, Function, Inst, Target, walk};

pub struct CallGraph {
    /// For each function, one entry for each call in it.
    pub callees: Vec<Vec<usize>>,
    /// The functions that the roots reach, each after those that it calls, except around a cycle.
    pub order: Vec<usize>,
    /// Every cycle of calls has one of these.
    pub recursive: Vec<bool>,
}

impl CallGraph {
    pub fn of(functions: &[Function], roots: &[usize]) -> Self {
        Self::new(functions.iter().map(callees).collect(), roots)
    }

    pub fn new(callees: Vec<Vec<usize>>, roots: &[usize]) -> Self {
        let count = callees.len();
        let (mut seen, mut open, mut recursive) = (vec![false; count], vec![false; count], vec![false; count]);
        let mut order = Vec::new();
        // The calls that remain to be followed, for each function on the path. The roots have no caller.
        let mut path = vec![(None, roots.iter())];
        while let Some((caller, remaining)) = path.last_mut() {
            match remaining.next() {
                Some(&callee) if seen[callee] => recursive[callee] |= open[callee],
                Some(&callee) => {
                    (seen[callee], open[callee]) = (true, true);
                    path.push((Some(callee), callees[callee].iter()));
                }
                None => {
                    if let Some(done) = *caller {
                        open[done] = false;
                        order.push(done);
                    }
                    path.pop();
                }
            }
        }
        Self { callees, order, recursive }
    }
}

pub fn callees(function: &Function) -> Vec<usize> {
    let mut callees = Vec::new();
    walk(&function.body, &mut |inst| {
        if let Inst::Call(Call { target: Target::Function(callee), .. }) = inst {
            callees.push(*callee);
        }
    });
    callees
}
