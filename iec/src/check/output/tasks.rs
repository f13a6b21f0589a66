//! The tasks that a configuration declares.

use std::time::Duration;

use crate::check::Checker;
use crate::check::expr::Operand;
use crate::check::model::Key;
use crate::check::ty::Ty;
use crate::codes::check as code;
use crate::syntax::ast::{self, ExprKind as Syntax};
use crate::{TaskConfig, Trigger};

/// The priority of a task that names none, and of the one for programs that name no task.
const USUAL_PRIORITY: u32 = 1;
const LOWEST_PRIORITY: u32 = 31;

impl<'a> Checker<'a> {
    pub(super) fn tasks(&mut self) -> Vec<TaskConfig> {
        let mut tasks = Vec::new();
        for (scope, resource) in self.plan.resources.clone() {
            self.in_scope(scope, |checker| {
                let first = tasks.len();
                tasks.extend(resource.tasks.iter().map(|task| checker.task(task)));
                for program in &resource.programs {
                    checker.assign_to_task(program, resource, &mut tasks, first);
                }
            });
        }
        tasks
    }

    fn task(&mut self, task: &'a ast::Task) -> TaskConfig {
        let interval =
            task.interval.as_ref().and_then(|interval| self.duration(interval)).filter(|interval| !interval.is_zero());
        let event = task.event.as_ref().and_then(|event| self.trigger_tag(event)).map(Trigger::Event);
        let status = task.status.as_ref().and_then(|status| self.trigger_tag(status)).map(Trigger::Status);
        let priority = task.priority.as_ref().and_then(|priority| self.constant_integer(priority));
        TaskConfig {
            name: task.name.text.clone(),
            trigger: event.or(status).or(interval.map(Trigger::Cyclic)).unwrap_or(Trigger::Free),
            priority: priority.map_or(USUAL_PRIORITY, |priority| priority.clamp(0, LOWEST_PRIORITY.into()) as u32),
            watchdog: task.watchdog.as_ref().and_then(|(time, sensitivity)| Some((self.duration(time)?, *sensitivity))),
            instances: Vec::new(),
            span: task.name.span,
        }
    }

    /// A literal keeps its full resolution here, so that `T#250us` is an interval although no TIME holds it.
    fn duration(&mut self, expr: &'a ast::Expr) -> Option<Duration> {
        let nanos = match expr.kind {
            Syntax::Literal(ast::Literal::Time(nanos, scalar)) if scalar.is_duration() => Some(nanos),
            _ => {
                let value = Some(self.value(expr, None)).filter(|value| !value.ty.is_error())?;
                let tick = value.ty.scalar().filter(|scalar| scalar.is_duration()).and_then(|scalar| scalar.tick());
                value.expr.as_int().zip(tick).map(|(count, tick)| count * tick)
            }
        };
        let duration = nanos.and_then(|nanos| u64::try_from(nanos).ok()).map(Duration::from_nanos);
        if duration.is_none() {
            self.error(code::TASK, expr.span, "a task needs a constant duration here").help("write it like T#10ms");
        }
        duration
    }

    /// The name of the BOOL that starts a task.
    fn trigger_tag(&mut self, expr: &'a ast::Expr) -> Option<String> {
        let operand = self.operand(expr, None);
        let is_variable = matches!(operand, Operand::Variable(_));
        let value = self.load(operand, expr.span);
        match tag_name(expr) {
            _ if value.ty.is_error() || value.expr.as_int() == Some(0) => None,
            Some(name) if is_variable && value.ty == Ty::BOOL => Some(name),
            _ => {
                self.error(code::TASK, expr.span, "a task's event must be a BOOL variable");
                None
            }
        }
    }

    fn assign_to_task(
        &mut self,
        program: &ast::ProgramInstance,
        resource: &ast::Resource,
        tasks: &mut Vec<TaskConfig>,
        first: usize,
    ) {
        let instance = match &program.name {
            Some(name) => self.plan.by_name.get(&Key::new(&name.text)).copied(),
            None => self.configured_program(program).and_then(|unit| self.sole_instance(unit)),
        };
        // The standard runs a program that has no task whenever nothing else is due.
        let name = program.task.as_ref().unwrap_or(&resource.name);
        if program.task.is_none() && !tasks[first..].iter().any(|task| name.is(&task.name)) {
            let (name, span) = (name.text.clone(), name.span);
            tasks.push(TaskConfig {
                name,
                trigger: Trigger::Free,
                priority: LOWEST_PRIORITY,
                watchdog: None,
                instances: Vec::new(),
                span,
            });
        }
        match tasks[first..].iter_mut().find(|task| name.is(&task.name)) {
            Some(task) => task.instances.extend(instance),
            None => {
                let known =
                    softpio_tags::nearest(&name.text, resource.tasks.iter().map(|task| task.name.text.as_str()));
                self.error(code::TASK, name.span, format!("no task is named `{}`", name.text))
                    .suggest(known.map(str::to_owned));
            }
        }
    }
}

fn tag_name(expr: &ast::Expr) -> Option<String> {
    Some(match &expr.kind {
        Syntax::Name(name) | Syntax::Global(name) => name.text.clone(),
        Syntax::Address(address) => address.clone(),
        Syntax::Member(base, name) => format!("{}.{}", tag_name(base)?, name.text),
        Syntax::Part(base, softpio_tags::Width::Bit, bit) => format!("{}.{bit}", tag_name(base)?),
        Syntax::Index(base, indexes) => {
            format!("{}[{}]", tag_name(base)?, indexes.iter().map(tag_name).collect::<Option<Vec<_>>>()?.join(","))
        }
        Syntax::Literal(ast::Literal::Integer(number, _)) => number.to_string(),
        _ => return None,
    })
}
