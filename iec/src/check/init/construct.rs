//! Starting an instance: its members, then `FB_Init` from the base down, then the declaration's own values, then
//! the methods that are marked `call_after_init`.

use softpio_tags::Span;

use super::Duty;
use crate::check::Checker;
use crate::check::call::{Receiver, Wire};
use crate::check::expr::fold;
use crate::check::model::{Key, Member, UnitId, UnitKind, VarId};
use crate::check::ty::Ty;
use crate::codes::check as code;
use crate::syntax::ast::{Argument, SectionKind};
use crate::tree::{Call, Callee, Expr, ExprKind, FunctionId, Place, Repr, Stmt};

/// The two flags that every `FB_Init` gets.
#[derive(Clone)]
pub struct Start {
    pub init_retains: Expr,
    pub in_copy_code: Expr,
}

impl Start {
    pub const PARAMETERS: [Repr; 2] = [Repr::BOOL; 2];

    pub fn first(span: Span) -> Self {
        Self { init_retains: Expr::bool(true, span), in_copy_code: Expr::bool(false, span) }
    }

    pub fn from_parameters(parameters: &[Expr]) -> Self {
        Self { init_retains: parameters[0].clone(), in_copy_code: parameters[1].clone() }
    }
}

/// Calls a generated function.
pub(super) fn run(function: FunctionId, arguments: impl IntoIterator<Item = Expr>, span: Span) -> Stmt {
    let call = Call { callee: Callee::Direct(function), arguments: (0..).zip(arguments).collect() };
    Stmt::evaluate(Expr::new(ExprKind::Call(call), Repr::Nothing, span))
}

impl<'a> Checker<'a> {
    /// The method of this name at each level of a block, the root's first.
    pub(in crate::check) fn life_cycle_methods(&mut self, block: UnitId, name: &str) -> Vec<UnitId> {
        let key = Key::new(name);
        let methods = self.lineage(block).into_iter().filter_map(|level| match self.model[level].names.get(&key) {
            Some(&Member::Method(method)) => Some(method),
            _ => None,
        });
        let methods: Vec<_> = methods.collect();
        methods.into_iter().filter(|&method| self.has_code(method)).collect()
    }

    pub(super) fn has_init_method(&mut self, ty: &Ty) -> bool {
        let &Ty::Record(unit) = ty.innermost().0 else { return false };
        if let Some(known) = self.model[unit].has_init_method {
            return known;
        }
        self.model[unit].has_init_method = Some(false);
        let found = !self.life_cycle_methods(unit, "FB_Init").is_empty()
            || self.held_fields(unit).into_iter().any(|field| {
                let ty = self.var_type(field);
                self.initial_of(field).has_late || self.has_init_method(&ty)
            });
        *self.model[unit].has_init_method.insert(found)
    }

    /// The fields whose values, and not just their addresses, are in an instance.
    pub(in crate::check) fn held_fields(&mut self, unit: UnitId) -> Vec<VarId> {
        self.layout(unit).fields.iter().copied().filter(|&field| !self.holds_address(field)).collect()
    }

    /// The code that finishes the start of `var`, whose constant values are in `place` already.
    pub(in crate::check) fn construct_variable(&mut self, var: VarId, place: Place, start: &Start) -> Vec<Stmt> {
        let (ty, declaration) = (self.var_type(var), self.model[var].declaration);
        let span = declaration.name.span;
        if self.holds_address(var) || self.body.scratch {
            return Vec::new();
        }
        self.seen_from(self.model[var].unit, |checker| {
            let mut code = match &declaration.arguments[..] {
                [] => checker.construct(place.clone(), &ty, &[], start, span),
                [arguments] => checker.construct(place.clone(), &ty, arguments, start, span),
                lists => checker.construct_each(&place, &ty, lists, start, span),
            };
            if let Some(initial) = declaration.initial.as_ref().filter(|_| checker.initial_of(var).has_late) {
                let pieces = checker.initialiser(initial, &ty);
                code.extend(checker.assign_pieces(&pieces, &place, span));
            }
            code.extend(checker.after_init(place, &ty, span));
            code
        })
    }

    /// An array with a list of arguments for each element.
    fn construct_each(
        &mut self,
        place: &Place,
        ty: &Ty,
        lists: &'a [Vec<Argument>],
        start: &Start,
        span: Span,
    ) -> Vec<Stmt> {
        let (element, count) = ty.innermost();
        let (repr, stride) = (self.repr(element), self.extent(element).size);
        let elements = (0..count).zip(lists).map(|(n, arguments)| (place.clone().field(n * stride, repr), arguments));
        elements.flat_map(|(place, arguments)| self.construct(place, element, arguments, start, span)).collect()
    }

    /// Starts the members of each record in `place`, and calls its `FB_Init` with `arguments`.
    pub(in crate::check) fn construct(
        &mut self,
        place: Place,
        ty: &Ty,
        arguments: &'a [Argument],
        start: &Start,
        span: Span,
    ) -> Vec<Stmt> {
        self.for_each_record(place, ty, span, |checker, place, unit| {
            let flags = [start.init_retains.clone(), start.in_copy_code.clone()];
            let address = Expr::address_of(place.clone(), span);
            let members = checker
                .constructor(unit)
                .map(|function| run(function, [address].into_iter().chain(flags.clone()), span));
            let methods = checker.life_cycle_methods(unit, "FB_Init").into_iter();
            let calls =
                methods.map(|method| checker.call_life_cycle(method, (place.clone(), unit), &flags, arguments, span));
            members.into_iter().chain(calls).collect()
        })
    }

