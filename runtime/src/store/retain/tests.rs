use std::sync::Arc;
use std::time::Duration;

use softpio_tags::*;

use super::*;

pub const INT: Type = Type::Scalar(Scalar::Int);
const REAL: Type = Type::Scalar(Scalar::Real);

/// An application as the store sees one: symbols and memory.
pub struct App {
    symbols: Symbols,
    plan: Arc<Plan>,
    memory: Vec<u8>,
}

impl App {
    pub fn new(mut roots: Vec<Member>) -> Self {
        let mut end = DATA_START;
        for root in &mut roots {
            if matches!(root.placement, Placement::Offset(_)) {
                root.placement = Placement::Fixed(Location::byte(end));
                end += root.ty.size() + 1;
            }
        }
        let symbols = Symbols::new(roots.into_iter().map(|root| (Scope::Global, root)).collect());
        Self { plan: Plan::new(&symbols), symbols, memory: vec![0; end as usize] }
    }

    pub fn with(mut self, values: &[(&str, &str)]) -> Self {
        values.iter().for_each(|(name, value)| self.set(name, value));
        self
    }

    pub fn set(&mut self, name: &str, value: &str) {
        let tag = self.symbols.resolve(name).unwrap();
        tag.encode(&tag.ty.parse(value).unwrap(), &mut self.memory[tag.location.byte as usize..]).unwrap();
    }

    pub fn get(&self, names: &str) -> String {
        let value = |tag: Tag| tag.ty.format(&tag.decode(&self.memory[tag.location.byte as usize..]));
        names.split(' ').map(|name| value(self.symbols.resolve(name).unwrap())).collect::<Vec<_>>().join(" ")
    }

    pub fn capture(&self) -> Snapshot {
        let read = |at: u32, into: &mut [u8]| into.copy_from_slice(&self.memory[at as usize..][..into.len()]);
        Snapshot::capture(&self.plan, Duration::from_secs(7), read)
    }

    fn edit<T>(&mut self, edit: impl FnOnce(&mut Snapshot) -> T) -> T {
        let mut snapshot = self.capture();
        let result = edit(&mut snapshot);
        snapshot.write(|at, bytes| self.memory[at as usize..][..bytes.len()].copy_from_slice(bytes));
        result
    }

    /// Goes through the stored form of the plan, as a restart does.
    pub fn keep(&mut self, old: &Snapshot, keep: Keep) -> Vec<String> {
        let old = Snapshot { plan: Arc::new(Plan::decode(old.plan.encode()).unwrap()), ..old.clone() };
        self.edit(|snapshot| snapshot.keep(&old, keep)).iter().map(|l| format!("{} {:?}", l.name, l.reason)).collect()
    }
}

fn var(name: &str, ty: Type) -> Member {
    Member::new(name, ty, Placement::Offset(Location::default()))
}

pub fn retain(name: &str, ty: Type) -> Member {
    Member { retention: Retention::Retain, ..var(name, ty) }
}

fn persistent(name: &str, ty: Type) -> Member {
    Member { retention: Retention::Persistent, ..var(name, ty) }
}

fn preset(name: &str, ty: Type, at: &str) -> Member {
    Member { initialised: true, ..Member::new(name, ty, Placement::Fixed(at.parse::<Address>().unwrap().location())) }
}

pub fn array(bounds: &[(i32, i32)], element: Type) -> Type {
    Type::Array(Arc::new(Array {
        dimensions: bounds.iter().map(|&(low, high)| Bounds { low, high }).collect(),
        element,
    }))
}

/// A block, whose first four bytes are hidden.
fn block(mut members: Vec<Member>) -> Type {
    let mut size = 4;
    for member in &mut members {
        member.placement = Placement::Offset(Location::byte(size));
        size += member.ty.size();
    }
    Type::Record(Arc::new(Record::new("FB", RecordKind::Block, size, members)))
}

