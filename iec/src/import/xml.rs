//! Reading XML, with a way back from its text to places in the file.

use std::ops::Range;

use roxmltree::Document;
use softpio_tags::{Diagnostic, FileId, Span};

use super::File;
use crate::codes::syntax as code;
use crate::syntax::ast::Name;
use crate::syntax::{Context, Excerpt, Reported, Result};

const MAX_NESTING: usize = 500;

/// Parses a file. A DOCTYPE is refused, so no entity is ever fetched or expanded.
pub(super) fn parse<'a>(file: File<'a>, context: &mut Context) -> Result<Document<'a>> {
    let mut refuse = |message: String, offset: usize| {
        let error = Diagnostic::error(code::BAD_XML, message).at(Span::new(file.id, offset..offset));
        context.report(error.help("export the project again"))
    };
    if let Some(offset) = too_deep(file.text) {
        return Err(refuse(format!("this XML nests more than {MAX_NESTING} deep"), offset));
    }
    Document::parse(file.text).map_err(|error| {
        let position = error.pos();
        let line: usize = file.text.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
        let column: usize = file.text[line..].chars().take(position.col as usize - 1).map(char::len_utf8).sum();
        let is_cut = matches!(error, roxmltree::Error::UnexpectedEndOfStream | roxmltree::Error::UnclosedRootNode);
        refuse(
            format!("this XML cannot be read: {error}"),
            if is_cut { file.text.trim_end().len() } else { line + column },
        )
    })
}

/// Where elements nest too deeply for the parser's stack, if they do.
fn too_deep(text: &str) -> Option<usize> {
    let (mut depth, mut at) = (0_usize, 0);
    while depth <= MAX_NESTING {
        at += text[at..].find('<')?;
        let markup = &text[at..at + markup_length(&text[at..])?];
        match markup.as_bytes()[1] {
            b'/' => depth = depth.saturating_sub(1),
            b'!' | b'?' => {}
            _ => depth += usize::from(!markup.ends_with("/>")),
        }
        at += markup.len();
    }
    Some(at)
}

/// The length of the tag, comment or CDATA section at the start of `text`.
fn markup_length(text: &str) -> Option<usize> {
    for (open, close) in [("<![CDATA[", "]]>"), ("<!--", "-->"), ("<?", "?>")] {
        if let Some(rest) = text.strip_prefix(open) {
            return Some(open.len() + rest.find(close)? + close.len());
        }
    }
    let mut quote = None;
    let ends = |byte: u8| {
        match (quote, byte) {
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
        quote.is_none() && byte == b'>'
    };
    text.bytes().position(ends).map(|at| at + 1)
}

/// An element. Namespaces do not count, since exporters disagree on them.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    node: roxmltree::Node<'a, 'a>,
    file: FileId,
}

impl<'a> Node<'a> {
    pub fn root(document: &'a Document<'a>, file: FileId) -> Self {
        Self { node: document.root_element(), file }
    }

