use super::sheet::{Sheet, history, wired};

#[test]
fn a_box_that_is_not_enabled_writes_nothing() {
    let mut sheet = Sheet::new("FBD");
    let (enable, one, n) = (sheet.input("go"), sheet.input("1"), sheet.input("n"));
    let add = sheet.block("typeName='ADD'", &[("EN", enable), ("In2", n), ("In3", one)], &["ENO", "Out2"]);
    sheet.output((add, "ENO"), "done", "");
    sheet.output((add, "Out2"), "n", "");
    let (enable, clock, limit) = (sheet.input("go"), sheet.input("n MOD 2 = 1"), sheet.input("9"));
    let inputs = [("EN", enable), ("CU", clock), ("PV", limit)];
    let counter = sheet.block("typeName='CTU' instanceName='counter'", &inputs, &["ENO", "Q", "CV"]);
    sheet.output((counter, "CV"), "count", "");
    let project = sheet.project("go,done:BOOL n:INT count:WORD counter:CTU");
    let inputs = "cycle,main.go,main.count;0,FALSE,7;1,TRUE,7;4,FALSE,50";
    assert_eq!(history(&project, inputs, 5, "n done count", &[]), ["0 1 2 3 3", "0 1 1 1 0", "7 1 1 2 50"]);
}

#[test]
fn generic_functions_take_their_types_from_the_wires() {
    let mut sheet = Sheet::new("FBD");
    let (level, two, limit) = (sheet.input("level"), sheet.input("2"), sheet.input("1"));
    let half = sheet.block("typeName='DIV'", &[("IN1", level), ("IN2", two)], &["OUT"]);
    sheet.add("connector", "name='half'", &wired(&[(half, "OUT")]));
    let again = sheet.add("continuation", "name='HALF'", "");
    sheet.output(again, "result", "");
    let above = sheet.block("typeName='GT'", &[("IN1", again), ("IN2", limit)], &["OUT"]);
    sheet.output((above, "OUT"), "low", "negated='true'");
    let project = sheet.project("level,result:REAL low:BOOL");
    assert_eq!(history(&project, "cycle,main.level;0,1.0;1,3.0", 2, "result low", &[]), ["0.5 1.5", "1 0"]);
}

#[test]
fn a_wire_back_carries_the_value_of_the_cycle_before() {
    let mut sheet = Sheet::new("FBD");
    let step = sheet.input("INT#5");
    let sum = sheet.block("typeName='ADD'", &[("IN1", sheet.later(0, "OUT")), ("IN2", step)], &["OUT"]);
    sheet.output((sum, "OUT"), "total", "");
    let time = sheet.input("T#20ms");
    let inputs = [("IN negated='true'", sheet.later(0, "Q")), ("PT", time)];
    let timer = sheet.block("typeName='TON' instanceName='timer'", &inputs, &["Q", "ET"]);
    sheet.output((timer, "Q"), "tick", "");
    let project = sheet.project("total:INT tick:BOOL timer:TON");
    assert_eq!(history(&project, "cycle", 7, "total tick", &[]), ["5 10 15 20 25 30 35", "0 0 1 0 0 0 1"]);

    let mut sheet = Sheet::new("FBD");
    sheet.block("typeName='ADD'", &[("IN1", sheet.later(0, "OUT")), ("IN2", sheet.later(0, "OUT"))], &["OUT"]);
    sheet.project("").softpio(["check", "."]).refused_with("E0105");
}

#[test]
fn a_chart_with_numbers_runs_in_their_order() {
    let late_and_early = |box_number: u32| {
        let mut sheet = Sheet::new("CFC");
        let (n, one) = (sheet.input("n"), sheet.input("1"));
        let add = sheet.block(
            &format!("typeName='ADD' executionOrderId='{box_number}'"),
            &[("In1", n), ("In2", one)],
            &["Out"],
        );
        sheet.output((add, "Out"), "n", "executionOrderId='3'");
        sheet.output((add, "Out"), "copy", "executionOrderId='1'");
        history(&sheet.project("n,copy:INT"), "cycle", 3, "n copy", &[])
    };
    assert_eq!(late_and_early(0), ["1 2 3", "1 2 3"]);
    assert_eq!(late_and_early(2), ["1 2 3", "0 1 2"]);
}

#[test]
fn pins_may_have_edges_and_functions_more_outputs() {
    let mut sheet = Sheet::new("FBD");
    let (go, total, n) = (sheet.input("go"), sheet.input("total"), sheet.input("47"));
    let inputs = [("counts edge='rising'", go), ("n", n), ("total", total)];
    let split = sheet.block("typeName='Split'", &inputs, &["Split", "ones", "total"]);
    sheet.output((split, "Split"), "tens", "");
    sheet.output((split, "ones"), "ones", "");
    sheet.output((split, "total"), "copy", "");
    let function = "FUNCTION Split : INT VAR_INPUT n : INT; counts : BOOL; END_VAR VAR_OUTPUT ones : INT; END_VAR
        VAR_IN_OUT total : INT; END_VAR Split := n / 10; ones := n MOD 10; total := total + TO_INT(counts); END_FUNCTION";
    let project = sheet.project("go:BOOL total,tens,ones,copy:INT").with("split.st", function);
    assert_eq!(history(&project, "cycle,main.go;1,TRUE", 3, "tens ones copy", &[]), ["4 4 4", "7 7 7", "0 1 1"]);
}
