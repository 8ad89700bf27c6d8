//! Parses labels and functions, in both action languages, into one syntax tree.

pub mod ast;
mod expression;
mod label;
mod statement;
mod syntax_error;

use pest::Parser;

use crate::diagnostic::{Code, Diagnostic, Span};
use crate::model::Language;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/action.pest"]
struct Grammar;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;
type Parsed<T> = Result<T, Diagnostic>;

/// Later stages walk the tree recursively.
const MAX_DEPTH: usize = 200;
const MAX_TERMS: usize = 10_000;

pub fn state_label(text: &Span, language: Language) -> Parsed<ast::StateLabel> {
    parse(Rule::state_label, text, language, Builder::state_label)
}

pub fn transition_label(text: &Span, language: Language) -> Parsed<ast::TransitionLabel> {
    parse(Rule::transition_label, text, language, Builder::transition_label)
}

/// The label of a graphical function.
pub fn signature(text: &Span) -> Parsed<ast::Signature> {
    parse(Rule::function_label, text, Language::Matlab, |builder, pair| Ok(builder.signature(first(pair))))
}

/// A MATLAB function, followed by its local functions.
pub fn script(text: &Span) -> Parsed<Vec<ast::Function>> {
    parse(Rule::script, text, Language::Matlab, |builder, pair| parts(pair).map(|f| builder.function(f)).collect())
}

/// A MATLAB expression, such as an initial value.
pub fn expression(text: &Span) -> Parsed<ast::Expr> {
    condition(text, Language::Matlab)
}

/// An expression in a chart's own language.
pub fn condition(text: &Span, language: Language) -> Parsed<ast::Expr> {
    parse(Rule::lone_expression, text, language, |builder, pair| builder.expression(first(pair)))
}

/// A size: MATLAB expressions side by side.
pub fn row(text: &Span) -> Parsed<Vec<ast::Expr>> {
    parse(Rule::lone_row, text, Language::Matlab, |builder, pair| builder.expressions(first(pair)))
}

/// The name in the label of a state or box, even if the rest does not parse.
pub fn leading_name(label: &str) -> Option<&str> {
    Grammar::parse(Rule::leading_name, label).ok()?.next().map(|pair| first(pair).as_str())
}

/// Turns pest's pairs into the syntax tree.
struct Builder {
    text: Span,
    language: Language,
}

fn parse<T>(rule: Rule, text: &Span, language: Language, build: impl FnOnce(&Builder, Pair) -> Parsed<T>) -> Parsed<T> {
    let source = match language {
        Language::Matlab => text.source.text.replace("%%", "% "),
        _ => text.source.text.clone(),
    };
    let mut pairs = Grammar::parse(rule, &source).map_err(|error| syntax_error::explain(&error, rule, text))?;
    let mut depth = 0;
    for token in pairs.clone().tokens() {
        depth = if matches!(token, pest::Token::Start { .. }) { depth + 1 } else { depth - 1 };
        if depth > MAX_DEPTH {
            return Err(too_large(text));
        }
    }
    build(&Builder { text: text.clone(), language }, pairs.next().expect("a rule that matched has a pair"))
}

fn too_large(span: &Span) -> Diagnostic {
    Diagnostic::new(Code::Limit, "this is nested too deeply or has too many terms")
        .at(span)
        .help("split it into several statements")
}

/// The children of a pair that carry meaning. Closers are rules only so that errors can name them.
fn parts(pair: Pair<'_>) -> impl Iterator<Item = Pair<'_>> {
    use Rule::{EOI, close_brace, close_bracket, close_parenthesis, end};
    pair.into_inner()
        .filter(|part| !matches!(part.as_rule(), EOI | close_brace | close_bracket | close_parenthesis | end))
}

fn next<'a>(pairs: &mut impl Iterator<Item = Pair<'a>>) -> Pair<'a> {
    pairs.next().expect("the grammar requires this part")
}

fn first(pair: Pair<'_>) -> Pair<'_> {
    next(&mut parts(pair))
}

impl Builder {
    fn span(&self, pair: &Pair) -> Span {
        self.text.at(pair.as_span().start()..pair.as_span().end())
    }

    fn name(&self, pair: &Pair) -> ast::Name {
        ast::Name { text: pair.as_str().to_owned(), span: self.span(pair) }
    }
}
