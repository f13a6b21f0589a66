//! `VAR_CONFIG`, and lists of persistent paths: what is said about one variable of one instance.
//!
//! A block's code is the same for all instances, so a variable that is declared `AT %I*` stays in its instance. It
//! is copied from the image before its program runs, or to the image afterwards.

use std::sync::Arc;

use softpio_tags::{Area, Location, Member, Placement, Record, RecordKind, Retention, Span, Type};

use crate::check::Checker;
use crate::check::body::Body;
use crate::check::expr::fixed;
use crate::check::model::UnitId;
use crate::check::ty::Ty;
use crate::codes::check as code;
use crate::syntax::ast::{self, ExprKind as Syntax};
use crate::tree::{Expr, Place, Stmt};

pub struct Link<'a> {
    /// The program instance that holds the variable. `None` for a global.
    pub instance: Option<usize>,
    variable: Location,
    retention: Option<Retention>,
    /// Where it is in the process image.
    image: Option<Location>,
    /// The entry or the declaration gives an initial value.
    initialised: bool,
    place: Place,
    ty: Ty,
    initial: Option<(UnitId, &'a ast::Expr)>,
    span: Span,
}

impl Link<'_> {
    fn size(&self) -> u32 {
        self.place.repr.size()
    }

    /// Where in the image its value comes from. An output has its own.
    fn source(&self) -> Option<Location> {
        self.image.filter(|image| image.area() != Some(Area::Output))
    }

    pub fn fetch(&self) -> Option<Stmt> {
        Some(Stmt::assign(self.place.clone(), Expr::load(fixed(self.source()?, self.place.repr), self.span)))
    }

    pub fn deliver(&self) -> Option<Stmt> {
        self.image.filter(|image| image.area() != Some(Area::Input)).map(|image| self.copy_to(image))
    }

    fn copy_to(&self, image: Location) -> Stmt {
        Stmt::assign(fixed(image, self.place.repr), Expr::load(self.place.clone(), self.span))
    }
}

impl<'a> Checker<'a> {
    pub(super) fn links(&mut self) -> Vec<Link<'a>> {
        let settings = self.plan.settings.clone().into_iter();
        settings
            .filter_map(|(scope, setting)| {
                self.in_body(Body::new(Some(scope)), |checker| checker.link(scope, setting)).0
            })
            .collect()
    }

    fn link(&mut self, scope: UnitId, setting: &'a ast::Setting) -> Option<Link<'a>> {
        let span = setting.path.span;
        let operand = self.configured_path(&setting.path);
        let variable = self.variable_or_reference(operand, span)?;
        let Some(at) = variable.place.location() else {
            self.error(code::ADDRESS, span, "this variable has no fixed place, so it cannot be configured");
            return None;
        };
        let declared = self.resolve(&setting.ty);
        if !self.same_storage(&declared, &variable.ty) && !declared.is_error() {
            let message = format!("this variable is {}, not {}", self.show(&variable.ty), self.show(&declared));
            self.error(code::MISMATCH, setting.ty.span, message);
        }
        let address = setting.address.as_ref().filter(|address| !address.text.ends_with('*'));
        let image = address.and_then(|address| {
            let location = self.address(&address.text, address.span)?.location();
            self.fitted(location, &variable.ty, address.span)
        });
        let holds = |(_, start, size): &(usize, u32, u32)| (*start..start + size).contains(&at.byte);
        let mut instances =
            (0..self.plan.instances.len()).map(|n| (n, self.instance_address(n), self.instance_place(n).repr.size()));
        let instance = instances.find(holds).map(|(n, ..)| n);
        let initial = setting.initial.as_ref().map(|initial| (scope, initial));
        let initialised =
            initial.is_some() || variable.origin.is_some_and(|var| self.model[var].declaration.initial.is_some());
        Some(Link {
            instance,
            variable: at,
            retention: setting.retention,
            image,
            initialised,
            place: variable.place,
            ty: variable.ty,
            initial,
            span,
        })
    }

    /// A path may start with the name of a resource, which adds nothing.
    fn configured_path(&mut self, path: &'a ast::Expr) -> crate::check::expr::Operand {
        let Syntax::Member(base, name) = &path.kind else { return self.operand(path, None) };
        if matches!(&base.kind, Syntax::Name(first) if self.plan.resources.iter().any(|(_, resource)| resource.name.is(&first.text)))
        {
            return self.name(name, None);
        }
        let base = self.configured_path(base);
        self.select(base, name, path.span)
    }

    /// The initial value also goes into the image, or the first cycle would fetch zero in its place.
    pub(super) fn configured_value(&mut self, link: &Link<'a>) -> Vec<Stmt> {
        let pieces = link
            .initial
            .map(|(scope, initial)| self.seen_from(scope, |checker| checker.initialiser(initial, &link.ty)));
        let mut code = self.assign_pieces(&pieces.unwrap_or_default(), &link.place, link.span);
        code.extend(link.source().filter(|_| link.initialised).map(|image| link.copy_to(image)));
        code
    }
}

/// Applies the links to the symbols of their variables.
pub fn configure<'m>(roots: impl Iterator<Item = &'m mut Member>, links: &[Link]) {
    let mut links = Vec::from_iter(links);
    links.sort_by_key(|link| link.variable.byte);
    roots.for_each(|member| configure_member(member, 0, &links));
}

/// `links` are in the order of their places. An instance on the way to one gets a type of its own.
fn configure_member(member: &mut Member, base: u32, links: &[&Link]) {
    let at = match member.placement {
        Placement::Offset(offset) => Location { byte: base + offset.byte, ..offset },
        Placement::Fixed(location) => location,
    };
    let size = member.ty.size();
    let [first, end] = [at.byte, at.byte + size].map(|byte| links.partition_point(|link| link.variable.byte < byte));
    let held = links[first..end].iter().copied().filter(|link| at.bit.is_none() || at == link.variable);
    let (inner, own): (Vec<_>, Vec<_>) = held.partition(|link| match &member.ty {
        Type::Record(record) => at != link.variable || size > link.size() || record.kind == RecordKind::Program,
        _ => false,
    });
    if let (Type::Record(record), false) = (&mut member.ty, inner.is_empty()) {
        let mut members = record.members().to_vec();
        members.iter_mut().for_each(|member| configure_member(member, at.byte, &inner));
        *record = Arc::new(Record::new(record.name.clone(), record.kind, record.size, members));
    }
    for link in own {
        member.retention = member.retention.max(link.retention.unwrap_or_default());
        if let Some(image) = link.source().filter(|_| size == link.size()) {
            member.placement = Placement::Fixed(image);
            member.initialised |= link.initialised;
        }
    }
}
