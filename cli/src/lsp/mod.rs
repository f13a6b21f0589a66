//! The language server. It builds the project as `check` does, with the editor's unsaved text in place of the files.

mod assist;
mod cursor;
mod navigate;
mod snapshot;
mod workspace;

use anyhow::{Result, anyhow};
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as told, Notification as _};
use lsp_types::request::{self as asked, Request as _};
use lsp_types::{CompletionOptions, OneOf, ServerCapabilities, SignatureHelpOptions, TextDocumentSyncKind};
use serde_json::Value;
use workspace::Workspace;

pub fn serve() -> Result<()> {
    let (connection, threads) = Connection::stdio();
    connection.initialize(serde_json::to_value(capabilities())?)?;
    let mut workspace = Workspace::default();
    for message in &connection.receiver {
        match message {
            Message::Request(request) if connection.handle_shutdown(&request)? => break,
            Message::Request(request) => connection.sender.send(respond(&mut workspace, request).into())?,
            // A notification has no answer that could carry an error.
            Message::Notification(notification) => _ = take_note(&mut workspace, notification),
            Message::Response(_) => {}
        }
        // While keystrokes are waiting, their diagnostics would be stale before they were shown.
        if connection.receiver.is_empty() {
            for news in workspace.new_diagnostics() {
                connection.sender.send(Notification::new(told::PublishDiagnostics::METHOD.to_owned(), news).into())?;
            }
        }
    }
    drop(connection);
    Ok(threads.join()?)
}

fn capabilities() -> ServerCapabilities {
    let marks = |marks: &[&str]| Some(marks.iter().map(|&mark| mark.to_owned()).collect());
    ServerCapabilities {
        text_document_sync: Some(TextDocumentSyncKind::FULL.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Left(true)),
        document_symbol_provider: Some(OneOf::Left(true)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        completion_provider: Some(CompletionOptions { trigger_characters: marks(&["."]), ..Default::default() }),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: marks(&["(", ","]),
            ..Default::default()
        }),
        ..Default::default()
    }
}

fn respond(workspace: &mut Workspace, Request { id, method, params }: Request) -> Response {
    fn answer<R: asked::Request>(
        workspace: &mut Workspace,
        params: Value,
        handler: fn(&mut Workspace, R::Params) -> Result<R::Result>,
    ) -> Result<Value> {
        Ok(serde_json::to_value(handler(workspace, serde_json::from_value(params)?)?)?)
    }
    let result = match method.as_str() {
        asked::HoverRequest::METHOD => answer::<asked::HoverRequest>(workspace, params, assist::hover),
        asked::Completion::METHOD => answer::<asked::Completion>(workspace, params, assist::complete),
        asked::SignatureHelpRequest::METHOD => {
            answer::<asked::SignatureHelpRequest>(workspace, params, assist::signature)
        }
        asked::GotoDefinition::METHOD => answer::<asked::GotoDefinition>(workspace, params, navigate::definition),
        asked::References::METHOD => answer::<asked::References>(workspace, params, navigate::references),
        asked::Rename::METHOD => answer::<asked::Rename>(workspace, params, navigate::rename),
        asked::DocumentSymbolRequest::METHOD => {
            answer::<asked::DocumentSymbolRequest>(workspace, params, navigate::outline)
        }
        asked::WorkspaceSymbolRequest::METHOD => {
            answer::<asked::WorkspaceSymbolRequest>(workspace, params, navigate::search)
        }
        _ => {
            return Response::new_err(
                id,
                ErrorCode::MethodNotFound as i32,
                format!("softpio does not answer {method}"),
            );
        }
    };
    match result {
        Ok(result) => Response::new_ok(id, result),
        Err(error) => Response::new_err(id, ErrorCode::RequestFailed as i32, format!("{error:#}")),
    }
}

fn take_note(workspace: &mut Workspace, Notification { method, params }: Notification) -> Result<()> {
    match method.as_str() {
        told::DidOpenTextDocument::METHOD => {
            let document = serde_json::from_value::<lsp_types::DidOpenTextDocumentParams>(params)?.text_document;
            workspace.edit(&document.uri, Some(document.text))
        }
        told::DidChangeTextDocument::METHOD => {
            let mut change = serde_json::from_value::<lsp_types::DidChangeTextDocumentParams>(params)?;
            let text = change.content_changes.pop().ok_or_else(|| anyhow!("the change is empty"))?.text;
            workspace.edit(&change.text_document.uri, Some(text))
        }
        told::DidCloseTextDocument::METHOD => workspace
            .edit(&serde_json::from_value::<lsp_types::DidCloseTextDocumentParams>(params)?.text_document.uri, None),
        told::DidSaveTextDocument::METHOD | told::DidChangeWatchedFiles::METHOD => {
            workspace.forget_builds();
            Ok(())
        }
        _ => Ok(()),
    }
}
