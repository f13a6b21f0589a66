use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use softpio_scripts::{FaultKind, Host, Metered, Runner, Script};
use softpio_tags::*;

#[global_allocator]
static ALLOCATOR: Metered = Metered;

struct Plant {
    memory: Mutex<Vec<u8>>,
    log: Mutex<Vec<String>>,
}

impl Host for Plant {
    fn read(&self, address: u32, into: &mut [u8]) {
        into.copy_from_slice(&self.memory.lock().unwrap()[address as usize..][..into.len()]);
    }

    fn write(&self, address: u32, bytes: &[u8]) {
        self.memory.lock().unwrap()[address as usize..][..bytes.len()].copy_from_slice(bytes);
    }

    fn write_bit(&self, address: u32, bit: u8, value: bool) {
        let byte = &mut self.memory.lock().unwrap()[address as usize];
        *byte = *byte & !(1 << bit) | u8::from(value) << bit;
    }

    fn print(&self, line: &str) {
        self.log.lock().unwrap().push(line.to_owned());
    }
}

fn symbols() -> Arc<Symbols> {
    let int = || Type::Scalar(Scalar::Int);
    let field = |name, at| Member::new(name, int(), Placement::Offset(Location::byte(at)));
    let pair =
        Type::Record(Arc::new(Record::new("Pair", RecordKind::Struct, 4, vec![field("step", 0), field("in", 2)])));
    let array = |bounds: &[(i32, i32)], element| {
        let dimensions = bounds.iter().map(|&(low, high)| Bounds { low, high }).collect();
        Type::Array(Arc::new(Array { dimensions, element }))
    };
    let modes = vec![("Off".to_owned(), 0), ("Auto".to_owned(), 5)];
    let roots = [
        ("pump", Type::BOOL),
        ("count", int()),
        ("level", Scalar::Real.into()),
        ("delay", Scalar::Time.into()),
        ("name", Type::String { capacity: 8, encoding: Encoding::Latin1 }),
        ("mode", Type::Enum(Arc::new(Enumeration { name: "Mode".into(), base: Scalar::Int, members: modes }))),
        ("PLC_PRG", pair.clone()),
        ("recipes", array(&[(1, 3)], pair)),
        ("grid", array(&[(0, 1), (-1, 1)], int())),
        ("limit", int()),
        ("listed", int()),
    ];
    let roots = roots.into_iter().zip(0..).map(|((name, ty), n)| {
        let mut member = Member::new(name, ty, Placement::Fixed(Location::byte(DATA_START + 16 * n)));
        member.role = if name == "limit" { Role::Constant } else { Role::Local };
        (if name == "listed" { Scope::List("Plant".into()) } else { Scope::Global }, member)
    });
    Arc::new(Symbols::new(roots.collect()))
}

fn load(text: &str) -> Result<(Script, Sources), String> {
    let mut sources = Sources::default();
    let id = sources.add("a.rhai", text);
    let show = |error: &Diagnostic| {
        format!("{} {} {}", sources.position(error.span.unwrap()).unwrap(), error.code, error.message)
    };
    match Script::load(id, &sources[id], &symbols(), &|engine| _ = engine.register_fn("extra", || 7_i64)) {
        Ok(script) => Ok((script, sources)),
        Err(errors) => Err(errors.iter().map(show).collect::<Vec<_>>().join("\n")),
    }
}

struct Bench {
    runner: Runner,
    sources: Sources,
    plant: Arc<Plant>,
    cancel: Arc<AtomicBool>,
}

impl Bench {
    fn new(text: &str) -> Self {
        let (script, sources) = load(text).unwrap_or_else(|errors| panic!("{text}\n{errors}"));
        let plant = Arc::new(Plant { memory: Mutex::new(vec![0; 0x8000]), log: Mutex::default() });
        let cancel = Arc::<AtomicBool>::default();
        let runner = script.start(plant.clone(), cancel.clone(), &|engine| _ = engine.register_fn("extra", || 7_i64));
        Self { runner, sources, plant, cancel }
    }

    /// What one cycle prints.
    fn cycle(&mut self, ms: u64) -> String {
        self.runner.run(Duration::from_millis(ms)).unwrap();
        std::mem::take(&mut *self.plant.log.lock().unwrap()).join(" ")
    }

    fn fault(&mut self) -> (FaultKind, u32, String) {
        let fault = (0..10_000).find_map(|_| self.runner.run(Duration::ZERO).err()).expect("no fault");
        (fault.kind, self.sources.position(fault.span).unwrap().line, fault.message)
    }
}

