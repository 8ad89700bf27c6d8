//! Reads MATLAB scripts as lists of assignments. Nothing is run: what a branch, a loop or unknown code may have
//! changed becomes unknown.

mod assignment;
mod blocks;
mod calls;
mod commands;
mod definitions;
mod expression;
mod tokens;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use self::blocks::{Script, Statement};
use self::tokens::{Item, Line, Token};
use super::Workspace;
use super::files::{self, Files};
use super::value::Value;
use crate::format::encoding;

const MAX_BYTES: u64 = 4 << 20;
/// How deep scripts may call each other.
const MAX_CALLS: usize = 16;
/// What a byte of code costs, once it is split into tokens.
const EFFORT_PER_BYTE: usize = 64;

/// Comments are often in a legacy code page. Only ASCII matters outside them.
pub fn load(path: &Path) -> std::io::Result<String> {
    Ok(encoding::decode_lossily(&files::content(path, MAX_BYTES)?).into_owned())
}

pub struct Reader<'a> {
    files: &'a mut Files,
    pub workspace: Workspace,
    /// The place of code that may change the model workspace or a dictionary.
    pub edits_model_data: Option<String>,
    /// The variables of the function that is being read.
    locals: Option<Workspace>,
    /// Where the statement stands, such as ``inside `if` ``, if it may not be reached exactly once.
    doubt: Option<String>,
    in_loop: bool,
    /// The place of a `cd`, after which no file can be found for certain.
    changed_folder: Option<String>,
    /// The place of a call after which a `.mat` file may no longer be what is on the disk.
    wrote_files: Option<String>,
    calls: Vec<Call>,
    /// For each function's name, whether it may write to its caller's variables.
    reaching: HashMap<String, bool>,
}

/// A script, function or callback that is being read.
struct Call {
    name: String,
    line: usize,
    /// `run` looks first in the folder of its script.
    folder: Option<PathBuf>,
    local_functions: Vec<String>,
    local_functions_reach: bool,
    returned: bool,
    may_have_returned: bool,
}