fn string(capacity: u32) -> Type {
    Type::String { capacity, encoding: Encoding::Latin1 }
}

fn colours(names: &[&str]) -> Type {
    let members = names.iter().map(|name| name.to_string()).zip(0..).collect();
    Type::Enum(Arc::new(Enumeration { name: "Colour".into(), base: Scalar::Int, members }))
}

#[test]
fn each_restart_keeps_its_own() {
    let app = || {
        let program = block(vec![var("v", INT), retain("r", INT), persistent("p", INT)]);
        App::new(vec![var("main", program), preset("m", INT, "%MW1")]).with(&[("m", "9")])
    };
    let old = app().with(&[("main.v", "1"), ("main.r", "2"), ("main.p", "3"), ("%MW0", "4"), ("m", "5")]).capture();
    for (keep, values, losses) in [
        (Keep::All, "0 2 3 4 5", vec![]),
        (Keep::Persistent, "0 0 3 4 5", vec!["main.r Reset"]),
        (Keep::Cold, "0 0 3 4 9", vec!["main.r Reset"]),
    ] {
        let mut new = app();
        assert_eq!(new.keep(&old, keep), losses);
        assert_eq!(new.get("main.v main.r main.p %MW0 m"), values);
    }
}

#[test]
fn a_new_variable_in_m_takes_its_initial_value() {
    let old = App::new(vec![]).with(&[("%MW0", "16#FFFF"), ("%MW1", "4")]).capture();
    let mut new = App::new(vec![preset("bit", Type::BOOL, "%MX0.1"), preset("m", INT, "%MW1")]).with(&[("m", "9")]);
    new.keep(&old, Keep::All);
    assert_eq!(new.get("%MW0 m"), "65533 9");
}

#[test]
fn changed_types_keep_what_still_matches() {
    let recipe = block(vec![var("a", INT), var("b", INT), var("c", INT)]);
    let old = App::new(vec![
        retain("recipes", array(&[(1, 3)], recipe)),
        retain("grid", array(&[(0, 2), (-1, 1)], INT)),
        retain("short", string(9)),
        retain("long", string(9)),
        retain("colour", colours(&["red", "green"])),
        var("gone", array(&[(0, 1)], block(vec![retain("hours", INT)]))),
    ]);
    let old = old.with(&[("recipes[2].a", "1"), ("recipes[2].b", "2"), ("grid[1,1]", "3"), ("grid[2,0]", "4")]);
    let old = old.with(&[("short", "ab"), ("long", "abcdef"), ("colour", "green")]);
    let mut new = App::new(vec![
        retain("COLOUR", colours(&["red", "amber", "green"])),
        retain("long", string(3)),
        retain("short", string(3)),
        retain("grid", array(&[(1, 5), (0, 7)], INT)),
        retain("recipes", array(&[(0, 9)], block(vec![var("b", REAL), var("A", INT)]))),
    ]);
    let losses = new.keep(&old.capture(), Keep::All).join(", ");
    assert_eq!(new.get("recipes[2].a recipes[2].b grid[1,1] grid[2,0] short long colour"), "1 0.0 3 4 'ab' '' green");
    let expected = "recipes[*].b TypeChanged, recipes[*].c Removed, grid[*] OutOfBounds, long DoesNotFit, \
                    gone[*].hours Removed";
    assert_eq!(losses, expected);
}

#[test]
fn pointers_constants_and_hidden_bytes_stay_fresh() {
    let app = || {
        let pointer = Type::Pointer(Arc::new(Pointer { name: "POINTER TO INT".into() }));
        let constant = Member { role: Role::Constant, ..var("k", INT) };
        App::new(vec![retain("fb", block(vec![var("p", pointer), constant, var("n", INT)]))])
    };
    let (mut old, mut new) = (app(), app());
    old.memory[DATA_START as usize..].fill(1);
    assert_eq!(new.keep(&old.capture(), Keep::All), [""; 0]);
    assert_eq!(new.memory[DATA_START as usize..][..12], [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1]);
}