#[test]
fn tags_are_read_and_written() {
    for (script, printed) in [
        ("tag.PUMP = !tag.pump && tag.level < 90.0; print(tag.pump)", "true"),
        ("tag.count += 3; tag.count *= -2; print(tag.count -1); print(tag.count.abs())", "-7 6"),
        ("tag.count = 2; print([1, 2, 3].filter(|n| n > tag.count))", "[3]"),
        ("tag.level = 2; tag.count = 3.0; print(tag.level + tag.count)", "5.0"),
        (r#"tag.PLC_PRG.step = 4; tag.plc_prg.in = 5; print(tag["PLC_PRG.step"] + tag["PLC_PRG"].in)"#, "9"),
        (r#"for i in 1..=3 { tag.recipes[i].step = i * 2 } let n = 2; print(tag[`recipes[${n}].step`])"#, "4"),
        (
            "let i = -1; tag.grid[1, i] = 8; print(tag.grid[1][-1]); print(tag.grid); print(tag.grid.len)",
            "8 [0, 0, 0, 8, 0, 0] 6",
        ),
        ("tag.recipes[1] = #{ step: 3 }; tag.PLC_PRG = tag.recipes[1]; print(tag.PLC_PRG.step)", "3"),
        (r#"tag.name = "ab"; tag.name += 'c'; print(`${tag.name.len} ${tag.name.sub_string(1, 1)}`)"#, "3 b"),
        (r#"tag.mode = 5; print(tag.mode); tag.mode = "off"; print(tag.mode)"#, "Auto Off"),
        (r#"tag.delay = "T#2s"; print(tag.delay)"#, "2000"),
        (r#"tag.Plant.listed = 2; let n = "listed"; print(tag.listed + tag.Plant[n] + tag.GVL.count)"#, "4"),
        ("MW[4] = 0x1234; QW[1] = IW[0] + MW[4]; print(QB[2]); print(QD[0] >> 16)", "52 4660"),
        (r#"let b = 1; QX[2, b] = true; QW[1][8] = true; print(tag["%QW1"]); print(QX[17])"#, "258 true"),
        ("fn bump(n) { tag.count += n } bump(extra()); switch 1 { 1 => tag.count += 1 } print(tag.count)", "8"),
        ("let job = #{ tag: 1, ID: [2] }; let MB = 3; print(job.tag + job.ID[0] + MB)", "6"),
    ] {
        assert_eq!(Bench::new(script).cycle(0), printed, "{script}");
    }
}

#[test]
fn mistakes_are_found_at_load() {
    for (script, expected) in [
        ("\nif false { tag.levle = 1.0; }", "a.rhai:2:16 E0602 no tag is named `levle`; did you mean `level`?"),
        ("tag.a;\nfn f() { tag[\"b\"] }", "a.rhai:2:14 E0602"),
        ("let i = 1; tag.recipes[i].stpe", "a.rhai:1:27 E0602 `recipes[1]` has no member `stpe`"),
        ("tag.recipes[0]", "has no element [0]"),
        ("print(`é ${tag.nope}`)", "a.rhai:1:16 E0602"),
        ("IW[2048]", "outside the process image"),
        ("tag.limit = 1", "E0603"),
        ("if tag.pump = true {}", "to compare, write =="),
        ("risng(\"a\", true)", "E0604 no function is named `risng`; did you mean `rising`?"),
        ("level = 1", "write tag.level"),
        ("tag.count = ;", "a.rhai:1:13 E0601"),
        ("tag.", "E0601"),
        ("sleep(1)", "not available"),
        ("eval(\"1\")", "'eval' is disabled"),
        ("import \"other\";", "E0601 'import'"),
        ("timestamp()", "E0604"),
        (&"(".repeat(60_000), "E0601"),
        (&"\n".repeat(70_000), "E0605"),
    ] {
        let errors = load(script).err().unwrap_or_default();
        assert!(errors.contains(expected), "{script:.50}: {errors}");
    }
}

#[test]
fn a_fault_names_its_line() {
    use FaultKind::*;
    for (script, kind, message) in [
        ("tag.count = 40000;", Error, "`count`: 40000 does not fit INT"),
        ("tag.count += 30000;", Error, "60000 does not fit INT"),
        ("tag.count = 1.5;", Error, "not a value of type INT"),
        ("tag.count = \"5\";", Error, "not a value of type INT"),
        ("tag.count = state.nothing;", Error, "() is not a value of type INT"),
        ("QW[0] = -1;", Error, "does not fit WORD"),
        ("tag.name = \"far too long\";", Error, "does not fit STRING(8)"),
        ("tag.recipes[tag.count].step = 1;", Error, "has no element [0]"),
        ("tag[\"lim\" + \"it\"] = 1;", Error, "cannot be written"),
        ("let x = 1 / tag.count;", Error, "ivision by zero"),
        ("tag.count /= 0;", Error, "ivision by zero"),
        ("let x = 1; x /= tag.count;", Error, "ivision by zero"),
        ("fn f() { throw \"dry\" }\nf();", Error, "dry"),
        ("ton(\"t\", true, -1);", Error, "0 or more milliseconds"),
        ("Fn(\"sleep\").call(100);", Error, "cannot sleep"),
        ("fn f(n) { f(n + 1) } f(0);", Stack, "too deeply"),
        ("let s = \"x\"; loop { s += s; }", Memory, "1 MiB of text"),
        ("fn f(n) { let a = []; a.pad(99000, n); let b = a; let c = a; f(n + 1) } f(0);", Memory, "16 MiB"),
        ("let f = Fn(\"abs\"); loop { f = Fn(\"abs\").curry(f); }", Stack, "too deeply"),
    ] {
        let fault = Bench::new(&format!("// first\n{script}")).fault();
        assert!(fault.0 == kind && fault.1 == 2 && fault.2.contains(message), "{script}: {fault:?}");
    }
    assert_eq!(Bench::new("state.a = [state.a];").fault().0, Memory);
}

#[test]
fn an_endless_loop_is_cancelled_even_inside_try() {
    let mut bench = Bench::new("\nloop { try { loop { tag.pump = true; } } catch { } }");
    let (plant, cancel) = (bench.plant.clone(), bench.cancel.clone());
    std::thread::spawn(move || {
        while plant.memory.lock().unwrap()[DATA_START as usize] == 0 {
            std::thread::yield_now();
        }
        cancel.store(true, Ordering::Relaxed);
    });
    assert!(matches!(bench.fault(), (FaultKind::Interrupted, 2, _)));
}

#[test]
fn timers_and_edges_give_the_standard_results() {
    for (call, inputs, expected) in [
        ("ton(\"t\", x, 30)", "111101", "-0 -21 +30 +30 -0 -0"),
        ("ton(\"t\", x, 0)", "10", "+0 -0"),
        ("tof(\"t\", x, 30)", "0100001", "-0 +0 +0 +21 -30 -30 +0"),
        ("tp(\"t\", x, 50)", "10111010000", "+0 +21 +42 -50 -50 -0 +0 +21 +42 -0 -0"),
        ("rising(\"t\", x)", "1101", "+0 -0 -0 +0"),
        ("falling(\"t\", x)", "0100", "-0 -0 +0 -0"),
    ] {
        let script = format!(
            "let x = \"{inputs}\"[time() / 21] == '1'; print(if {call} {{ '+' }} else {{ '-' }} + `${{elapsed(\"t\")}}`)"
        );
        let mut bench = Bench::new(&script);
        let results: Vec<_> = (0..inputs.len() as u64).map(|n| bench.cycle(21 * n)).collect();
        assert_eq!(results.join(" "), expected, "{call}");
    }
}

#[test]
fn state_and_timers_outlive_cycles_and_an_online_change() {
    let mut old = Bench::new("state.n = (state.n ?? 0) + 1; let state = 0; ton(\"t\", true, 100);");
    old.cycle(0);
    old.cycle(50);
    let mut new = Bench::new("print(state.n); print(ton(\"t\", true, 100)); print(max(state.peak ?? 0.0, tag.level))");
    new.runner.resume(old.runner.take_kept());
    assert_eq!(new.cycle(100), "2 true 0.0");
}

#[test]
fn printing_is_limited() {
    let mut bench = Bench::new("for n in 0..1000 { print(\"a\\nb\"); }");
    assert_eq!(bench.cycle(0).matches("a b").count(), 200);
    assert_eq!(bench.cycle(100), "a b (800 earlier lines were skipped)");
}

#[test]
fn the_footprint_has_what_it_reads_and_writes() {
    let (script, _) = load("QX[0, 3] = tag.pump; tag.recipes[tag.count].step += 1;").unwrap();
    let (data, q) = (u64::from(DATA_START) * 8, u64::from(Area::Output.base()) * 8);
    let recipes = data + 7 * 128..data + 7 * 128 + 96;
    assert_eq!(script.writes(), [q + 3..q + 4, recipes.clone()]);
    assert_eq!(script.reads(), [data..data + 8, data + 128..data + 144, recipes]);
}
