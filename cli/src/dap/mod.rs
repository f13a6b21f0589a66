//! The debug adapter: it joins an editor to a debugger, here or on a controller.

mod attach;
mod editor;
mod frame;
mod launch;

use std::path::PathBuf;

use anyhow::{Result, anyhow};
use serde::Deserialize;
use serde_json::json;
use softpio_debugger::{LocalFile, Request};
use softpio_runtime::Bundle;

use self::editor::Editor;
use crate::client::Target;

/// Where the editor's requests go.
trait Debuggee {
    /// What it has to say goes to the editor's outbox.
    fn send(&self, request: &Request);

    /// The editor has gone without a word.
    fn abandon(&self) {}
}

/// A project folder, or source files and folders.
#[derive(Deserialize)]
#[serde(untagged)]
enum Program {
    One(PathBuf),
    Several(Vec<PathBuf>),
}

impl Program {
    fn load(&self) -> Result<Bundle> {
        Ok(match self {
            Self::One(path) => Bundle::load(&[path])?,
            Self::Several(paths) => Bundle::load(paths)?,
        })
    }

    fn files(program: Option<&Self>) -> Result<Vec<LocalFile>> {
        Ok(program.map(Self::load).transpose()?.as_ref().map(LocalFile::all).unwrap_or_default())
    }
}

/// `controller` is what to attach to if the editor does not say.
pub fn serve(controller: &Target) -> Result<()> {
    let mut editor = Editor::on_standard_streams();
    let Some(debuggee) = start(&mut editor, controller)? else { return Ok(()) };
    loop {
        match editor.next() {
            Ok(Some(request)) => debuggee.send(&request),
            gone => {
                debuggee.abandon();
                return gone.map(drop);
            }
        }
    }
}

/// Answers requests until one has launched or attached. `None` if the editor leaves first.
fn start(editor: &mut Editor, controller: &Target) -> Result<Option<Box<dyn Debuggee>>> {
    while let Some(request) = editor.next()? {
        let mut debuggee = None;
        let mut begin = |begun| {
            debuggee = Some(begun);
            json!({})
        };
        let answer = match request.command.as_str() {
            "initialize" => Ok(editor.initialize(&request)),
            "launch" => launch::launch(editor, &request).map(&mut begin),
            "attach" => attach::attach(editor, &request, controller).map(&mut begin),
            "disconnect" => Ok(json!({})),
            command => Err(anyhow!("`{command}` has to follow `launch` or `attach`")),
        };
        editor.outbox.respond(&request, answer);
        if debuggee.is_some() {
            editor.outbox.event("initialized", json!({}));
            return Ok(debuggee);
        }
    }
    Ok(None)
}
