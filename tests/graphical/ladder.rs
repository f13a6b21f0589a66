use super::sheet::{Out, RAIL, Sheet, history, wired};
use crate::harness::Project;

#[test]
fn power_is_computed_once_however_many_coils_it_feeds() {
    let mut sheet = Sheet::new("LD");
    let open = sheet.contact(&[RAIL], "a", "negated='true'");
    sheet.coil(&[open], "a", "");
    let second = sheet.coil(&[open], "b", "");
    let after = sheet.contact(&[second], "a", "");
    sheet.coil(&[after], "c", "");
    assert_eq!(history(&sheet.project("a,b,c:BOOL"), "cycle", 3, "a b c", &[]), ["1 0 1"; 3]);
}

#[test]
fn a_jump_skips_rungs_but_not_the_rest_of_its_own_and_a_return_ends_the_body() {
    let mut sheet = Sheet::new("LD");
    let skip = sheet.contact(&[RAIL], "skip", "");
    sheet.add("jump", "label='past'", &wired(&[skip]));
    sheet.coil(&[skip], "own", "");
    sheet.coil(&[RAIL], "skipped", "");
    sheet.add("label", "label='past'", "");
    let quit = sheet.contact(&[RAIL], "quit", "");
    sheet.add("return", "", &wired(&[quit]));
    sheet.coil(&[RAIL], "last", "");
    let project = sheet.project("skip,quit,own,skipped,last:BOOL");
    let inputs = "cycle,main.skip,main.quit;0,TRUE,TRUE;1,TRUE,FALSE;2,FALSE,FALSE";
    assert_eq!(history(&project, inputs, 3, "own skipped last", &[]), ["1 1 0", "0 0 1", "0 1 1"]);
}

#[test]
fn rungs_that_were_drawn_run_from_the_top_down() {
    let mut sheet = Sheet::new("LD");
    let lower = sheet.contact(&[RAIL], "a", "");
    sheet.add("coil", "", &format!("<position x='90' y='200'/>{}<variable>b</variable>", wired(&[lower])));
    sheet.add("coil", "", &format!("<position x='300' y='40'/>{}<variable>a</variable>", wired(&[RAIL])));
    assert_eq!(history(&sheet.project("a,b:BOOL"), "cycle", 1, "b", &[]), ["1"]);
}

#[test]
fn errors_and_faults_name_the_rung_and_the_element() {
    let rungs = |operand: &str| {
        let mut sheet = Sheet::new("LD");
        sheet.coil(&[RAIL], "a", "");
        let contact = sheet.contact(&[RAIL], operand, "");
        sheet.coil(&[contact], "b", "");
        sheet.project("a,b:BOOL n:INT")
    };
    let said = rungs("missing").softpio(["check", "."]).refused();
    assert!(said.contains("plc.xml:5:") && said.contains("main, rung 2, coil b"), "{said}");
    rungs("7 / n = 1").softpio(["sim", ".", "--cycles", "1"]).refused_with("rung 2");
    rungs("???").softpio(["check", "."]).refused_with("E0104");

    let mut sheet = Sheet::new("LD");
    let loose = sheet.contact(&[], "a", "");
    sheet.coil(&[loose], "a", "");
    sheet.project("a:BOOL").softpio(["check", "."]).refused_with("main, rung 1, contact a");
    sheet.add("teleporter", "", "");
    sheet.project("a:BOOL").softpio(["check", "."]).refused_with("<teleporter> is not supported");
}

/// Builds the same random logic twice: as a ladder, and as ST that evaluates one element at a time.
struct Twins {
    seed: u64,
    sheet: Sheet,
    statements: String,
    wires: usize,
}

const INPUTS: usize = 6;
const COILS: usize = 12;

