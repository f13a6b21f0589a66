//! Writes SVG, and keeps track of how much room it takes.

use super::{LINE, LONGEST_TEXT, Point, at, text_width};

const MARGIN: i32 = 16;
const STYLE: &str = "\
    .diagram{font:11.5px monospace;stroke:#1c2733;fill:none;stroke-linecap:square}\
    .diagram text{fill:#1c2733;stroke:none;white-space:pre}\
    .diagram .solid{fill:#fff}.diagram .box{fill:#eef3f8}.diagram .mark{fill:#1c2733}\
    .diagram .wire,.diagram rect{shape-rendering:crispEdges}\
    .diagram .heavy{stroke-width:2.5}.diagram .title{font-weight:bold}.diagram text.comment{fill:#5b6b7b}\
    .diagram .on{stroke:#0a8a3c}.diagram .on .solid,.diagram .on .box{fill:#b9f0cb}";

#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Default)]
pub(super) struct Canvas {
    body: String,
    corners: Option<(Point, Point)>,
}

fn escape(text: &str) -> String {
    let printable = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    printable.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

impl Canvas {
    fn cover(&mut self, point: Point) {
        let (low, high) = self.corners.unwrap_or((point, point));
        self.corners = Some((at(low.x.min(point.x), low.y.min(point.y)), at(high.x.max(point.x), high.y.max(point.y))));
    }

    /// Groups what `draw` draws. `value` is the variable that it shows.
    pub fn group(&mut self, class: &str, value: Option<&str>, draw: impl FnOnce(&mut Self)) {
        let value = value.map(|value| format!(" data-value=\"{}\"", escape(value))).unwrap_or_default();
        self.body += &format!("<g class=\"{class}\"{value}>");
        draw(self);
        self.body += "</g>\n";
    }

    pub fn line(&mut self, points: &[Point], class: &str) {
        points.iter().for_each(|&point| self.cover(point));
        let points: Vec<_> = points.iter().map(|point| format!("{},{}", point.x, point.y)).collect();
        self.body += &format!("<polyline class=\"{class}\" points=\"{}\"/>", points.join(" "));
    }

    /// Groups what `draw` draws, with `data-` attributes.
    pub fn annotate(&mut self, data: &[(&str, String)], draw: impl FnOnce(&mut Self)) {
        let attributes: String =
            data.iter().map(|(name, value)| format!(" data-{name}=\"{}\"", escape(value))).collect();
        self.body.push_str(&format!("<g{attributes}>"));
        draw(self);
        self.body.push_str("</g>");
    }

    /// Half of a coil, which bulges to the right if `bulge` is positive.
    pub fn arc(&mut self, top: Point, height: i32, bulge: i32) {
        self.cover(at(top.x, top.y + height));
        self.body += &format!(
            "<path class=\"solid\" stroke-width=\"1.6\" d=\"M{},{} q{},{} 0,{height}\"/>",
            top.x,
            top.y,
            2 * bulge,
            height / 2
        );
    }

    pub fn rectangle(&mut self, Point { x, y }: Point, size: Point, class: &str) {
        self.cover(at(x, y));
        self.cover(at(x + size.x, y + size.y));
        let (width, height) = (size.x.max(0), size.y.max(0));
        self.body += &format!("<rect class=\"{class}\" x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\"/>");
    }

    pub fn circle(&mut self, Point { x, y }: Point) {
        self.body += &format!("<circle class=\"solid\" cx=\"{x}\" cy=\"{y}\" r=\"3\"/>");
    }

    /// Lines of text, the first of which is centred on the height of `point`.
    pub fn text(&mut self, point: Point, anchor: Anchor, text: &str, class: &str) {
        for (y, line) in (0..).map(|n| point.y + n * LINE).zip(text.lines()) {
            let width = text_width(line);
            let (left, anchor) = match anchor {
                Anchor::Start => (point.x, "start"),
                Anchor::Middle => (point.x - width / 2, "middle"),
                Anchor::End => (point.x - width, "end"),
            };
            self.cover(at(left, y - LINE / 2));
            self.cover(at(left + width, y + LINE / 2));
            let shown = match line.char_indices().nth(LONGEST_TEXT) {
                Some(_) => format!(
                    "{}…<title>{}</title>",
                    escape(&line.chars().take(LONGEST_TEXT - 1).collect::<String>()),
                    escape(line)
                ),
                None => escape(line),
            };
            self.body += &format!(
                "<text class=\"{class}\" x=\"{}\" y=\"{}\" text-anchor=\"{anchor}\">{shown}</text>",
                point.x,
                y + 4
            );
        }
    }

    pub fn finish(self, title: &str) -> String {
        let (low, high) = self.corners.unwrap_or_default();
        let (x, y, width, height) =
            (low.x - MARGIN, low.y - MARGIN, high.x - low.x + 2 * MARGIN, high.y - low.y + 2 * MARGIN);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"diagram\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"{x} {y} {width} {height}\">\n<title>{}</title>\n<style>{STYLE}</style>\n\
             <rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" fill=\"#fff\" stroke=\"none\"/>\n{}</svg>\n",
            escape(title),
            self.body
        )
    }
}
