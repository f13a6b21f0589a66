//! Which loops become vector loops, and that they do just what scalar code does.

use softpio_engine::{Externals, FaultKind};
use softpio_iec::{Dialect, Options};
use wasmparser::Operator;

use crate::support::Rig;

const ARRAYS: [(&str, &str); 11] = [
    ("x", "BOOL"),
    ("b", "BYTE"),
    ("s", "SINT"),
    ("w", "WORD"),
    ("n", "INT"),
    ("d", "DINT"),
    ("u", "UDINT"),
    ("l", "LINT"),
    ("q", "ULINT"),
    ("r", "REAL"),
    ("f", "LREAL"),
];
const LENGTH: usize = 50;

/// Each letter of [`ARRAYS`] names a variable, and with 1, 2 or 3 an array. The body is on line 2.
fn source(body: &str) -> String {
    let declare = |(name, ty)| format!("{name} : {ty}; {name}1, {name}2, {name}3 : ARRAY[1..{LENGTH}] OF {ty}; ");
    format!(
        "PROGRAM main VAR {} i, k, last : DINT; h : INT; z : UDINT; p : POINTER TO DINT; \
        m : ARRAY[1..3, 1..{LENGTH}] OF DINT; inputs AT %IW0 : ARRAY[1..{LENGTH}] OF INT; \
        outputs AT %QW0 : ARRAY[1..{LENGTH}] OF INT; e : ARRAY[1..{LENGTH}] OF lag; END_VAR\n{body}\nEND_PROGRAM
        FUNCTION_BLOCK lag VAR_INPUT x : REAL; END_VAR VAR_OUTPUT y : REAL; END_VAR
        y := y + (LIMIT(-9.0, x * x - 5.0, 9.0) - y) / 3.0; END_FUNCTION_BLOCK",
        ARRAYS.map(declare).concat()
    )
}

fn each(statements: &str) -> String {
    format!("FOR i := 1 TO last DO {statements} END_FOR")
}

fn write(rig: &Rig, name: &str, bytes: &[u8]) {
    rig.machine.memory().write(rig.program.symbols.resolve(name).unwrap().bytes().start, bytes).unwrap();
}

/// Ordinary values, and with a `round` above 0 ever more of those at the edges of their types.
fn fill(rig: &Rig, round: u64) {
    let reals = [0.0, -0.0, f64::NAN, f64::INFINITY, -3e9, 2_147_483_648.0, 1e19, 0.5, -2.5, 32_767.5, 1e-42];
    let integers = [0, -1, 1, i64::MIN, i64::MAX, i32::MIN.into(), i32::MAX.into(), -32_768, 32_767, 128];
    let mut random = round;
    for (name, ty) in ARRAYS {
        for suffix in ["", "1", "2", "3"] {
            let name = format!("main.{name}{suffix}");
            let (size, count) = (rig.bytes(&name).1.len(), if suffix.is_empty() { 1 } else { LENGTH });
            let values = (0..count).flat_map(|_| {
                random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
                let (plain, edge) = (random.cast_signed() >> 20 | 1, (random >> 33) as usize % 100);
                let is_edge = (random >> 60) < round;
                let real = if is_edge { reals[edge % reals.len()] } else { (plain % 4000) as f64 / 7.0 };
                let bits = match ty {
                    "BOOL" => edge as u64 % 2,
                    "REAL" => (real as f32).to_bits().into(),
                    "LREAL" => real.to_bits(),
                    _ => if is_edge { integers[edge % integers.len()] } else { plain }.cast_unsigned(),
                };
                bits.to_le_bytes().into_iter().take(size / count)
            });
            write(rig, &name, &values.collect::<Vec<_>>());
        }
    }
    write(rig, "main.inputs", &rig.bytes("main.n3").1);
}

