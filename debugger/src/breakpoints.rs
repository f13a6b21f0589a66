//! From the editor's lines and names to statements.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde_json::{Value, json};
use softpio_runtime::Application;
use softpio_tags::{FileId, Span};

use crate::condition::Condition;
use crate::files::{Files, Source};
use crate::place::network;

/// In one request.
const MOST_BREAKPOINTS: usize = 1000;
const LONGEST_TEXT: usize = 1000;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct SetBreakpoints {
    source: Source,
    breakpoints: Vec<Wanted>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Wanted {
    line: u32,
    name: String,
    condition: Option<String>,
    hit_condition: Option<String>,
    log_message: Option<String>,
}

#[derive(Clone)]
pub struct Breakpoint {
    pub condition: Option<Condition>,
    /// How many more times it lets the task pass.
    pub passes: u64,
    /// It prints this, with the values of the names in braces, in place of stopping.
    pub message: Option<String>,
    /// `None` if it was set by name.
    file: Option<FileId>,
}

pub struct Breakpoints {
    application: Arc<Application>,
    /// One for each statement.
    spans: Vec<Span>,
    /// By the number of their statements.
    pub set: HashMap<usize, Breakpoint>,
}

impl Breakpoints {
    pub fn new(application: Arc<Application>) -> Self {
        Self { spans: application.statement_spans(), application, set: HashMap::new() }
    }

    pub fn statements(&self) -> usize {
        self.spans.len()
    }

    /// Replaces those of one file. Each goes on the first statement at or after its line.
    pub fn set_by_line(&mut self, files: &Files, request: &SetBreakpoints) -> Result<Value> {
        let file = files.find(&request.source);
        if let Ok(file) = file {
            self.set.retain(|_, breakpoint| breakpoint.file != Some(file));
        }
        self.add_all(files, request, |this, wanted| {
            let file = *file.as_ref().map_err(|error| anyhow::anyhow!("{error}"))?;
            let line = this.application.sources[file].line_range(files.line_from_editor(wanted.line));
            let from = line.context("the file has no such line")?.start;
            let later = this.spans.iter().filter(|span| span.file == file && span.range().start >= from);
            let span = later.min().context("no statement follows this line")?;
            Ok((this.spans.iter().position(|known| known == span).unwrap_or(0), Some(file)))
        })
    }

    /// Replaces all that are set by name. Each goes on the first statement of a POU, a network or a step.
    pub fn set_by_name(&mut self, files: &Files, request: &SetBreakpoints) -> Result<Value> {
        self.set.retain(|_, breakpoint| breakpoint.file.is_some());
        self.add_all(files, request, |this, wanted| {
            let parts = |place: &str| Vec::from_iter(place.split(',').map(|part| part.trim().to_lowercase()));
            let name = parts(&wanted.name);
            let first = this.application.statements().iter().position(|each| parts(&each.place).starts_with(&name));
            Ok((first.context("name a place as the call stack does, such as `main`, or `main, rung 2`")?, None))
        })
    }

    fn add_all(
        &mut self,
        files: &Files,
        request: &SetBreakpoints,
        place: impl Fn(&Self, &Wanted) -> Result<(usize, Option<FileId>)>,
    ) -> Result<Value> {
        ensure!(request.breakpoints.len() <= MOST_BREAKPOINTS, "at most {MOST_BREAKPOINTS} breakpoints can be set");
        let answers = request.breakpoints.iter().map(|wanted| {
            match place(self, wanted).and_then(|(statement, file)| self.add(statement, file, wanted)) {
                Ok(span) => {
                    let mut answer = files.locate(self.application.sources.position(span).as_ref());
                    answer["verified"] = true.into();
                    answer
                }
                Err(error) => json!({"verified": false, "line": wanted.line, "message": format!("{error:#}")}),
            }
        });
        Ok(json!({"breakpoints": answers.collect::<Vec<_>>()}))
    }

    fn add(&mut self, statement: usize, file: Option<FileId>, wanted: &Wanted) -> Result<Span> {
        let texts = [&wanted.condition, &wanted.hit_condition, &wanted.log_message];
        let texts = texts.map(|text| text.as_deref().map(str::trim).filter(|text| !text.is_empty()));
        ensure!(
            texts.iter().flatten().all(|text| text.len() <= LONGEST_TEXT),
            "it is longer than {LONGEST_TEXT} bytes"
        );
        let [condition, hit, message] = texts;
        let breakpoint = Breakpoint {
            condition: condition.map(Condition::parse).transpose()?,
            passes: hit.map_or(Ok(1), str::parse::<u64>).context("a hit count is a number")?.saturating_sub(1),
            message: message.map(str::to_owned),
            file,
        };
        // The compiler may have made several copies of a statement, each in a function of its own.
        let (span, places) = (self.spans[statement], self.application.statements());
        let is_graphical = places.get(statement).is_some_and(|statement| network(&statement.place).is_some());
        let copies =
            self.spans.iter().enumerate().filter(|&(n, known)| *known == span && (n == statement || !is_graphical));
        self.set.extend(copies.map(|(n, _)| (n, breakpoint.clone())));
        Ok(span)
    }
}
