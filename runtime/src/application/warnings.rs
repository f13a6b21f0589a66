//! Things that compile, but that a machine would suffer from.

use softpio_bsp::Layout;
use softpio_tags::{Address, Area, Diagnostic, Sources, Span, Symbols, Tag, Type, Width};

use super::Task;
use crate::codes;
use crate::image::runs;

pub(super) fn shared_outputs(tasks: &[Task], symbols: &Symbols, diagnostics: &mut Vec<Diagnostic>) {
    let outputs = runs::bits(&Area::Output.range());
    // A script that indexes the outputs may write any of them, which says nothing about one in particular.
    let written =
        |task: &Task| runs::within(&task.footprint.writes, outputs.clone()).filter(|bits| *bits != outputs).collect();
    let written: Vec<Vec<_>> = tasks.iter().map(written).collect();
    for (second, first) in (0..tasks.len()).flat_map(|second| (0..second).map(move |first| (second, first))) {
        let Some(bit) = written[second].iter().find_map(|bits| runs::within(&written[first], bits.clone()).next())
        else {
            continue;
        };
        let address = Address::new(Area::Output, Width::Bit, (bit.start - outputs.start) as u32).map(|a| a.to_string());
        let tag = located(symbols).into_iter().find(|tag| runs::bits_of(tag).contains(&bit.start));
        let name = tag.map_or_else(|| address.unwrap_or_default(), |tag| tag.name);
        let message =
            format!("the tasks {} and {} both write the output `{name}`", tasks[first].name, tasks[second].name);
        let warning = Diagnostic::warning(codes::SHARED_OUTPUT, message).help("let one task drive each output");
        diagnostics.push(Diagnostic { span: tasks[second].span, ..warning });
    }
}

pub(super) fn straddled_channels(
    rack: &Layout,
    symbols: &Symbols,
    sources: &Sources,
    diagnostics: &mut Vec<Diagnostic>,
) {
    if rack.is_empty() {
        return;
    }
    for tag in located(symbols).iter().filter(|tag| tag.ty.is_elementary()) {
        if let Some((slot, channel)) = rack.straddled(tag.bytes()) {
            let message = format!("`{}` holds only a part of channel {channel} in slot {slot}", tag.name);
            let help = format!("modules are packed by the byte: use a tag with slot = {slot}, channel = {channel}");
            let warning = Diagnostic::warning(codes::STRADDLES_CHANNELS, message).help(help);
            diagnostics.push(Diagnostic { span: declaration(tag, sources), ..warning });
        }
    }
}

/// Symbols have no places, so this looks for `name AT` in the source, or `name =` in `plc.toml`.
fn declaration(tag: &Tag, sources: &Sources) -> Option<Span> {
    let name = tag.name.rsplit('.').next()?;
    sources.iter().find_map(|(file, source)| {
        let (text, follows) = (source.text(), if file.0 == 0 { "=" } else { "AT" });
        let declares = |&start: &usize| {
            let after = text[start + name.len()..].trim_start();
            !text[..start].ends_with(|c: char| c.is_alphanumeric() || c == '_')
                && after.get(..follows.len()).is_some_and(|word| word.eq_ignore_ascii_case(follows))
        };
        let start = text.match_indices(name).map(|(start, _)| start).find(declares)?;
        Some(Span::new(file, start..start + name.len()))
    })
}

/// The globals and the programs' own variables that lie in the process image.
fn located(symbols: &Symbols) -> Vec<Tag> {
    let with_members = |(_, tag): (_, Tag)| {
        let members: Vec<_> = if matches!(tag.ty, Type::Record(_)) { tag.children().collect() } else { Vec::new() };
        members.into_iter().chain([tag])
    };
    symbols.roots().flat_map(with_members).filter(|tag| tag.location.area().is_some()).collect()
}
