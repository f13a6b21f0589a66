//! Names, literals and bytes, through the crate's public face.

use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use softpio_tags::*;

fn recipe() -> Type {
    let at = |byte| Placement::Offset(Location::byte(byte));
    let mode =
        Enumeration { name: "Mode".into(), base: Scalar::Int, members: vec![("Off".into(), 0), ("Mix".into(), 4)] };
    let members = vec![
        Member::new("weight", Scalar::Real.into(), at(0)),
        Member::new("mode", Type::Enum(Arc::new(mode)), at(4)),
        Member::new("used", Type::BOOL, Placement::Offset(Location::bit(6, 1))),
        Member::new("label", Type::String { capacity: 4, encoding: Encoding::Latin1 }, at(7)),
    ];
    Type::Record(Arc::new(Record::new("Recipe", RecordKind::Struct, 12, members)))
}

fn symbols() -> Symbols {
    let at = |byte| Placement::Fixed(Location::byte(byte));
    let dimensions = vec![Bounds { low: 1, high: 2 }, Bounds { low: -1, high: 1 }];
    let recipes = Type::Array(Arc::new(Array { dimensions, element: recipe() }));
    Symbols::new(vec![
        (Scope::Global, Member::new("Level", Scalar::Word.into(), at(0x8000))),
        (
            Scope::List("Plant".into()),
            Member { retention: Retention::Retain, ..Member::new("recipes", recipes, at(0x9000)) },
        ),
    ])
}

#[test]
fn paths_resolve_in_any_case() {
    let tag = symbols().resolve("RECIPES[2, 0].Mode").unwrap();
    assert_eq!(tag.name, "Plant.recipes[2,0].mode");
    assert_eq!((tag.location.byte, tag.retention), (0x9000 + 4 * 12 + 4, Retention::Retain));
    assert_eq!(symbols().resolve("gvl.level.9").unwrap().location, Location { byte: 0x8001, bit: Some(1) });
    assert_eq!(symbols().resolve("plant.recipes").unwrap().leaves().count(), 24);
}

#[test]
fn a_wrong_name_says_why() {
    let error = |name| symbols().resolve(name).unwrap_err().to_string();
    assert_eq!(error("levle"), "no tag is named `levle`; did you mean `Level`?");
    assert_eq!(error("recipes[1,0].wieght"), "`Plant.recipes[1,0]` has no member `wieght`; did you mean `weight`?");
    assert_eq!(error("recipes[3,0]"), "`Plant.recipes` is ARRAY[1..2, -1..1] OF Recipe and has no element [3,0]");
}

#[test]
fn literals_print_as_they_are_written() {
    for (ty, text) in [
        (Scalar::Time, "T#1s500ms"),
        (Scalar::Time, "T#0ms"),
        (Scalar::Time, "T#49d17h2m47s295ms"),
        (Scalar::IecTime, "T#-1ms500us"),
        (Scalar::LTime, "LTIME#3s4ms5us6ns"),
        (Scalar::Date, "D#2026-05-09"),
        (Scalar::Dt, "DT#2106-02-07-06:28:15"),
        (Scalar::Tod, "TOD#07:05:03.250"),
        (Scalar::Real, "0.1"),
        (Scalar::LReal, "1.0e20"),
        (Scalar::ULInt, "18446744073709551615"),
    ] {
        let ty = Type::Scalar(ty);
        assert_eq!(ty.format(&ty.parse(text).unwrap()), text);
    }
}

#[test]
fn a_record_goes_through_its_bytes() {
    let text = "(weight := 1.5, mode := Mix, used := TRUE, label := '°,$')')";
    let mut bytes = [0; 12];
    recipe().encode(&recipe().parse(text).unwrap(), &mut bytes).unwrap();
    assert_eq!(bytes, [0, 0, 0xC0, 0x3F, 4, 0, 2, 0xB0, b',', b'\'', b')', 0]);
    assert_eq!(recipe().format(&recipe().decode(&bytes)), text);
}

#[test]
fn a_value_that_does_not_fit_is_refused() {
    let error = |ty: Scalar, text| Type::Scalar(ty).parse(text).unwrap_err().to_string();
    assert_eq!(error(Scalar::Int, "40000"), "40000 does not fit INT, which holds -32768 to 32767");
    assert_eq!(error(Scalar::Int, "1.5"), "`1.5` is not a value of type INT: write it like 42 or 16#2A");
    assert_eq!(error(Scalar::Time, "T#5m68s"), "`T#5m68s` is not a value of type TIME: write it like T#1m30s");
    assert_eq!(error(Scalar::Real, "1e39"), "1e39 does not fit REAL, which holds -3.4028235e38 to 3.4028235e38");
    assert!(matches!(recipe().parse("(label := 'toolong')"), Err(ValueError::TooLong { length: 7, .. })));
}

fn scalars() -> impl Strategy<Value = Scalar> {
    prop::sample::select(Scalar::names().filter_map(Scalar::from_name).collect::<Vec<_>>())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(61131), failure_persistence: None, ..Default::default() })]

    #[test]
    fn what_is_printed_reads_back(scalar in scalars(), bytes: [u8; 8]) {
        prop_assume!(!matches!(scalar, Scalar::Tod | Scalar::LTod | Scalar::LDate));
        let ty = Type::Scalar(scalar);
        let text = ty.format(&ty.decode(&bytes));
        prop_assert_eq!(ty.format(&ty.parse(&text).unwrap()), text);
    }

    #[test]
    fn any_text_is_read_or_refused(scalar in scalars(), text in "(T#|DT#|16#|%I)?[-0-9a-z#:._'$é\\[\\]]{0,40}") {
        if let Ok(value) = Type::Scalar(scalar).parse(&text) {
            prop_assert!(Type::Scalar(scalar).encode(&value, &mut [0; 8]).is_ok());
        }
        if let Ok(tag) = symbols().resolve(&format!("recipes{text}")) {
            prop_assert!(tag.bytes().end <= 0x9000 + 72);
        }
    }

    #[test]
    fn quoting_is_undone(text in "[^\u{80}-\u{9f}]{0,20}", wide: bool) {
        let quoted = literal::quote(&text, wide);
        prop_assert_eq!(literal::unescape(&quoted[1..quoted.len() - 1], wide).unwrap(), text);
    }
}