    pub fn tag(self) -> &'a str {
        self.node.tag_name().name()
    }

    /// The place of its tag's name.
    pub fn span(self) -> Span {
        let start = self.node.range().start;
        Span::new(self.file, start..start + 1 + self.tag().len())
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.node.children().filter(roxmltree::Node::is_element).map(move |node| Self { node, ..self })
    }

    pub fn descendants(self) -> impl Iterator<Item = Self> {
        self.node.descendants().filter(roxmltree::Node::is_element).map(move |node| Self { node, ..self })
    }

    pub fn all(self, tag: &'a str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.tag() == tag)
    }

    pub fn child(self, tag: &'a str) -> Option<Self> {
        self.all(tag).next()
    }

    /// The elements in its child `tag`.
    pub fn within(self, tag: &'a str) -> impl Iterator<Item = Self> {
        self.all(tag).flat_map(Self::children)
    }

    /// An attribute that is not blank.
    pub fn get(self, name: &str) -> Option<&'a str> {
        self.node.attribute(name).map(str::trim).filter(|value| !value.is_empty())
    }

    pub fn is(self, name: &str) -> bool {
        self.get(name).is_some_and(|value| value.eq_ignore_ascii_case("true") || value == "1")
    }

    /// Its own text, trimmed.
    pub fn text(self) -> &'a str {
        self.node.text().unwrap_or_default().trim()
    }

    /// An attribute that is not blank, as source text.
    pub fn source_in(self, name: &str) -> Option<Excerpt<'a>> {
        self.get(name)?;
        Some(self.decode(self.node.attribute_node(name)?.range_value()))
    }

    /// All the text inside it, as source text.
    pub fn source(self) -> Excerpt<'a> {
        let ranges = || self.node.children().map(|child| child.range());
        let Range { start, end } = self.node.range();
        let text = &self.node.document().input_text()[start..end];
        match ranges().next().and(markup_length(text).zip(text.rfind('<'))) {
            Some((open, close)) => self.decode(start + open..start + close),
            None => Excerpt::at("", self.span()),
        }
    }

    fn decode(self, range: Range<usize>) -> Excerpt<'a> {
        let text = &self.node.document().input_text()[..range.end];
        let mut excerpt = Excerpt::at("", Span::new(self.file, range.clone()));
        let mut at = range.start;
        while at < range.end {
            let rest = &text[at..];
            let length = match rest.find(['<', '&']).unwrap_or(rest.len()) {
                0 if rest.starts_with('&') => {
                    let name = rest[1..].split(';').next().unwrap_or_default();
                    excerpt.push(entity(name).unwrap_or('?').encode_utf8(&mut [0; 4]), at);
                    name.len() + 2
                }
                0 => {
                    let markup = &rest[..markup_length(rest).unwrap_or(rest.len())];
                    if let Some(data) = markup.strip_prefix("<![CDATA[") {
                        excerpt.push(data.strip_suffix("]]>").unwrap_or(data), at + markup.len() - data.len());
                    } else if !markup.starts_with("<!") && (markup.contains("br") || markup.ends_with("p>")) {
                        excerpt.push("\n", at);
                    }
                    markup.len()
                }
                plain => {
                    excerpt.push(&rest[..plain], at);
                    plain
                }
            };
            at += length;
        }
        excerpt
    }

    /// The name that an attribute holds.
    pub fn name(self, attribute: &str, context: &mut Context) -> Result<Name> {
        let (text, source) =
            self.get(attribute).zip(self.source_in(attribute)).ok_or_else(|| self.lacks(attribute, context))?;
        if text.starts_with(crate::syntax::ast::HIDDEN) {
            return Err(self.faulty(format!("`{text}` is not a name"), context));
        }
        Ok(Name::new(text, source.span(0..source.text().len())))
    }

    pub fn lacks(self, what: &str, context: &mut Context) -> Reported {
        self.faulty(format!("this <{}> has no {what}", self.tag()), context)
    }

    pub fn faulty(self, message: String, context: &mut Context) -> Reported {
        let help = "open the project in its editor, correct it there and export it again";
        context.report(Diagnostic::error(code::BAD_EXPORT, message).at(self.span()).help(help))
    }

    pub fn unsupported(self, what: &str, context: &mut Context) -> Reported {
        let error = Diagnostic::error(code::UNSUPPORTED, format!("{what} is not supported")).at(self.span());
        context.report(error.help("write this part with other elements, or in ST"))
    }
}

fn entity(name: &str) -> Option<char> {
    match name {
        "lt" => Some('<'),
        "gt" => Some('>'),
        "amp" => Some('&'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        _ => match name.strip_prefix("#x") {
            Some(hex) => char::from_u32(u32::from_str_radix(hex, 16).ok()?),
            None => char::from_u32(name.strip_prefix('#')?.parse().ok()?),
        },
    }
}
