use softpio_tags::{Diagnostic, FileId, Sources};

use crate::{Options, compile};

const PLANT: [&str; 9] = [
    "TYPE Mode : (idle, busy); END_TYPE",
    "TYPE Recipe : STRUCT weight : INT; mode : Mode; END_STRUCT END_TYPE",
    "FUNCTION Twice : INT VAR_INPUT n : INT; END_VAR Twice := n * 2; END_FUNCTION",
    "VAR_GLOBAL current : Recipe; END_VAR VAR_GLOBAL CONSTANT most : INT := 4; END_VAR",
    "FUNCTION Lossy : UINT VAR s : INT; END_VAR Lossy := s; END_FUNCTION",
    "FUNCTION_BLOCK Base VAR_OUTPUT done : BOOL; END_VAR done := TRUE; END_FUNCTION_BLOCK",
    "FUNCTION_BLOCK Mixer EXTENDS Base VAR w : INT; END_VAR w := Twice(current.weight); END_FUNCTION_BLOCK",
    "FUNCTION Spare : INT VAR a : ARRAY[1..most] OF INT; END_VAR Spare := a[4]; {info 'spare'} \
     {IF hasconstantvalue(most, 9)} {error 'too many'} {END_IF} END_FUNCTION",
    "PROGRAM main VAR m : Mixer; u : UINT; END_VAR m(); IF m.done THEN current.mode := busy; u := m.w; END_IF END_PROGRAM",
];

/// The plant as one text, as one export of CoDeSys 2.3, and as a file for each declaration.
fn shapes() -> [Sources; 3] {
    let [mut text, mut export, mut files] = [(); 3].map(|()| Sources::default());
    text.add("plant.st", PLANT.join("\n\n"));
    export.add("plant.exp", PLANT.map(|item| format!("(* @NESTEDCOMMENTS := 'Yes' *)\n{item}\n")).concat());
    PLANT.iter().zip(1..).for_each(|(item, n)| _ = files.add(format!("{n}.st"), *item));
    [text, export, files]
}

fn edited(sources: &Sources, edits: &[(&str, &str)]) -> Sources {
    let mut edited = sources.clone();
    for (from, to) in edits {
        let (file, source) = edited.iter().find(|(_, source)| source.text().contains(from)).unwrap();
        edited.replace(file, source.text().replacen(from, to, 1));
    }
    edited
}

/// What a recheck says, if anything, and what a whole compile says.
fn both(before: &Sources, after: &Sources) -> (Option<Vec<Diagnostic>>, Vec<Diagnostic>) {
    let earlier = compile(before, &Options { index: true, ..Options::default() });
    (earlier.baseline.unwrap().recheck(after, &earlier.diagnostics), compile(after, &Options::default()).diagnostics)
}

#[test]
fn an_edit_and_its_undoing_give_the_messages_of_a_whole_compile() {
    let edits: [&[(&str, &str)]; 14] = [
        &[("n * 2", "n * unknown")],
        &[("n * 2;", "n * ;")],
        &[("done := TRUE;", "IF done THEN\n\n")],
        &[("VAR_INPUT n : INT;", "VAR_INPUT n : STRING;")],
        &[("weight : INT", "mass : INT")],
        &[("idle, busy", "idle, working")],
        &[("most : INT := 4", "most : INT := 3")],
        &[("VAR_OUTPUT done : BOOL", "VAR_OUTPUT done : TIME")],
        &[("FUNCTION Lossy", "FUNCTION Spare")],
        &[("FUNCTION Twice", "FUNCTION Double")],
        &[("n * 2;", "n * 2; {error 'later'}")],
        &[("most : INT := 4", "most : INT := 9")],
        &[("s : INT;", "s : INT; f : SysFileHandle;"), ("w : INT;", "w : INT; f : SysFileHandle;")],
        &[("TYPE Mode", "(* größer *) TYPE Mode"), ("u := m.w", "u := m.v")],
    ];
    for (sources, edit) in shapes().iter().flat_map(|sources| edits.map(|edit| (sources, edit))) {
        let after = edited(sources, edit);
        let (quick, whole) = both(sources, &after);
        assert!(whole.iter().any(Diagnostic::is_error), "{edit:?}");
        assert_eq!(quick, Some(whole), "{edit:?}");
        let (quick, whole) = both(&after, sources);
        assert_eq!(quick, Some(whole), "undoing {edit:?}");
    }
}

#[test]
fn no_lost_word_makes_the_messages_differ() {
    for sources in shapes() {
        let earlier = compile(&sources, &Options { index: true, ..Options::default() });
        let (baseline, mut answered) = (earlier.baseline.unwrap(), 0);
        for (file, source) in sources.iter() {
            let words: Vec<_> = source.text().split_inclusive([' ', '\n']).collect();
            for lost in 0..words.len() {
                let (mut after, text) = (sources.clone(), words[..lost].concat() + &words[lost + 1..].concat());
                after.replace(file, text.clone());
                if let Some(quick) = baseline.recheck(&after, &earlier.diagnostics) {
                    assert_eq!(quick, compile(&after, &Options::default()).diagnostics, "{text}");
                    answered += 1;
                }
            }
        }
        assert!(answered > 100, "{answered}");
    }
}

#[test]
fn an_edit_that_changes_how_the_rest_reads_takes_a_whole_compile() {
    let [text, ..] = shapes();
    for opening in ["(*", "{IF defined(X)}", "END_FUNCTION NAMESPACE Inner", "END_FUNCTION USING Util;"] {
        let after = edited(&text, &[("Twice := n * 2;", opening)]);
        assert_eq!(both(&text, &after).0, None, "{opening}");
    }
}

#[test]
fn an_edit_in_a_body_leaves_its_users_alone() {
    let [text, ..] = shapes();
    let baseline = compile(&text, &Options { index: true, ..Options::default() }).baseline.unwrap();
    let dependents = |edit| super::Revision::new(&baseline, &edited(&text, &[edit])).unwrap().dependents.len();
    assert_eq!(dependents(("done := TRUE;", "done := FALSE; RETURN;")), 0);
    assert_eq!(dependents(("done : BOOL;", "done, failed : BOOL;")), 3, "Base, Mixer and main");
    assert!(baseline.separable.contains(&FileId(0)));
}
