use super::Led::*;
use super::*;
use crate::Link;

const PRESSED: Contacts = Contacts { switch: Switch::Run, pressed: true };
const RELEASED: Contacts = Contacts { switch: Switch::Run, pressed: false };

struct Bench {
    panel: Panel,
    now: Duration,
}

impl Bench {
    fn new(contacts: Contacts) -> Self {
        Self { panel: Panel::new(contacts), now: Duration::ZERO }
    }

    fn hold(&mut self, contacts: Contacts, ms: u64) -> Vec<Action> {
        let mut actions = Vec::new();
        for _ in 0..ms / 10 {
            actions.extend(self.panel.sample(self.now, contacts));
            self.now += Duration::from_millis(10);
        }
        actions
    }

    fn leds(&self) -> [Led; 4] {
        let running = Conditions { application: Application::Run, ..Conditions::default() };
        self.panel.leds(self.now, Model::DEFAULT, &running).map(|(_, led)| led)
    }
}

#[test]
fn a_press_acts_on_release_and_shows_what_it_would_do() {
    for (ms, press, leds) in [
        (100, Press::WarmReset, [Green, Green, BlinkGreen, Off]),
        (4990, Press::WarmReset, [Green, Green, BlinkGreen, Off]),
        (5000, Press::ResetOrigin, [Green, Green, Toggle, Off]),
        (19_990, Press::ResetOrigin, [Green, Green, Toggle, Off]),
        (20_000, Press::FactoryReset, [Toggle; 4]),
    ] {
        let mut bench = Bench::new(RELEASED);
        assert_eq!(bench.hold(PRESSED, ms), []);
        assert_eq!((bench.leds(), bench.panel.register()), (leds, 3), "{ms} ms");
        assert_eq!(bench.hold(RELEASED, 100), [Action::Released(press)]);
        assert_eq!(bench.leds(), [Green, Green, Green, Off]);
    }
}

#[test]
fn bounce_is_not_a_press_nor_a_release() {
    let mut bench = Bench::new(RELEASED);
    for (contacts, ms) in [(PRESSED, 20), (RELEASED, 100), (PRESSED, 3000), (RELEASED, 20), (PRESSED, 3000)] {
        assert_eq!(bench.hold(contacts, ms), []);
    }
    assert_eq!(bench.hold(RELEASED, 100), [Action::Released(Press::ResetOrigin)]);
}

#[test]
fn held_at_start_up_it_enters_iap_and_erases_nothing() {
    let mut bench = Bench::new(PRESSED);
    assert_eq!(bench.hold(PRESSED, 30_000), []);
    assert_eq!(bench.hold(RELEASED, 100), []);
    assert!(bench.panel.iap());
    assert_eq!(bench.leds()[0], Toggle);
}

#[test]
fn the_switch_reports_each_move_once() {
    let mut bench = Bench::new(RELEASED);
    assert_eq!(bench.hold(Contacts { switch: Switch::Stop, pressed: false }, 500), [Action::Switched(Switch::Stop)]);
    assert_eq!(bench.panel.register(), 0);
    assert_eq!(bench.panel.move_switch(Switch::Stop), None);
    assert_eq!(bench.panel.move_switch(Switch::Run), Some(Action::Switched(Switch::Run)));
}

#[test]
fn every_row_of_the_tables() {
    type Row = (&'static str, fn(&mut Conditions), [Led; 4]);
    let rows: &[Row] = &[
        ("GL-9973", |_| {}, [Green, Green, Off, Off]),
        ("GL-9973", |c| c.storage_fault = true, [BlinkRed, Green, Off, Off]),
        ("GL-9973", |c| c.network_link = false, [Green, Off, Off, Off]),
        ("GL-9973", |c| c.requesting_address = true, [BlinkGreen, BlinkGreen, Off, Off]),
        ("GL-9973", |c| c.application = Application::Run, [Green, Green, Green, Off]),
        ("GL-9973", |c| c.application = Application::Stop, [Green, Green, BlinkGreen, Off]),
        ("GL-9973", |c| c.application = Application::Fault, [Green, Green, Red, Off]),
        ("GL-9973", |c| c.rack_mismatch = true, [Green, Green, BlinkRed, Off]),
        ("GL-9973", |c| c.has_modules = true, [Green, Green, Off, Green]),
        ("GL-9973", |c| c.rack = Link::Misconfigured(String::new()), [Green, Green, Off, Red]),
        ("GL-9973", |c| c.rack = Link::Lost(String::new()), [Green, Green, Off, BlinkRed]),
        ("GL-9973", |c| c.io_watchdog = true, [Red, Green, Red, Off]),
        ("GL-9973", |c| c.heap_overflow = true, [Red, Red, Off, Off]),
        ("GL-9973", |c| c.stack_overflow = true, [Red, Green, Off, Off]),
        ("GN-9273", |c| c.receiving = true, [Green, Green, Off, BlinkRed]),
        ("GL-9073", |c| (c.transmitting, c.has_modules) = (true, true), [Green, Off, BlinkGreen, Green]),
        ("GL-9084", |c| c.modbus_error = true, [Toggle, Off, Green, BlinkRed]),
        ("GL-9084", |c| c.rack = Link::Lost(String::new()), [Green, Off, Green, Red]),
        ("GN-9284", |c| c.cyclic = Cyclic::Running, [Green, Green, Green, BlinkRed]),
        ("GN-9284", |c| c.cyclic = Cyclic::Stopped, [Green, BlinkGreen, Green, BlinkRed]),
        ("GN-9284", |c| c.station = Station::MinorError, [Green, Off, BlinkRed, BlinkRed]),
        ("GN-9284", |c| c.station = Station::MajorError, [Green, Off, Red, BlinkRed]),
    ];
    for (model, change, expected) in rows {
        let mut conditions = Conditions::default();
        change(&mut conditions);
        let leds = Panel::new(RELEASED).leds(Duration::ZERO, Model::find(model).unwrap(), &conditions);
        assert_eq!(leds.map(|(_, led)| led), *expected, "{model} {conditions:?}");
    }
}

#[test]
fn a_toggle_changes_every_quarter_second() {
    let lit = [0, 249, 250, 500].map(|ms| Toggle.lit(Duration::from_millis(ms)).unwrap());
    assert_eq!(lit, [Colour::Green, Colour::Green, Colour::Red, Colour::Green]);
    assert_eq!(BlinkRed.lit(Duration::from_millis(500)), None);
}
