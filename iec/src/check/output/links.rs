//! `VAR_CONFIG`, and lists of persistent paths: what is said about one variable of one instance.
//!
//! A block's code is the same for all instances, so a variable that is declared `AT %I*` stays in its instance. It
//! is copied from the image before its program runs, or to the image afterwards.

use softpio_tags::{Area, Location, Retention, Span};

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
    pub variable: Location,
    pub retention: Option<Retention>,
    /// Where it is in the process image.
    pub image: Option<Location>,
    place: Place,
    ty: Ty,
    initial: Option<(UnitId, &'a ast::Expr)>,
    span: Span,
}

impl Link<'_> {
    pub fn size(&self) -> u32 {
        self.place.repr.size()
    }

    pub fn fetch(&self) -> Option<Stmt> {
        let image = self.image.filter(|image| image.area() != Some(Area::Output))?;
        Some(Stmt::assign(self.place.clone(), Expr::load(fixed(image, self.place.repr), self.span)))
    }

    pub fn deliver(&self) -> Option<Stmt> {
        let image = self.image.filter(|image| image.area() != Some(Area::Input))?;
        Some(Stmt::assign(fixed(image, self.place.repr), Expr::load(self.place.clone(), self.span)))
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
        Some(Link {
            instance,
            variable: at,
            retention: setting.retention,
            image,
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

    pub(super) fn configured_value(&mut self, link: &Link<'a>) -> Vec<Stmt> {
        let Some((scope, initial)) = link.initial else { return Vec::new() };
        let pieces = self.seen_from(scope, |checker| checker.initialiser(initial, &link.ty));
        self.assign_pieces(&pieces, &link.place, link.span)
    }
}
