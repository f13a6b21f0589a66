//! `[[screen]]` in `plc.toml`: the operator's screens.

use std::collections::HashSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use softpio_runtime::{Application, Located, Service};
use softpio_tags::{Diagnostic, Symbols, Tag, Type};

use crate::numeric::declared_tag;

const COLUMNS: u8 = 6;
const MOST_IN_A_TREND: usize = 8;

pub struct Screens;

/// A page for the operator.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Screen {
    pub name: Located<String>,
    /// They fill a grid of six columns in this order.
    #[serde(default, rename = "widget")]
    #[schemars(skip_serializing)]
    pub widgets: Vec<Widget>,
}

#[derive(Clone, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Widget {
    pub kind: Located<Kind>,
    /// By default, the tag's name.
    pub label: Option<String>,
    pub tag: Option<Located<String>>,
    /// For a trend.
    #[serde(default)]
    pub tags: Vec<Located<String>>,
    /// In columns, from 1 to 6.
    pub width: Option<u8>,
    /// In rows, from 1 to 6.
    pub height: Option<u8>,
    /// The least that an input takes, or the low end of a gauge or bar. By default, from the tag's range.
    pub min: Option<f64>,
    /// The most that an input takes, or the high end of a gauge or bar. By default, from the tag's range.
    pub max: Option<f64>,
    /// By default, the tag's.
    pub unit: Option<String>,
    pub decimals: Option<u8>,
    /// Of a lamp or a button.
    pub colour: Option<Colour>,
    /// A lamp's text while it is lit.
    pub on: Option<String>,
    /// A lamp's text while it is dark.
    pub off: Option<String>,
    /// What a button does.
    #[serde(default)]
    pub action: Action,
    /// The IEC literal that a button with the action "set" writes. By default TRUE.
    pub value: Option<Located<String>>,
    /// How far back a trend reaches. By default 60.
    pub seconds: Option<u32>,
    /// An SVG file in the project.
    pub file: Option<Located<String>>,
    /// The elements of the SVG file that follow tags.
    #[serde(default)]
    pub bind: Vec<Binding>,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Lamp,
    Value,
    Gauge,
    Bar,
    Trend,
    Button,
    Input,
    Svg,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    /// TRUE while it is held.
    #[default]
    Momentary,
    Toggle,
    /// Writes `value`.
    Set,
}

#[derive(Clone, Copy, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Colour {
    Green,
    Red,
    Yellow,
    Blue,
}

#[derive(Clone, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Binding {
    /// The element's `id`.
    pub id: String,
    pub tag: Located<String>,
    pub effect: Effect,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub decimals: Option<u8>,
    /// The CSS colour of a fill while the tag is TRUE.
    pub on: Option<String>,
    /// The CSS colour of a fill while the tag is FALSE.
    pub off: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Effect {
    /// The value is its text.
    Text,
    /// It shows while the tag is TRUE.
    Visible,
    /// It has the colour `on` or `off`.
    Fill,
    /// It shows from the bottom up, as the tag goes from `min` to `max`.
    Level,
    /// It turns once, as the tag goes from `min` to `max`.
    Rotate,
}

impl Service for Screens {
    const TABLE: &'static str = "screen";
    type Project = Vec<Screen>;

    fn check(screens: &Vec<Screen>, symbols: &Symbols, diagnostics: &mut Vec<Diagnostic>) {
        let mut names = HashSet::new();
        for screen in screens {
            if !names.insert(&screen.name) {
                diagnostics.push(screen.name.error(format!("two screens are named `{}`", screen.name)));
            }
            diagnostics.extend(screen.widgets.iter().filter_map(|widget| Some(*widget.settle(symbols).err()?)));
        }
    }

    fn files(screens: &Vec<Screen>) -> Vec<&Located<String>> {
        screens.iter().flat_map(|screen| &screen.widgets).filter_map(|widget| widget.file.as_ref()).collect()
    }
}

impl Screens {
    pub(crate) fn of(application: &Application) -> &[Screen] {
        application.config::<Self>().map_or(&[], Vec::as_slice)
    }

