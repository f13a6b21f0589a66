use super::values;
use crate::harness::Project;

fn pou(declaration: &str, implementation: &str, members: &str) -> String {
    format!(
        "<TcPlcObject><POU Name='x'>\n<Declaration><![CDATA[{declaration}]]></Declaration>\n\
         <Implementation>{implementation}</Implementation>{members}</POU></TcPlcObject>"
    )
}

#[test]
fn a_project_file_says_what_is_built() {
    let members = "<Method><Declaration>METHOD Bump</Declaration><Implementation><ST>n := n + GVL.step;</ST></Implementation></Method>
        <Property><Declaration>PROPERTY Twice : INT</Declaration><Get><Implementation><ST>Twice := 2 * n;</ST></Implementation></Get></Property>";
    let listed = ["POUs\\MAIN.TcPOU", "POUs\\Counter %281%29.TcPOU", "GVL.TcGVL", "Task.TcTTO"];
    let main = "<ST>counter.Bump(); seen := counter.Twice; now := TIME();</ST>";
    let project = Project::empty()
        .with("Plc.plcproj", format!("<Project><ItemGroup>{}</ItemGroup></Project>", listed.map(|it| format!("<Compile Include='{it}'/>")).concat()))
        .with("POUs/MAIN.TcPOU", pou("PROGRAM MAIN VAR counter : Counter; seen : INT; now : TIME; END_VAR", main, ""))
        .with("POUs/Counter (1).TcPOU", pou("FUNCTION_BLOCK Counter VAR n : INT; END_VAR", "<ST/>", members))
        .with("POUs/Old.TcPOU", pou("PROGRAM MAIN", "<ST>\n  stale := ;</ST>", ""))
        .with("GVL.TcGVL", "<TcPlcObject><GVL Name='GVL'><Declaration>VAR_GLOBAL step : INT := 4; END_VAR</Declaration></GVL></TcPlcObject>")
        .with("Task.TcTTO", "<TcPlcObject><Task Name='Plc'><CycleTime>2000</CycleTime><Priority>20</Priority><PouCall><Name>MAIN</Name></PouCall></Task></TcPlcObject>");
    for path in [".", "Plc.plcproj"] {
        assert_eq!(values(&project, path, "3", "MAIN.seen MAIN.now"), "24 T#4ms");
    }
    project.softpio(["check", "POUs/Old.TcPOU"]).refused_with("Old.TcPOU:4:12");
}

fn value(name: &str, text: &str) -> String {
    format!("<v n='{name}'>\"{text}\"</v>")
}

fn list(name: &str, items: &[String]) -> String {
    format!("<l2 n='{name}'>{}</l2>", items.concat())
}

fn object(name: &str, class: &str, members: &[String]) -> String {
    format!("<o n='{name}' t='{class}'>{}</o>", members.concat())
}

fn drawn(variables: &str, language: &str, members: &[String]) -> Project {
    let body =
        format!("<{language}><XmlArchive><Data>{}</Data></XmlArchive></{language}>", object("", "Root", members));
    Project::empty().with("MAIN.TcPOU", pou(&format!("PROGRAM MAIN VAR {variables} END_VAR"), &body, ""))
}

#[test]
fn a_ladder_is_read_from_its_trees() {
    let operand = |text, flags| {
        object("Operand", "Operand", &[value("Operand", text), object("Flags", "Flags", &[value("Flags", flags)])])
    };
    let read = |text, flags| object("", "BoxTreeOperand", &[operand(text, flags)]);
    let names = |list_name, pins: &[&str]| {
        object(
            list_name,
            "ParamList",
            &[list("Names", &pins.iter().map(|it| format!("<v>{it}</v>")).collect::<Vec<_>>())],
        )
    };
    let gate = |name, kind, inputs: &[String]| {
        object(name, "BoxTreeBox", &[value("CallType", kind), list("InputItems", inputs)])
    };
    let add = [
        value("BoxType", "ADD"),
        value("EN", "true"),
        list("InputItems", &[read("run", "16"), read("n", "0"), read("1", "0")]),
        names("InputParam", &["EN"]),
        names("OutputParam", &["ENO", ""]),
        list("OutputItems", &["<n/>".to_owned(), operand("n", "0")]),
    ];
    let seal = gate("RValue", "And", &[gate("", "Or", &[read("start", "0"), read("run", "0")]), read("halt", "1")]);
    let networks = [
        object("", "BoxTreeAssign", &[list("OutputItems", &[operand("run", "0"), operand("start", "3")]), seal]),
        object("", "BoxTreeBox", &add),
    ];
    let networks = networks.map(|tree| object("", "Network", &[list("NetworkItems", &[tree])]));
    let project = drawn(
        "start : BOOL := TRUE; run, halt : BOOL; n : INT;",
        "NWL",
        &[value("DefaultViewMode", "Ld"), list("NetworkList", &networks)],
    );
    assert_eq!(values(&project, ".", "3", "MAIN.run MAIN.start MAIN.n"), "TRUE FALSE 1");
}

#[test]
fn a_continuous_chart_is_wired_by_its_pins() {
    let (text, pin) =
        (|it| object("Text", "CFCText", &[value("Text", it)]), |name, id| object(name, "Pin", &[value("Id", id)]));
    let wire = |(from, to)| object("", "CFCConnection", &[value("SourcePinId", from), value("DestPinId", to)]);
    let square = [
        list("Inputs", &[pin("", "2"), pin("", "3")]),
        list("Outputs", &[pin("", "4")]),
        list("Texts", &["", "", "", "MUL", ""].map(text)),
    ];
    let elements = [
        object("", "CFCInputElement", &[pin("Output", "1"), text("n")]),
        object("", "CFCBoxElement", &square),
        object("", "CFCOutputElement", &[pin("Input", "5"), text("n")]),
    ];
    let items = list("Items", &[elements, [("1", "2"), ("1", "3"), ("4", "5")].map(wire)].concat());
    assert_eq!(values(&drawn("n : INT := 3;", "CFC", &[items]), ".", "2", "MAIN.n"), "81");
}

#[test]
fn a_sequential_chart_is_read_from_its_segments() {
    let property = |guid, text| {
        object(
            "",
            "SFCAttribute",
            &[format!("<v n='AttributeId'>{{{guid}}}</v>"), object("Value", "Text", &[value("Value", text)])],
        )
    };
    let element = |class, name, more: &[String]| {
        object(
            "",
            class,
            &[list("Attributes", &[&[property("38391c6d-6d4a-42f8-8ee7-9f45e5adafa8", name)], more].concat())],
        )
    };
    let segment = |name, class, elements: &[String]| object(name, class, &[list("ElementList", elements)]);
    let branches = [
        segment("", "SFCSegment", &[element("SFCTransition", "FALSE", &[]), element("SFCJump", "Init", &[])]),
        segment("", "SFCSegment", &[element("SFCTransition", "Init.t >= T#10ms", &[])]),
    ];
    let initial = element("SFCStep", "Init", &[property("6844a48e-46c2-4cc8-a185-a478f3b99cc0", "TRUE")]);
    let project = drawn(
        "",
        "SFC",
        &[segment(
            "Root",
            "SFCSegment",
            &[initial, segment("", "SFCBranch", &branches), element("SFCStep", "Done", &[])],
        )],
    );
    assert_eq!(["2", "3"].map(|cycles| values(&project, ".", cycles, "MAIN.Done.x")), ["FALSE", "TRUE"]);
}
