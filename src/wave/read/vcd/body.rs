//! The changes of a VCD file. Nothing here allocates for a change.

use std::io::Write;

use super::codes::Codes;
use super::header::{Header, Variable};
use super::words::{DAMAGED, Words};
use crate::diagnostic::Diagnostic;
use crate::wave::Time;
use crate::wave::read::{After, Source, quoted};
use crate::wave::store::{NUMBER_TAG, REAL_TAG, Reading, Store, TEXT_TAG, shortest};

/// The commands whose values stand between them and an `$end`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    Values,
    DumpOff,
}

/// Why a change was not read.
enum Fault {
    CutOff,
    Malformed(String),
    Unreadable(Box<Diagnostic>),
}

impl From<Diagnostic> for Fault {
    fn from(diagnostic: Diagnostic) -> Fault {
        Fault::Unreadable(Box::new(diagnostic))
    }
}

pub struct Body {
    words: Words,
    unit: Time,
    codes: Codes,
    variables: Vec<Variable>,
    /// For each slot of an event, how often it has fired.
    firings: Vec<u64>,
    section: Option<Section>,
    value: Vec<u8>,
}

impl Source for Body {
    fn read_changes(&mut self, now: Time, store: &mut Store) -> Result<After, Diagnostic> {
        match self.read_until_later(now, store) {
            Ok(after) => Ok(after),
            Err(Fault::Unreadable(diagnostic)) => Err(*diagnostic),
            Err(Fault::Malformed(message)) if !self.words.is_unterminated() => Err(self.words.error(&message, DAMAGED)),
            Err(_) => Ok(After::CutOff { line: self.words.line() }),
        }
    }
}

impl Body {
    pub fn new(words: Words, Header { unit, codes, variables, .. }: Header) -> Body {
        Body { words, unit, codes, firings: vec![0; variables.len()], variables, section: None, value: Vec::new() }
    }

    fn read_until_later(&mut self, now: Time, store: &mut Store) -> Result<After, Fault> {
        while self.words.advance()? {
            let word = self.words.word();
            self.value.clear();
            match word[0] {
                b'#' => match self.time(&word[1..])? {
                    time if time < now => return Err(Fault::Malformed("time goes backwards".to_owned())),
                    time if time == now => continue,
                    time => {
                        // Some writers never close their first `$dumpvars`.
                        self.section = None;
                        return Ok(After::Time(time));
                    }
                },
                b'$' => {
                    self.command(store)?;
                    continue;
                }
                b'b' | b'B' => push_bits(&word[1..], &mut self.value).ok_or_else(|| not_a("vector", word))?,
                b'r' | b'R' => push_real(&word[1..], &mut self.value).ok_or_else(|| not_a("real number", word))?,
                b's' | b'S' => push_text(&word[1..], &mut self.value),
                first => {
                    self.value.push(level(first).ok_or_else(|| not_a("change of value", word))?);
                    if word.len() > 1 {
                        self.change(1, store)?;
                        continue;
                    }
                }
            }
            if !self.words.advance()? {
                return Err(Fault::CutOff);
            }
            self.change(0, store)?;
        }
        if self.section.is_some() { Err(Fault::CutOff) } else { Ok(After::End) }
    }

    fn time(&self, digits: &[u8]) -> Result<Time, Fault> {
        let add = |count: u64, digit: &u8| count.checked_mul(10)?.checked_add(char::from(*digit).to_digit(10)?.into());
        let count = digits.iter().try_fold(0, add).filter(|_| !digits.is_empty());
        Ok(Time::from(count.ok_or_else(|| not_a("time", self.words.word()))?) * self.unit)
    }

    fn command(&mut self, store: &mut Store) -> Result<(), Fault> {
        match self.words.word() {
            b"$dumpvars" | b"$dumpall" | b"$dumpon" => self.section = Some(Section::Values),
            b"$dumpoff" => {
                self.section = Some(Section::DumpOff);
                store.schedule_all_unknown();
            }
            b"$end" => self.section = None,
            b"$comment" | b"$attrbegin" | b"$attrend" | b"$timezero" | b"$vcdclose" => {
                return if self.words.skip_command()? { Ok(()) } else { Err(Fault::CutOff) };
            }
            other => return Err(not_a("command that may follow `$enddefinitions`", other)),
        }
        Ok(())
    }

