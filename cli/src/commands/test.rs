use std::fmt::Write as _;
use std::io::{Write, stdout};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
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
            None => writeln!(stdout(), "ok      {} {} ({})", test.file, test.name, Period(outcome.simulated))?,
            Some(why) => writeln!(
                stdout(),
                "FAILED  {} {} (at {})\n        {why}",
                test.file,
                test.name,
                Period(outcome.simulated)
            )?,
        }
        results.push(Finished { test, outcome, took: began.elapsed() });
    }
    ensure!(!application.tests.is_empty(), "there are no tests: put them in a folder `tests` beside plc.toml");
    ensure!(!results.is_empty(), "no test matches the filter");

    for file in coverage.iter().flat_map(Coverage::files) {
        writeln!(stdout(), "{}", describe(&file))?;
    }
    let failed = results.iter().filter(|result| result.outcome.failure.is_some()).count();
    writeln!(stdout(), "{} passed, {failed} failed", results.len() - failed)?;
    if let Some(file) = args.junit {
        std::fs::write(&file, junit(&application.name, &results, failed)?)
            .with_context(|| format!("cannot write {}", file.display()))?;
    }
    ensure!(failed == 0, "{failed} of {} tests failed", results.len());
    Ok(())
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
