//! Types, sizes and values that are plain from their text. One that names a variable is not: a mask may give the
//! name another meaning at each block.

const BUILT_IN: [&str; 11] =
    ["boolean", "double", "single", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64"];

/// One length for a scalar or for Simulink's vectors, which are neither rows nor columns.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Size(Vec<usize>);

impl Size {
    pub fn vector(length: usize) -> Size {
        Size(vec![length])
    }

    fn new(lengths: Vec<usize>) -> Option<Size> {
        let is_scalar = lengths.iter().all(|length| *length == 1);
        (!lengths.is_empty() && !lengths.contains(&0)).then(|| if is_scalar { Size::vector(1) } else { Size(lengths) })
    }

    /// `3`, `[2 3]` or `3 2 2`.
    pub fn parse(text: &str) -> Option<Size> {
        Size::new(whole_numbers(text)?)
    }

    /// `None` for a matrix.
    pub fn width(&self) -> Option<usize> {
        if let [width] = self.0[..] { Some(width) } else { None }
    }

    /// As the size of data is written.
    pub fn text(&self) -> String {
        let lengths: Vec<String> = self.0.iter().map(usize::to_string).collect();
        if let [width] = &lengths[..] { width.clone() } else { format!("[{}]", lengths.join(" ")) }
    }

    /// Of an element-by-element operation, in which a scalar goes with any size.
    pub fn expanded(sizes: &[Size]) -> Option<Size> {
        let mut arrays = sizes.iter().filter(|size| size.width() != Some(1));
        let Some(first) = arrays.next() else { return Some(Size::vector(1)) };
        arrays.all(|size| size == first).then(|| first.clone())
    }

    /// Of vectors that are put end to end.
    pub fn joined(sizes: &[Size]) -> Option<Size> {
        sizes.iter().try_fold(0usize, |sum, size| sum.checked_add(size.width()?)).map(Size::vector)
    }
}

fn items(row: &str) -> impl Iterator<Item = &str> {
    row.split([',', ' ', '\t']).filter(|item| !item.is_empty())
}

fn unbracketed(text: &str) -> Option<&str> {
    text.strip_prefix('[')?.strip_suffix(']')
}

pub fn whole_numbers(text: &str) -> Option<Vec<usize>> {
    items(unbracketed(text).unwrap_or(text)).map(|item| item.parse().ok()).collect()
}

/// The name and the arguments of `name(arguments)`, unless the parenthesis closes before the end.
fn call(text: &str) -> Option<(&str, &str)> {
    let (name, arguments) = text.strip_suffix(')')?.split_once('(')?;
    let deeper = |depth: usize, c: char| (depth + usize::from(c == '(')).checked_sub(usize::from(c == ')'));
    (arguments.chars().try_fold(0, deeper) == Some(0)).then_some((name.trim(), arguments.trim()))
}

/// Whether it is made of decimal numbers and arithmetic alone, and is real.
fn is_arithmetic(text: &str) -> bool {
    let is_number = |word: &str| {
        word.starts_with(|c: char| c.is_ascii_digit() || c == '.')
            && word.trim_end_matches(['e', 'E']).parse::<f64>().is_ok()
    };
    let mut words = text.split(|c: char| "+-*/^()[],; \t".contains(c)).filter(|word| !word.is_empty()).peekable();
    let may_be_complex = text.contains('^') && text.contains('-') && text.contains(['.', '/']);
    words.peek().is_some() && words.all(is_number) && !may_be_complex
}

/// A type as data would name it.
pub fn type_name(text: &str) -> Option<String> {
    match (text.split_once(':'), call(text)) {
        (Some((kind @ ("Bus" | "Enum"), name)), _) => Some(format!("{kind}: {}", name.trim())),
        (_, Some(("fixdt", arguments))) => fixed_point(arguments),
        _ => BUILT_IN.contains(&text).then(|| text.to_owned()),
    }
}

/// In Simulink, a fixed-point type with the layout of a built-in integer is that integer.
fn fixed_point(arguments: &str) -> Option<String> {
    let arguments: Vec<&str> = arguments.split(',').map(str::trim).collect();
    match arguments[..] {
        [quoted] => BUILT_IN.into_iter().find(|name| *name == quoted.trim_matches('\'')).map(str::to_owned),
        [sign @ ("0" | "1"), width, "0"] | [sign @ ("0" | "1"), width, "1" | "2^0", "0"] => match width {
            "8" | "16" | "32" => Some(format!("{}int{width}", if sign == "0" { "u" } else { "" })),
            // Whether this one is depends on the release.
            "64" => None,
            _ => is_arithmetic(width).then(|| format!("fixdt({sign},{width},0)")),
        },
        [_, _, _] | [_, _, _, _] => {
            arguments.iter().all(|argument| is_arithmetic(argument)).then(|| format!("fixdt({})", arguments.join(",")))
        }
        _ => None,
    }
}

/// The fixed-point type with the layout of a built-in integer.
pub fn integer_as_fixed(name: &str) -> Option<String> {
    let (sign, width) = name.split_once("int").filter(|_| BUILT_IN.contains(&name))?;
    Some(format!("fixdt({},{width},0)", u8::from(sign.is_empty())))
}

/// The type of a value such as `2.5`, `true` or `uint8(limit)`.
pub fn type_of(value: &str) -> Option<String> {
    match call(value) {
        _ if matches!(value, "true" | "false") => Some("boolean".to_owned()),
        _ if is_arithmetic(value) => Some("double".to_owned()),
        Some(("logical", _)) => Some("boolean".to_owned()),
        Some((cast, _)) => BUILT_IN.contains(&cast).then(|| cast.to_owned()),
        None => None,
    }
}

/// The size of a value. With `as_vector`, a row or a column is one of Simulink's vectors.
pub fn size_of(value: &str, as_vector: bool) -> Option<Size> {
    let cast = call(value).filter(|(name, _)| *name == "logical" || BUILT_IN.contains(name));
    let value = cast.map_or(value, |(_, argument)| argument);
    let Some(matrix) = unbracketed(value) else {
        let is_scalar = matches!(value, "true" | "false") || is_arithmetic(value) && !value.contains('[');
        return is_scalar.then(|| Size::vector(1));
    };
    let count = |row: &str| items(row).try_fold(0, |count, item| item.parse::<f64>().ok().map(|_| count + 1));
    let rows: Vec<usize> = matrix.split([';', '\n']).map(count).collect::<Option<_>>()?;
    let columns = rows.first().copied().filter(|first| rows.iter().all(|columns| columns == first))?;
    let is_vector = as_vector && (rows.len() == 1 || columns == 1);
    Size::new(if is_vector { vec![rows.len() * columns] } else { vec![rows.len(), columns] })
}