    /// Gives `value` to the code that starts at this place in the present word.
    #[inline]
    fn change(&mut self, code_start: usize, store: &mut Store) -> Result<(), Fault> {
        let code = &self.words.word()[code_start..];
        if self.words.is_unterminated() && self.codes.starts_a_longer_one(code) {
            return Err(Fault::CutOff);
        }
        let slot = self.codes.slot(code).ok_or_else(|| not_a("declared identifier code", code))?;
        let Variable { width, is_event } = self.variables[slot];
        if self.value.len() > width && matches!(Reading::of(&self.value), Reading::Bits(_)) {
            return Err(Fault::Malformed(format!("the value for {} has more than its {width} bits", quoted(code))));
        }
        match self.section {
            Some(Section::DumpOff) => {}
            _ if !is_event => store.schedule(slot, &self.value),
            Some(Section::Values) => {}
            None => {
                self.firings[slot] += 1;
                self.value.clear();
                self.value.push(NUMBER_TAG);
                write!(self.value, "{}", self.firings[slot]).expect("a vector takes any bytes");
                store.schedule(slot, &self.value);
            }
        }
        Ok(())
    }
}

#[cold]
fn not_a(what: &str, word: &[u8]) -> Fault {
    Fault::Malformed(format!("{} is not a {what}", quoted(word)))
}

/// VHDL's nine levels as Verilog's four.
#[inline]
fn level(byte: u8) -> Option<u8> {
    match byte {
        b'0' | b'l' | b'L' => Some(b'0'),
        b'1' | b'h' | b'H' => Some(b'1'),
        b'x' | b'X' | b'u' | b'U' | b'w' | b'W' | b'-' => Some(b'x'),
        b'z' | b'Z' => Some(b'z'),
        _ => None,
    }
}

#[inline]
fn push_bits(written: &[u8], value: &mut Vec<u8>) -> Option<()> {
    // With no early exit, this test of every byte becomes vector instructions.
    if written.iter().fold(0, |others, byte| others | (byte ^ b'0')) <= 1 {
        let first_one = written.iter().position(|bit| *bit == b'1');
        value.extend_from_slice(first_one.map_or(b"0", |first| &written[first..]));
    } else {
        written.iter().try_for_each(|byte| level(*byte).map(|level| value.push(level)))?;
        value.drain(..value.len() - shortest(value).len());
    }
    Some(())
}

fn push_real(written: &[u8], value: &mut Vec<u8>) -> Option<()> {
    let real: f64 = str::from_utf8(written).ok()?.parse().ok()?;
    value.push(REAL_TAG);
    value.extend(real.to_le_bytes());
    Some(())
}

/// A string has C's escapes, since it cannot hold white space.
fn push_text(mut written: &[u8], value: &mut Vec<u8>) {
    let number = |digits: &[u8], radix| u8::from_str_radix(str::from_utf8(digits).ok()?, radix).ok();
    value.push(TEXT_TAG);
    while let [first, rest @ ..] = written {
        let escape = match written {
            [b'\\', b'x', high, low, ..] => number(&[*high, *low], 16).zip(Some(4)),
            [b'\\', b'0'..=b'3', _, _, ..] => number(&rest[..3], 8).zip(Some(4)),
            [b'\\', b'n', ..] => Some((b'\n', 2)),
            [b'\\', b'r', ..] => Some((b'\r', 2)),
            [b'\\', b't', ..] => Some((b'\t', 2)),
            [b'\\', same @ (b'\\' | b'\'' | b'"' | b'?'), ..] => Some((*same, 2)),
            _ => None,
        };
        let (byte, length) = escape.unwrap_or((*first, 1));
        value.push(byte);
        written = &written[length..];
    }
}
