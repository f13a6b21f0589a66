use std::fmt::Write as _;
use std::io::{Write, stderr, stdout};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use softpio_runtime::testing::{Coverage, FileCoverage, Outcome, Test};
use softpio_runtime::{Period, Stage};

use crate::source::{Source, report};

/// Run the tests in a project's `tests` folder, on simulated time
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// Run only the tests whose file or name has this text
    #[arg(long, value_name = "TEXT")]
    filter: Vec<String>,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Report the lines of IEC logic that the tests did not run
    #[arg(long)]
    coverage: bool,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
}

struct Finished<'a> {
    test: &'a Test,
    outcome: Outcome,
    took: Duration,
}

pub fn run(args: Args) -> Result<()> {
    let built = args.source.build(Stage::Test { coverage: args.coverage })?;
    let application = Arc::new(report(built)?.context("the source gave no application")?);
    let chosen = |test: &&Test| {
        let name = format!("{} {}", test.file, test.name).to_lowercase();
        args.filter.is_empty() || args.filter.iter().any(|text| name.contains(&text.to_lowercase()))
    };
    let coverage = args.coverage.then(|| Coverage::new(&application));
    let mut results = Vec::new();
    for test in application.tests.iter().filter(chosen) {
        let began = Instant::now();
        let outcome = test.run(&application, coverage.as_ref())?;
        match &outcome.failure {
            _ if args.json => {}
            None => writeln!(stdout(), "ok      {} {} ({})", test.file, test.name, Period(outcome.simulated))?,
            Some(why) => writeln!(
                stdout(),
                "FAILED  {} {} (at {})\n        {why}",
                test.file,
                test.name,
                Period(outcome.simulated)
            )?,
        }
        if outcome.failure.is_none() && !outcome.asserted {
            writeln!(stderr(), "warning: {} {} has no assertion, so only a fault can fail it", test.file, test.name)?;
        }
        results.push(Finished { test, outcome, took: began.elapsed() });
    }
    ensure!(!application.tests.is_empty(), "there are no tests: put them in a folder `tests` beside plc.toml");
    ensure!(!results.is_empty(), "no test matches the filter");

    let files: Vec<_> = coverage.iter().flat_map(Coverage::files).collect();
    let failed = results.iter().filter(|result| result.outcome.failure.is_some()).count();
    let passed = results.len() - failed;
    if args.json {
        let tests: Vec<_> = results.iter().map(result_json).collect();
        let coverage = args.coverage.then(|| files.iter().map(coverage_json).collect::<Vec<_>>());
        super::print_json(&json!({ "passed": passed, "failed": failed, "tests": tests, "coverage": coverage }))?;
    } else {
        files.iter().try_for_each(|file| writeln!(stdout(), "{}", describe(file)))?;
        writeln!(stdout(), "{passed} passed, {failed} failed")?;
    }
    if let Some(file) = args.junit {
        std::fs::write(&file, junit(&application.name, &results, failed)?)
            .with_context(|| format!("cannot write {}", file.display()))?;
    }
    ensure!(failed == 0, "{failed} of {} tests failed", results.len());
    Ok(())
}

fn result_json(Finished { test, outcome, .. }: &Finished) -> Value {
    let simulated_ms = outcome.simulated.as_secs_f64() * 1000.0;
    json!({ "file": test.file, "name": test.name, "simulated_ms": simulated_ms, "failure": outcome.failure })
}

fn coverage_json(FileCoverage { file, lines }: &FileCoverage) -> Value {
    let missed: Vec<_> = lines.iter().filter(|(_, ran)| !**ran).map(|(line, _)| line).collect();
    json!({ "file": file, "lines": lines.len(), "not_run": missed })
}

fn describe(FileCoverage { file, lines }: &FileCoverage) -> String {
    let missed: Vec<_> = lines.iter().filter(|(_, ran)| !**ran).map(|(line, _)| line.to_string()).collect();
    let list = if missed.is_empty() { String::new() } else { format!("; not run: {}", missed.join(", ")) };
    format!("{file}: {} of {} lines{list}", lines.len() - missed.len(), lines.len())
}

fn junit(suite: &str, results: &[Finished], failed: usize) -> Result<String> {
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n");
    writeln!(xml, r#"  <testsuite name="{}" tests="{}" failures="{failed}">"#, escape(suite), results.len())?;
    for Finished { test, outcome, took } in results {
        let (file, name, seconds) = (escape(&test.file), escape(&test.name), took.as_secs_f64());
        write!(xml, r#"    <testcase classname="{file}" name="{name}" time="{seconds:.3}">"#)?;
        if let Some(why) = &outcome.failure {
            write!(xml, r#"<failure message="{}"/>"#, escape(&why.to_string()))?;
        }
        xml.push_str("</testcase>\n");
    }
    Ok(xml + "  </testsuite>\n</testsuites>\n")
}

/// XML cannot hold most control characters, even as references.
fn escape(text: &str) -> String {
    text.replace(char::is_control, " ").replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;")
}
