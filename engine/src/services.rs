//! The functions that compiled code imports. None of them allocates.

use softpio_iec::{Executable, Math, Service, TextForm};
use wasmtime::{Caller, Linker};

use crate::runner::Task;
use crate::text::{self, Buffer};

/// Far more than a number or a date takes. The rest of a longer text is not read.
const LONGEST_PARSED: usize = 256;

pub(crate) fn link(linker: &mut Linker<Task>) -> wasmtime::Result<()> {
    // `libm` gives the same bits on every machine, which the system's library does not.
    let unary = [
        (Math::Ln, libm::log as fn(f64) -> f64),
        (Math::Log, libm::log10),
        (Math::Exp, libm::exp),
        (Math::Sin, libm::sin),
        (Math::Cos, libm::cos),
        (Math::Tan, libm::tan),
        (Math::Asin, libm::asin),
        (Math::Acos, libm::acos),
        (Math::Atan, libm::atan),
    ];
    for (math, function) in unary {
        linker.func_wrap(Executable::ENGINE, Service::Math(math).name(), function)?;
    }
    linker.func_wrap(Executable::ENGINE, Service::Math(Math::Power).name(), libm::pow)?;
    linker.func_wrap(Executable::ENGINE, Service::Math(Math::Atan2).name(), libm::atan2)?;
    linker.func_wrap(Executable::ENGINE, Service::Format.name(), format)?;
    linker.func_wrap(Executable::ENGINE, Service::Parse.name(), parse)?;
    linker.func_wrap(Executable::ENGINE, Service::Transcode.name(), transcode)?;
    Ok(())
}

fn format(caller: Caller<'_, Task>, form: u32, value: u64, to: u32) -> wasmtime::Result<u32> {
    let text = Buffer::<{ TextForm::LONGEST as usize }>::of(text::display(TextForm::from_code(form), value));
    caller.data().memory.write(to, text.as_str().as_bytes())?;
    Ok(text.as_str().len() as u32)
}

fn parse(caller: Caller<'_, Task>, form: u32, from: u32, length: u32) -> wasmtime::Result<u64> {
    let bytes = &mut [0; LONGEST_PARSED][..LONGEST_PARSED.min(length as usize)];
    caller.data().memory.read(from, bytes)?;
    let ascii = &bytes[..bytes.iter().take_while(|byte| byte.is_ascii()).count()];
    Ok(text::parse(TextForm::from_code(form), str::from_utf8(ascii).unwrap_or_default()))
}

fn transcode(
    caller: Caller<'_, Task>,
    from: u32,
    length: u32,
    from_encoding: u32,
    to: u32,
    capacity: u32,
    to_encoding: u32,
) -> wasmtime::Result<u32> {
    let (source, target) = (text::Run::new(from, length, from_encoding), text::Run::new(to, capacity, to_encoding));
    Ok(text::transcode(&caller.data().memory, source, target)?)
}
