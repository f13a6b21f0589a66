//! What each construct of the language means. The programs are in `tests/language`.
//!
//! A `.st` file there says what it expects in comments:
//!
//! | Comment | Meaning |
//! |---|---|
//! | `//! cycles 5`, `//! dialect iec` | How it runs: by default one cycle, as `codesys`. Cycles are 10 ms apart |
//! | `//= INT := a + b -> 5` | Stands for an assignment to a new INT, which must be 5 in the end |
//! | `//= main.x -> 5` | The tag must be 5 in the end |
//! | `//~ E0204 W0501` | This line draws these messages. No other line may draw an error, nor in `refuse` a warning |
//! | `//! faults` | The application stops on this line |
//!
//! A line of dashes starts another program in the same file.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::Path;
use std::time::Duration;

use softpio_engine::Externals;
use softpio_iec::{Dialect, Options};
use softpio_tags::Sources;

use crate::support::Rig;

#[derive(Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Case {
    name: String,
    source: String,
    cycles: u64,
    expect: BTreeMap<String, String>,
    error_lines: BTreeSet<u32>,
    fault_line: Option<u32>,
    #[serde(skip)]
    dialect: Dialect,
    #[serde(skip)]
    messages: BTreeSet<(u32, String)>,
    #[serde(skip)]
    counts_warnings: bool,
}

impl Case {
    /// `first_line` is where the program starts in its file, so that lines keep their numbers.
    fn annotated(name: &str, text: &str, first_line: u32) -> Self {
        let source = "\n".repeat(first_line as usize - 1);
        let mut case = Self { name: name.to_owned(), source, cycles: 1, ..Self::default() };
        let mut probes = String::new();
        for (number, line) in (first_line..).zip(text.lines()) {
            let (code, note) = line.split_once("//").unwrap_or((line, ""));
            case.source.push_str(code);
            match note.split_whitespace().collect::<Vec<_>>()[..] {
                ["!", "cycles", count] => case.cycles = count.parse().unwrap(),
                ["!", "dialect", "iec"] => case.dialect = Dialect::Iec,
                ["!", "faults"] => case.fault_line = Some(number),
                ["~", ref codes @ ..] => case.messages.extend(codes.iter().map(|&code| (number, code.to_owned()))),
                ["=", ..] => {
                    let (subject, value) = note[1..].trim().rsplit_once(" -> ").unwrap();
                    let mut tag = subject.to_owned();
                    if let Some((ty, expression)) = subject.split_once(" := ") {
                        tag = format!("line_{number}");
                        write!(probes, "{tag} : {ty}; ").unwrap();
                        write!(case.source, "{tag} := {expression};").unwrap();
                    }
                    case.expect.insert(tag, value.to_owned());
                }
                _ => assert!(!note.starts_with(['!', '=', '~']), "{name}:{number}: unknown comment"),
            }
            case.source.push('\n');
        }
        writeln!(case.source, "VAR_GLOBAL {probes}END_VAR").unwrap();
        case
    }

    /// Everything that is not as expected.
    fn judge(&self) -> Vec<String> {
        let options = Options { dialect: Some(self.dialect), ..Options::default() };
        let mut sources = Sources::default();
        sources.add(&self.name, &self.source);
        let compiled = softpio_iec::compile(&sources, &options);
        let (mut missing, mut unnamed) = (self.messages.clone(), self.error_lines.clone());
        let mut wrong = Vec::new();
        for message in &compiled.diagnostics {
            let line = message.span.and_then(|span| sources.position(span)).map_or(0, |position| position.line);
            let found = (line, message.code.to_owned());
            missing.remove(&found);
            let is_named = message.is_error() && (unnamed.remove(&line) || self.error_lines.contains(&line));
            if !is_named && !self.messages.contains(&found) && (message.is_error() || self.counts_warnings) {
                wrong.push(message.render(&sources, false));
            }
        }
        wrong.extend(missing.iter().map(|(line, code)| format!("{}:{line}: no {code}", self.name)));
        wrong.extend(unnamed.iter().map(|line| format!("{}:{line}: no error", self.name)));
        if compiled.program.is_some() && (!self.expect.is_empty() || self.fault_line.is_some()) {
            wrong.extend(self.run(&options));
        }
        wrong
    }

    fn run(&self, options: &Options) -> Vec<String> {
        let mut rig = Rig::with(&self.source, options, &Externals::default());
        let main = rig.program.instances.iter().position(|instance| instance.name == "main").unwrap();
        let fault = (0..self.cycles).find_map(|n| rig.runner.run(main, Duration::from_millis(10 * n)).err());
        if fault.as_ref().map(|fault| rig.line(fault)) != self.fault_line {
            let line = fault.as_ref().map(|fault| rig.line(fault));
            return vec![format!("{}: {fault:?} on line {line:?}, expected {:?}", self.name, self.fault_line)];
        }
        let differences = self.expect.iter().filter(|(tag, value)| rig.get(tag) != **value);
        differences.map(|(tag, value)| format!("{}: {tag} = {}, expected {value}", self.name, rig.get(tag))).collect()
    }
}

fn judge_all(cases: &[Case]) {
    assert!(!cases.is_empty());
    let wrong: Vec<_> = cases.iter().flat_map(Case::judge).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

fn folder(name: &str) -> Vec<Case> {
    let mut cases = Vec::new();
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/language").join(name).read_dir().unwrap() {
        let path = entry.unwrap().path();
        let mut line = 1;
        for text in std::fs::read_to_string(&path).unwrap().split("// ----\n") {
            let case = Case::annotated(&path.file_name().unwrap().to_string_lossy(), text, line);
            assert!(
                !case.expect.is_empty() || !case.messages.is_empty() || case.fault_line.is_some(),
                "{path:?}:{line}"
            );
            cases.push(Case { counts_warnings: name == "refuse", ..case });
            line += text.lines().count() as u32 + 1;
        }
    }
    cases
}

#[test]
fn conformance_cases() {
    let mut file: BTreeMap<String, Vec<Case>> = toml::from_str(include_str!("../language/cases.toml")).unwrap();
    judge_all(&file.remove("case").unwrap());
}

#[test]
fn programs_give_their_results() {
    judge_all(&folder("run"));
}

#[test]
fn mistakes_draw_their_messages() {
    judge_all(&folder("refuse"));
}

#[test]
fn faults_name_their_lines() {
    judge_all(&folder("fault"));
}
