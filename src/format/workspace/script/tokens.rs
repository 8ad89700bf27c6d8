//! Splits MATLAB code into statements of tokens. A quote or a space means different things in different places,
//! and a command's words are not code at all, so this keeps track of where it is.

use crate::format::workspace::value::MAX_NESTING;

const OPERATORS: [&str; 28] = [
    "==", "~=", "<=", ">=", "&&", "||", ".*", "./", ".\\", ".^", ".'", "+", "-", "*", "/", "\\", "^", "'", "<", ">",
    "&", "|", "~", "=", ":", "@", ".", "?",
];
/// Keywords that are followed by an expression, and those that stand alone.
const HEADERS: [&str; 9] = ["if", "elseif", "for", "parfor", "while", "switch", "case", "catch", "function"];
const LONE_WORDS: [&str; 8] = ["else", "otherwise", "try", "spmd", "end", "return", "break", "continue"];

#[derive(Debug, Clone, PartialEq)]
pub enum Token {
    Name(String),
    /// `.name`
    Field(String),
    Number(String),
    Text(String),
    Operator(&'static str),
    /// The opening bracket, and the rows of items inside.
    Group(char, Vec<Row>),
}

/// An argument or an element.
pub type Item = Vec<Token>;
pub type Row = Vec<Item>;

#[derive(Debug)]
pub struct Line {
    pub number: usize,
    pub tokens: Vec<Token>,
}

impl Line {
    pub fn first_word(&self) -> &str {
        if let Some(Token::Name(name)) = self.tokens.first() { name } else { "" }
    }
}

/// The error is the number of the line that is not MATLAB.
pub fn split(code: &str) -> Result<Vec<Line>, usize> {
    let code = without_block_comments(code);
    let mut lexer = Lexer { rest: &code, line: 1 };
    let mut lines = Vec::new();
    while !lexer.rest.is_empty() {
        lexer.skip_blanks();
        let number = lexer.line;
        let tokens = lexer.item(None, 0).ok_or(lexer.line)?;
        if !tokens.is_empty() {
            lines.push(Line { number, tokens });
        } else if !matches!(lexer.next_character(), None | Some(',' | ';' | '\n')) {
            return Err(number);
        }
    }
    Ok(lines)
}

fn without_block_comments(code: &str) -> String {
    let mut open = 0usize;
    let lines = code.lines().map(|line| {
        match line.trim() {
            "%{" => open += 1,
            "%}" => open = open.saturating_sub(1),
            _ => {}
        }
        if open > 0 { "%" } else { line }
    });
    lines.collect::<Vec<_>>().join("\n")
}

fn is_blank(character: char) -> bool {
    character != '\n' && character.is_whitespace()
}

fn is_word_part(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn is_header(tokens: &[Token]) -> bool {
    matches!(tokens.first(), Some(Token::Name(name)) if HEADERS.contains(&name.as_str()))
}

struct Lexer<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Lexer<'a> {
    fn next_character(&mut self) -> Option<char> {
        let character = self.rest.chars().next()?;
        self.rest = &self.rest[character.len_utf8()..];
        self.line += usize::from(character == '\n');
        Some(character)
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    /// Also comments and continued lines. Returns whether there were any.
    fn skip_blanks(&mut self) -> bool {
        let (before, mut continued) = (self.rest.len(), false);
        loop {
            self.take_while(is_blank);
            continued |= self.rest.starts_with("...");
            if !self.rest.starts_with("...") && !self.rest.starts_with('%') {
                return self.rest.len() < before;
            }
            self.take_while(|c| c != '\n');
            if continued {
                self.next_character();
            }
        }
    }

    /// A statement, or an argument or element within this bracket.
    fn item(&mut self, bracket: Option<char>, depth: usize) -> Option<Vec<Token>> {
        let mut tokens = Vec::with_capacity(1);
        loop {
            let spaced = self.skip_blanks();
            let after_operand = match &tokens[..] {
                [_] if bracket.is_none() && is_header(&tokens) => false,
                [.., Token::Operator(operator)] => operator.ends_with('\''),
                others => !others.is_empty(),
            };
            let is_over = match bracket {
                None => after_operand && self.starts_statement(is_header(&tokens)),
                Some('(') => false,
                Some(_) => after_operand && spaced && self.starts_element(),
            };
            if is_over || self.rest.is_empty() || self.rest.starts_with([',', ';', '\n', ')', ']', '}']) {
                return Some(tokens);
            }
            if bracket.is_none() && tokens.is_empty() && self.rest.starts_with('!') {
                self.take_while(|c| c != '\n');
                return Some(vec![Token::Name("system".to_owned())]);
            }
            tokens.push(self.token(after_operand, depth)?);
            match &tokens[..] {
                [Token::Name(name)] if bracket.is_none() && LONE_WORDS.contains(&name.as_str()) => return Some(tokens),
                [Token::Name(_)] if bracket.is_none() && !is_header(&tokens) && self.starts_words() => {
                    tokens.push(Token::Group('(', vec![self.words()?]));
                    return Some(tokens);
                }
                _ => {}
            }
        }
    }

    /// `if (a) b = 1 end` needs no commas.
    fn starts_statement(&self, after_header: bool) -> bool {
        let is_end = self.rest.strip_prefix("end").is_some_and(|rest| !rest.starts_with(is_word_part));
        is_end || after_header && self.rest.starts_with(|c: char| c.is_ascii_alphabetic() || c == '[')
    }

    /// After a space: `[a -b]` has two elements, and `[a - b]` one.
    fn starts_element(&self) -> bool {
        match self.rest.as_bytes() {
            [b'+' | b'-', next, ..] => !next.is_ascii_whitespace(),
            [b'~', next, ..] => *next != b'=',
            [b'.', next, ..] => next.is_ascii_digit(),
            [first, ..] => first.is_ascii_alphanumeric() || b"'\"([{@?".contains(first),
            [] => false,
        }
    }

    /// Whether what follows a statement's first name is a command's words, as in `load data.mat`.
    fn starts_words(&self) -> bool {
        let next = self.rest.trim_start_matches(is_blank);
        let after_operator = next.trim_start_matches(|c| "+-*/\\^<>&|~=:.".contains(c));
        let is_field = next.strip_prefix('.').is_some_and(|rest| rest.starts_with(is_word_part));
        let is_code = next.starts_with(['=', '(', '{', ',', ';', '%', '\n']) || next.starts_with("...") || is_field;
        next.len() < self.rest.len() && !next.is_empty() && !is_code && !after_operator.starts_with(is_blank)
    }

    fn words(&mut self) -> Option<Row> {
        let mut words = Vec::new();
        loop {
            self.skip_blanks();
            let mut word = self.take_while(|c| !c.is_whitespace() && !",;%'".contains(c)).to_owned();
            if self.rest.starts_with('\'') {
                word += &self.text('\'')?;
            } else if word.is_empty() {
                return Some(words);
            }
            words.push(vec![Token::Text(word)]);
        }
    }

    fn token(&mut self, after_operand: bool, depth: usize) -> Option<Token> {
        Some(match self.rest.as_bytes() {
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => Token::Number(self.number().to_owned()),
            [b'.', letter, ..] if letter.is_ascii_alphabetic() => {
                self.next_character();
                Token::Field(self.take_while(is_word_part).to_owned())
            }
            [letter, ..] if letter.is_ascii_alphabetic() => Token::Name(self.take_while(is_word_part).to_owned()),
            [b'"', ..] => Token::Text(self.text('"')?),
            [b'\'', ..] if !after_operand => Token::Text(self.text('\'')?),
            [b'(' | b'[' | b'{', ..] if depth < MAX_NESTING => self.group(depth + 1)?,
            _ => {
                let operator = OPERATORS.into_iter().find(|operator| self.rest.starts_with(operator))?;
                self.rest = &self.rest[operator.len()..];
                Token::Operator(operator)
            }
        })
    }

    /// With any letters that cling to it, as in `0x1F` and `2i`.
    fn number(&mut self) -> &'a str {
        let start = self.rest;
        self.take_while(|c| c.is_ascii_digit());
        let is_point = |rest: &&str| !rest.starts_with(['*', '/', '\\', '^', '\'']) && !rest.starts_with("..");
        self.rest = self.rest.strip_prefix('.').filter(is_point).unwrap_or(self.rest);
        let tail = self.take_while(is_word_part);
        let is_exponent = matches!(tail.trim_start_matches(|c: char| c.is_ascii_digit()), "e" | "E" | "d" | "D");
        if is_exponent && self.rest.starts_with(['+', '-']) {
            self.next_character();
            self.take_while(is_word_part);
        }
        &start[..start.len() - self.rest.len()]
    }

    fn text(&mut self, quote: char) -> Option<String> {
        let mut text = String::new();
        self.next_character();
        loop {
            text += self.take_while(|c| c != quote && c != '\n');
            self.rest = self.rest.strip_prefix(quote)?;
            let Some(rest) = self.rest.strip_prefix(quote) else { return Some(text) };
            self.rest = rest;
            text.push(quote);
        }
    }

    fn group(&mut self, depth: usize) -> Option<Token> {
        let bracket = self.next_character()?;
        let (mut rows, mut row) = (Vec::new(), Vec::new());
        loop {
            let item = self.item(Some(bracket), depth)?;
            if !item.is_empty() {
                row.push(item);
                continue;
            }
            let separator = self.next_character()?;
            if separator != ',' && !row.is_empty() {
                rows.push(std::mem::take(&mut row));
            }
            match (bracket, separator) {
                ('(', ')') | ('[', ']') | ('{', '}') => return Some(Token::Group(bracket, rows)),
                (_, ',') | ('[' | '{', ';' | '\n') => {}
                _ => return None,
            }
        }
    }
}
