//! From a bundle of files to an application.

use std::cell::LazyCell;
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use softpio_bsp::Model;
use softpio_engine::{Cache, Cached, Code};
use softpio_iec::{Options, Program};
use softpio_scripts::Script;
use softpio_tags::{Diagnostic, Encoding, FileId, Sources, Symbols, decode_text};

use super::{Application, ScriptFile, layout, next_id, tags, tasks, warnings};
use crate::bundle::{PROJECT_FILE, is_picture, is_script, library_name};
use crate::config::{Document, rack_layout};
use crate::logic::Surroundings;
use crate::service::Tables;
use crate::{Bundle, Declarations, ProjectFile, Services, codes, testing};

/// How far to take the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage<'a> {
    /// Only parse it.
    Syntax,
    /// Find every error, but make no machine code.
    Check,
    /// The same, and say what each name stands for.
    Index,
    /// Make an application. `cache` is a folder for compiled code, which no client may reach.
    Run { cache: Option<&'a Path> },
    /// Make an application that reports each statement to [`Simulator::observe`](crate::Simulator::observe).
    Observe,
    /// Make an application together with its tests.
    Test { coverage: bool },
}

#[derive(Default)]
pub struct Built {
    /// What the diagnostics point into.
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    /// If the stage makes one, and there is no error.
    pub application: Option<Application>,
    /// Only for [`Stage::Index`].
    pub index: Option<softpio_iec::Index>,
    /// Likewise.
    pub baseline: Option<softpio_iec::Baseline>,
}

impl Built {
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Every diagnostic with its source lines.
    pub fn render(&self, colour: bool) -> String {
        self.diagnostics.iter().map(|diagnostic| diagnostic.render(&self.sources, colour) + "\n").collect()
    }
}

/// It can take seconds, so call it on a thread that may block.
pub fn build(bundle: Bundle, services: &Services, stage: Stage) -> Built {
    let attempt = |bundle, lenient| {
        let mut built = Built::default();
        built.application = Builder { built: &mut built, services, lenient }.application(bundle, stage);
        built
    };
    // The first attempt is strict even so, as only that finds the code that its upload has cached.
    let proven = bundle.has_run.then(|| bundle.clone());
    let strict = attempt(bundle, false);
    match proven.filter(|_| strict.has_errors()).map(|bundle| attempt(bundle, true)) {
        Some(lenient) if !lenient.has_errors() => {
            tracing::warn!(
                "the application runs as it was stored, but an upload of it would be refused\n{}",
                strict.render(false)
            );
            lenient
        }
        _ => strict,
    }
}

/// The project's files, by what they are for.
#[derive(Default)]
struct Files {
    own: BTreeSet<FileId>,
    scripts: Vec<(String, FileId)>,
    tests: Vec<(String, FileId)>,
}

struct Builder<'a> {
    built: &'a mut Built,
    services: &'a Services,
    lenient: bool,
}

