//! The tags, a page at a time: the parts of one, or those whose names hold some words.

use serde::{Deserialize, Serialize};
use softpio_tags::{Retention, Symbols, Tag, Type};

use super::Call;
use crate::numeric::is_numeric;
use crate::refusal::Result;

const PAGE: usize = 200;
/// Bounds the time of a search in an application of millions of values.
const MOST_SEARCHED: usize = 1_000_000;

#[derive(Default, Deserialize)]
#[serde(default)]
struct Query {
    parent: Option<String>,
    search: Option<String>,
    offset: u32,
}

#[derive(Serialize)]
pub struct Page {
    tags: Vec<Entry>,
    more: bool,
}

#[derive(Serialize)]
struct Entry {
    name: String,
    #[serde(rename = "type")]
    ty: String,
    children: u32,
    writable: bool,
    numeric: bool,
    unit: Option<String>,
    retention: Option<&'static str>,
}

pub fn page(call: &Call) -> Result<Page> {
    let query: Query = call.query()?;
    let application = call.handle().application();
    let (symbols, offset) = (&application.symbols, query.offset as usize);
    Ok(match (&query.parent, &query.search) {
        (Some(parent), _) => {
            let parent = symbols.resolve(parent)?;
            match parent.ty {
                Type::Array(_) => fill((query.offset..parent.child_count()).filter_map(|n| parent.child(n))),
                _ => fill(parent.children().filter(is_shown).skip(offset)),
            }
        }
        (None, Some(words)) => fill(search(symbols, words).skip(offset)),
        (None, None) => fill(roots(symbols).skip(offset)),
    })
}

fn roots(symbols: &Symbols) -> impl Iterator<Item = Tag> {
    symbols.roots().map(|(_, tag)| tag).filter(is_shown)
}

/// The compiler's own variables have a `$` in their names.
fn is_shown(tag: &Tag) -> bool {
    !tag.name.contains('$')
}

/// The tag of exactly this name, then the others whose names hold every word. What is inside a match is left out.
fn search<'a>(symbols: &'a Symbols, words: &str) -> impl Iterator<Item = Tag> + use<'a> {
    let exact = symbols.resolve(words).ok();
    let exact_name = exact.as_ref().map(|tag| tag.name.clone());
    let words: Vec<_> = words.split_whitespace().map(str::to_lowercase).collect();
    let wants_elements = words.iter().any(|word| word.contains(['[', ']']));
    let (mut roots, mut path) = (roots(symbols), Vec::<(Tag, u32)>::new());
    let visits = std::iter::from_fn(move || {
        let tag = match path.last_mut() {
            None => roots.next()?,
            Some((parent, next)) => {
                *next += 1;
                let Some(child) = parent.child(*next - 1) else { return path.pop().map(|_| None) };
                child
            }
        };
        let name = tag.name.to_lowercase();
        if words.iter().all(|word| name.contains(word)) {
            return Some(Some(tag).filter(is_shown));
        }
        let is_plain_array = matches!(&tag.ty, Type::Array(array) if array.element.is_elementary());
        if tag.child_count() > 0 && (wants_elements || !is_plain_array) {
            path.push((tag, 0));
        }
        Some(None)
    });
    exact
        .into_iter()
        .chain(visits.take(MOST_SEARCHED).flatten().filter(move |tag| Some(&tag.name) != exact_name.as_ref()))
}

fn fill(mut tags: impl Iterator<Item = Tag>) -> Page {
    let entry = |tag: Tag| Entry {
        ty: tag.ty.to_string(),
        children: tag.child_count(),
        writable: tag.writable,
        numeric: is_numeric(&tag.ty),
        retention: match tag.retention {
            Retention::Volatile => None,
            Retention::Retain => Some("RETAIN"),
            Retention::Persistent => Some("PERSISTENT"),
        },
        unit: tag.unit,
        name: tag.name,
    };
    Page { tags: tags.by_ref().take(PAGE).map(entry).collect(), more: tags.next().is_some() }
}