    /// `flags` go to the method's first inputs, and `arguments` by name or position to those after them.
    pub(super) fn call_life_cycle(
        &mut self,
        method: UnitId,
        (place, block): (Place, UnitId),
        flags: &[Expr],
        arguments: &'a [Argument],
        span: Span,
    ) -> Stmt {
        let mut given = Vec::new();
        for (n, pin) in self.pins(method).into_iter().enumerate() {
            let name = self.model[pin].name();
            let written = arguments.iter().enumerate().find_map(|(position, argument)| match argument {
                Argument::Positional(value) => (position + flags.len() == n).then_some(value),
                Argument::Input { name: other, value } if other.is(&name.text) => value.as_ref(),
                _ => None,
            });
            let value = match (flags.get(n), written, self.pin_repr(pin)) {
                (_, _, repr) if self.model[pin].section == SectionKind::Output => {
                    Expr::address_of(self.body.local(repr), span)
                }
                (Some(flag), _, Repr::BOOL) => flag.clone(),
                (_, Some(value), _) => self.argument(pin, value),
                _ if self.model[pin].section == SectionKind::InOut => {
                    fold::convert(fold::dint(0, span), softpio_tags::Scalar::DWord)
                }
                _ => self.default_value(pin, span),
            };
            given.push((pin, value));
        }
        Stmt::evaluate(self.invoke(method, Some(Receiver::instance(place, block, false)), given, span).expr)
    }

    /// The function that starts the members of a record, if any needs it.
    fn constructor(&mut self, unit: UnitId) -> Option<FunctionId> {
        if let Some(&known) = self.generated.get(&(unit, Duty::Construct)) {
            return known;
        }
        self.generated.insert((unit, Duty::Construct), None);
        let name = format!("{} (start)", self.model.full_name(unit));
        let function =
            self.generate(name, Some(unit), &[Repr::ADDRESS, Repr::BOOL, Repr::BOOL], |checker, parameters| {
                let (this, start) =
                    (checker.work_on(unit, parameters[0].clone()), Start::from_parameters(&parameters[1..]));
                let mut code = Vec::new();
                for field in checker.held_fields(unit) {
                    let repr = checker.pin_repr(field);
                    let place = checker.storage(field, Some(this.clone()), repr);
                    code.extend(checker.construct_variable(field, place, &start));
                }
                code
            });
        self.generated.insert((unit, Duty::Construct), function);
        function
    }

    pub(in crate::check) fn after_init(&mut self, place: Place, ty: &Ty, span: Span) -> Vec<Stmt> {
        self.call_marked("call_after_init", place, ty, span)
    }

    /// Calls the methods that have `attribute` on each instance in `place`.
    pub(in crate::check) fn call_marked(&mut self, attribute: &str, place: Place, ty: &Ty, span: Span) -> Vec<Stmt> {
        self.for_each_record(place, ty, span, |checker, place, unit| {
            let members: Vec<_> =
                checker.lineage(unit).into_iter().flat_map(|level| checker.model[level].members.clone()).collect();
            let mut methods: Vec<_> = members
                .into_iter()
                .filter(|&member| {
                    checker.model[member].has(attribute) && checker.model[member].kind == UnitKind::Method
                })
                .collect();
            methods = methods.into_iter().filter_map(|method| checker.counterpart(unit, method)).collect();
            // A method and its override may both be marked.
            let mut seen = rustc_hash::FxHashSet::default();
            methods.retain(|&method| seen.insert(method));
            methods
                .into_iter()
                .map(|method| checker.call_life_cycle(method, (place.clone(), unit), &[], &[], span))
                .collect()
        })
    }

    /// The arguments in a declaration such as `f : Block(n := 5)` must be those of its `FB_Init`.
    pub(in crate::check) fn check_init_arguments(&mut self, var: VarId) {
        let (ty, declaration) = (self.var_type(var), self.model[var].declaration);
        let ((element, count), lists) = (ty.innermost(), &declaration.arguments);
        if lists.len() > 1 && lists.len() != count as usize && self.init_method(element).is_some() {
            let message = format!("there are {} lists of arguments for {count} elements", lists.len());
            self.error(code::ARGUMENTS, declaration.ty.span, message);
        }
        for list in lists {
            for wire in self.init_wires(&ty, list, declaration.ty.span) {
                wire.expr.map(|value| self.argument(wire.pin, value));
            }
        }
    }

    fn init_method(&mut self, ty: &Ty) -> Option<UnitId> {
        let Ty::Record(block) = ty else { return None };
        self.life_cycle_methods(*block, "FB_Init").pop()
    }

    /// Matches arguments to the inputs of `FB_Init` after its two flags, and reports those that have none.
    pub(in crate::check) fn init_wires(&mut self, ty: &Ty, arguments: &'a [Argument], span: Span) -> Vec<Wire<'a>> {
        let element = ty.innermost().0;
        if let Some(method) = self.init_method(element) {
            let extras: Vec<_> = self.pins(method).into_iter().skip(2).collect();
            return self.wire(method, &extras, &Vec::from_iter(arguments)).unwrap_or_default();
        }
        let is_unknown = ty.is_error() || matches!(element, Ty::Record(block) if self.is_incomplete(*block));
        // CODESYS passes over those of a pointer or a reference.
        if !arguments.is_empty() && !is_unknown && !element.is_address() {
            let message = format!("{} has no FB_Init, so it takes no arguments", self.show(element));
            self.error(code::ARGUMENTS, span, message).help("give members their values with `:= (name := …)`");
        }
        Vec::new()
    }
}
