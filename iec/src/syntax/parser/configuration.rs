//! Configurations, resources, tasks and program instances.

use softpio_tags::{Diagnostic, Retention};

use super::{Kind, Parser, Result};
use crate::codes::syntax as code;
use crate::syntax::ast::*;

impl Parser<'_, '_> {
    pub(super) fn configuration(&mut self) {
        let opener = self.bump();
        let Ok(name) = self.name() else { return };
        let mut resources = Vec::new();
        let mut own = Resource { name: name.clone(), tasks: Vec::new(), programs: Vec::new() };
        self.closed_by(opener, Kind::EndConfiguration, |parser| {
            parser.resource_contents(&mut own);
            while parser.at_keyword("RESOURCE") {
                resources.extend(parser.resource());
                parser.resource_contents(&mut own);
            }
        });
        if !own.tasks.is_empty() || !own.programs.is_empty() {
            resources.push(own);
        }
        self.context.declare(ItemKind::Configuration(Configuration { name, resources }));
    }

    fn resource(&mut self) -> Result<Resource> {
        let opener = self.bump();
        let mut resource = Resource { name: self.name()?, tasks: Vec::new(), programs: Vec::new() };
        if self.eat_word("ON") {
            self.name()?;
        }
        self.closed_by(opener, Kind::EndResource, |parser| parser.resource_contents(&mut resource));
        Ok(resource)
    }

    fn resource_contents(&mut self, resource: &mut Resource) {
        let at_end = |parser: &Self| {
            parser.at_keyword("RESOURCE") || (parser.at_declaration_boundary() && !parser.at(Kind::Program))
        };
        while !at_end(self) {
            let line = match self.kind() {
                Kind::Semicolon => self.semicolon(),
                Kind::VarGlobal | Kind::VarConfig | Kind::VarAccess => {
                    let sections = self.section().into_iter().collect();
                    self.globals(sections);
                    Ok(())
                }
                Kind::Program => self.program_instance().map(|program| resource.programs.push(program)),
                _ if self.at_keyword("TASK") => self.task().map(|task| resource.tasks.push(task)),
                _ => Err(self.expected("TASK, PROGRAM, VAR_GLOBAL or RESOURCE")),
            };
            if line.is_err() {
                self.skip_until(|parser| parser.at(Kind::Semicolon) || at_end(parser));
            }
        }
    }

    pub(super) fn task(&mut self) -> Result<Task> {
        self.bump();
        let mut task = Task::new(self.name()?);
        self.expect(Kind::Open)?;
        self.list_until(Kind::Close, |parser| {
            let name = parser.name()?;
            let setting = match name.text.to_ascii_uppercase().as_str() {
                "INTERVAL" => &mut task.interval,
                "SINGLE" => &mut task.event,
                "PRIORITY" => &mut task.priority,
                _ => {
                    let error = Diagnostic::error(code::UNEXPECTED, format!("a task has no setting `{}`", name.text));
                    return Err(parser.report(error.at(name.span).help("it has INTERVAL, SINGLE and PRIORITY")));
                }
            };
            parser.expect(Kind::Assign)?;
            *setting = Some(parser.value()?);
            Ok(())
        })?;
        self.semicolon()?;
        Ok(task)
    }

    fn program_instance(&mut self) -> Result<ProgramInstance> {
        self.bump();
        let retention = [("RETAIN", Retention::Retain), ("NON_RETAIN", Retention::Volatile)]
            .into_iter()
            .find_map(|(word, retention)| self.eat_word(word).then_some(retention));
        let name = Some(self.name()?);
        let task = self.eat_word("WITH").then(|| self.name()).transpose()?;
        self.expect(Kind::Colon)?;
        let program = self.path()?;
        let arguments = if self.eat(Kind::Open) { self.arguments()? } else { Vec::new() };
        self.semicolon()?;
        Ok(ProgramInstance { name, task, program, arguments, retention })
    }
}
