//! Writes an FST or GHW file as VCD, through `wellen`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, BufReader, Write};
use std::path::Path;

use indexmap::IndexMap;
use wellen::{FileFormat, Hierarchy, SignalEncoding, SignalRef, SignalValueRef, Var};

/// The first line of the VCD. `wellen` may print remarks of its own before it.
pub const FIRST_LINE: &str = "$comment converted by sf2hdl $end";

/// The bits of each value of an enumeration, with its name.
type Literals<'a> = Vec<(&'a str, &'a str)>;

/// On a damaged file this may panic, abort or never return, so it needs a process of its own.
pub fn write_as_vcd(path: &Path, out: &mut impl Write) -> io::Result<()> {
    // Given a path, `wellen` would patch up a file that was cut off.
    let mut wave = wellen::simple::read_from_reader(BufReader::new(File::open(path)?)).map_err(io::Error::other)?;
    let all: Vec<SignalRef> = wave.hierarchy().all_vars().map(|var| wave.hierarchy()[var].signal_ref()).collect();
    wave.load_signals(&all);
    writeln!(out, "\n{FIRST_LINE}")?;
    let codes = write_header(wave.hierarchy(), out)?;

    let signals = codes.keys().map(|signal| wave.get_signal(*signal).ok_or(io::Error::other("a signal is missing")));
    let mut changes = signals.map(|signal| Ok(signal?.iter_changes().peekable())).collect::<io::Result<Vec<_>>>()?;
    let firsts = changes.iter_mut().enumerate().filter_map(|(code, it)| Some(Reverse((it.peek()?.0, code))));
    let mut due: BinaryHeap<_> = firsts.collect();
    for (moment, time) in (0..).zip(wave.time_table()) {
        writeln!(out, "#{time}")?;
        while let Some(&Reverse((_, code))) = due.peek().filter(|Reverse((when, _))| *when <= moment) {
            due.pop();
            if let Some((_, value)) = changes[code].next() {
                writeln!(out, "{} {}", written(value, &codes[code]), vcd::IdCode::from(code as u64))?;
            }
            due.extend(changes[code].peek().map(|(when, _)| Reverse((*when, code))));
        }
    }
    out.flush()
}

/// A signal's place in the result is its code.
fn write_header<'a>(hierarchy: &'a Hierarchy, out: &mut impl Write) -> io::Result<IndexMap<SignalRef, Literals<'a>>> {
    if let Some(scale) = hierarchy.timescale()
        && let Some(exponent) = scale.unit.to_exponent()
    {
        let zeros = usize::try_from(exponent + 15).map_err(|_| io::Error::other("its timescale is below 1 fs"))?;
        writeln!(out, "$timescale {}{} fs $end", scale.factor, "0".repeat(zeros))?;
    }
    let mut codes = IndexMap::new();
    for var in hierarchy.all_vars().map(|var| &hierarchy[var]) {
        let literals = literals(hierarchy, var);
        let (kind, width) = match var.signal_encoding(hierarchy) {
            SignalEncoding::Real => ("real", 64),
            SignalEncoding::BitVector(0) => ("event", 1),
            SignalEncoding::BitVector(width) if literals.is_empty() => ("wire", width),
            _ => ("string", 1),
        };
        let code = vcd::IdCode::from(codes.insert_full(var.signal_ref(), literals).0 as u64);
        // To `wellen` an array is a scope, with elements named `[0]`.
        let name = var.full_name(hierarchy).replace(".[", "[").replace(|c: char| c <= ' ', "");
        let range = match var.index() {
            Some(index) if index.msb() == index.lsb() && hierarchy.file_format() == FileFormat::Fst => {
                format!("[{}]", index.msb())
            }
            Some(index) => format!("[{}:{}]", index.msb(), index.lsb()),
            None => String::new(),
        };
        writeln!(out, "$var {kind} {width} {code} \\{name} {range} $end")?;
    }
    writeln!(out, "$enddefinitions $end")?;
    Ok(codes)
}

/// GHDL writes an enumeration to FST by its names, and a boolean or a bit as a bit. Its GHW is made to agree.
fn literals<'a>(hierarchy: &'a Hierarchy, var: &Var) -> Literals<'a> {
    let is_named = |(name, _): &(&str, _)| {
        hierarchy.file_format() == FileFormat::Ghw && !["boolean", "bit"].contains(&name.to_lowercase().as_str())
    };
    var.enum_type(hierarchy).filter(is_named).map(|(_, literals)| literals).unwrap_or_default()
}

fn written(value: SignalValueRef, literals: &Literals) -> String {
    let string = |text: &str| format!("s{}", text.as_bytes().escape_ascii()).replace(' ', "\\040");
    match value {
        SignalValueRef::Event => "1".to_owned(),
        SignalValueRef::Real(real) => format!("r{real:?}"),
        SignalValueRef::String(text) => string(text),
        SignalValueRef::BitVec(bits) => {
            let bits = bits.bit_string();
            let literal = literals.iter().find(|(code, _)| *code == bits);
            literal.map_or_else(|| format!("b{bits}"), |(_, name)| string(name))
        }
    }
}
