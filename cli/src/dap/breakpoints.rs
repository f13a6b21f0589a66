//! From lines of the editor's files to statements.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::Deserialize;
use serde_json::{Value, json};
use softpio_runtime::Application;
use softpio_tags::FileId;

use super::condition::Condition;

#[derive(Deserialize)]
pub struct SetBreakpoints {
    source: Source,
    #[serde(default)]
    breakpoints: Vec<Wanted>,
}

#[derive(Deserialize)]
struct Source {
    #[serde(default)]
    path: PathBuf,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Wanted {
    line: u32,
    condition: Option<String>,
    hit_condition: Option<String>,
}

pub struct Breakpoint {
    pub condition: Option<Condition>,
    /// How many more times it lets the task pass.
    pub passes: u64,
}

/// By the number of their statements.
#[derive(Default)]
pub struct Breakpoints(pub HashMap<usize, Breakpoint>);

impl Breakpoints {
    /// Replaces those of one file. `first_line` is what the editor calls line 1.
    pub fn set(&mut self, application: &Application, request: SetBreakpoints, first_line: u32) -> Value {
        let file = find_file(application, &request.source.path);
        self.0.retain(|&statement, _| Some(application.statements()[statement].span.file) != file);
        let answers = request.breakpoints.iter().map(|wanted| {
            match self.add(application, file, wanted.line.saturating_add(1 - first_line), wanted) {
                Ok(line) => json!({"verified": true, "line": line - 1 + first_line}),
                Err(error) => json!({"verified": false, "line": wanted.line, "message": format!("{error:#}")}),
            }
        });
        json!({"breakpoints": answers.collect::<Vec<_>>()})
    }

    /// Puts it on the first statement at or after `line`, and gives that statement's line.
    fn add(&mut self, application: &Application, file: Option<FileId>, line: u32, wanted: &Wanted) -> Result<u32> {
        let file = file.context("this file is no part of the program")?;
        let source = &application.sources[file];
        let from = source.line_range(line).context("the file has no such line")?.start;
        let starts = application.statements().iter().map(|statement| statement.span).filter(|span| span.file == file);
        let span =
            starts.filter(|span| span.range().start >= from).min().context("no IEC statement follows this line")?;
        let text =
            |text: &Option<String>| text.as_deref().map(str::trim).filter(|text| !text.is_empty()).map(str::to_owned);
        let condition = text(&wanted.condition).map(|text| Condition::parse(&text)).transpose()?;
        let hit =
            text(&wanted.hit_condition).map_or(Ok(1), |text| text.parse::<u64>()).context("a hit count is a number")?;
        // The compiler may have made several copies of one statement.
        for (statement, _) in
            application.statements().iter().enumerate().filter(|(_, statement)| statement.span == span)
        {
            self.0.insert(statement, Breakpoint { condition: condition.clone(), passes: hit.saturating_sub(1) });
        }
        Ok(source.line_at(span.range().start))
    }
}

fn find_file(application: &Application, path: &Path) -> Option<FileId> {
    let wanted = path.canonicalize().ok()?;
    let is_it = |name: &str| Path::new(name).canonicalize().is_ok_and(|path| path == wanted);
    application.sources.iter().find(|(_, file)| is_it(file.name())).map(|(id, _)| id)
}
