//! The `PATH...` that commands take, and the way from it to an application.

use std::io::{Write, stderr};
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use softpio_iec::Dialect;
use softpio_runtime::{Application, Built, Bundle, PROJECT_FILE, Stage, codes};
use softpio_tags::{Diagnostic, Severity};

use crate::services;

#[derive(clap::Args)]
pub struct Source {
    /// A project folder, or source files and folders that together form one program
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Override the project's dialect
    #[arg(long, ignore_case = true)]
    dialect: Option<DialectName>,
}

#[derive(Clone, Copy, clap::ValueEnum, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DialectName {
    /// CODESYS and TwinCAT
    Codesys,
    /// MATIEC, Beremiz and OpenPLC
    Iec,
}

impl From<DialectName> for Dialect {
    fn from(name: DialectName) -> Self {
        match name {
            DialectName::Codesys => Self::Codesys,
            DialectName::Iec => Self::Iec,
        }
    }
}

impl Source {
    pub fn load(&self) -> Result<Bundle> {
        let mut bundle = Bundle::load(&self.paths)?;
        bundle.dialect = self.dialect.map(Into::into);
        Ok(bundle)
    }

    pub fn build(&self, stage: Stage) -> Result<Built> {
        let mut built = softpio_runtime::build(self.load()?, &services::all(), stage);
        if built.diagnostics.iter().any(Diagnostic::is_error)
            && let Some(project) = self.unread_project()
        {
            let message =
                format!("{} was not read, nor the project's other files", project.join(PROJECT_FILE).display());
            let note = Diagnostic::new(Severity::Note, codes::OUTSIDE_PROJECT, message);
            built.diagnostics.push(note.help(format!("give the project's folder, {}", project.display())));
        }
        Ok(built)
    }

    /// The folder of a project that holds one of the paths, if none of them is a project.
    fn unread_project(&self) -> Option<PathBuf> {
        if self.paths.iter().any(|path| Bundle::project_folder(path).is_some()) {
            return None;
        }
        self.paths.iter().find_map(|path| path.canonicalize().ok()?.ancestors().find_map(Bundle::project_folder))
    }

    /// Compiles to machine code, and shows the compiler's messages.
    pub fn application(&self) -> Result<Application> {
        report(self.build(Stage::Run { cache: None })?)?.context("the source gave no application")
    }
}

/// Shows the compiler's messages, and fails if any is an error.
pub fn report(built: Built) -> Result<Option<Application>> {
    stderr().write_all(built.render(crate::logging::wants_colour()).as_bytes()).ok();
    match built.diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count() {
        0 => Ok(built.application),
        1 => bail!("the source has 1 error"),
        errors => bail!("the source has {errors} errors"),
    }
}
