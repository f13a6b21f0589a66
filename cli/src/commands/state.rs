//! `start`, `stop` and `reset`.

use anyhow::Result;
use serde_json::json;

use crate::client::Target;

#[derive(clap::Args)]
pub struct ResetArgs {
    kind: Reset,
    #[command(flatten)]
    target: Target,
}

#[derive(Clone, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
enum Reset {
    /// Keep RETAIN, PERSISTENT and %M
    Warm,
    /// Keep PERSISTENT and %M
    Cold,
    /// Erase the application and all of its values
    Origin,
}

pub fn change(route: &str, target: &Target) -> Result<()> {
    target.client()?.command(route, &json!({}))
}

pub fn reset(args: ResetArgs) -> Result<()> {
    args.target.client()?.command("/api/reset", &json!({ "kind": args.kind }))
}
