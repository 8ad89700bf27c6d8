//! The right side of an assignment, with the values of its variables written in.

use super::assignment::Step;
use super::tokens::{Row, Token};
use super::{Reader, split_call};
use crate::format::workspace::mentions::is_built_in;
use crate::format::workspace::value::{Fields, MAX_ELEMENTS, Object, Value, quoted};

/// The classes whose objects are made by naming them, each with the property that an argument sets.
const CLASSES: [(&str, &str); 7] = [
    ("Simulink.Parameter", "Value"),
    ("mpt.Parameter", "Value"),
    ("Simulink.AliasType", "BaseType"),
    ("Simulink.NumericType", ""),
    ("Simulink.Signal", ""),
    ("Simulink.Bus", ""),
    ("Simulink.BusElement", ""),
];

impl Reader<'_> {
    pub(super) fn evaluate(&mut self, tokens: &[Token]) -> Value {
        let value = self.expression(tokens).unwrap_or_else(Value::Unknown);
        if self.files.spend(value.weight()) { value } else { self.not_worked_out("a value this large") }
    }

    pub(super) fn evaluate_all(&mut self, items: &[Vec<Token>]) -> Vec<Value> {
        items.iter().map(|item| self.evaluate(item)).collect()
    }

    pub(super) fn not_worked_out(&self, what: &str) -> Value {
        Value::Unknown(self.needs_matlab(what))
    }

    fn needs_matlab(&self, what: &str) -> String {
        format!("only MATLAB can work out {what} at {}", self.place())
    }

    fn expression(&mut self, tokens: &[Token]) -> Result<Value, String> {
        let is_operator = |token: &Token| matches!(token, Token::Operator(_));
        let runs: Vec<&[Token]> = tokens.chunk_by(|a, b| !is_operator(a) && !is_operator(b)).collect();
        match runs[..] {
            [[Token::Operator(_)]] | [] => return Err(self.needs_matlab("the expression")),
            [only] => return self.term(only),
            [cell @ [Token::Group('{', _)], [Token::Operator("'")]] => return self.term(cell),
            _ => {}
        }
        let (mut text, mut numbers, mut after_operand) = (String::new(), Vec::new(), false);
        for run in &runs {
            match run {
                [Token::Operator("@" | "." | "?" | "=")] => return Err(self.needs_matlab("the expression")),
                [Token::Operator(operator)] if after_operand && !operator.ends_with('\'') => {
                    text += &format!(" {operator} ");
                    after_operand = false;
                }
                [Token::Operator(operator)] => text += operator,
                _ => {
                    let value = self.evaluate(run);
                    let is_whole = value.as_number().is_some_and(f64::is_sign_positive);
                    numbers.extend(value.as_number());
                    let term = self.written(value)?;
                    text += &if is_whole { term } else { format!("({term})") };
                    after_operand = true;
                }
            }
        }
        // A counter such as `n = n + 1` would otherwise nest deeper at each line.
        Ok(match (&runs[..], &numbers[..]) {
            ([_, [Token::Operator("+")], _], [a, b]) => Value::double(a + b),
            ([_, [Token::Operator("-")], _], [a, b]) => Value::double(a - b),
            ([_, [Token::Operator("*")], _], [a, b]) => Value::double(a * b),
            ([_, [Token::Operator("/")], _], [a, b]) => Value::double(a / b),
            _ => Value::Formula(text),
        })
    }

    /// As a part of a formula.
    fn written(&self, value: Value) -> Result<String, String> {
        match value {
            Value::Formula(text) => Ok(text),
            Value::Text(text) => Ok(quoted(&text)),
            Value::Unknown(reason) => Err(reason),
            _ => Err(self.needs_matlab("this use of a structure, cell or object")),
        }
    }

    fn written_list(&self, values: Vec<Value>) -> Result<String, String> {
        Ok(values.into_iter().map(|value| self.written(value)).collect::<Result<Vec<_>, _>>()?.join(", "))
    }

    fn term(&mut self, tokens: &[Token]) -> Result<Value, String> {
        match tokens {
            [Token::Number(digits)] => self.number(digits),
            [Token::Text(text)] if !text.contains(char::REPLACEMENT_CHARACTER) => Ok(Value::Text(text.clone())),
            [Token::Group('(', rows)] if rows.len() == 1 && rows[0].len() == 1 => self.expression(&rows[0][0]),
            [Token::Group('[', rows)] => self.matrix(rows),
            [Token::Group('{', rows)] if rows.len() <= 1 || rows.iter().all(|row| row.len() == 1) => {
                Ok(Value::Cell(rows.iter().flat_map(|row| self.evaluate_all(row)).collect()))
            }
            [Token::Name(name), steps @ ..] if self.variable(name).is_some() => self.part_of(name, steps),
            _ => match split_call(tokens) {
                Some((name, arguments, [])) => self.call(&name, arguments),
                _ => Err(self.needs_matlab("the expression")),
            },
        }
    }

    fn number(&self, digits: &str) -> Result<Value, String> {
        if matches!(digits.as_bytes(), [b'0', b'x' | b'X' | b'b' | b'B', ..]) {
            return Ok(Value::Formula(digits.to_owned()));
        }
        let number = digits.replace(['d', 'D'], "e").parse();
        number.map(Value::double).map_err(|_| self.needs_matlab(&format!("`{digits}`")))
    }

    fn matrix(&mut self, rows: &[Row]) -> Result<Value, String> {
        if rows.iter().map(Vec::len).sum::<usize>() > MAX_ELEMENTS {
            return Err(format!("{} has an array of more than {MAX_ELEMENTS} elements", self.place()));
        }
        let rows: Vec<Vec<Value>> = rows.iter().map(|row| self.evaluate_all(row)).collect();
        let is_vector = rows.len() == 1 || rows.iter().all(|row| row.len() == 1);
        if is_vector && rows.iter().flatten().any(|part| matches!(part, Value::Object(_))) {
            return Ok(Value::one_or_array(rows.iter().flatten().flat_map(Value::elements).cloned().collect()));
        }
        if let [row] = &rows[..]
            && let Some(joined) = row.iter().map(Value::as_text).collect()
        {
            return Ok(Value::Text(joined));
        }
        let rows = rows.into_iter().map(|row| self.written_list(row)).collect::<Result<Vec<_>, _>>()?;
        Ok(Value::Formula(format!("[{}]", rows.join("; "))))
    }

    fn part_of(&mut self, name: &str, steps: &[Token]) -> Result<Value, String> {
        let steps: Vec<Step> = steps.iter().map(|token| self.step(token)).collect();
        let unknown = || self.needs_matlab(&format!("this part of `{name}`"));
        let mut value = self.variable(name).ok_or_else(unknown)?;
        for (place, step) in steps.iter().enumerate() {
            let part = match (step, value) {
                (_, Value::Unknown(_)) => break,
                (Step::Field(field), _) => value.field(field),
                (Step::Content(index), Value::Cell(elements)) => elements.get(*index),
                (Step::Element(index), Value::Formula(_)) if place + 1 == steps.len() => {
                    let (number, effort) =
                        (value.as_numbers().and_then(|all| all.get(*index).copied()), value.weight());
                    let number = number.map(Value::double).ok_or_else(unknown);
                    self.files.spend(effort);
                    return number;
                }
                (Step::Element(index), Value::Array(_) | Value::Struct(_) | Value::Object(_)) => {
                    value.elements().get(*index)
                }
                _ => None,
            };
            value = part.ok_or_else(unknown)?;
        }
        Ok(value.clone())
    }

    /// A function or a constant. Those that give numbers are left to the checker.
    fn call(&mut self, name: &str, items: &[Vec<Token>]) -> Result<Value, String> {
        if let ("int64" | "uint64", [literal]) = (name, items)
            && let Some(digits) = whole_literal(literal)
        {
            return Ok(Value::Formula(format!("{name}({digits})")));
        }
        let arguments = self.evaluate_all(items);
        let texts: Option<Vec<&str>> = arguments.iter().map(Value::as_text).collect();
        let class = CLASSES.into_iter().find(|(class, _)| *class == name);
        let is_own = self.is_local_function(name) || self.is_function_file(name);
        match (name, class, &arguments[..], texts.as_deref()) {
            _ if is_own => {}
            (_, Some(_), [], _) => return Ok(Value::Object(Object::new(name, Fields::new()))),
            (_, Some((_, property)), [value], _) if !property.is_empty() => {
                return Ok(Value::Object(Object::new(name, Fields::from([(property.to_owned(), value.clone())]))));
            }
            ("copy", _, [Value::Object(object)], _) if !object.is_disturbed() => {
                return Ok(Value::Object(Object::new(&object.class, object.properties.clone())));
            }
            ("struct", ..) => return structure(&arguments).ok_or_else(|| self.needs_matlab("this `struct`")),
            ("load", _, _, Some([file])) => return self.saved_variables(file).map(Value::Struct),
            ("fullfile", _, _, Some(parts)) => return Ok(Value::Text(parts.join("/"))),
            ("sprintf", _, _, Some([text])) if !text.contains(['%', '\\']) => return Ok(arguments[0].clone()),
            // These leave the scaling open.
            ("fixdt" | "numerictype", _, [] | [Value::Formula(_)] | [_, _], _) => {}
            (_, _, [], _) => {
                let unseen = self.scope().others.clone().filter(|_| !name.contains('.') && !is_built_in(name));
                return unseen.map_or(Ok(Value::Formula(name.to_owned())), Err);
            }
            _ => {
                arguments.iter().for_each(Value::disturb);
                return Ok(Value::Formula(format!("{name}({})", self.written_list(arguments)?)));
            }
        }
        arguments.iter().for_each(Value::disturb);
        Err(self.needs_matlab(&format!("`{name}`")))
    }
}

/// Digits that a 64-bit cast takes as they are, not as the nearest `double`.
fn whole_literal(tokens: &[Token]) -> Option<String> {
    let (sign, digits) = match tokens {
        [Token::Number(digits)] => ("", digits),
        [Token::Operator("-"), Token::Number(digits)] => ("-", digits),
        _ => return None,
    };
    digits.bytes().all(|digit| digit.is_ascii_digit()).then(|| format!("{sign}{digits}"))
}

/// A cell among the values would make an array of structures.
fn structure(pairs: &[Value]) -> Option<Value> {
    let field = |pair: &[Value]| match pair {
        [Value::Text(name), value] if !matches!(value, Value::Cell(_)) => Some((name.clone(), value.clone())),
        _ => None,
    };
    pairs.chunks(2).map(field).collect::<Option<Fields>>().map(Value::Struct)
}