impl Twins {
    fn pick(&mut self, below: usize) -> usize {
        self.seed = self.seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.seed >> 33) as usize % below
    }

    /// An ST variable for this value. `$` in it stands for a memory of its own.
    fn wire(&mut self, value: &str, remembered: &str) -> String {
        self.wires += 1;
        let n = self.wires;
        self.statements +=
            &format!("w[{n}] := {}; before[{n}] := {remembered};\n", value.replace('$', &format!("before[{n}]")));
        format!("w[{n}]")
    }

    fn network(&mut self, from: Vec<Out>, power: String, depth: usize) -> (Vec<Out>, String) {
        match if depth == 0 { 0 } else { self.pick(7) } {
            0 | 1 => {
                let name = if self.pick(3) == 0 {
                    format!("q{}", self.pick(COILS))
                } else {
                    format!("i{}", self.pick(INPUTS))
                };
                let kinds = [
                    ("", "X"),
                    ("", "X"),
                    ("negated='1'", "NOT X"),
                    ("edge='rising'", "X AND NOT $"),
                    ("edge='falling'", "$ AND NOT X"),
                ];
                let (attributes, state) = kinds[self.pick(kinds.len())];
                (
                    vec![self.sheet.contact(&from, &name, attributes)],
                    self.wire(&format!("{power} AND {}", state.replace('X', &name)), &name),
                )
            }
            2 | 3 => {
                let (middle, power) = self.network(from, power, depth - 1);
                self.network(middle, power, depth - 1)
            }
            4 | 5 => {
                let (upper, lower) =
                    (self.network(from.clone(), power.clone(), depth - 1), self.network(from, power, depth - 1));
                ([upper.0, lower.0].concat(), self.wire(&format!("{} OR {}", upper.1, lower.1), "FALSE"))
            }
            _ => self.coil(from, power),
        }
    }

    fn coil(&mut self, from: Vec<Out>, power: String) -> (Vec<Out>, String) {
        let name = format!("q{}", self.pick(COILS));
        let kinds = [
            ("", ":=", "X"),
            ("negated='true'", ":=", "NOT X"),
            ("storage='set'", "S=", "X"),
            ("storage='reset'", "R=", "X"),
            ("edge='rising'", ":=", "X AND NOT $"),
            ("edge='falling'", ":=", "$ AND NOT X"),
        ];
        let (attributes, operator, state) = kinds[self.pick(kinds.len())];
        let state = self.wire(&state.replace('X', &power), &power);
        self.statements += &format!("{name} {operator} {state};\n");
        (vec![self.sheet.coil(&from, &name, attributes)], power)
    }
}

#[test]
fn random_rungs_give_what_the_same_logic_gives_in_st() {
    let names = |prefix: char, count| (0..count).map(|n| format!("{prefix}{n}")).collect::<Vec<_>>();
    let (variables, coils) = ([names('i', INPUTS), names('q', COILS)].concat().join(","), names('q', COILS).join(" "));
    for seed in 0..12 {
        let mut twins = Twins { seed, sheet: Sheet::new("LD"), statements: String::new(), wires: 0 };
        for _ in 0..10 {
            let (end, power) = twins.network(vec![RAIL], "TRUE".to_owned(), 3);
            (0..=twins.pick(2)).for_each(|_| drop(twins.coil(end.clone(), power.clone())));
        }
        let mut inputs = format!("cycle,main.{}", names('i', INPUTS).join(",main."));
        for cycle in 0..200 {
            inputs += &(0..INPUTS).fold(format!(";{cycle}"), |row, _| row + [",TRUE", ",FALSE"][twins.pick(2)]);
        }
        let Twins { sheet, statements, wires, .. } = twins;
        let text = format!(
            "PROGRAM main VAR {variables} : BOOL; w, before : ARRAY[1..{wires}] OF BOOL; END_VAR\n{statements}END_PROGRAM"
        );
        let expected = history(&Project::empty().with("main.st", text), &inputs, 200, &coils, &[]);
        assert!(expected.iter().any(|coil| coil.contains("0 1") && coil.contains("1 0")), "seed {seed} moves nothing");
        assert_eq!(
            history(&sheet.project(&format!("{variables}:BOOL")), &inputs, 200, &coils, &[]),
            expected,
            "seed {seed}"
        );
    }
}
