//! Damaged source gives messages and pictures, and never a panic.

use super::parse;
use crate::Options;

const SAMPLES: [(&str, &str); 4] = [
    ("a.st", include_str!("../../../../examples/tank/tank.st")),
    ("a.xml", include_str!("../../../../examples/star-delta/starter.xml")),
    ("a.xml", include_str!("../../../../examples/thermostat/thermostat.xml")),
    ("a.xml", include_str!("../../../../examples/mixer/mixer.xml")),
];

#[test]
fn no_damage_causes_a_panic() {
    let mut seed = 1_u64;
    let mut pick = |below: usize| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (seed >> 33) as usize % below
    };
    for (name, text) in SAMPLES.into_iter().cycle().take(600) {
        // XML stays well-formed if only the values of its attributes move, and that rewires the diagram.
        let (separator, stride) = if name == "a.xml" { ("\"", 2) } else { (" ", 1) };
        let mut pieces: Vec<_> = text.split(separator).collect();
        let slots: Vec<_> =
            (1..pieces.len()).step_by(stride).filter(|&n| stride == 1 || pieces[n - 1].ends_with("Id=")).collect();
        for _ in 0..=pick(4) {
            let from = pieces[slots[pick(slots.len())]];
            pieces[slots[pick(slots.len())]] = from;
        }
        let (parsed, sources) = parse(name, &pieces.join(separator), &Options::default());
        assert!(parsed.diagnostics.iter().all(|diagnostic| diagnostic.render(&sources, false).contains(name)));
        assert!(parsed.drawings.iter().all(|drawing| drawing.svg().ends_with("</svg>\n")));
    }
}
