use softpio_tags::{Scalar, Span};

use super::{parse, program};
use crate::syntax::ast::*;
use crate::syntax::read_type;
use crate::{Dialect, Options};

fn body(text: &str, options: &Options) -> Block {
    let (mut parsed, _) = parse("a.st", &program(text), options);
    assert_eq!(parsed.diagnostics, []);
    let ItemKind::Pou(pou) = parsed.items.remove(0).kind else { panic!("no POU") };
    pou.body
}

fn value(text: &str, dialect: Dialect) -> Expr {
    match body(&format!("x := {text};"), &Options { dialect: Some(dialect), ..Options::default() }).remove(0).kind {
        StatementKind::Expr(Expr { kind: ExprKind::Assign(_, _, value), .. }) => *value,
        other => panic!("{other:?}"),
    }
}

fn bracketed(expr: &Expr) -> String {
    match &expr.kind {
        ExprKind::Name(name) => name.text.clone(),
        ExprKind::Unary(op, operand) => format!("({op:?} {})", bracketed(operand)),
        ExprKind::Binary(first, rest) => {
            rest.iter().fold(bracketed(first), |left, it| format!("({left} {:?} {})", it.op, bracketed(&it.operand)))
        }
        other => panic!("{other:?}"),
    }
}

#[test]
fn operators_bind_as_the_dialect_says() {
    let cases = [
        ("a OR b XOR c", Dialect::Codesys, "((a Or b) Xor c)"),
        ("a OR b XOR c", Dialect::Iec, "(a Or (b Xor c))"),
        ("-a ** b * c - d - e", Dialect::Codesys, "(((((Negate a) Power b) Multiply c) Subtract d) Subtract e)"),
        ("NOT a = b < c & d", Dialect::Codesys, "(((Not a) Equal (b Less c)) And d)"),
    ];
    for (text, dialect, expected) in cases {
        assert_eq!(bracketed(&value(text, dialect)), expected);
    }
}

#[test]
fn literals_arrive_as_values() {
    let cases = [
        ("-1_000", Literal::Integer(-1000, None)),
        ("DWORD#16#FF", Literal::Integer(255, Some(Scalar::DWord))),
        ("LREAL#-1.5e1", Literal::Real(-15.0, Some(Scalar::LReal))),
        ("t#1.5S", Literal::Time(1_500_000_000, Scalar::Time)),
        ("DT#1970-1-1-0:0:2", Literal::Time(2_000_000_000, Scalar::Dt)),
        ("UTF8#'$41$''", Literal::String("A'".to_owned(), StringKind::Utf8)),
    ];
    for (text, expected) in cases {
        assert_eq!(value(text, Dialect::Codesys).kind, ExprKind::Literal(expected));
    }
}

#[test]
fn conditions_are_decided_unless_they_ask_about_declarations() {
    let options = Options { defines: vec![("Site".to_owned(), "north".to_owned())], ..Options::default() };
    let text = "{IF hasvalue(site, 'south')} not even ST {ELSIF NOT defined(Other)} EXIT; {ELSE} RETURN; {END_IF}
                {IF defined(a)} {ELSIF defined(pou: f)} {define b} {END_IF} {IF defined(b)} {END_IF}";
    let kinds: Vec<_> = body(text, &options).into_iter().map(|statement| statement.kind).collect();
    assert!(matches!(
        kinds[..],
        [StatementKind::Exit, StatementKind::Conditional { .. }, StatementKind::Conditional { .. }]
    ));
}

#[test]
fn a_file_of_globals_gives_its_name_to_the_list() {
    let name = |text| match parse("lists/Io.gvl.st", text, &Options::default()).0.items.remove(0).kind {
        ItemKind::Globals(list) => list.name.map(|name| name.text),
        other => panic!("{other:?}"),
    };
    assert_eq!(name("VAR_GLOBAL a : INT; END_VAR").as_deref(), Some("Io"));
    assert_eq!(name("VAR_GLOBAL a : INT; END_VAR PROGRAM p END_PROGRAM"), None);
}

#[test]
fn a_lone_type_must_be_all_of_its_text() {
    assert!(matches!(read_type("ARRAY[1..4] OF Recipe", Span::default()).unwrap().kind, TypeKind::Array { .. }));
    assert_eq!(read_type("INT INT", Span::default()).unwrap_err().message, "expected the end of the text, found `INT`");
}
