//! What the bits of a waveform stand for: the types and elements of ports.

use std::collections::HashMap;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use serde::Deserialize;

use super::Waveform;
use super::read::{malformed, unreadable};
use super::signal::{Direction, Signal};
use crate::diagnostic::Diagnostic;
use crate::value::{Format, Type};

const HELP: &str = "give `--manifest` the `NAME.json` that `compile` wrote for this design";

/// The part of a manifest that a comparison needs.
#[derive(Deserialize)]
pub struct Ports {
    ports: Vec<Port>,
    #[serde(skip)]
    file: String,
}

#[derive(Deserialize)]
struct Port {
    name: String,
    hdl: String,
    width: u32,
    elements: u32,
    signed: bool,
    fraction: i32,
    float: bool,
}

impl Port {
    fn ty(&self) -> Option<Type> {
        let format = Format { signed: self.signed, width: self.width, fraction: self.fraction };
        let is_within_limits = (1..=Format::MAX_WIDTH).contains(&self.width)
            && (-Format::MAX_FRACTION..=Format::MAX_FRACTION).contains(&self.fraction);
        match (self.float, self.width) {
            (true, 32) => Some(Type::SINGLE),
            (true, 64) => Some(Type::DOUBLE),
            (true, _) => None,
            (false, _) => is_within_limits.then_some(Type::Fixed(format)),
        }
    }
}

impl Ports {
    pub fn open(path: &Path) -> Result<Ports, Diagnostic> {
        let file = path.display().to_string();
        let input = BufReader::new(File::open(path).map_err(|error| unreadable(&file, &error))?);
        let read: Ports = serde_json::from_reader(input)
            .map_err(|error| malformed(&file, None, &format!("this is not a manifest: {error}"), HELP))?;
        match read.ports.iter().find(|port| port.ty().is_none()) {
            Some(port) => Err(malformed(&file, None, &format!("the port `{}` has no valid type", port.name), HELP)),
            None => Ok(Ports { file, ..read }),
        }
    }

    /// Types the signals that are ports, splits arrays into elements, and gives both files one name for each port.
    pub fn apply(&self, mut waveforms: [&mut Waveform; 2]) -> Result<(), Diagnostic> {
        let mut typed = 0;
        for waveform in &mut waveforms {
            // A simulator has the names in the hardware; `run` has those in the chart.
            let has_hardware_name = |port: &Port| !waveform.is_table && waveform.find(&[&port.hdl]).is_some();
            let ports: Vec<(&str, &Port)> =
                self.ports.iter().map(|it| (if has_hardware_name(it) { &*it.hdl } else { &*it.name }, it)).collect();
            for mut signal in std::mem::take(&mut waveform.signals) {
                let (name, index) = without_element(signal.name());
                let exact = ports.iter().find(|(known, _)| *known == name);
                let Some((_, port)) = exact.or_else(|| ports.iter().find(|it| it.0.eq_ignore_ascii_case(name))) else {
                    waveform.signals.push(signal);
                    continue;
                };
                let scope = &signal.path[..signal.path.len() - signal.name().len()];
                signal.path = format!("{scope}{}{}", port.hdl, index.map(|it| format!("({it})")).unwrap_or_default());
                if signal.is_vector && signal.width() as u64 == u64::from(port.width) * u64::from(port.elements) {
                    typed += 1;
                    signal.ty = port.ty();
                    waveform.signals.extend(elements(signal, port.elements as usize));
                } else {
                    waveform.signals.push(signal);
                }
            }
        }
        if typed == 0 {
            return Err(malformed(&self.file, None, "no port has the name and width of a signal in a waveform", HELP));
        }
        Ok(())
    }
}

/// Splits each vector `x` evenly, for a table that has the columns `x(1)` to `x(N)`.
pub fn split_like_columns(waveform: &mut Waveform, table: &Waveform) {
    let mut counts: HashMap<String, usize> = HashMap::new();
    for (name, index) in table.signals.iter().map(|column| without_element(column.name())) {
        let count = counts.entry(name.to_lowercase()).or_insert(1);
        *count = index.unwrap_or(1).max(*count);
    }
    for signal in std::mem::take(&mut waveform.signals) {
        let fits = |count: &usize| signal.is_plain_bits() && signal.width().is_multiple_of(*count);
        let count = counts.get(&signal.name().to_lowercase()).copied().filter(fits).unwrap_or(1);
        waveform.signals.extend(elements(signal, count));
    }
}

/// `x(2)` as `x` and 2.
fn without_element(name: &str) -> (&str, Option<usize>) {
    let split = || {
        let (array, index) = name.strip_suffix(')')?.rsplit_once('(')?;
        Some((array, Some(index.parse().ok()?)))
    };
    split().unwrap_or((name, None))
}

/// The first element is in the lowest bits.
fn elements(mut array: Signal, count: usize) -> Vec<Signal> {
    if count == 1 {
        return vec![array];
    }
    array.orient(Some(Direction::Descending));
    let width = array.width() / count;
    let element = |index: usize| Signal {
        label: format!("{}({index})", array.label),
        path: format!("{}({index})", array.path),
        element: Some((count - index) * width..(count - index + 1) * width),
        is_blasted: false,
        ..array.clone()
    };
    (1..=count).map(element).collect()
}
