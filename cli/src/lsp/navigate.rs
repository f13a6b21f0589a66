//! Definitions, references, renaming and symbols.

use anyhow::{Context, Result, ensure};
use lsp_types::{
    DocumentChanges, OneOf, OptionalVersionedTextDocumentIdentifier, TextDocumentEdit, TextEdit, WorkspaceEdit,
};
use lsp_types::{DocumentSymbolParams, DocumentSymbolResponse, SymbolInformation, SymbolKind};
use lsp_types::{GotoDefinitionParams, GotoDefinitionResponse, Location, ReferenceParams, RenameParams};
use lsp_types::{WorkspaceSymbolParams, WorkspaceSymbolResponse};
use softpio_iec::{Definition, DefinitionId, Sort};
use softpio_tags::Span;

use super::snapshot::Snapshot;
use super::workspace::Workspace;

pub fn definition(workspace: &mut Workspace, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
    let cursor = workspace.cursor(&params.text_document_position_params)?;
    let declared = cursor.name().and_then(|(_, id)| cursor.snapshot.index.definitions[id].span);
    Ok(declared.and_then(|span| cursor.snapshot.location(span)).map(Into::into))
}

/// Where `id` and the definitions that are tied to it are named.
fn mentions(snapshot: &Snapshot, id: DefinitionId) -> impl Iterator<Item = (Span, DefinitionId)> {
    let family = snapshot.index.family(id);
    snapshot.index.mentions.iter().copied().filter(move |(_, id)| family.contains(id))
}

pub fn references(workspace: &mut Workspace, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
    let cursor = workspace.cursor(&params.text_document_position)?;
    let snapshot = cursor.snapshot;
    let is_wanted = |&(span, id): &(Span, DefinitionId)| {
        params.context.include_declaration || snapshot.index.definitions[id].span != Some(span)
    };
    Ok(cursor.name().map(|(_, id)| {
        mentions(snapshot, id).filter(is_wanted).filter_map(|(span, _)| snapshot.location(span)).collect()
    }))
}

pub fn rename(workspace: &mut Workspace, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
    let (cursor, new_name) = (workspace.cursor(&params.text_document_position)?, params.new_name);
    let (snapshot, index) = (cursor.snapshot, &cursor.snapshot.index);
    let (_, id) = cursor.name().context("there is nothing to rename here")?;
    ensure!(softpio_iec::syntax::is_name(&new_name), "`{new_name}` cannot be a name");
    for id in index.family(id) {
        let Definition { name, span, parent, .. } = &index.definitions[id];
        let is_own =
            span.is_some_and(|span| snapshot.location(span).is_some() && index.at(span.file, span.start).is_some());
        ensure!(is_own, "`{name}` is not declared in the project's IEC source");
        let mut neighbours = parent.map_or_else(|| index.visible(None), |parent| index.members(parent)).into_iter();
        ensure!(
            !neighbours.any(|other| other != id && index.definitions[other].name.eq_ignore_ascii_case(&new_name)),
            "`{new_name}` is taken"
        );
    }
    let locations: Vec<_> = mentions(snapshot, id).filter_map(|(span, _)| snapshot.location(span)).collect();
    let files = locations.chunk_by(|a, b| a.uri == b.uri).map(|file| TextDocumentEdit {
        text_document: OptionalVersionedTextDocumentIdentifier { uri: file[0].uri.clone(), version: None },
        edits: file.iter().map(|location| OneOf::Left(TextEdit::new(location.range, new_name.clone()))).collect(),
    });
    Ok(Some(WorkspaceEdit { document_changes: Some(DocumentChanges::Edits(files.collect())), ..Default::default() }))
}

pub fn outline(workspace: &mut Workspace, params: DocumentSymbolParams) -> Result<Option<DocumentSymbolResponse>> {
    let (snapshot, file) = workspace.document(&params.text_document.uri)?;
    Ok(Some(symbols(snapshot, |definition| definition.span.is_some_and(|span| span.file == file)).into()))
}

pub fn search(workspace: &mut Workspace, params: WorkspaceSymbolParams) -> Result<Option<WorkspaceSymbolResponse>> {
    let query = params.query.to_lowercase();
    let found = workspace
        .snapshots()
        .flat_map(|snapshot| symbols(snapshot, |definition| definition.name.to_lowercase().contains(&query)));
    Ok(Some(WorkspaceSymbolResponse::Flat(found.collect())))
}

fn symbols(snapshot: &Snapshot, wanted: impl Fn(&Definition) -> bool) -> Vec<SymbolInformation> {
    let definitions = &snapshot.index.definitions;
    let symbol = |definition: &Definition| {
        #[expect(deprecated, reason = "the protocol's type has the field, so it must be given")]
        Some(SymbolInformation {
            name: definition.name.clone(),
            kind: kind(definition.sort),
            location: snapshot.location(definition.span?)?,
            container_name: definition.parent.map(|parent| definitions[parent].name.clone()),
            tags: None,
            deprecated: None,
        })
    };
    definitions.iter().filter(|definition| wanted(definition)).filter_map(symbol).collect()
}

fn kind(sort: Sort) -> SymbolKind {
    match sort {
        Sort::Function => SymbolKind::FUNCTION,
        Sort::Block | Sort::Program => SymbolKind::CLASS,
        Sort::Interface => SymbolKind::INTERFACE,
        Sort::Method => SymbolKind::METHOD,
        Sort::Property => SymbolKind::PROPERTY,
        Sort::Type => SymbolKind::STRUCT,
        Sort::List => SymbolKind::MODULE,
        Sort::Input | Sort::Output | Sort::InOut => SymbolKind::FIELD,
        Sort::Variable => SymbolKind::VARIABLE,
        Sort::Constant => SymbolKind::CONSTANT,
        Sort::EnumMember => SymbolKind::ENUM_MEMBER,
    }
}
