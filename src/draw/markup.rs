//! Puts text from a model into XML, HTML and scripts, so that it stays text.

use serde::Serialize;

/// For an element's content or a quoted attribute. What XML cannot hold becomes a visible sign.
pub fn escape(text: &str) -> String {
    const CONTROL_PICTURES: u32 = 0x2400;
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            '\n' | '\t' => escaped.push(character),
            '\0'..' ' => escaped.extend(char::from_u32(CONTROL_PICTURES + u32::from(character))),
            '\u{7f}'..='\u{9f}' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// JSON for a `<script>` element. With no `<` in it, nothing can end the element or start a comment.
pub fn script_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("plain data has a JSON form").replace('<', "\\u003c")
}
