//! Times as text.

/// Femtoseconds in a waveform, and steps in a CSV file.
pub type Time = u128;

pub const NANOSECOND: Time = 1_000_000;

/// Each with its power of ten in femtoseconds.
const UNITS: [(&str, u32); 7] = [("s", 15), ("ms", 12), ("us", 9), ("µs", 9), ("ns", 6), ("ps", 3), ("fs", 0)];

/// Reads `10ns` or `2.5 us`. It must be a whole number of femtoseconds.
pub fn parse_time(text: &str) -> Option<Time> {
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.')?);
    let (_, power) = UNITS.iter().find(|(name, _)| name.eq_ignore_ascii_case(unit.trim()))?;
    let (whole, places) = number.split_once('.').unwrap_or((number, ""));
    let places = places.trim_end_matches('0');
    let digits: u64 = format!("{whole}{places}").parse().ok()?;
    Some(Time::from(digits) * Time::pow(10, power.checked_sub(places.len().try_into().ok()?)?))
}

/// In nanoseconds, or the largest smaller unit that makes it whole.
pub fn format_time(time: Time) -> String {
    let units = [(NANOSECOND, "ns"), (1_000, "ps")];
    let (size, unit) = units.into_iter().find(|(size, _)| time.is_multiple_of(*size)).unwrap_or((1, "fs"));
    format!("{} {unit}", time / size)
}
