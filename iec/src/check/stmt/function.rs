//! From a POU to its function.

use std::sync::Arc;

use softpio_tags::{Scalar, Span};

use crate::check::Checker;
use crate::check::body::Body;
use crate::check::expr::fold;
use crate::check::model::{Home, Tier, UnitId, UnitKind, VarId};
use crate::check::ty::Ty;
use crate::codes::check as code;
use crate::syntax::ast::{Edge, SectionKind};
use crate::tree::{BinaryOp, Expr, ExprKind, Function, FunctionId, LocalDebug, LocalId, Place, PlaceKind, Repr, Stmt};

impl Checker<'_> {
    pub(in crate::check) fn has_code(&self, unit: UnitId) -> bool {
        let is_declaration_only = self.model[self.model.outermost(unit)].kind == UnitKind::Interface
            || self.model[unit].owner.is_some() && self.model[unit].modifiers().is_abstract;
        self.model[unit].pou.is_some() && !is_declaration_only
    }

    /// The function for a POU's code. It is filled in later, by [`Checker::check_bodies`].
    pub(in crate::check) fn function_of(&mut self, unit: UnitId) -> FunctionId {
        if let Some(function) = self.model[unit].function {
            return function;
        }
        self.unchecked.push_back(unit);
        let function = self.add_function(Function::default());
        *self.model[unit].function.insert(function)
    }

    pub(in crate::check) fn check_bodies(&mut self) {
        while let Some(unit) = self.unchecked.pop_front() {
            self.check_body(unit);
        }
    }

    pub(in crate::check) fn check_body(&mut self, unit: UnitId) {
        let (function, Body { locals, .. }) = self.in_body(Body::new(Some(unit)), |checker| checker.function(unit));
        let id = self.function_of(unit);
        self.module.functions[id.0 as usize] = Function { locals, ..function };
    }

    fn function(&mut self, unit: UnitId) -> Function {
        let span = self.model[unit].name.span;
        self.body.spoiled = self.is_incomplete(unit);
        self.bind_instance(unit, span);
        let mut body = self.bind_parameters(unit, span);
        let parameters = self.parameter_count(unit);
        body.extend(self.bind_locals(unit));
        body.extend(self.bind_edges(unit));
        if let Some(eno) = self.model[unit].implicit_eno {
            let place = self.storage(eno, self.body.this.clone(), Repr::BOOL);
            body.push(Stmt::assign(place, Expr::bool(true, span)));
        }
        let external = self.model[unit].has("external")
            && self.model[unit].tier != Tier::Project
            && self.model[unit].kind == UnitKind::Function;
        if external {
            body.clear();
        } else if let Some(pou) = self.model[unit].pou {
            self.body.temporaries.count(&pou.body);
            body.extend(self.block(&pou.body));
        }
        if self.model[unit].has("external") && !external {
            self.warning(
                code::IGNORED,
                span,
                "only softpio's own libraries have external code, so the attribute is ignored",
            );
        }
        if self.options.instrument {
            self.describe_locals(unit);
        }
        let result = self.model[unit].result.and_then(|var| local_of(self.body.bindings.get(&var)?));
        let built_in = self.model[unit].tier == Tier::BuiltIn;
        Function {
            name: self.model.full_name(unit),
            parameters,
            locals: Vec::new(),
            result,
            body,
            external,
            built_in,
            span,
        }
    }

    fn parameter_count(&mut self, unit: UnitId) -> u32 {
        let pins = if self.model[unit].is_record() { 0 } else { self.pins(unit).len() };
        u32::from(self.takes_instance(unit)) + pins as u32
    }

    pub(in crate::check) fn bind_instance(&mut self, unit: UnitId, span: Span) {
        let owner = self.model.outermost(unit);
        self.body.this = if self.takes_instance(unit) {
            let repr = self.repr(&Ty::Record(owner));
            Some(self.body.indirect_parameter(repr, span))
        } else if self.model[owner].kind == UnitKind::Program {
            self.program_place(owner, span)
        } else {
            None
        };
    }

    /// Gives the code that starts the outputs afresh.
    fn bind_parameters(&mut self, unit: UnitId, span: Span) -> Vec<Stmt> {
        let pins = if self.model[unit].is_record() { Vec::new() } else { self.pins(unit) };
        for &pin in &pins {
            let ty = self.var_type(pin);
            let repr = self.repr(&ty);
            let by_value = self.model[pin].section == SectionKind::Input || matches!(ty, Ty::OpenArray(..));
            let place = if by_value { self.body.local(repr) } else { self.body.indirect_parameter(repr, span) };
            self.body.bindings.insert(pin, place);
        }
        let mut code = Vec::new();
        for pin in pins {
            if self.model[pin].section == SectionKind::Output {
                let (ty, place) = (self.var_type(pin), self.body.bindings[&pin].clone());
                code.push(Stmt::assign(place.clone(), self.zero(&ty, span)));
                code.extend(self.initialise_local(pin, place));
            }
        }
        code
    }

    /// Gives the code that sets their initial values. An action has its own copy of its block's `VAR_TEMP`.
    fn bind_locals(&mut self, unit: UnitId) -> Vec<Stmt> {
        let mut variables = self.model[unit].variables.clone();
        if self.model[unit].kind == UnitKind::Action {
            let owner = &self.model[self.model.outermost(unit)];
            variables.extend(owner.variables.iter().filter(|&&var| self.model[var].section == SectionKind::Temp));
        }
        variables.retain(|&var| {
            !self.model[var].is_pin()
                && self.model[var].section != SectionKind::External
                && self.home(var) == Home::Frame
        });
        let places: Vec<_> = (variables.iter())
            .map(|&var| {
                let repr = self.pin_repr(var);
                self.storage(var, None, repr)
            })
            .collect();
        variables.into_iter().zip(places).flat_map(|(var, place)| self.initialise_local(var, place)).collect()
    }

    /// An `R_EDGE` or `F_EDGE` input reads as its edge: in the block's body, which detects it, and in its members.
    fn bind_edges(&mut self, unit: UnitId) -> Vec<Stmt> {
        let (owner, mut code) = (self.model.outermost(unit), Vec::new());
        let inputs =
            self.model[owner].variables.iter().filter_map(|&var| Some((var, self.model[var].declaration.edge?)));
        for (var, edge) in Vec::from_iter(inputs) {
            let (Some(this), Home::Instance) = (self.body.this.clone(), self.home(var)) else { continue };
            let span = self.model[var].name().span;
            let input = Expr::load(self.storage(var, Some(this.clone()), Repr::BOOL), span);
            let [memory, pulse] =
                [1, 2].map(|after| this.clone().field(self.model[var].offset.byte + after, Repr::BOOL));
            if unit != owner {
                self.body.bindings.insert(var, pulse);
                continue;
            }
            let (now, before) = (input.clone(), Expr::load(memory.clone(), span));
            let (now, before) = if edge == Edge::Rising { (now, fold::not(before)) } else { (fold::not(now), before) };
            // A debugger shows a local in place of the input.
            let local = self.body.local(Scalar::Bool);
            code.extend([
                Stmt::assign(local.clone(), fold::binary(BinaryOp::And, now, before, span)),
                Stmt::assign(pulse, Expr::load(local.clone(), span)),
                Stmt::assign(memory, input),
            ]);
            self.body.bindings.insert(var, local);
        }
        code
    }

    fn describe_locals(&mut self, unit: UnitId) {
        let bound: Vec<(VarId, Place)> = self.body.bindings.iter().map(|(&var, place)| (var, place.clone())).collect();
        let mut described: Vec<_> = bound
            .into_iter()
            .map(|(var, place)| (self.model[var].name().text.clone(), self.var_type(var), place))
            .collect();
        described.extend(
            self.body.this.clone().map(|this| ("THIS".to_owned(), Ty::Record(self.model.outermost(unit)), this)),
        );
        for (name, ty, place) in described {
            if let Some((local, ty)) = local_of(&place).zip(self.symbol_type(&ty)) {
                let indirect = matches!(place.kind, PlaceKind::Deref { .. });
                self.body.locals[local.0 as usize].debug = Some(Arc::new(LocalDebug { name, ty, indirect }));
            }
        }
    }
}

/// The local that is `place`, or that holds its address.
fn local_of(place: &Place) -> Option<LocalId> {
    match &place.kind {
        PlaceKind::Local(local) => Some(*local),
        PlaceKind::Deref { address, .. } if let ExprKind::Load(parameter) = &address.kind => local_of(parameter),
        _ => None,
    }
}
