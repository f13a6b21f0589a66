use super::{parse, program};
use crate::Options;

/// Each message's line and code.
fn errors(text: &str) -> String {
    let (parsed, sources) = parse("a.st", text, &Options::default());
    let line = |span| sources.position(span).unwrap().line;
    parsed.diagnostics.iter().map(|it| format!("{} {}", line(it.span.unwrap()), it.code)).collect::<Vec<_>>().join(", ")
}

#[test]
fn each_mistake_is_reported_once_and_on_its_line() {
    let cases = [
        ("a := 1 +;\nb := 2;\nc := * 3;", "1 E0001, 3 E0001"),
        ("a := 1\nb := 2\nc := 3;", "1 E0002, 2 E0002"),
        ("IF a == 1 THEN\nb := ;\nEND_IF", "1 E0001, 2 E0001"),
        ("IF a\nb := 1;\nEND_IF", "1 E0001"),
        ("IF a THEN\nELSEIF b THEN\nENDIF", "2 E0001, 3 E0001"),
        ("IF a THEN\nFOR i := 1 TO 2 DO\nEND_IF\nb := 1;", "3 E0003"),
        ("WHILE a DO\nEND_FOR\nb := 1;", "2 E0003"),
        ("IF a THEN\nIF b THEN", "3 E0003"),
        ("a := 1;\nEND_IF\nb := 2;", "2 E0003"),
        ("FOR i = 1 TO 3 DO\na := 1;\nEND_FOR", "1 E0001"),
        ("CASE a OF\n1: b := ;\n2 b := 1;\n3: ;\nEND_CASE", "2 E0001, 3 E0001"),
        ("a = 1;", "1 E0001"),
        ("VAR a INT;\nb : ;\nc : INT\nto : INT; END_VAR", "1 E0001, 2 E0001, 3 E0002"),
        ("VAR a : INT;\na := 1;\nb := 2;", "2 E0003"),
        ("a := 'open;\nb := 'shut';", "1 E0004"),
        ("(* a (* b *)\na := 1;", "1 E0004"),
        ("a := ‘x’;\nIF a != 1 THEN END_IF", "1 E0005, 2 E0005"),
        ("a := 16#FG + T#5m68s;\nb := INT#1.5;", "1 E0006, 1 E0006, 2 E0006"),
        ("a := '5$Z';", "1 E0007"),
        ("{IF defined(a)}\n{ELSE}", "1 E0009"),
        ("{END_IF}", "1 E0009"),
        ("a := {IF defined(variable: b)} 1; {END_IF}", "1 E0009, 1 E0001"),
        ("LD a\nADD( b\nST c", "2 E0010"),
        ("LD a\nJMP end\nST b\nend:", "3 E0010"),
    ];
    let wrong = cases.into_iter().map(|(body, expected)| (body, expected, errors(&program(body))));
    assert_eq!(wrong.filter(|(_, expected, found)| expected != found).collect::<Vec<_>>(), []);
    assert_eq!(errors("FUNCTION f : INT\nPROGRAM p a := ; END_PROGRAM"), "2 E0003, 2 E0001");
    assert_eq!(errors("PROGRAMM p\na := 1;\nEND_PROGRAM"), "1 E0001");
}

#[test]
fn a_message_pragma_gives_its_text_and_a_library_only_its_errors_in_code_that_is_used() {
    let messages = |own: &str, library: &str| {
        let mut sources = softpio_tags::Sources::default();
        sources.add("a.st", program(own));
        let library_files = [sources.add("library.st", library)].into();
        let found = crate::compile(&sources, &Options { library_files, ..Options::default() }).diagnostics;
        Vec::from_iter(found.iter().map(|it| format!("{} {}", it.code, it.message)))
    };
    assert_eq!(messages("{warning 'it$'s {odd};$Nis it'} {text \"5$\"}", ""), ["W0014 it's {odd}; is it", "N0015 5$"]);
    let library = "{warning 'old'} VAR_ACCESS END_VAR FUNCTION f {info 'slow'} {error 'not ported'} END_FUNCTION";
    assert_eq!(messages("", library), [""; 0]);
    assert_eq!(messages("f();", library), ["E0013 not ported"]);
}

#[test]
fn what_real_programs_do_is_accepted() {
    let bodies = [
        "VAR method, step, action, lt, get, set, r, s, ld, interface, pointer, task : INT; END_VAR step S= set; ld := lt; s R= r;",
        "a\u{a0}:=\u{a0}1.E3 + 5. + größe;",
        "VAR a : ARRAY[1..3] OF INT := 1, 2(3); s AT %I* : STRING[5]; f : Block(1, n := 2) := (x := [1]); END_VAR",
        "CASE a OF E.x, -1..+1: ; E#y: f(a := , NOT q => b, ); ELSE END_CASE",
        "{region don't} {attribute 'a' := '}'} /* c */ a := MOD(1, 2) + b.%W1.3 + .c^[1].type;",
        "again: JMP (a) again; RETURN(b); __TRY a(); __CATCH(e) __FINALLY __ENDTRY",
    ];
    bodies.into_iter().for_each(|body| assert_eq!(errors(&program(body)), "", "{body}"));
}

#[test]
fn long_is_fine_and_deep_is_refused_once() {
    let long =
        format!("a := a{}; IF a THEN {} END_IF", " OR a AND b".repeat(5000), "ELSIF a THEN b := 1;".repeat(5000));
    assert_eq!(errors(&program(&long)), "");
    for opener in [
        "(",
        "-",
        "f(",
        "a[",
        "[",
        "NOT ",
        "a := ",
        "a.",
        "1; IF a THEN a := ",
        "1; VAR a : POINTER TO ARRAY[1..2] OF STRUCT b :",
    ] {
        assert!(errors(&program(&format!("a := {}", opener.repeat(5000)))).len() < 3000, "{opener}");
    }
    assert_eq!(errors(&program(&format!("a := {}1;", "(".repeat(5000)))), "1 E0008");
    let doubling = format!("VAR {} c : INT; {} END_VAR", "a, b : STRUCT ".repeat(60), "END_STRUCT;".repeat(60));
    assert_eq!(errors(&program(&doubling)), "1 E0008");
    assert!(errors(&program(&"a := ;\n".repeat(5000))).ends_with("200 E0001, 201 E0008"));
}
