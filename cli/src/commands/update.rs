use std::fs::{self, File, OpenOptions};
use std::io::{Read, Write, stderr, stdout};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde_json::json;
use softpio_update::{LARGEST_PACKAGE, Package, Report, SecretKey, UpdateError};
use softpio_web::protocol::Installed;

use crate::client::{Client, Target};

const ROUTE: &str = "/api/update";
/// For a build that never gets ready, and then for the one before it.
const PATIENCE: Duration = Duration::from_secs(900);

/// Sign a build of softpio, and send it to a controller in IAP mode
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Make a key. The secret goes into FILE, and the public half is printed as lines for device.toml
    Key { file: PathBuf },
    /// Make a signed package of a softpio binary
    Sign {
        build: PathBuf,
        /// The secret key's file
        #[arg(long, value_name = "FILE")]
        key: PathBuf,
        /// Words by which `status` will know the build [default: the time of signing]
        #[arg(long, value_name = "TEXT")]
        comment: Option<String>,
        /// Where the package goes [default: BUILD.update]
        #[arg(short, long, value_name = "FILE")]
        out: Option<PathBuf>,
    },
    /// Send a package, and wait until it runs or is rolled back. It needs no login
    Send {
        package: PathBuf,
        #[command(flatten)]
        target: Target,
    },
    /// Show the build that runs, the trusted keys, and why an update is not in use
    Status {
        /// Print JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        target: Target,
    },
    /// Return to the build that is installed on the controller's host, at the next start
    Remove(Target),
}

pub fn run(args: Args) -> Result<()> {
    match args.action {
        Action::Key { file } => make_key(&file),
        Action::Sign { build, key, comment, out } => {
            sign(&build, &key, comment, &out.unwrap_or_else(|| build.with_added_extension("update")))
        }
        Action::Send { package, target } => send(&package, &target.anonymous_client()?),
        Action::Status { json, target } => {
            let report = target.client()?.get(ROUTE)?;
            if json { super::print_json(&report) } else { show(report) }
        }
        Action::Remove(target) => target.client()?.command("/api/update/remove", &json!({})),
    }
}

fn make_key(path: &Path) -> Result<()> {
    let key = SecretKey::generate()?;
    let write = || {
        let mut file = OpenOptions::new().write(true).create_new(true).mode(0o600).open(path)?;
        file.write_all(key.reveal().as_bytes())?;
        file.sync_all()
    };
    write().with_context(|| format!("cannot make {}", path.display()))?;
    writeln!(stderr(), "the secret key is in {}: keep it off the controller. For device.toml:", path.display()).ok();
    Ok(writeln!(stdout(), "[update]\nkeys = [\"{}\"] # {}", key.public(), key.public().id)?)
}

fn sign(build: &Path, key: &Path, comment: Option<String>, out: &Path) -> Result<()> {
    let secret = softpio_tags::decode_text(&read(key)?).parse::<SecretKey>();
    let secret = secret.map_err(|error| anyhow!("cannot sign with {}: {error}", key.display()))?;
    let bytes = read(build)?;
    ensure!(!Package::is_signed(&bytes), "{} is signed already", build.display());
    let comment = comment.unwrap_or_else(|| chrono::Utc::now().format("%F %R UTC").to_string());
    fs::write(out, Package::sign(&bytes, &comment, &secret))
        .with_context(|| format!("cannot write {}", out.display()))?;
    Ok(writeln!(stdout(), "{}", out.display())?)
}

fn send(package: &Path, client: &Client) -> Result<()> {
    let bytes = read(package)?;
    // A controller that refuses on sight would cut a slow transfer short, and its reason would be lost.
    match client.get(ROUTE)? {
        Report { iap: false, .. } => bail!(UpdateError::NotInIap),
        Report { keys, .. } if keys.is_empty() => bail!(UpdateError::NoKeys),
        _ => {}
    }
    let Installed { installed, moves } = client.post_file(ROUTE, bytes)?;
    writeln!(stdout(), "installed {installed}")?;
    if moves {
        return Ok(writeln!(
            stdout(),
            "the controller restarts at its usual address, where `status` shows the outcome"
        )?);
    }
    match await_outcome(client)?.problem {
        Some(problem) => bail!(problem),
        None => Ok(writeln!(stdout(), "the controller has restarted, and keeps the update")?),
    }
}

/// Waits for the controller that follows a restart, and for the end of any trial.
pub(super) fn await_outcome(client: &Client) -> Result<Report> {
    let start = Instant::now();
    while start.elapsed() < PATIENCE {
        match client.get(ROUTE) {
            Ok(report @ Report { pending: false, restarting: false, .. }) => return Ok(report),
            _ => std::thread::sleep(Duration::from_millis(250)),
        }
    }
    bail!("the controller has not come back in {} minutes: see its log", PATIENCE.as_secs() / 60)
}

fn show(Report { iap, running, keys, pending, problem, .. }: Report) -> Result<()> {
    let keys = running.is_some().then(|| if keys.is_empty() { "none".to_owned() } else { keys.join(", ") });
    let lines = [
        ("running", running),
        ("keys", keys),
        ("IAP mode", Some(if iap { "on" } else { "off" }.to_owned())),
        ("pending", pending.then(|| "an update is neither kept nor rolled back yet".to_owned())),
        ("problem", problem),
    ];
    for (heading, text) in lines.into_iter().filter_map(|(heading, text)| Some((heading, text?))) {
        writeln!(stdout(), "{heading:12} {text}")?;
    }
    Ok(())
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(LARGEST_PACKAGE as u64 + 1).read_to_end(&mut bytes));
    read.with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(bytes.len() <= LARGEST_PACKAGE, "{} is larger than {} MiB", path.display(), LARGEST_PACKAGE >> 20);
    Ok(bytes)
}
