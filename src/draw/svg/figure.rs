//! The SVG elements of one object.

use kurbo::{PathEl, Point};
use serde::Serialize;

use crate::draw::caption::{Caption, FONT_SIZE, LINE_HEIGHT};
use crate::draw::markup::escape;

/// A state, junction or arrow.
#[derive(Serialize, Default)]
pub struct Figure {
    pub classes: String,
    /// By which a script finds it.
    pub key: String,
    pub tip: String,
    /// Elements without content, each as its name and attributes.
    pub shapes: Vec<String>,
    pub texts: Vec<Text>,
}

#[derive(Serialize)]
pub struct Text {
    attributes: String,
    keyword: String,
    rest: String,
}

impl Figure {
    pub fn mark(&mut self, name: &str, hits: u64, at: Point) {
        self.classes += if hits == 0 { " missed" } else { " hit" };
        self.tip = escape(&format!("{name}\n{hits} {}", if hits == 1 { "hit" } else { "hits" }));
        if hits == 0 {
            self.shapes.push(circle("badge", at, 6.0));
            self.texts.push(sign("cross", at, "×"));
        }
    }
}

pub fn lines(caption: &Caption, corner: Point) -> Vec<Text> {
    let size = caption.font_size;
    let font = if size == FONT_SIZE { String::new() } else { format!(r#" font-size="{}""#, number(size)) };
    let text = |(row, line): (usize, &String)| {
        let is_comment = ["%", "//", "/*"].iter().any(|start| line.trim_start().starts_with(start));
        let class = if is_comment { r#" class="comment""# } else { "" };
        let (keyword, rest) = line.split_at(keyword_length(line));
        let baseline = corner.y + (row as f64 * LINE_HEIGHT + 0.95) * size;
        let attributes = format!(r#"x="{}" y="{}"{font}{class}"#, number(corner.x), number(baseline));
        Text { attributes, keyword: escape(keyword), rest: escape(rest) }
    };
    caption.lines.iter().enumerate().filter(|(_, line)| !line.is_empty()).map(text).collect()
}

/// Of a start such as `entry:` or `en, du:`, which the editor colours.
fn keyword_length(line: &str) -> usize {
    let is_keyword = |word: &str| ["en", "entry", "du", "during", "ex", "exit", "bind"].contains(&word.trim());
    line.split_once(':').filter(|(words, _)| words.split(',').all(is_keyword)).map_or(0, |(words, _)| words.len() + 1)
}

/// A character or number that is centred on a point.
pub fn sign(class: &str, centre: Point, text: impl ToString) -> Text {
    let attributes = format!(r#"x="{}" y="{}" class="{class}""#, number(centre.x), number(centre.y + 3.7));
    Text { attributes, keyword: String::new(), rest: text.to_string() }
}

pub fn circle(class: &str, centre: Point, radius: f64) -> String {
    format!(r#"circle class="{class}" cx="{}" cy="{}" r="{}""#, number(centre.x), number(centre.y), number(radius))
}

pub fn path_data(elements: &[PathEl]) -> String {
    let command = |element: &PathEl| match *element {
        PathEl::MoveTo(to) => format!("M{}", pair(to)),
        PathEl::LineTo(to) => format!("L{}", pair(to)),
        PathEl::QuadTo(handle, to) => format!("Q{} {}", pair(handle), pair(to)),
        PathEl::CurveTo(first, second, to) => format!("C{} {} {}", pair(first), pair(second), pair(to)),
        PathEl::ClosePath => "Z".to_owned(),
    };
    elements.iter().map(command).collect()
}

pub fn pair(point: Point) -> String {
    format!("{},{}", number(point.x), number(point.y))
}

/// To one decimal. Adding zero turns -0 into 0.
pub fn number(value: f64) -> String {
    ((value * 10.0).round() / 10.0 + 0.0).to_string()
}
