//! "Did you mean" suggestions.

/// No one misspells a name this long by hand, and comparing it would be slow.
const LONGEST_NAME: usize = 128;

/// The known name that `name` is most likely a misspelling of. Letter case does not count.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > LONGEST_NAME {
        return None;
    }
    let name = name.to_lowercase();
    let allowed = name.len().div_ceil(3).min(3);
    known
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= allowed)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed && distance < name.len())
        .min()
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn suggests_only_close_names() {
        assert_eq!(nearest("LEVLE", ["pump", "level"]), Some("level"));
        assert_eq!(nearest("valve", ["pump", "speed"]), None);
        assert_eq!(nearest("x", ["y"]), None);
    }
}