impl Builder<'_> {
    fn application(&mut self, bundle: Bundle, stage: Stage) -> Option<Application> {
        let (project, tables) = self.project(&bundle)?;
        let mut options = options(&bundle, &project);
        options.instrument = matches!(stage, Stage::Observe | Stage::Test { coverage: true });
        options.lenient = self.lenient;
        options.index = stage == Stage::Index;
        let files = self.add_sources(&bundle, &project, matches!(stage, Stage::Test { .. }), &mut options);
        if stage == Stage::Syntax {
            self.built.diagnostics.extend(softpio_iec::check_syntax(&self.built.sources, &options));
            return None;
        }

        let modules = project.modules.as_deref().unwrap_or_default();
        let rack = rack_layout(Model::DEFAULT, modules).map_err(|errors| self.built.diagnostics.extend(errors)).ok()?;
        let mut declarations = Declarations { lenient: self.lenient, ..Declarations::default() };
        let scaled = tags::declare(&project, &rack, &mut declarations);
        self.services.declare(&tables, &mut declarations);
        self.built.diagnostics.extend(declarations.diagnostics);
        options.globals = declarations.globals;
        self.sound()?;

        let cache = match stage {
            Stage::Run { cache: Some(folder) } => Cache::new(folder, &self.built.sources, &options),
            _ => None,
        };
        let (program, said, cached_code) = match cache.as_ref().and_then(Cache::load) {
            Some(Cached { program, warnings, code }) => (Some(program), warnings, Some(code)),
            None => {
                let compiled = softpio_iec::compile(&self.built.sources, &options);
                (self.built.index, self.built.baseline) = (compiled.index, compiled.baseline);
                (compiled.program, compiled.diagnostics, None)
            }
        };
        self.built.diagnostics.extend_from_slice(&said);
        let mut program = program?;
        let tests = testing::find(&files.tests, &self.built.sources, &mut program, &mut self.built.diagnostics);
        let scripts = self.load_scripts(files.scripts, &program.symbols)?;
        let diagnostics = &mut self.built.diagnostics;
        let tasks = tasks::plan(&project.tasks, &program, &scripts, diagnostics);
        self.services.check(&tables, &program.symbols, &bundle, diagnostics);
        warnings::shared_outputs(&tasks, &program.symbols, diagnostics);
        warnings::straddled_channels(&rack, &program.symbols, &self.built.sources, diagnostics);
        let retained = layout::retained(&program.symbols).map_err(|error| diagnostics.push(*error)).ok()?;
        self.sound()?;

        if matches!(stage, Stage::Check | Stage::Index) {
            return None;
        }
        let code = cached_code.or_else(|| self.machine_code(&program, &said, cache))?;
        let scalings = scaled.iter().filter_map(|tag| tag.link(&program.symbols)).collect();
        Some(Application {
            name: project.name.map_or_else(|| tidy_name(&bundle.name), |name| name.value),
            layout: Arc::new(layout::divide(&program.symbols, &tasks, scalings, retained.ranges())),
            bus_task: layout::fastest(&tasks),
            symbols: program.symbols,
            sources: self.built.sources.clone(),
            on_stop: project.on_stop,
            own_files: files.own,
            tests,
            id: next_id(),
            code: Some(code),
            encoding: if project.utf8 { Encoding::Utf8 } else { Encoding::Latin1 },
            retained,
            bundle,
            rack,
            tables,
            tasks,
            scripts,
        })
    }

    fn machine_code(&mut self, program: &Program, warnings: &[Diagnostic], cache: Option<Cache>) -> Option<Code> {
        let refuse = |error: softpio_engine::LoadError| Diagnostic::error(codes::TOO_LARGE, error.to_string());
        let code = Code::compile(program).map_err(|error| self.built.diagnostics.push(refuse(error))).ok()?;
        cache.inspect(|cache| cache.store(program, warnings, &code));
        Some(code)
    }

    fn sound(&self) -> Option<()> {
        (!self.built.has_errors()).then_some(())
    }

    /// `plc.toml` is the first source, even if it is missing, as [`Located`](crate::Located) counts on that.
    fn project(&mut self, bundle: &Bundle) -> Option<(ProjectFile, Tables)> {
        let text = Document::decode(bundle.get(PROJECT_FILE).unwrap_or_default());
        self.built.sources.add(bundle.origin(PROJECT_FILE), text.as_str());
        let errors = &mut self.built.diagnostics;
        let mut document = Document::parse(&text).map_err(|error| errors.push(*error)).ok()?;
        let tables = self.services.take_project_tables(&mut document, errors);
        let project = document.rest::<ProjectFile>().map_err(|error| errors.push(*error));
        crate::config::name_the_other_file(errors, &text, "device.toml", || self.services.device_schema());
        let project = project.ok()?;
        if let Some(name) = project.name.as_ref().filter(|name| !is_name(name)) {
            errors.push(name.error("a name has 1 to 64 characters, and none of / + # or a control character"));
        }
        self.sound().map(|()| (project, tables))
    }

    fn load_scripts(&mut self, files: Vec<(String, FileId)>, symbols: &Symbols) -> Option<Vec<ScriptFile>> {
        let symbols = LazyCell::new(|| Arc::new(symbols.clone()));
        let surroundings = LazyCell::new(Surroundings::simulated);
        let mut scripts = Vec::new();
        for (name, file) in files {
            let (symbols, surroundings) = (&*symbols, &*surroundings);
            match Script::load(file, &self.built.sources[file], symbols, &|engine| surroundings.extend(engine)) {
                Ok(script) => scripts.push(ScriptFile { name, file, script }),
                Err(errors) => self.built.diagnostics.extend(errors),
            }
        }
        self.sound().map(|()| scripts)
    }

    fn add_sources(&mut self, bundle: &Bundle, project: &ProjectFile, testing: bool, options: &mut Options) -> Files {
        let libraries: Vec<_> = project.libraries.iter().map(|entry| library_name(entry)).collect();
        let is_source = |name: &str| name != PROJECT_FILE && !is_picture(Path::new(name));
        let mut files = Files::default();
        for (name, content) in bundle.files().filter(|(name, _)| is_source(name) && (testing || !bundle.is_test(name)))
        {
            let file = self.built.sources.add(bundle.origin(name), decode_text(content));
            if libraries.iter().any(|library| !library.is_empty() && Path::new(name).starts_with(library)) {
                options.library_files.insert(file);
            } else if bundle.is_test(name) {
                files.tests.push((name.to_owned(), file));
            } else if is_script(name) {
                files.scripts.push((name.to_owned(), file));
            } else {
                files.own.insert(file);
            }
        }
        let own = [("requests", crate::mailbox::st::LIBRARY), ("calendar", crate::board::calendar::LIBRARY)];
        for (name, text) in self.services.libraries().chain(own).chain(testing.then_some(("asserts", testing::LIBRARY)))
        {
            options.library_files.insert(self.built.sources.add(format!("<softpio>/{name}.st"), text));
        }
        files
    }
}

