//! Diagrams as SVG.
//!
//! Whatever shows a value is a group with `data-value`, the variable's name as the POU spells it. A page that
//! animates the picture adds the class `on` to such a group while the value is TRUE.

mod canvas;
mod charts;
mod networks;
mod shapes;

use softpio_tags::Span;

use super::{Diagram, Drawing, Element, Kind, Language, Point};

/// The width of a character, and the distance between lines of text.
const CHARACTER: i32 = 7;
const LINE: i32 = 16;
/// Longer text is cut. It shows in full when the pointer rests on it.
const LONGEST_TEXT: usize = 60;

impl Drawing {
    /// `Pump`, or `Pump.Start` for an action, method or transition.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The program, block or function that it belongs to.
    pub fn pou(&self) -> &str {
        self.title.split('.').next().unwrap_or_default()
    }

    /// Where it is declared.
    pub fn span(&self) -> Span {
        self.name.span
    }

    /// `LD`, `FBD`, `CFC` or `SFC`.
    pub fn language(&self) -> &'static str {
        match self.diagram.language {
            Language::Ladder => "LD",
            Language::Fbd => "FBD",
            Language::Cfc => "CFC",
            Language::Sfc => "SFC",
        }
    }

    /// The picture, as it was drawn if the file says how, and otherwise laid out afresh.
    pub fn svg(&self) -> String {
        let laid_out = match self.diagram.language {
            _ if is_placed(&self.diagram) => None,
            Language::Sfc => Some(charts::lay_out(&self.diagram)),
            _ => Some(networks::lay_out(&self.diagram)),
        };
        shapes::draw(laid_out.as_ref().unwrap_or(&self.diagram)).finish(&self.title)
    }
}

fn is_placed(diagram: &Diagram) -> bool {
    let is_shape = |element: &&Element| !matches!(element.kind, Kind::Comment(_) | Kind::Branch { .. });
    let has_sizes = diagram.elements.iter().filter(is_shape).all(|element| element.size != Point::default());
    has_sizes && diagram.elements.iter().any(|element| element.position != Point::default())
}

fn text_width(text: &str) -> i32 {
    text.lines().map(|line| line.chars().count().min(LONGEST_TEXT) as i32).max().unwrap_or(0) * CHARACTER
}

fn at(x: i32, y: i32) -> Point {
    Point { x, y }
}
