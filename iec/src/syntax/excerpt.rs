//! Source text that may be only a part of a file.

use std::borrow::Cow;
use std::ops::Range;

use softpio_tags::{FileId, Span};

/// Text to parse, and the way back from it to places in its file.
#[derive(Clone, Debug)]
pub(crate) struct Excerpt<'a> {
    text: Cow<'a, str>,
    /// Covers the whole excerpt.
    span: Span,
    /// Sorted pairs of an offset in the text and the offset in the file, from which both run in step. With none,
    /// the text does not appear in the file as it is, and every place is `span`.
    anchors: Vec<(usize, usize)>,
}

impl<'a> Excerpt<'a> {
    /// Text that stands verbatim in `file` from offset `start`.
    pub fn verbatim(text: &'a str, file: FileId, start: usize) -> Self {
        Self { text: text.into(), span: Span::new(file, start..start + text.len()), anchors: vec![(0, start)] }
    }

    /// Text whose every part has the place `span`.
    pub fn at(text: impl Into<Cow<'a, str>>, span: Span) -> Self {
        Self { text: text.into(), span, anchors: Vec::new() }
    }

    /// Adds text that starts at `offset` in the file.
    pub fn push(&mut self, text: &str, offset: usize) {
        self.anchors.push((self.text.len(), offset));
        self.text.to_mut().push_str(text);
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// With blanks for the double quotes around it.
    pub fn unquoted(mut self) -> Self {
        if let Some(inner) = self.text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            self.text = format!(" {inner} ").into();
        }
        self
    }

    pub fn is_blank(&self) -> bool {
        self.text.trim().is_empty()
    }

    /// The place of some bytes of the text.
    pub fn span(&self, range: Range<usize>) -> Span {
        let in_file = |offset: usize| {
            let after = self.anchors.partition_point(|&(anchor, _)| anchor <= offset);
            self.anchors[..after].last().map(|&(anchor, start)| start + offset - anchor)
        };
        match (in_file(range.start), in_file(range.end)) {
            (Some(start), Some(end)) => Span::new(self.span.file, start..end),
            _ => self.span,
        }
    }
}
