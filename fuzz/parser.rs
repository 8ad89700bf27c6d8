//! Fuzzes the parser that the variable `PARSER` names. One program serves all, so that it is linked once.

#![no_main]

use std::sync::LazyLock;

use sf2hdl::fuzzing;

static PARSER: LazyLock<fn(&[u8])> = LazyLock::new(|| match std::env::var("PARSER").as_deref() {
    Ok("mdl") => fuzzing::mdl,
    Ok("chart") => fuzzing::chart,
    Ok("label") => fuzzing::label,
    Ok("script") => fuzzing::script,
    Ok("stimulus") => fuzzing::stimulus,
    _ => panic!("set PARSER to mdl, chart, label, script or stimulus"),
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| PARSER(bytes));
