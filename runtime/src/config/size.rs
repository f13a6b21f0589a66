//! Amounts of storage as the configuration files write them.

use schemars::JsonSchema;
use serde::Deserialize;

/// An amount of storage, such as "500KB", "64MB" or "2GB". A KB is 1,024 bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(with = "String")]
pub struct Size(pub u64);

impl TryFrom<String> for Size {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let plain = text.to_lowercase().replace([' ', 'i'], "");
        let bytes =
            |(unit, shift): (&str, u32)| Some(u64::from(plain.strip_suffix(unit)?.parse::<u32>().ok()?) << shift);
        let size = [("kb", 10), ("mb", 20), ("gb", 30)].into_iter().find_map(bytes).map(Self);
        size.ok_or_else(|| format!("\"{text}\" is not a size: write it like \"500KB\", \"64MB\" or \"2GB\""))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_sizes_as_people_write_them() {
        let sizes = ["64MB", "2 GiB", "64", "-1KB"].map(|text| Size::try_from(text.to_owned()).ok());
        assert_eq!(sizes, [Some(Size(64 << 20)), Some(Size(2 << 30)), None, None]);
    }
}
