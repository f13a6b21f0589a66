//! What an operator uses: screens, their momentary buttons, and alarms.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use softpio_tags::{Tag, decode_text};

use super::logic::FileQuery;
use super::{Call, Done};
use crate::alarms::Pending;
use crate::refusal::{Refusal, Result};
use crate::screens::{Action, Kind, Screen, Screens, Widget};

#[derive(Serialize)]
struct Settled {
    #[serde(flatten)]
    widget: Widget,
    /// Whether an input takes a plain number.
    numeric: bool,
}

pub fn screens(call: &Call) -> Result<Vec<Value>> {
    let application = call.handle().application();
    let takes_number = |tag: &Tag| {
        let is_plain = tag.ty.scalar().is_some_and(|scalar| scalar.is_integer() || scalar.is_real());
        is_plain && !matches!(tag.ty, softpio_tags::Type::Enum(_))
    };
    let describe = |screen: &Screen| {
        let widgets = screen.widgets.iter().flat_map(|widget| widget.settle(&application.symbols));
        let widgets = widgets.map(|(widget, tags)| Settled { widget, numeric: tags.iter().all(takes_number) });
        json!({ "name": screen.name, "widgets": widgets.collect::<Vec<_>>() })
    };
    Ok(Screens::of(&application).iter().map(describe).collect())
}

/// It goes as a JSON string, so that no browser ever opens a user's SVG as a page of this site.
pub fn drawing(call: &Call) -> Result<String> {
    let (FileQuery { file }, application) = (call.query()?, call.handle().application());
    let content = application.bundle.get(&file).filter(|_| file.to_lowercase().ends_with(".svg"));
    content.map(decode_text).ok_or_else(|| Refusal::not_found(format!("the project has no drawing `{file}`")))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Button {
    tag: String,
}

pub fn press(call: &Call, button: Button) -> Result<Done> {
    let application = call.handle().application();
    let tag = application.symbols.resolve(&button.tag)?;
    if !Screens::widgets_for(&application, Kind::Button, &tag).any(|widget| widget.action == Action::Momentary) {
        return Err(Refusal::not_found(format!("no screen has a momentary button for `{}`", tag.name)));
    }
    call.web.buttons.press(&application, &tag, call.caller.token.clone())?;
    call.done("press", tag.name)
}

pub fn renew(call: &Call, button: Button) -> Result<Done> {
    let tag = call.handle().application().symbols.resolve(&button.tag)?;
    if call.web.buttons.renew(&tag, &call.caller.token) {
        Ok(Done {})
    } else {
        Err(Refusal::not_found("the button has let go, as the connection was interrupted: press it again"))
    }
}

pub fn release(call: &Call, button: Button) -> Result<Done> {
    let tag = call.handle().application().symbols.resolve(&button.tag)?;
    call.web.buttons.release(&tag, &call.caller.token);
    Ok(Done {})
}

pub fn alarms(call: &Call) -> Result<Vec<Pending>> {
    Ok(call.web.alarms.pending())
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Acknowledgement {
    messages: Vec<String>,
    all: bool,
}

pub fn acknowledge(call: &Call, Acknowledgement { messages, all }: Acknowledgement) -> Result<Done> {
    let is_meant = |message: &str| all || messages.iter().any(|named| named == message);
    for message in call.web.alarms.acknowledge(&call.caller.name(), call.handle().rtc().now().to_utc(), is_meant) {
        call.caller.audit("acknowledge", &message);
    }
    Ok(Done {})
}
