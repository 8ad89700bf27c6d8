//! `fprintf` and `disp`. The format must be known when compiling.

use std::collections::VecDeque;

use super::array::Operand;
use super::{Checked, Checker, error, unsupported};
use crate::action::ast;
use crate::chart::{Expr, Piece, Stmt};
use crate::diagnostic::{Code, Span};
use crate::value::{Directive, Fit, Style, Type};

/// The most digits, or characters of padding, that a directive may ask for.
const MAX_FIELD: u32 = 99;

/// A directive; its letter is kept because `%s` and `%c` have no style.
enum Part {
    Text(String),
    Field(Directive, char),
}

impl Checker<'_> {
    pub(super) fn print(&mut self, name: &str, arguments: &[ast::Expr], span: &Span) -> Checked<()> {
        let mut items = VecDeque::new();
        for argument in arguments {
            match self.operand(argument)? {
                Operand::Array(array) => items.extend(array.elements.into_iter().map(Operand::from)),
                Operand::Bus(value) => return super::bus_access::not_a_number(argument, &value),
                other => items.push_back(other),
            }
        }
        if matches!(items.front(), Some(Operand::Array(file)) if file.elements[0].real() == Some(1.0))
            && name == "fprintf"
        {
            items.pop_front();
        }
        let pieces = match items.pop_front() {
            Some(Operand::Text(text)) if name == "disp" => vec![Piece::Text(text + "\n")],
            Some(Operand::Text(format)) => fill(&parse_format(&format, span)?, items, span)?,
            _ => {
                return unsupported(
                    span,
                    format!("`{name}` without constant text first"),
                    "write `fprintf('%d\\n', x)`",
                );
            }
        };
        self.emit(Stmt::Print(pieces));
        Ok(())
    }
}

/// The format repeats while there are items, and stops at the first field that has none.
fn fill(parts: &[Part], mut items: VecDeque<Operand>, span: &Span) -> Checked<Vec<Piece>> {
    let repeats = parts.iter().any(|part| matches!(part, Part::Field(..)));
    let (mut pieces, had_items) = (Vec::new(), !items.is_empty());
    loop {
        for part in parts {
            match part {
                Part::Text(text) => pieces.push(Piece::Text(text.clone())),
                Part::Field(directive, letter) => match items.pop_front() {
                    Some(item) => pieces.push(field(*directive, *letter, item, span)?),
                    None if had_items => return Ok(pieces),
                    None => {}
                },
            }
        }
        if items.is_empty() || !repeats {
            return Ok(pieces);
        }
    }
}

fn field(directive: Directive, letter: char, item: Operand, span: &Span) -> Checked<Piece> {
    let width = directive.width as usize;
    let value: Expr = match item {
        Operand::Text(text) if letter == 's' => {
            return Ok(Piece::Text(if directive.left { format!("{text:<width$}") } else { format!("{text:>width$}") }));
        }
        Operand::Array(array) if letter != 's' => array.into_scalar(span)?,
        _ => {
            return error(
                Code::Type,
                span,
                format!("`%{letter}` does not suit its argument"),
                "use `%s` for text and `%d` for numbers",
            );
        }
    };
    let is_whole = !value.ty.is_float() && value.ty.format().fraction == 0;
    Ok(Piece::Number(
        directive,
        match directive.style {
            Style::Decimal if is_whole => value,
            Style::Hex | Style::UpperHex => value.convert(&Type::integer(false, 64), Fit::NEAREST),
            _ => value.convert(&Type::DOUBLE, Fit::NEAREST),
        },
    ))
}

fn parse_format(format: &str, span: &Span) -> Checked<Vec<Part>> {
    let (mut parts, mut text) = (Vec::new(), String::new());
    let mut rest = format;
    while let Some(start) = rest.find(['%', '\\']) {
        text.push_str(&rest[..start]);
        rest = &rest[start..];
        let escapes = [("%%", '%'), ("\\n", '\n'), ("\\t", '\t'), ("\\r", '\r'), ("\\\\", '\\')];
        if let Some((_, meaning)) = escapes.iter().find(|(escape, _)| rest.starts_with(escape)) {
            text.push(*meaning);
            rest = &rest[2..];
            continue;
        }
        let Some((field, after)) = rest.strip_prefix('%').and_then(parse_field) else {
            let what = format!("`{}` in a format", rest.split_inclusive(char::is_alphabetic).next().unwrap_or(rest));
            return unsupported(span, what, "use `%d`, `%x`, `%f`, `%e`, `%g`, `%s`, `\\n` and `\\t`");
        };
        parts.extend([Part::Text(std::mem::take(&mut text)), field]);
        rest = after;
    }
    parts.push(Part::Text(text + rest));
    parts.retain(|part| !matches!(part, Part::Text(text) if text.is_empty()));
    Ok(parts)
}

/// What follows a `%`, and the text after it.
fn parse_field(text: &str) -> Option<(Part, &str)> {
    let (flags, rest) = text.split_at(text.find(|c| !"-+0".contains(c))?);
    let (sizes, rest) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && c != '.')?);
    let number = |digits: &str| {
        if digits.is_empty() { Some(0) } else { digits.parse().ok().filter(|number| *number <= MAX_FIELD) }
    };
    let (width, precision) = match sizes.split_once('.') {
        Some((width, precision)) => (number(width)?, Some(number(precision)?)),
        None => (number(sizes)?, None),
    };
    let mut rest = rest.trim_start_matches(['l', 'h']).chars();
    let letter = rest.next()?;
    let style = match (letter, precision) {
        ('d' | 'i' | 'u' | 's', None) => Style::Decimal,
        ('x', None) => Style::Hex,
        ('X', None) => Style::UpperHex,
        ('f', _) => Style::Fixed(precision.unwrap_or(6)),
        ('e', _) => Style::Exponent(precision.unwrap_or(6)),
        ('g', _) => Style::General(precision.unwrap_or(6).max(1)),
        _ => return None,
    };
    let directive =
        Directive { style, width, left: flags.contains('-'), zeros: flags.contains('0'), plus: flags.contains('+') };
    Some((Part::Field(directive, letter), rest.as_str()))
}
