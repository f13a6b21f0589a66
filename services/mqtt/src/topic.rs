//! Topics and topic filters (MQTT 3.1.1, section 4.7).

/// The protocol allows 65,535 bytes, but brokers do not.
const LONGEST: usize = 1024;

/// Says what is wrong with a topic to publish on. A broker would answer a bad one by hanging up.
pub fn check_topic(topic: &str) -> Result<(), &'static str> {
    check_filter(topic)?;
    if topic.contains(['+', '#']) { Err("a topic cannot have + or # in it") } else { Ok(()) }
}

/// Says what is wrong with a filter to subscribe to.
pub fn check_filter(filter: &str) -> Result<(), &'static str> {
    let wildcard_misplaced = |level: &str| level.len() > 1 && level.contains(['+', '#']);
    if filter.is_empty() || filter.len() > LONGEST {
        Err("a topic has 1 to 1024 bytes")
    } else if filter.contains(is_forbidden) {
        Err("a topic cannot have control characters in it")
    } else if filter.split('/').any(wildcard_misplaced) || filter.contains("#/") {
        Err("+ and # each stand for a whole level of a topic, and # comes last")
    } else {
        Ok(())
    }
}

/// `name` as one level of a topic.
pub fn level(name: &str) -> String {
    name.replace(|c| is_forbidden(c) || matches!(c, '/' | '+' | '#'), "_")
}

/// Section 1.5.3: control characters and non-characters.
fn is_forbidden(character: char) -> bool {
    character.is_control() || matches!(character, '\u{fdd0}'..='\u{fdef}') || character as u32 & 0xfffe == 0xfffe
}

pub fn matches(filter: &str, topic: &str) -> bool {
    if topic.starts_with('$') && filter.starts_with(['+', '#']) {
        return false;
    }
    let mut levels = topic.split('/');
    for wanted in filter.split('/') {
        if wanted == "#" {
            return true;
        }
        if !levels.next().is_some_and(|level| wanted == "+" || wanted == level) {
            return false;
        }
    }
    levels.next().is_none()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn filters_match_as_the_standard_says() {
        for (filter, topic, expected) in [
            ("a/#", "a", true),
            ("a/#", "a/b/c", true),
            ("a/+", "a/b/c", false),
            ("a/+", "a/", true),
            ("a/+", "a", false),
            ("+/+", "/ü", true),
            ("#", "$SYS/load", false),
            ("$SYS/#", "$SYS/load", true),
            ("#", "ölstand", true),
        ] {
            assert_eq!(matches(filter, topic), expected, "{filter} {topic}");
        }
    }

    #[test]
    fn refuses_what_a_broker_would_hang_up_on() {
        assert!(["", "a/#/b", "a+", "a/b#", "a\n", "\u{ffff}"].iter().all(|filter| check_filter(filter).is_err()));
        assert!(check_filter("a/+/#").is_ok() && check_topic("a/+").is_err());
        assert_eq!(level("line 1/tank#2"), "line 1_tank_2");
    }
}