    /// The settled widgets of one kind that show a tag.
    pub(crate) fn widgets_for<'a>(
        application: &'a Application,
        kind: Kind,
        tag: &'a Tag,
    ) -> impl Iterator<Item = Widget> + 'a {
        let widgets = Self::of(application).iter().flat_map(|screen| &screen.widgets);
        let settled =
            widgets.filter(move |widget| *widget.kind == kind).flat_map(|widget| widget.settle(&application.symbols));
        settled.filter(|(_, tags)| tags.iter().any(|own| own.name == tag.name)).map(|(widget, _)| widget)
    }
}

impl Widget {
    /// Checks it. Returns it with its defaults filled in and every tag that it needs in `tags`, and those tags.
    pub(crate) fn settle(&self, symbols: &Symbols) -> Result<(Self, Vec<Tag>), Box<Diagnostic>> {
        let mut widget = self.clone();
        widget.tags.splice(..0, widget.tag.take());
        widget.check_shape().map_err(|message| self.kind.error(message))?;
        let needs_number = !matches!(*self.kind, Kind::Value | Kind::Input | Kind::Button);
        let tags = widget.tags.iter().map(|name| declared_tag(name, symbols, needs_number));
        let mut tags = tags.collect::<Result<Vec<_>, _>>()?;
        if let (Some(name), Some(tag)) = (widget.tags.first(), tags.first()) {
            widget.check_writing(tag).map_err(|message| name.error(message))?;
            (widget.min, widget.max) = limits(widget.min, widget.max, tag);
            widget.label.get_or_insert_with(|| tag.name.clone());
            widget.unit = widget.unit.or(tag.unit.clone());
        }
        for binding in &mut widget.bind {
            let tag = declared_tag(&binding.tag, symbols, binding.effect != Effect::Text)?;
            (binding.min, binding.max) = limits(binding.min, binding.max, &tag);
            widget.tags.push(binding.tag.clone());
            tags.push(tag);
        }
        widget.width.get_or_insert(if matches!(*self.kind, Kind::Trend | Kind::Svg) { 3 } else { 1 });
        widget.height.get_or_insert(1);
        widget.label.get_or_insert_default();
        Ok((widget, tags))
    }

    fn check_shape(&self) -> Result<(), String> {
        let is_svg = *self.kind == Kind::Svg;
        let problem = match (*self.kind, self.tags.len()) {
            _ if is_svg != self.file.is_some() => "an svg widget, and no other, has a `file`".into(),
            _ if !is_svg && !self.bind.is_empty() => "only an svg widget has `bind`".into(),
            _ if [self.width, self.height].iter().flatten().any(|size| !(1..=COLUMNS).contains(size)) => {
                format!("`width` and `height` are from 1 to {COLUMNS}")
            }
            _ if self.min.zip(self.max).is_some_and(|(min, max)| min >= max) => "`min` must be below `max`".into(),
            _ if self.value.is_some() && self.action != Action::Set => "`value` needs action = \"set\"".into(),
            _ if self.decimals > Some(15) => "`decimals` is at most 15".into(),
            (Kind::Svg, 1..) => "an svg widget names its tags under `bind`".into(),
            (Kind::Svg, 0) | (Kind::Trend, 1..=MOST_IN_A_TREND) | (_, 1) => return Ok(()),
            (Kind::Trend, _) => format!("a trend has 1 to {MOST_IN_A_TREND} `tags`"),
            _ => "this widget needs one `tag`".into(),
        };
        Err(problem)
    }

    fn check_writing(&self, tag: &Tag) -> Result<(), String> {
        match (*self.kind, self.action) {
            (Kind::Button | Kind::Input, _) if !tag.writable => Err(format!("`{}` cannot be written", tag.name)),
            (Kind::Button, Action::Set) => {
                let literal = self.value.as_ref().map_or("TRUE", |value| value);
                tag.ty.parse(literal).map(drop).map_err(|error| error.to_string())
            }
            (Kind::Button, _) if tag.ty != Type::BOOL => {
                Err(format!("`{}` is {}, so its button needs action = \"set\" and a `value`", tag.name, tag.ty))
            }
            _ => Ok(()),
        }
    }
}

fn limits(min: Option<f64>, max: Option<f64>, tag: &Tag) -> (Option<f64>, Option<f64>) {
    let (low, high) = tag.range.map(|[one, other]| (one.min(other), one.max(other))).unzip();
    (min.or(low), max.or(high))
}
