//! Splits the input at white space, in one buffer that is used again and again.

use std::io::{ErrorKind, Read};

use crate::diagnostic::Diagnostic;
use crate::wave::read::{Input, malformed, unreadable};

const BUFFER_BYTES: usize = 1 << 17;
const MAX_WORD_BYTES: usize = 1 << 25;

pub const DAMAGED: &str = "the file is damaged there; write it again";

pub struct Words {
    file: String,
    input: Input,
    buffer: Vec<u8>,
    /// The present word is `start..end`; what has been read ends at `filled`.
    start: usize,
    end: usize,
    filled: usize,
    line: u64,
}

impl Words {
    pub fn new(file: &str, input: Input) -> Words {
        Words { file: file.to_owned(), input, buffer: vec![0; BUFFER_BYTES], start: 0, end: 0, filled: 0, line: 1 }
    }

    #[inline]
    pub fn word(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    /// Whether the file stops right after the present word, which may then be only the start of one.
    #[inline]
    pub fn is_unterminated(&self) -> bool {
        self.end == self.filled
    }

    /// Goes to the next word. False at the end of the file.
    #[inline]
    pub fn advance(&mut self) -> Result<bool, Diagnostic> {
        loop {
            let read = &self.buffer[..self.filled];
            let mut start = self.end;
            while let Some(byte) = read.get(start).filter(|byte| byte.is_ascii_whitespace()) {
                self.line += u64::from(*byte == b'\n');
                start += 1;
            }
            (self.start, self.end) = (start, start + word_length(&read[start..]));
            if self.end < self.filled {
                return if self.end > start { Ok(true) } else { Err(self.control_character()) };
            }
            if !self.refill()? {
                return Ok(self.end > self.start);
            }
            self.end = self.start;
        }
    }

    /// Goes to the next `$end`. False if there is none.
    pub fn skip_command(&mut self) -> Result<bool, Diagnostic> {
        while self.advance()? {
            if self.word().ends_with(b"$end") {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[cold]
    pub fn error(&self, message: &str, help: &str) -> Diagnostic {
        malformed(&self.file, Some(self.line), message, help)
    }

    #[cold]
    fn control_character(&self) -> Diagnostic {
        self.error(&format!("the byte {:#04x} has no place in a VCD file", self.buffer[self.start]), DAMAGED)
    }

    /// Keeps the present word and reads more after it. False if there is no more.
    #[cold]
    fn refill(&mut self) -> Result<bool, Diagnostic> {
        self.buffer.copy_within(self.start..self.filled, 0);
        self.filled -= self.start;
        (self.start, self.end) = (0, self.filled);
        if self.filled == MAX_WORD_BYTES {
            return Err(self.error(&format!("a word is longer than {MAX_WORD_BYTES} bytes"), DAMAGED));
        }
        if self.filled == self.buffer.len() {
            self.buffer.resize(self.filled * 2, 0);
        }
        // A long word is searched again after each refill, so small reads must not each cause one.
        while self.filled < self.buffer.len() {
            match self.input.read(&mut self.buffer[self.filled..]) {
                Ok(0) => break,
                Ok(count) => self.filled += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(unreadable(&self.file, &error)),
            }
        }
        Ok(self.filled > self.end)
    }
}

/// The number of bytes before the first space or control character, found eight at a time.
#[inline]
fn word_length(bytes: &[u8]) -> usize {
    const EACH_BYTE: u64 = u64::MAX / 0xff;
    let (chunks, rest) = bytes.as_chunks::<8>();
    for (place, chunk) in chunks.iter().enumerate() {
        let chunk = u64::from_le_bytes(*chunk);
        let below_graphic = chunk.wrapping_sub(EACH_BYTE * u64::from(b'!')) & !chunk & (EACH_BYTE * 0x80);
        if below_graphic != 0 {
            return place * 8 + below_graphic.trailing_zeros() as usize / 8;
        }
    }
    chunks.len() * 8 + rest.iter().take_while(|byte| **byte > b' ').count()
}
