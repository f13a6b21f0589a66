//! A front panel on GPIO lines, and the power-fail input.

use std::collections::BTreeMap;
use std::io;
use std::sync::mpsc;
use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;
use softpio_bsp::{Action, Colour, Contacts, Lamp, Line, Pin, Switch};
use softpio_tags::Diagnostic;

use crate::{Background, Device, Error, Handle, Health, Located};

const PANEL_POLL: Duration = Duration::from_millis(10);
const POWER_POLL: Duration = Duration::from_millis(1);
/// While the power is failing, the application runs on, so its values are saved again and again.
const POWER_FAIL_SAVES: Duration = Duration::from_millis(50);

/// The front panel's lines. With neither a switch nor a button, `softpio panel` works simulated ones.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct PanelKeys {
    /// Active at RUN.
    switch: Option<Located<Line>>,
    /// Active while it is pressed.
    button: Option<Located<Line>>,
    /// Active when the supply is about to fail.
    power_fail: Option<Located<Line>>,
    /// By their labels: MOD, NET, RUN and IOS on a controller.
    leds: BTreeMap<String, LedKeys>,
}

/// An LED with only one of the two shows only that colour.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct LedKeys {
    green: Option<Located<Line>>,
    red: Option<Located<Line>>,
}

#[derive(Default)]
pub struct Wiring {
    switch: Option<Box<dyn Pin>>,
    button: Option<Box<dyn Pin>>,
    power_fail: Option<Box<dyn Pin>>,
    diodes: Vec<Diode>,
}

struct Diode {
    lamp: Lamp,
    colour: Colour,
    pin: Box<dyn Pin>,
    lit: bool,
}

impl Wiring {
    pub fn open(device: &Device) -> Result<Self, Box<Diagnostic>> {
        let Some(keys) = device.table::<PanelKeys>() else { return Ok(Self::default()) };
        let input = |line: &Option<Located<Line>>| {
            line.as_ref().map(|line| line.open_input().map_err(|error| Box::new(line.error(error)))).transpose()
        };
        let mut diodes = Vec::new();
        for (label, led) in &keys.leds {
            for (colour, line) in [(Colour::Green, &led.green), (Colour::Red, &led.red)] {
                let Some(line) = line else { continue };
                let (model, lamps) = (device.model.name, device.model.lamps);
                let unknown = || format!("the {model} has no LED {label}, only {}", lamps.map(Lamp::name).join(", "));
                let lamp = lamps.into_iter().find(|lamp| lamp.name().eq_ignore_ascii_case(label));
                let lamp = lamp.ok_or_else(|| line.error(unknown()))?;
                diodes.push(Diode {
                    lamp,
                    colour,
                    pin: line.open_output().map_err(|error| line.error(error))?,
                    lit: false,
                });
            }
        }
        Ok(Self {
            switch: input(&keys.switch)?,
            button: input(&keys.button)?,
            power_fail: input(&keys.power_fail)?,
            diodes,
        })
    }

    /// A panel that cannot be read is at STOP. The button counts as held only if it stays so.
    pub fn contacts_at_start_up(&self) -> Option<Contacts> {
        let read = || Some(self.contacts().transpose()?.unwrap_or(Contacts { switch: Switch::Stop, pressed: false }));
        let first = read()?;
        // A pull-up that has just been switched on needs a moment.
        std::thread::sleep(5 * PANEL_POLL);
        read().map(|second| Contacts { pressed: first.pressed && second.pressed, ..second })
    }

    fn contacts(&self) -> io::Result<Option<Contacts>> {
        let level = |pin: &Option<Box<dyn Pin>>| pin.as_ref().map(|pin| pin.get()).transpose();
        let (run, pressed) = (level(&self.switch)?, level(&self.button)?);
        let switch = if run == Some(false) { Switch::Stop } else { Switch::Run };
        Ok(run.or(pressed).map(|_| Contacts { switch, pressed: pressed == Some(true) }))
    }

    pub fn start(mut self, handle: &Handle) -> Result<Vec<Background>, Error> {
        let mut threads =
            Vec::from_iter(self.power_fail.take().map(|pin| watch_power(pin, handle.clone())).transpose()?);
        if self.switch.is_none() && self.button.is_none() && self.diodes.is_empty() {
            return Ok(threads);
        }
        // A reset can take seconds, during which the LEDs must blink and the button be timed.
        let (actions, asked) = mpsc::channel();
        let (acting, handle) = (handle.clone(), handle.clone());
        crate::spawn("panel actions", move || asked.into_iter().for_each(|action| act(&acting, action)))?;
        threads.push(Background::spawn("panel", move |pause| {
            while pause.wait(PANEL_POLL) {
                let (read, shown) = (self.sample(&handle, &actions), self.show(&handle));
                handle.report("panel", health(read.and(shown), "on GPIO"));
            }
            self.diodes.iter().for_each(|diode| drop(diode.pin.set(false)));
        })?);
        Ok(threads)
    }

    fn sample(&self, handle: &Handle, actions: &mpsc::Sender<Action>) -> io::Result<()> {
        if let Some(contacts) = self.contacts()? {
            handle.panel().lock().sample(handle.uptime(), contacts).for_each(|action| _ = actions.send(action));
        }
        Ok(())
    }

    fn show(&mut self, handle: &Handle) -> io::Result<()> {
        let (leds, now) = (handle.leds(), handle.uptime());
        for diode in &mut self.diodes {
            let lit = leds.iter().any(|(lamp, led)| *lamp == diode.lamp && led.lit(now) == Some(diode.colour));
            if lit != diode.lit {
                diode.pin.set(lit)?;
                diode.lit = lit;
            }
        }
        Ok(())
    }
}

fn act(handle: &Handle, action: Action) {
    let what = match action {
        Action::Switched(switch) => format!("switch to {switch:?}"),
        Action::Released(press) => format!("button: {press:?}"),
    };
    handle.access().audit.record("", "front panel", "panel", &what);
    if let Err(error) = handle.act(action) {
        tracing::error!("{what}: {error}");
    }
}

fn watch_power(pin: Box<dyn Pin>, handle: Handle) -> Result<Background, Error> {
    Background::spawn("power fail", move |pause| {
        let (mut failing, mut reported) = (false, None);
        while pause.wait(if failing { POWER_FAIL_SAVES } else { POWER_POLL }) {
            let level = pin.get();
            failing = matches!(level, Ok(true));
            // The store logs a failure.
            let saved = failing && handle.save_retain().is_ok();
            if reported.replace((level.is_ok(), failing)) != Some((level.is_ok(), failing)) {
                if saved {
                    tracing::warn!("the power is failing: the retained values are saved");
                }
                handle.report("power", if failing { Health::bad("failing") } else { health(level.map(drop), "good") });
            }
        }
    })
}

fn health(result: io::Result<()>, detail: &str) -> Health {
    result.map_or_else(|error| Health::bad(format!("a line does not answer: {error}")), |()| Health::good(detail))
}
