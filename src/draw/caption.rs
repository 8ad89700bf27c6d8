//! The lines of text that are shown for an object, and the room that they take.

use kurbo::Size;
use unicode_width::UnicodeWidthChar;

use crate::model::{State, StateKind, Transition};

/// Stateflow's default.
pub const FONT_SIZE: f64 = 12.0;
/// As a multiple of the font size.
pub const LINE_HEIGHT: f64 = 1.2;

#[derive(Debug, Clone, PartialEq)]
pub struct Caption {
    pub lines: Vec<String>,
    pub font_size: f64,
}

impl Caption {
    pub fn new(text: &str, font_size: f64) -> Caption {
        let lines = text.trim_end().lines().map(|line| line.trim_end().replace('\t', "    ")).collect();
        Caption { lines, font_size }
    }

    pub fn of_state(state: &State, font_size: f64) -> Caption {
        let heading = match state.kind {
            StateKind::GraphicalFunction => "function  ",
            StateKind::MatlabFunction { truth_table: true, .. } => "truthtable\n",
            StateKind::MatlabFunction { .. } => "MATLAB Function\n",
            StateKind::SimulinkFunction => "Simulink Function\n",
            StateKind::State | StateKind::AtomicSubchart { .. } | StateKind::Box | StateKind::SimulinkState => "",
        };
        Caption::new(&format!("{heading}{}", state.label.text), font_size)
    }

    pub fn of_transition(transition: &Transition, font_size: f64) -> Caption {
        Caption::new(&transition.label.text, font_size)
    }

    pub fn size(&self) -> Size {
        let widest = self.lines.iter().map(|line| line.chars().map(advance).sum()).fold(0.0, f64::max);
        Size::new(widest, self.lines.len() as f64 * LINE_HEIGHT) * self.font_size
    }

    /// As much as fits, with `…` where something is left out. The first line always stays.
    pub fn cut_to(mut self, room: Size) -> Caption {
        let fitting = ((room.height / self.font_size / LINE_HEIGHT + 0.01) as usize).max(1);
        if self.lines.len() > fitting {
            self.lines.truncate(fitting);
            self.lines[fitting - 1].push_str(" …");
        }
        for line in self.lines.iter_mut().skip(1) {
            let mut left = room.width / self.font_size + 0.01;
            let overflow = line.char_indices().find(|(_, character)| {
                left -= advance(*character);
                left < 0.0
            });
            if let Some((end, _)) = overflow {
                line.truncate(end);
                line.pop();
                line.pop();
                line.push('…');
            }
        }
        self
    }
}

/// About the width of a character in Helvetica and Arial, as a multiple of the font size.
fn advance(character: char) -> f64 {
    match character {
        'i' | 'j' | 'l' | '\'' => 0.23,
        ' ' | '!' | ',' | '.' | '/' | ':' | ';' | 'I' | '[' | '\\' | ']' | 'f' | 't' | '|' => 0.28,
        '(' | ')' | '-' | '`' | 'r' | '{' | '}' => 0.34,
        '"' | '*' => 0.39,
        'c' | 'k' | 's' | 'v' | 'x' | 'y' | 'z' | 'J' | '^' => 0.5,
        '+' | '<' | '=' | '>' | '~' => 0.59,
        'F' | 'L' | 'T' | 'Z' => 0.61,
        'C' | 'D' | 'H' | 'N' | 'R' | 'U' | 'w' => 0.73,
        'G' | 'O' | 'Q' => 0.78,
        'M' | 'm' | '%' => 0.86,
        'W' | '@' | '…' => 1.0,
        'A'..='Z' | '&' => 0.67,
        '!'..='~' => 0.56,
        _ => [0.0, 0.7, 1.0][character.width().unwrap_or(2).min(2)],
    }
}
