//! Groups the statements of a script or function into its branches and loops.

use std::iter::Peekable;
use std::vec::IntoIter;

use super::tokens::{self, Line, Token};
use crate::format::workspace::value::MAX_NESTING;

const OPENERS: [&str; 7] = ["if", "for", "parfor", "while", "switch", "try", "spmd"];
const DIVIDERS: [&str; 5] = ["elseif", "else", "case", "otherwise", "catch"];

pub enum Statement {
    Simple(Line),
    /// Each keyword's line with the statements that follow it.
    Block(Vec<(Line, Vec<Statement>)>),
}

pub struct Script {
    /// Set if the file is a function.
    pub signature: Option<Signature>,
    pub body: Vec<Statement>,
    pub local_functions: Vec<String>,
}

pub struct Signature {
    name: String,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
}

type Lines = Peekable<IntoIter<Line>>;

/// The error is the number of the line that is not understood.
pub fn parse(code: &str) -> Result<Script, usize> {
    let mut lines = tokens::split(code)?.into_iter().peekable();
    let signature = lines.next_if(|line| line.first_word() == "function").map(|line| Signature::of(&line));
    let body = statements(&mut lines, 0)?;
    let is_closed = signature.is_some() && lines.next_if(|line| line.first_word() == "end").is_some();
    let rest: Vec<Line> = lines.collect();
    let count = |words: &[&str]| rest.iter().filter(|line| words.contains(&line.first_word())).count();
    // Statements after a local or nested function would be missed.
    let has_nested_function = signature.is_some() && !is_closed && count(&["end"]) > count(&OPENERS);
    let mut open = 0usize;
    for line in &rest {
        match line.first_word() {
            "function" if !has_nested_function => open += 1,
            _ if open == 0 => return Err(line.number),
            "end" => open -= 1,
            word => open += usize::from(OPENERS.contains(&word) || word == "arguments"),
        }
    }
    let headers = rest.iter().filter(|line| line.first_word() == "function");
    Ok(Script { signature, body, local_functions: headers.map(|line| Signature::of(line).name).collect() })
}

fn statements(lines: &mut Lines, depth: usize) -> Result<Vec<Statement>, usize> {
    let ends_body = |word: &str| matches!(word, "end" | "function") || DIVIDERS.contains(&word);
    let mut body = Vec::new();
    while let Some(line) = lines.next_if(|line| !ends_body(line.first_word())) {
        let is_opener = OPENERS.contains(&line.first_word());
        body.push(if is_opener { block(line, lines, depth + 1)? } else { Statement::Simple(line) });
    }
    Ok(body)
}

fn block(mut header: Line, lines: &mut Lines, depth: usize) -> Result<Statement, usize> {
    let (start, mut arms) = (header.number, Vec::new());
    while depth <= MAX_NESTING && header.first_word() != "function" {
        arms.push((header, statements(lines, depth)?));
        header = lines.next().ok_or(start)?;
        if header.first_word() == "end" {
            return Ok(Statement::Block(arms));
        }
    }
    Err(start)
}

impl Signature {
    fn of(header: &Line) -> Signature {
        let tokens = &header.tokens[1..];
        let (outputs, call) = super::split_assignment(tokens).unwrap_or((&[], tokens));
        let mut inputs = names(call).into_iter();
        Signature { name: inputs.next().unwrap_or_default(), inputs: inputs.collect(), outputs: names(outputs) }
    }
}

/// All the names in some code, but not those of fields.
pub fn names(tokens: &[Token]) -> Vec<String> {
    let within = |token: &Token| match token {
        Token::Name(name) => vec![name.clone()],
        Token::Group(_, rows) => rows.iter().flatten().flat_map(|item| names(item)).collect(),
        _ => Vec::new(),
    };
    tokens.iter().flat_map(within).collect()
}
