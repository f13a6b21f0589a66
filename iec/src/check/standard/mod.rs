//! The standard functions and operators that the compiler itself provides, because they take any type.

mod conversion;
mod dynamic;
mod memory;
mod numeric;
mod selection;
mod table;
mod text;

use softpio_tags::Span;
pub use table::{Standard, signatures};

use super::Checker;
use super::expr::Value;
use super::ty::Ty;
use crate::codes::check as code;
use crate::syntax::ast::{self, Argument, Name};
use table::{Kind, Pins};

/// A call whose arguments have been put in the order of the function's inputs.
struct Invocation<'a, 'c> {
    name: &'c Name,
    arguments: Vec<&'a ast::Expr>,
    wanted: Option<&'c Ty>,
    span: Span,
}

impl<'a> Checker<'a> {
    pub(super) fn standard(
        &mut self,
        function: Standard,
        name: &Name,
        arguments: &[&'a Argument],
        wanted: Option<&Ty>,
        span: Span,
    ) -> Value {
        let Some(arguments) = self.arrange(function.pins, name, arguments, span) else { return Value::error(span) };
        let call = &Invocation { name, arguments, wanted, span };
        let value = match function.kind {
            Kind::Operator(op) => Some(self.operator(op, call)),
            Kind::Comparison(op) => Some(self.comparisons(op, call)),
            Kind::Unary(op) => {
                let operand = self.value(call.arguments[0], wanted);
                Some(self.unary(op, operand, span))
            }
            Kind::Move => Some(self.value(call.arguments[0], wanted)),
            Kind::Abs => self.abs(call),
            Kind::Maths(op) => self.maths(op, call),
            Kind::Atan2 => self.atan2(call),
            Kind::Truncate(scalar) => self.truncate(scalar, call),
            Kind::Shift(op) => self.shift(op, call),
            Kind::Extreme(op) => self.extreme(op, call),
            Kind::Limit => self.limit(call),
            Kind::Select => self.sel(call),
            Kind::Multiplex => self.mux(call),
            Kind::Text(builtin, wide) => self.text_function(builtin, wide, call),
            Kind::Convert(from, to) => self.conversion(from, to, call),
            Kind::Bcd { encode, to } => self.bcd(encode, to, call),
            Kind::DateAndTime => self.date_and_time(call),
            Kind::Now(scalar) => Some(self.now(scalar, span)),
            Kind::Address => self.adr(call),
            Kind::BitAddress => self.bit_address(call),
            Kind::Size(scalar) => self.size_of(scalar, call),
            Kind::Bound { upper } => self.bound(upper, call),
            Kind::IsValidReference => self.is_valid_reference(call),
            Kind::Memory(builtin) => self.memory_function(builtin, call),
            Kind::New => self.new_instance(call),
            Kind::Delete => self.delete_instance(call),
            Kind::QueryInterface => self.query_interface(call),
            Kind::QueryPointer => self.query_pointer(call),
            Kind::Fault => self.fault(call),
            Kind::PouName => self.pou_name(call),
        };
        value.unwrap_or_else(|| Value::error(span))
    }

    /// Puts arguments that are given by name in their places.
    fn arrange(
        &mut self,
        pins: Pins,
        function: &Name,
        arguments: &[&'a Argument],
        span: Span,
    ) -> Option<Vec<&'a ast::Expr>> {
        let mut placed = Vec::with_capacity(arguments.len());
        for (n, &argument) in arguments.iter().enumerate() {
            match argument {
                Argument::Positional(value) => placed.push((n, value)),
                Argument::Input { value: None, .. } | Argument::Output { target: None, .. } => {}
                Argument::Input { name, value: Some(value) } if let Some(position) = pins.position(&name.text) => {
                    placed.push((position, value))
                }
                Argument::Input { name, .. } | Argument::Output { name, .. } => {
                    self.error(
                        code::UNKNOWN_MEMBER,
                        name.span,
                        format!("`{}` has no pin `{}`", function.text, name.text),
                    )
                    .help(format!("its inputs are {pins}"));
                    return None;
                }
            }
        }
        placed.sort_by_key(|&(position, _)| position);
        if !pins.counts().contains(&placed.len()) || placed.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            self.error(code::ARGUMENTS, span, format!("`{}` takes the inputs {pins}", function.text));
            self.check_orphans(arguments.iter().copied());
            return None;
        }
        Some(placed.into_iter().map(|(_, value)| value).collect())
    }

    /// Checks an argument that must pass `test`, which `what` describes.
    fn argument_that(
        &mut self,
        call: &Invocation<'a, '_>,
        n: usize,
        what: &str,
        test: impl FnOnce(&Value) -> bool,
    ) -> Option<Value> {
        let value = self.value(call.arguments[n], call.wanted.filter(|_| n == 0));
        if test(&value) {
            return Some(value);
        }
        self.wrong_argument(call, what, &value.ty, value.expr.span)
    }

    fn wrong_argument<T>(&mut self, call: &Invocation, what: &str, given: &Ty, span: Span) -> Option<T> {
        if !given.is_error() {
            self.error(
                code::OPERAND,
                span,
                format!("`{}` needs {what} here, not {}", call.name.text, self.show(given)),
            );
        }
        None
    }

    fn integer_argument(&mut self, call: &Invocation<'a, '_>, n: usize) -> Option<Value> {
        self.argument_that(call, n, "an integer", |value| value.ty.integer().is_some())
    }

    fn number_argument(&mut self, call: &Invocation<'a, '_>, n: usize) -> Option<Value> {
        self.argument_that(call, n, "a number", Value::is_number)
    }
}