impl<'a> Reader<'a> {
    pub fn new(files: &'a mut Files) -> Reader<'a> {
        Reader {
            files,
            workspace: Workspace::default(),
            edits_model_data: None,
            locals: None,
            doubt: None,
            in_loop: false,
            changed_folder: None,
            wrote_files: None,
            calls: Vec::new(),
            reaching: HashMap::new(),
        }
    }

    /// `name` is what messages call the code. Returns the result, if the code is a function that has one.
    pub fn read_code(&mut self, name: &str, code: &str) -> Option<Value> {
        self.read(name, &encoding::with_plain_lines(code.into()), None)
    }

    /// For code that runs at a time that cannot be told.
    pub fn read_doubtful_code(&mut self, name: &str, code: &str) {
        let outer = self.doubt.replace("at an uncertain time".to_owned());
        self.read_code(name, code);
        self.doubt = outer;
    }

    pub fn read_file(&mut self, path: &Path, enter_folder: bool) -> Option<Value> {
        let name = self.files.shown(path);
        self.files.used.insert(path.to_owned());
        match load(path) {
            Ok(code) => self.read(&name, &code, path.parent().filter(|_| enter_folder)),
            Err(error) => self.give_up(format!("{name} cannot be read: {error}")),
        }
    }

    fn read(&mut self, name: &str, code: &str, folder: Option<&Path>) -> Option<Value> {
        if self.calls.len() >= MAX_CALLS {
            return self.give_up(format!("scripts call each other more than {MAX_CALLS} deep at {}", self.place()));
        }
        if code.len() as u64 > MAX_BYTES || !self.files.spend((code.len() + 1024) * EFFORT_PER_BYTE) {
            return self.give_up(format!("there is too much to read in {name}"));
        }
        if calls::may_edit_model_data(code) {
            self.edits_model_data.get_or_insert(name.to_owned());
        }
        let Script { signature, body, local_functions } = match blocks::parse(code) {
            Ok(script) => script,
            Err(line) => return self.give_up(format!("{name}:{line} is not understood as MATLAB code")),
        };
        let local_functions_reach = !local_functions.is_empty() && self.code_reaches(code);
        self.calls.push(Call {
            name: name.to_owned(),
            line: 0,
            folder: folder.map(Path::to_owned).or_else(|| self.calls.last()?.folder.clone()),
            local_functions_reach,
            local_functions,
            returned: false,
            may_have_returned: false,
        });
        let doubt = self.doubt.clone();
        let result = match signature {
            None => {
                self.statements(&body);
                None
            }
            Some(signature) => {
                let mut locals = Workspace::default();
                for input in signature.inputs {
                    let reason = format!("`{input}` is an argument of {name}");
                    locals.variables.insert(input, Value::Unknown(reason));
                }
                let caller = self.locals.replace(locals);
                self.statements(&body);
                let mut locals = std::mem::replace(&mut self.locals, caller).unwrap_or_default();
                signature.outputs.first().and_then(|output| locals.variables.swap_remove(output))
            }
        };
        self.doubt = doubt;
        self.calls.pop();
        result
    }

    fn statements(&mut self, body: &[Statement]) {
        for statement in body {
            if self.calls.last().is_some_and(|call| call.returned) {
                return;
            }
            match statement {
                Statement::Simple(line) => self.simple(line),
                Statement::Block(arms) => self.block(arms),
            }
            if !self.files.spend(256) {
                self.give_up(format!("there is too much to read at {}", self.place()));
                self.calls.iter_mut().for_each(|call| call.returned = true);
            }
        }
    }

    fn simple(&mut self, line: &Line) {
        let Some(call) = self.calls.last_mut() else { return };
        call.line = line.number;
        match (line.first_word(), split_assignment(&line.tokens)) {
            ("return", _) if self.doubt.is_some() => call.may_have_returned = true,
            ("return", _) => call.returned = true,
            ("break" | "continue", _) => {}
            (_, Some((target, value))) => self.assign(target, value),
            (_, None) => self.command(&line.tokens),
        }
    }

    fn block(&mut self, mut arms: &[(Line, Vec<Statement>)]) {
        while let Some(((header, body), others)) = arms.split_first() {
            match self.decided(header) {
                Some(true) => return self.statements(body),
                Some(false) => arms = others,
                None => break,
            }
        }
        let Some((first, _)) = arms.first() else { return };
        let (outer, was_in_loop) = (self.doubt.replace(format!("inside `{}`", first.first_word())), self.in_loop);
        self.in_loop |= matches!(first.first_word(), "for" | "parfor" | "while");
        // A second pass sees what the first left unknown, such as the name of a file to load.
        for _ in 0..if self.in_loop && !was_in_loop { 2 } else { 1 } {
            for (header, body) in arms {
                self.header(header);
                self.statements(body);
            }
        }
        let may_have_returned = self.calls.last().is_some_and(|call| call.may_have_returned);
        self.doubt = outer.or(may_have_returned.then(|| "after a `return` that may be taken".to_owned()));
        self.in_loop = was_in_loop;
    }

    fn header(&mut self, header: &Line) {
        if let Some(call) = self.calls.last_mut() {
            call.line = header.number;
        }
        let rest = &header.tokens[1..];
        match header.first_word() {
            // A statement can follow it on the same line.
            "catch" if !matches!(rest, [] | [Token::Name(_)]) => {
                self.simple(&Line { number: header.number, tokens: rest.to_vec() });
            }
            "for" | "parfor" | "catch" => {
                self.note_calls(rest);
                blocks::names(rest).iter().take(1).for_each(|counter| self.set(counter, Value::empty()));
            }
            _ => self.note_calls(rest),
        }
    }

    /// The two tests in the function that `Simulink.Bus.save` writes. Functions are read with no arguments.
    fn decided(&self, header: &Line) -> Option<bool> {
        use Token::{Name, Number, Operator};
        let locals = self.locals.as_ref().filter(|_| matches!(header.first_word(), "if" | "elseif"))?;
        match &header.tokens[1..] {
            [Name(name), Operator("==" | ">"), Number(count), rest @ ..] if name == "nargin" && count == "1" => {
                let only_narrows = matches!(rest, [] | [Operator("&&"), ..]) && !rest.contains(&Operator("||"));
                only_narrows.then_some(false)
            }
            [Operator("~"), Name(flag)] => {
                matches!(locals.variables.get(flag)?, Value::Formula(text) if text == "false").then_some(true)
            }
            _ => None,
        }
    }

    fn place(&self) -> String {
        self.calls.last().map_or(String::new(), |call| format!("{}:{}", call.name, call.line))
    }

    fn scope(&mut self) -> &mut Workspace {
        self.locals.as_mut().unwrap_or(&mut self.workspace)
    }

    fn variable(&self, name: &str) -> Option<&Value> {
        let variables = &self.locals.as_ref().unwrap_or(&self.workspace).variables;
        variables.get(name).filter(|value| !matches!(value, Value::Enumeration(_)))
    }

    /// After code that may have changed anything. It has no result.
    fn give_up(&mut self, reason: String) -> Option<Value> {
        for workspace in self.locals.iter_mut().chain([&mut self.workspace]) {
            self.files.spend(workspace.variables.len() * 16);
            workspace.forget_all(&reason);
        }
        None
    }

    fn cannot_follow(&mut self, what: &str) {
        self.give_up(format!("{what} at {} may set any variable", self.place()));
    }
}

fn split_assignment(tokens: &[Token]) -> Option<(&[Token], &[Token])> {
    let equals = tokens.iter().position(|token| *token == Token::Operator("="))?;
    Some((&tokens[..equals], &tokens[equals + 1..]))
}

/// `A.b.c(x, y)` as its dotted name, its arguments and the tokens after them.
fn split_call(tokens: &[Token]) -> Option<(String, &[Item], &[Token])> {
    let [Token::Name(name), rest @ ..] = tokens else { return None };
    let (mut name, mut rest) = (name.clone(), rest);
    while let [Token::Field(field), after @ ..] = rest {
        name.push('.');
        name.push_str(field);
        rest = after;
    }
    Some(match rest {
        [Token::Group('(', rows), after @ ..] => (name, rows.first().map_or(&[], Vec::as_slice), after),
        _ => (name, &[], rest),
    })
}
