//! Asks a G-Series adapter what is in its rack.

use softpio_bsp::{Layout, LayoutError, Model, Module, Slot};
use softpio_tags::Area;

use crate::link::{Failure, Remote, Table};
use crate::pdu::{Exception, Span};
use crate::slave::map::{self, SlotObject};

const VENDOR_ID: u16 = 0x1000;
const PRODUCT_NAME: u16 = 0x1005;
const SLOT_COUNT: u16 = 0x1110;
const LONGEST_NAME: u16 = 70;

#[derive(Debug, thiserror::Error)]
pub enum DiscoveryError {
    #[error(transparent)]
    Request(#[from] Failure),
    #[error("the device is not a G-Series adapter: register 0x1000 does not hold the vendor's id")]
    Foreign,
    #[error(transparent)]
    Layout(#[from] LayoutError),
    #[error("the adapter does not pack slot {0} by the byte: set its image mode to uncompressed")]
    Packing(Slot),
}

#[derive(Clone, Debug)]
pub struct Discovered {
    /// The adapter's own name string.
    pub name: String,
    pub layout: Layout,
}

pub(super) async fn read(adapter: &Remote, address: u16, count: u16) -> Result<Vec<u16>, Failure> {
    adapter.call(&Table::Holding.read(Span::new(address, count))).await
}

/// An adapter answers exception 02 for what a slot does not have.
pub(super) async fn optional(adapter: &Remote, address: u16) -> Result<Option<u16>, Failure> {
    match read(adapter, address, 1).await {
        Err(Failure::Exception(code)) if code == Exception::IllegalAddress as u8 => Ok(None),
        words => words.map(|words| words.first().copied()),
    }
}

/// The rack must fit `model`, the controller that is to drive it.
pub async fn discover(adapter: &Remote, model: &Model) -> Result<Discovered, DiscoveryError> {
    if optional(adapter, VENDOR_ID).await? != Some(Model::VENDOR_ID) {
        return Err(DiscoveryError::Foreign);
    }
    // Register 0x110E would be one request, but it stops at 32 modules.
    let count = optional(adapter, SLOT_COUNT).await?.ok_or(DiscoveryError::Foreign)?;
    if count > model.slots.into() {
        return Err(LayoutError::TooManyModules { model: model.name, limit: model.slots, count: count.into() }.into());
    }
    let mut modules = Vec::new();
    for slot in (1..=count as u8).map(Slot) {
        modules.push(module(adapter, slot).await?);
    }
    let layout = Layout::new(model, modules)?;
    check_packing(adapter, &layout).await?;
    Ok(Discovered { name: name(adapter).await?, layout })
}

async fn module(adapter: &Remote, slot: Slot) -> Result<Module, Failure> {
    let word = async |object| optional(adapter, map::slot_address(slot, object)).await.map(Option::unwrap_or_default);
    let number = word(SlotObject::Number).await?;
    let inputs = word(SlotObject::Bits(Area::Input)).await?.div_ceil(8).into();
    let outputs = word(SlotObject::Bits(Area::Output)).await?.div_ceil(8).into();
    let parameter_bytes = word(SlotObject::ParameterBytes).await?.into();
    // Some of the catalogue's sizes are inferred, so the adapter's win.
    Ok(
        match Module::by_number(number).filter(|listed| (listed.input_bytes, listed.output_bytes) == (inputs, outputs))
        {
            Some(listed) => Module { parameter_bytes, ..listed },
            None => Module::unlisted(number, inputs, outputs, parameter_bytes),
        },
    )
}

/// Any other packing would show in where the last module of each direction starts.
async fn check_packing(adapter: &Remote, layout: &Layout) -> Result<(), DiscoveryError> {
    for area in [Area::Input, Area::Output] {
        let Some(last) = layout.slots().iter().rfind(|placed| !map::bytes_of(placed, area).is_empty()) else {
            continue;
        };
        let expected = u32::from(map::first_bit(area)) + 8 * map::bytes_of(last, area).start;
        let reported = optional(adapter, map::slot_address(last.slot, SlotObject::FirstBit(area))).await?;
        if reported.is_some_and(|first| u32::from(first) != expected) {
            return Err(DiscoveryError::Packing(last.slot));
        }
    }
    Ok(())
}

async fn name(adapter: &Remote) -> Result<String, Failure> {
    // Models differ in how far the name may be read, so its length comes first.
    let length = optional(adapter, PRODUCT_NAME).await?.unwrap_or(0).min(LONGEST_NAME);
    let words = match read(adapter, PRODUCT_NAME, 1 + length.div_ceil(2)).await {
        Err(failure) if failure.is_loss() => return Err(failure),
        words => words.unwrap_or_default(),
    };
    let characters = words.iter().skip(1).flat_map(|word| word.to_be_bytes()).take(length.into()).map(char::from);
    let name: String = characters.filter(|c| c.is_ascii() && !c.is_control()).collect();
    Ok(if name.is_empty() { "G-Series adapter".to_owned() } else { name })
}