/// The name goes into MQTT topics and the log.
fn is_name(name: &str) -> bool {
    (1..=64).contains(&name.chars().count()) && !name.contains(is_unfit)
}

fn is_unfit(character: char) -> bool {
    character.is_control() || "/+#".contains(character)
}

/// A folder can have any name.
fn tidy_name(name: &str) -> String {
    if name.is_empty() { "plc".to_owned() } else { name.replace(is_unfit, "_").chars().take(64).collect() }
}

fn options(bundle: &Bundle, project: &ProjectFile) -> Options {
    let define = |entry: &String| {
        let (name, value) = entry.split_once('=').unwrap_or((entry, ""));
        (name.trim().to_owned(), value.trim().to_owned())
    };
    Options {
        dialect: bundle.dialect.or(project.dialect.map(Into::into)),
        utf8: project.utf8,
        defines: project.defines.iter().map(define).collect(),
        ..Options::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_application_compiles_with_the_mistakes_that_a_release_let_through() {
        let builds = |statement: &str| {
            let mut bundle = Bundle::new("plant");
            bundle
                .add("main.st", format!("PROGRAM p VAR n : POINTER TO INT; END_VAR {statement} END_PROGRAM"))
                .unwrap();
            let stored = Bundle::from_stored(&bundle.to_stored()).unwrap();
            [bundle, stored].map(|it| build(it, &Services::default(), Stage::Run { cache: None }).application.is_some())
        };
        for statement in ["{error 'unfinished'}", "n := __NEW(INT(size := 2));", "__TRY ; __CATCH(unknown) ; __ENDTRY"]
        {
            assert_eq!(builds(statement), [false, true], "{statement}");
        }
        assert_eq!(builds("unknown := 1;"), [false, false]);
    }
}
