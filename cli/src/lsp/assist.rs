//! Hover, completion and signature help.

use std::collections::HashSet;

use anyhow::Result;
use lsp_types::{
    CompletionItem, CompletionItemKind, CompletionParams, CompletionResponse, Hover, HoverContents, HoverParams,
};
use lsp_types::{MarkupContent, MarkupKind, ParameterInformation, ParameterLabel};
use lsp_types::{SignatureHelp, SignatureHelpParams, SignatureInformation};
use softpio_iec::{Definition, DefinitionId, Index, Sort};

use super::workspace::Workspace;

fn pins(index: &Index, callee: DefinitionId) -> impl Iterator<Item = &Definition> {
    let members = index.members(callee).into_iter().map(|id| &index.definitions[id]);
    members.filter(|member| matches!(member.sort, Sort::Input | Sort::InOut | Sort::Output))
}

/// A pin as a call spells it.
fn wired(pin: &Definition) -> String {
    format!("{} {} ", pin.name, if pin.sort == Sort::Output { "=>" } else { ":=" })
}

pub fn hover(workspace: &mut Workspace, params: HoverParams) -> Result<Option<Hover>> {
    let cursor = workspace.cursor(&params.text_document_position_params)?;
    let index = &cursor.snapshot.index;
    Ok(cursor.name().map(|(span, id)| {
        let pins: String = pins(index, id)
            .map(|pin| format!("\n  {}", pin.detail.replacen(&format!("{} : ", pin.name), &wired(pin), 1)))
            .collect();
        let value = format!("```iecst\n{}{pins}\n```", index.definitions[id].detail);
        Hover {
            contents: HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value }),
            range: cursor.snapshot.range(span),
        }
    }))
}

pub fn complete(workspace: &mut Workspace, params: CompletionParams) -> Result<Option<CompletionResponse>> {
    let cursor = workspace.cursor(&params.text_document_position)?;
    let (index, scope, path) = (&cursor.snapshot.index, cursor.scope(), cursor.path());
    let mut items = Vec::new();
    let candidates = match &path[..path.len() - 1] {
        [] => {
            let call = cursor.open_call().filter(|call| call.argument == path[0]);
            let callee = call.and_then(|call| index.resolve(scope, &call.callee));
            let open_pins = callee.into_iter().flat_map(|callee| pins(index, callee));
            items.extend(open_pins.map(|pin| CompletionItem { insert_text: Some(wired(pin)), ..item(pin) }));
            index.visible(scope)
        }
        // A script says `tag.level`.
        ["tag", base @ ..] if cursor.snapshot.sources[cursor.file].name().ends_with(".rhai") => {
            match index.resolve(None, base) {
                Some(base) => index.members(base),
                None => index
                    .visible(None)
                    .into_iter()
                    .filter(|&id| matches!(index.definitions[id].sort, Sort::Variable | Sort::Constant | Sort::Program))
                    .collect(),
            }
        }
        base => index.resolve(scope, base).map(|base| index.members(base)).unwrap_or_default(),
    };
    let mut seen = HashSet::new();
    let unhidden =
        candidates.into_iter().map(|id| &index.definitions[id]).filter(|it| seen.insert(it.name.to_lowercase()));
    items.extend(unhidden.map(item));
    for (rank, item) in items.iter_mut().enumerate() {
        item.sort_text = Some(format!("{rank:06}"));
    }
    Ok(Some(items.into()))
}

fn item(definition: &Definition) -> CompletionItem {
    let kind = match definition.sort {
        Sort::Function => CompletionItemKind::FUNCTION,
        Sort::Block | Sort::Program => CompletionItemKind::CLASS,
        Sort::Interface => CompletionItemKind::INTERFACE,
        Sort::Method => CompletionItemKind::METHOD,
        Sort::Property => CompletionItemKind::PROPERTY,
        Sort::Type => CompletionItemKind::STRUCT,
        Sort::List => CompletionItemKind::MODULE,
        Sort::Input | Sort::Output | Sort::InOut => CompletionItemKind::FIELD,
        Sort::Variable => CompletionItemKind::VARIABLE,
        Sort::Constant => CompletionItemKind::CONSTANT,
        Sort::EnumMember => CompletionItemKind::ENUM_MEMBER,
    };
    CompletionItem {
        kind: Some(kind),
        ..CompletionItem::new_simple(definition.name.clone(), definition.detail.clone())
    }
}

pub fn signature(workspace: &mut Workspace, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
    let cursor = workspace.cursor(&params.text_document_position_params)?;
    let index = &cursor.snapshot.index;
    let Some((id, call)) =
        cursor.open_call().and_then(|call| Some((index.resolve(cursor.scope(), &call.callee)?, call)))
    else {
        return Ok(None);
    };
    let callee = &index.definitions[id];
    let parameters: Vec<&str> = match callee.span {
        Some(_) => pins(index, id).map(|pin| pin.detail.as_str()).collect(),
        None => callee.detail[callee.name.len()..].trim_matches(['(', ')']).split(", ").collect(),
    };
    let name = |text: &str| text.split([':', '=']).next().unwrap_or_default().trim().to_lowercase();
    let named =
        parameters.iter().position(|parameter| call.argument.contains('=') && name(parameter) == name(call.argument));
    let information = |parameter: &&str| ParameterInformation {
        label: ParameterLabel::Simple((*parameter).to_owned()),
        documentation: None,
    };
    let signature = SignatureInformation {
        label: format!("{}({})", callee.name, parameters.join(", ")),
        documentation: None,
        parameters: Some(parameters.iter().map(information).collect()),
        active_parameter: None,
    };
    Ok(Some(SignatureHelp {
        signatures: vec![signature],
        active_signature: Some(0),
        active_parameter: Some(named.unwrap_or(call.position) as u32),
    }))
}
