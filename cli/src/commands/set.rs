//! `set`, `force` and `unforce`.

use anyhow::Result;
use softpio_web::protocol::{Names, Values};

use crate::client::Target;

#[derive(clap::Args)]
pub struct Args {
    /// A global, a member path such as PLC_PRG.pump.Q, or an address such as %QW1
    name: String,
    /// An IEC literal, such as TRUE, -5, 1.5, 'text' or T#1s500ms
    #[arg(allow_negative_numbers = true)]
    value: String,
    #[command(flatten)]
    target: Target,
}

#[derive(clap::Args)]
pub struct UnforceArgs {
    #[arg(required_unless_present = "all", value_name = "NAME")]
    names: Vec<String>,
    /// Let every force go
    #[arg(long, conflicts_with = "names")]
    all: bool,
    #[command(flatten)]
    target: Target,
}

pub fn run(route: &str, args: Args) -> Result<()> {
    args.target.client()?.command(route, &Values { values: [(args.name, args.value)].into() })
}

pub fn unforce(UnforceArgs { names, all, target }: UnforceArgs) -> Result<()> {
    target.client()?.command("/api/tags/unforce", &Names { names, all })
}