#[test]
fn a_rollback_returns_what_the_upload_reset_or_dropped() {
    let first = || App::new(vec![retain("r", INT), persistent("p", INT), persistent("dropped", INT)]);
    let before = first().with(&[("r", "1"), ("p", "2"), ("dropped", "3"), ("%MW0", "4")]).capture();
    let second = App::new(vec![retain("r", INT), persistent("p", INT), preset("m", INT, "%MW0")]);
    let current = second.with(&[("r", "10"), ("p", "20"), ("m", "40"), ("%MW1", "50")]).capture();
    for (kept, expected) in [(Keep::Persistent, "1 20 3 4 50"), (Keep::All, "10 20 3 4 50")] {
        let mut back = first();
        back.edit(|snapshot| snapshot.roll_back(&before, kept, &current));
        assert_eq!(back.get("r p dropped %MW0 %MW1"), expected);
    }
}

#[test]
fn megabytes_have_a_small_plan() {
    let app = |high| App::new(vec![retain("log", array(&[(0, high)], block(vec![var("a", array(&[(1, 99)], INT))])))]);
    let (old, mut new) = (app(20_000).with(&[("log[20000].a[99]", "5")]), app(30_000));
    assert!(old.plan.encode().len() < 1000 && old.plan.ranges().len() == 1);
    new.keep(&old.capture(), Keep::All);
    assert_eq!(new.get("log[20000].a[99]"), "5");
}

#[test]
fn an_export_comes_back_whole() {
    let app = || {
        let main = block(vec![retain("text", string(20)), retain("x", REAL), var("v", INT)]);
        App::new(vec![var("main", main), persistent("grid", array(&[(0, 1), (-2, 20)], INT))])
    };
    let old = app().with(&[("main.text", "'a, b = $N$'c'"), ("main.x", "0.1"), ("grid[1,-1]", "-7"), ("%MW17", "8")]);
    let text = old.capture().export();
    assert!(text.contains("\nmain.x : REAL = 0.1\n") && text.contains("\ngrid[1,-2] : INT = 0, -7, 0,"), "{text}");
    let mut new = app().with(&[("%MW100", "1")]);
    assert_eq!(new.edit(|snapshot| snapshot.import(&text.replace('\n', "\r\n"))).unwrap().skipped, [""; 0]);
    assert!(new.memory == old.memory);
}

#[test]
fn an_import_names_what_it_skips_and_is_all_or_nothing() {
    let mut app = App::new(vec![retain("a", INT), retain("b", array(&[(0, 1)], INT)), var("v", INT)]);
    let mut import = |body: &str| app.edit(|snapshot| snapshot.import(&format!("softpio retain 1\n{body}")));
    let skipped = import("a : REAL = 1.5\nv : INT = 1\n%QW0 : WORD = 1\nb[0] : INT = 1, 2, 3\nend").unwrap().skipped;
    assert_eq!(skipped.len(), 4, "{skipped:?}");
    assert_eq!(import("a : INT = 5\nb[0] : INT = 99999\nend").unwrap_err().line, 3);
    assert!(import("a : INT = 5\n").unwrap_err().message.contains("cut short"));
    assert_eq!(app.get("a b[0] b[1] v"), "0 1 2 0");
}

#[test]
fn a_stored_plan_that_may_lack_presets_loses_nothing_in_m() {
    let plan = Arc::new(Plan::decode(br#"{"types":[],"roots":[],"presets":[]}"#).unwrap());
    let old = Snapshot { plan, ..App::new(Vec::new()).with(&[("%MW1", "7")]).capture() };
    let mut new = App::new(vec![preset("m", INT, "%MW1")]).with(&[("m", "40")]);
    new.keep(&old, Keep::All);
    assert_eq!(new.get("m"), "7");
}
