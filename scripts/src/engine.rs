//! A Rhai engine with limits, and with no way to the host.

use std::sync::{Arc, LazyLock};

use parking_lot::Mutex;
use rhai::packages::*;
use rhai::{Dynamic, Engine, EvalContext, Expression, Module, OptimizationLevel};

use crate::blocks::{self, Blocks};
use crate::syntax::{Access, Accesses, MARK, Root};
use crate::{Extension, Outcome};

const LONGEST_STRING: usize = 1 << 20;
pub const MOST_ELEMENTS: usize = 100_000;
const DEEPEST_CALL: usize = 48;
const DEEPEST_EXPRESSION: usize = 400;

/// The standard library without `timestamp`, which would read the host's clock and make `sim` differ between runs.
static LIBRARY: LazyLock<[Arc<Module>; 8]> = LazyLock::new(|| {
    [
        CorePackage::new().as_shared_module(),
        BitFieldPackage::new().as_shared_module(),
        LogicPackage::new().as_shared_module(),
        BasicMathPackage::new().as_shared_module(),
        BasicArrayPackage::new().as_shared_module(),
        BasicBlobPackage::new().as_shared_module(),
        BasicMapPackage::new().as_shared_module(),
        MoreStringPackage::new().as_shared_module(),
    ]
});

pub fn build<F>(blocks: &Arc<Mutex<Blocks>>, accesses: &Accesses, extend: Extension, evaluate: F) -> Engine
where
    F: Fn(&Access, &mut EvalContext, &[Expression]) -> Outcome<Dynamic> + Clone + Send + Sync + 'static,
{
    let mut engine = Engine::new_raw();
    for module in LIBRARY.iter() {
        engine.register_global_module(module.clone());
    }
    engine
        .set_max_string_size(LONGEST_STRING)
        .set_max_array_size(MOST_ELEMENTS)
        .set_max_map_size(MOST_ELEMENTS)
        .set_max_call_levels(DEEPEST_CALL)
        .set_max_expr_depths(DEEPEST_EXPRESSION, DEEPEST_EXPRESSION)
        .set_strict_variables(true)
        // The optimiser would drop dead code before its tags are checked.
        .set_optimization_level(OptimizationLevel::None);
    for word in ["eval", "import", "export"] {
        engine.disable_symbol(word);
    }
    // A call to it is refused at load, but a function pointer can still reach it.
    engine.register_fn("sleep", |_: i64| refuse_sleep()).register_fn("sleep", |_: f64| refuse_sleep());
    for (name, root) in Root::all() {
        let (evaluate, parsed, known) = (evaluate.clone(), accesses.clone(), accesses.clone());
        engine.register_custom_syntax_with_state_raw(
            format!("{MARK}{name}"),
            move |_, ahead, state| parsed.parse(root, ahead, state),
            false,
            move |context, inputs, state| {
                known.get(state).map_or(Ok(Dynamic::UNIT), |access| evaluate(&access, context, inputs))
            },
        );
    }
    blocks::register(&mut engine, blocks);
    extend(&mut engine);
    engine
}

fn refuse_sleep() -> Outcome<()> {
    Err("a script cannot sleep; use ton()".into())
}
