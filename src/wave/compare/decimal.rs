//! Decimal numbers of any length, since a `double` cannot tell all 64-bit values apart.

/// One form for each number, however it was written.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Decimal {
    is_negative: bool,
    /// With no zeros at either end.
    digits: String,
    /// Of ten, for the last digit.
    exponent: i64,
}

impl Decimal {
    /// `None` for an infinity or NaN.
    pub fn parse(text: &str) -> Option<Decimal> {
        let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let magnitude = number.trim_start_matches(['+', '-']);
        let (whole, places) = magnitude.split_once('.').unwrap_or((magnitude, ""));
        let all = format!("{whole}{places}");
        let (exponent, significant) = (exponent.parse::<i32>().ok()?, all.trim_end_matches('0'));
        if significant.is_empty() {
            return Some(Decimal::default());
        }
        significant.bytes().all(|digit| digit.is_ascii_digit()).then(|| Decimal {
            is_negative: number.starts_with('-'),
            digits: significant.trim_start_matches('0').to_owned(),
            exponent: i64::from(exponent) + whole.len() as i64 - significant.len() as i64,
        })
    }
}
