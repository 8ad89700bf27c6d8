//! The declarations of a VCD file.

use super::codes::Codes;
use super::words::{DAMAGED, Words};
use crate::diagnostic::Diagnostic;
use crate::wave::names::{Declaration, plain_name};
use crate::wave::read::quoted;
use crate::wave::signal::Piece;
use crate::wave::time::{NANOSECOND, Time, parse_time};

const MAX_WIDTH: usize = 1 << 22;
const MAX_PATH_BYTES: usize = 1 << 12;
/// It keeps every time, and the sum of two, within [`Time`].
const MAX_UNIT: Time = 1000 * 1_000_000_000 * NANOSECOND;

#[derive(Clone, Copy)]
pub struct Variable {
    pub width: usize,
    pub is_event: bool,
}

pub struct Header {
    pub unit: Time,
    pub declarations: Vec<Declaration>,
    pub codes: Codes,
    /// One for each slot.
    pub variables: Vec<Variable>,
}

pub fn read(words: &mut Words) -> Result<Header, Diagnostic> {
    let mut header =
        Header { unit: NANOSECOND, declarations: Vec::new(), codes: Codes::default(), variables: Vec::new() };
    // The open scopes, each followed by a dot, and where each starts.
    let (mut scope, mut starts) = (String::new(), Vec::new());
    loop {
        match next(words)? {
            b"$enddefinitions" => return skip(words).map(|()| header),
            b"$timescale" => {
                let text = arguments(words)?.concat();
                header.unit = parse_time(&text).filter(|unit| (1..=MAX_UNIT).contains(unit)).ok_or_else(|| {
                    let message = format!("{} is not a timescale", quoted(text.as_bytes()));
                    words.error(&message, "write a number and a unit from `s` to `fs`, such as `10 ps`")
                })?;
            }
            b"$scope" => {
                let name = plain_name(&arguments(words)?.get(1..).unwrap_or_default().concat());
                starts.push(scope.len());
                scope.extend((!name.is_empty()).then(|| name + "."));
                if scope.len() > MAX_PATH_BYTES {
                    return Err(words.error("the scopes are nested too deeply", "close each with `$upscope $end`"));
                }
            }
            b"$upscope" => {
                scope.truncate(starts.pop().unwrap_or(0));
                skip(words)?;
            }
            b"$var" => header.declare(words, &scope)?,
            b"$end" => {}
            [b'$', ..] => skip(words)?,
            other => {
                let message = format!("{} stands where a declaration or `$enddefinitions` should", quoted(other));
                return Err(words.error(&message, DAMAGED));
            }
        }
    }
}

impl Header {
    fn declare(&mut self, words: &mut Words, scope: &str) -> Result<(), Diagnostic> {
        let kind = next(words)?.to_ascii_lowercase();
        let is_event = kind == b"event";
        let is_real = kind.starts_with(b"real") || kind.ends_with(b"real");
        let is_vector = !(is_event || is_real || kind == b"string");
        if kind == b"port" {
            return Err(words.error("extended VCD is not supported", "dump with `$dumpvars`, not `$dumpports`"));
        }
        let size = str::from_utf8(next(words)?).ok().and_then(|size| size.parse::<usize>().ok());
        let Some(width) = size.filter(|size| *size <= MAX_WIDTH).map(|size| size.max(1)) else {
            let message = format!("{} is not a width of up to {MAX_WIDTH} bits", quoted(words.word()));
            return Err(words.error(&message, "leave this variable out of the dump"));
        };
        let slot = self.codes.declare(next(words)?);
        let name = arguments(words)?;
        if name.is_empty() || name.iter().any(|word| word == "$var") {
            return Err(words.error("a `$var` needs a kind, a width, a code, a name and `$end`", DAMAGED));
        }
        if slot == self.variables.len() {
            self.variables.push(Variable { width, is_event });
        } else if is_vector && self.variables[slot].width != width {
            return Err(words.error("this code was declared before with another width", DAMAGED));
        }
        let path = format!("{scope}{}", plain_name(&name.concat()));
        self.declarations.push(Declaration { path, piece: Piece { slot, width }, is_vector });
        Ok(())
    }
}

fn next(words: &mut Words) -> Result<&[u8], Diagnostic> {
    if words.advance()? { Ok(words.word()) } else { Err(cut_off(words)) }
}

fn skip(words: &mut Words) -> Result<(), Diagnostic> {
    if words.skip_command()? { Ok(()) } else { Err(cut_off(words)) }
}

/// The words up to `$end`.
fn arguments(words: &mut Words) -> Result<Vec<String>, Diagnostic> {
    let (mut found, mut bytes) = (Vec::new(), 0);
    while next(words)? != b"$end" {
        bytes += words.word().len();
        if bytes > MAX_PATH_BYTES {
            return Err(words.error(&format!("a declaration has no `$end` within {MAX_PATH_BYTES} bytes"), DAMAGED));
        }
        found.push(String::from_utf8_lossy(words.word()).into_owned());
    }
    Ok(found)
}

fn cut_off(words: &Words) -> Diagnostic {
    words.error("the file is cut off in its declarations", "let the simulation finish, or copy the file again")
}
