//! The codes of messages about `plc.toml`, `device.toml` and the way that an application is put together.

pub const BAD_TOML: &str = "E0901";
pub const UNKNOWN_KEY: &str = "E0902";
pub const BAD_SETTING: &str = "E0903";
pub const BAD_TASK: &str = "E0904";
pub const TOO_LARGE: &str = "E0905";
pub const SHARED_OUTPUT: &str = "W0901";
pub const STRADDLES_CHANNELS: &str = "W0902";
pub const NEVER_RUNS: &str = "W0903";
