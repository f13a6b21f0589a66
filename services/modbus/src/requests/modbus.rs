//! One-off requests to a device of `plc.toml`. They share its connection with the polling.

use softpio_runtime::{Handle, Item, Request, State};
use tokio::sync::mpsc;

use super::Arguments;
use crate::link::{Failure, Links, Remote, Table};
use crate::master::devices;
use crate::pdu::{MAX_READ_BITS, MAX_READ_WORDS, MAX_WRITE_BITS, MAX_WRITE_WORDS, Span};

type Call = (Remote, tokio_modbus::Request<'static>);

pub async fn serve(handle: Handle, links: Links, mut requests: mpsc::Receiver<Request>) {
    while let Some(request) = requests.recv().await {
        let (remote, call) = match prepare(&handle, &links, &request) {
            Ok(prepared) => prepared,
            Err(reason) => {
                request.answer(Err(reason));
                continue;
            }
        };
        let handle = handle.clone();
        let mut job = Box::pin(async move {
            let result = remote.call_if(&call, || handle.state() == State::Run).await;
            let answer = answer(request.operation == "request", result);
            request.answer(answer);
        });
        // The first poll takes its place in the unit's queue, so that requests go out in the order they were made.
        if futures_util::poll!(&mut job).is_pending() {
            tokio::spawn(job);
        }
    }
}

/// The block's answer starts with the exception code, or 0.
fn answer(for_block: bool, result: Result<Vec<u16>, Failure>) -> Result<Vec<Item>, String> {
    match result {
        Ok(values) => {
            Ok(for_block.then_some(0).into_iter().chain(values).map(|value| Item::Int(value.into())).collect())
        }
        Err(failure @ Failure::Exception(code)) if for_block => {
            Ok(vec![Item::Int(code.into()), Item::Text(failure.to_string())])
        }
        Err(failure) => Err(failure.to_string()),
    }
}

fn prepare(handle: &Handle, links: &Links, request: &Request) -> Result<Call, String> {
    let (application, mut arguments) = (handle.application(), Arguments(&request.arguments));
    let name = arguments.text("the device")?;
    let device = devices(&application).iter().find(|device| device.name.eq_ignore_ascii_case(name));
    let device = device.ok_or_else(|| format!("plc.toml has no Modbus device named `{name}`"))?;
    let mut remote = device.remote(links);
    let (table, writes, single) = match request.operation.as_str() {
        "request" => {
            let unit: i16 = arguments.number("the unit")?;
            if unit >= 0 {
                remote.unit = unit.try_into().map_err(|_| format!("the unit cannot be {unit}"))?;
            }
            function(arguments.number("the function")?)?
        }
        "read" => (table(arguments.text("the table")?)?, false, false),
        "write" => (table(arguments.text("the table")?)?, true, !device.write_multiple),
        other => return Err(format!("there is no request `modbus.{other}`")),
    };
    let address = arguments.number("the address")?;
    if !writes {
        let most = if table.holds_bits() { MAX_READ_BITS } else { MAX_READ_WORDS };
        device.url.check_unit(remote.unit)?;
        return Ok((remote, table.read(span(address, arguments.number("the count")?, most)?)));
    }
    if !table.is_writable() {
        return Err("only holding registers and coils can be written".to_owned());
    }
    // A register takes an INT as well as a WORD.
    let word = |item: &Item| item.as_int().filter(|value| (-0x8000..=0xFFFF).contains(value)).map(|value| value as u16);
    let values: Vec<_> = arguments.0.iter().map(word).collect::<Option<_>>().ok_or("each value must fit 16 bits")?;
    span(address, values.len(), if table.holds_bits() { MAX_WRITE_BITS } else { MAX_WRITE_WORDS })?;
    Ok((remote, table.write(address, &values, single)))
}

fn span(address: u16, count: usize, most: u16) -> Result<Span, String> {
    let span =
        u16::try_from(count).ok().filter(|count| (1..=most).contains(count)).map(|count| Span::new(address, count));
    span.filter(|span| span.end() <= 0x1_0000).ok_or(format!("the count is 1 to {most} and ends by 65535, not {count}"))
}

fn table(name: &str) -> Result<Table, String> {
    match name.to_ascii_lowercase().as_str() {
        "coil" => Ok(Table::Coil),
        "discrete" => Ok(Table::Discrete),
        "holding" => Ok(Table::Holding),
        "input" => Ok(Table::Input),
        _ => Err(format!("`{name}` is not a table: give input, holding, coil or discrete")),
    }
}

/// A function's table, whether it writes, and whether it writes a single value.
fn function(code: u8) -> Result<(Table, bool, bool), String> {
    match code {
        1 | 5 | 15 => Ok((Table::Coil, code != 1, code == 5)),
        2 => Ok((Table::Discrete, false, false)),
        3 | 6 | 16 => Ok((Table::Holding, code != 3, code == 6)),
        4 => Ok((Table::Input, false, false)),
        _ => Err(format!("the function is 1 to 6, 15 or 16, not {code}")),
    }
}