/// Runs the body beside its instrumented form, which is never vectorised, and says whether it was.
fn is_vectorised(body: &str, dialect: Dialect) -> bool {
    let options = |instrument| Options { instrument, dialect: Some(dialect), ..Options::default() };
    let mut rigs = [false, true].map(|on| Rig::with(&source(body), &options(on), &Externals::default()));
    let arrays = ARRAYS.iter().flat_map(|(name, _)| [1, 2, 3].map(|n| format!("main.{name}{n}")));
    let arrays: Vec<_> = arrays.chain(["main.m".into(), "main.outputs".into()]).collect();
    let scalars = ARRAYS.iter().map(|(name, _)| *name).chain(["i", "k", "h", "z"]).map(|name| format!("main.{name}"));
    let all: Vec<_> = scalars.chain(arrays.clone()).collect();
    for (round, last) in (0..12).zip([50, 50, 49, 48, 47, 60, 50, 7, 8, 0, 50, i32::MAX]) {
        let [fast, plain] = rigs.each_mut().map(|rig| {
            fill(rig, round);
            write(rig, "main.last", &last.to_le_bytes());
            let fault = rig.run().err().map(|fault| (fault.kind, fault.span));
            // A fault may find a variable in a register.
            let names = if fault.is_some() { &arrays } else { &all };
            (fault, names.iter().map(|name| (name, rig.bytes(name).1)).collect::<Vec<_>>())
        });
        assert_eq!(fast.0, plain.0, "round {round} of {body}");
        fast.1.iter().zip(&plain.1).for_each(|(fast, plain)| assert_eq!(fast, plain, "round {round} of {body}"));
    }
    assert!(!rigs[1].has_vector_loop());
    rigs[0].has_vector_loop()
}

fn assert_vectorised(expected: bool, bodies: impl IntoIterator<Item = String>) {
    let wrong: Vec<_> = bodies.into_iter().filter(|body| is_vectorised(body, Dialect::Codesys) != expected).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn arithmetic_on_elements() {
    let statements = [
        "r1[i] := r2[i] * r + 0.1;",
        "f1[i] := SQRT(ABS(f2[i])) - 3.0; f3[i] := -f3[i];",
        "r1[i] := r2[i] / r3[i];",
        "r1[i] := MIN(r2[i], r3[i]); r2[i] := MAX(r2[i], r3[i]);",
        "f1[i] := LIMIT(f2[i], f3[i], f);",
        "r1[i] := SEL(r2[i] >= r3[i], r2[i], r);",
        "n1[i] := n2[i] * n3[i] + n; s1[i] := ABS(s2[i]) - s3[i];",
        "w1[i] := ROL(w2[i], 3) XOR SHR(w3[i], b); b1[i] := NOT b2[i] AND SHL(b3[i], 2);",
        "d1[i] := d2[i] / 8 + d3[i] MOD 4; u1[i] := u2[i] / 16;",
        "d1[i] := d2[i] / d3[i];",
        "u1[i] := u2[i] / u3[i];",
        "u1[i] := MIN(u2[i], u3[i]); d1[i] := MAX(d2[i], d3[i]);",
        "l1[i] := MAX(l2[i], l3[i]) + SHR(l2[i], 35); q1[i] := q2[i] XOR q3[i];",
        "x1[i] := q2[i] < q3[i] AND NOT x2[i] OR r1[i] <> r2[i];",
        "d1[i] := i * i + 3;",
        "IF n2[i] > n THEN r1[i] := r2[i] * 2.0; ELSIF x2[i] THEN r1[i] := 0.0; ELSE r1[i] := r; END_IF",
        "IF r3[i] <> 0.0 THEN r1[i] := r2[i] / r3[i]; ELSE r1[i] := 0.0; END_IF",
        "r := r2[i] * 0.5; r1[i] := r * r;",
    ];
    assert_vectorised(true, statements.map(each));
}

#[test]
fn conversions_of_elements() {
    let statements = [
        "r1[i] := TO_REAL(n2[i]); r2[i] := TO_REAL(u2[i]); r3[i] := TO_REAL(w2[i]);",
        "f1[i] := TO_LREAL(r2[i]); r1[i] := TO_REAL(f2[i]); f3[i] := TO_LREAL(u2[i]);",
        "n1[i] := TO_INT(d2[i]); b1[i] := TO_BYTE(l2[i]); l1[i] := TO_LINT(s2[i]); q1[i] := TO_ULINT(u2[i]);",
        "d1[i] := TRUNC(r2[i]); d2[i] := TRUNC(f2[i]);",
        "n1[i] := TO_INT(r2[i]);",
        "u1[i] := TO_UDINT(f2[i]);",
    ];
    assert_vectorised(true, statements.map(each));
    assert!(statements.iter().all(|statements| is_vectorised(&each(statements), Dialect::Iec)));
}

#[test]
fn totals_of_integers() {
    let statements = [
        "d := d + n1[i];",
        "n := n - n1[i];",
        "l := l + d1[i];",
        "b := b XOR b1[i]; w := w OR w1[i]; x := x AND x1[i];",
        "u := MIN(u, u1[i]); s := MAX(s1[i], s);",
        "IF d1[i] > d THEN d := d1[i]; END_IF",
        "IF r1[i] > r THEN n := n + 1; END_IF",
    ];
    assert_vectorised(true, statements.map(each));
}

#[test]
fn fills_copies_shifts_and_searches() {
    let loops = [
        "FOR i := 1 TO 50 DO b1[i] := 7; f1[i] := f; END_FOR",
        "FOR i := 1 TO last DO n1[i] := n1[i + 1]; END_FOR",
        "FOR i := last TO 2 BY -1 DO r1[i] := r1[i - 1]; END_FOR",
        "FOR i := 5 TO last DO d1[i] := d1[i - 4] + 1; END_FOR",
        "k := d MOD 6; FOR i := 6 TO 45 DO d1[i] := d1[i + k] + 1; END_FOR",
        "FOR k := 2 TO 3 DO FOR i := 1 TO last DO m[k, i] := m[k - 1, i] + d1[i]; END_FOR END_FOR",
        "k := 0; FOR h := 1 TO TO_INT(last) DO k := k + 1; d1[k] := h; END_FOR",
        "FOR z := 1 TO TO_UDINT(last) DO d1[z] := d2[z]; END_FOR",
        "FOR i := 1 TO last DO d1[i] := 0; IF n1[i] > 30000 THEN EXIT; END_IF d2[i] := i; END_FOR",
        "FOR i := 1 TO 47 DO d := 0; FOR k := 0 TO 3 DO d := d + d2[k + 1] * d3[i + k]; END_FOR d1[i] := d; END_FOR",
    ];
    assert_vectorised(true, loops.map(String::from));
}

#[test]
fn an_array_of_instances_keeps_the_members_of_each_apart() {
    assert_vectorised(true, [each("e[i](x := r1[i] / 99.0); r2[i] := e[i].y;")]);
    assert_vectorised(false, ["FOR i := 2 TO last DO e[i](x := e[i - 1].y); r2[i] := e[i].y; END_FOR".into()]);
}

#[test]
fn loops_whose_order_matters_stay_scalar() {
    let loops = [
        each("r := r + r1[i];"),
        each("r := MAX(r, r1[i]);"),
        each("d := d + d1[i]; d2[i] := d;"),
        each("d := (d + d1[i]) XOR d2[i];"),
        each("d1[i] := d; d := d2[i];"),
        each("d1[i] := d1[i] + d1[9];"),
        each("d1[i] := 1; d1[i + 1] := 2;"),
        each("IF d1[i] > d THEN d1[i] := d; END_IF"),
        "p := ADR(d1) + 4; FOR i := 1 TO 40 DO p[i] := d1[i]; END_FOR".into(),
        "FOR i := 4 TO last DO d1[i] := d1[i - 3]; END_FOR".into(),
        "FOR i := 49 TO 1 BY -1 DO d1[i] := d1[i + 1]; END_FOR".into(),
    ];
    assert_vectorised(false, loops);
}

#[test]
fn shared_memory_is_accessed_one_element_at_a_time() {
    let body = each("outputs[i] := TRUNC_INT(LIMIT(0.0, TO_REAL(inputs[i]) * r + 4.0, 27648.0));");
    assert!(is_vectorised(&body, Dialect::Codesys));
    let accesses_a_vector = |operator: &Operator<'_>| {
        let name = format!("{operator:?}");
        name.starts_with("V128Load") || name.starts_with("V128Store")
    };
    assert!(!Rig::new(&source(&body)).has_operator(accesses_a_vector));
    assert!(Rig::new(&source(&body.replace("outputs", "n1"))).has_operator(accesses_a_vector));
}

#[test]
fn the_watchdog_stops_a_long_vector_loop_at_its_line() {
    let mut rig = Rig::new(
        "PROGRAM main VAR a : ARRAY[1..2000000] OF DINT; i : DINT; END_VAR
        FOR i := 1 TO 2000000 DO a[i] := a[i] + 1; END_FOR END_PROGRAM",
    );
    assert!(rig.has_vector_loop());
    rig.runner.interrupt().trigger();
    let fault = rig.run().unwrap_err();
    assert_eq!((fault.kind, rig.line(&fault), rig.get("main.a[1]")), (FaultKind::Watchdog, 2, "0".into()));
}
