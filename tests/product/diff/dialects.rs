//! The ways in which simulators write one waveform.

use super::{FIRST, SECOND, compare, diff, vcd};

#[test]
fn a_vector_may_be_listed_in_parts() {
    let whole = |range: &str| vcd(&[&format!("wire 4 ! d {range}")], "#0 b11 ! #5 bx011 !");
    let bits = |indices: [u8; 4]| {
        let variables =
            [0, 1, 2, 3].map(|place| format!("wire 1 {} d [{}]", ["a", "b", "c", "d"][place], indices[place]));
        vcd(&variables.each_ref().map(String::as_str), "#0 0a 0b 1c 1d #5 xa")
    };
    compare(whole("[3:0]"), bits([3, 2, 1, 0]), "").exits(0).says("in 1 signal at");
    compare(bits([0, 1, 2, 3]), whole("[0:3]"), "").exits(0);
    compare(whole("[0:3]"), whole("[7:4]"), "").exits(0);
    // Bits are placed by their indices, whatever their order in the file.
    compare(whole("[3:0]"), bits([0, 1, 2, 3]), "").exits(1).says("0011 in a.vcd, 1100 in b.vcd");
    let wider = vcd(&["integer 32 ! d"], "#0 b11 ! #5 b0x011 !");
    compare(whole("[3:0]"), wider, "").exits(0).says("d: 4 and 32 bits");
    let halves = vcd(&["wire 2 l d [1:0]", "wire 2 h d [3:2]"], "#0 b11 l b0 h #5 bx0 h");
    compare(whole("[3:0]"), halves, "").exits(0);
}

#[test]
fn elements_of_arrays_stay_apart() {
    let verilog = vcd(&["wire 2 a m[0] [1:0]", "wire 2 b m[1] [1:0]"], "#0 b1 a b10 b");
    let vhdl = |second: &str| vcd(&["wire 2 a M(1)", "wire 2 b M(0)"], &format!("#0 b01 b b{second} a"));
    compare(&verilog, vhdl("10"), "").exits(0).says("in 2 signals");
    compare(&verilog, vhdl("11"), "").exits(1).says("m[1]: 10 in a.vcd, 11 in b.vcd");
}

#[test]
fn vhdl_levels_are_read_as_four() {
    let file = |changes: &str| vcd(&["wire 9 ! v", "wire 1 \" s"], changes);
    compare(file("#0 bUX01ZWLH- ! U\" #1 H\" #2 L\""), file("#0 bx01zx01x ! x\" #1 1\" #2 0\""), "").exits(0);
    compare(file("#0 bH !"), file("#0 b0 !"), "").exits(1);
}

#[test]
fn a_header_may_have_what_vendors_add() {
    let vendor =
        "$date\r\n\tDo M\u{e4}r 5 $end\r\n$version QuestaSim Version 2021.2 $end\r\n$timescale\r\n\t1ns\r\n$end\r
$attrbegin misc 02 STD_LOGIC 1030 $end $scope vhdl_architecture \\Bench\\ $end $scope begin $end
$var logic 1 <0 \\clk $end $var std_logic_vector 4 long-code \\u.Count [0:3] $end
$scope struct inner $end $var logic 1 <0 clk $end $upscope $end $upscope $end $upscope $end $enddefinitions $end
$dumpvars 0<0 B0 long-code $end $comment #99 $end #5 1<0 b1 long-code #10 0 <0 #15 #15 1<0 b11 long-code b10 long-code
#20 $dumpall 0<0 b10 long-code $end #25 b1 <0\r\n";
    diff(vendor, "").exits(0).says("no difference in 2 signals at 6 times");
}

#[test]
fn a_byte_order_mark_and_utf_16_are_read() {
    diff(&format!("\u{feff}{SECOND}"), "").exits(0);
    let utf16: Vec<u8> = format!("\u{feff}{SECOND}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    compare(FIRST, utf16, "").exits(0);
}

#[test]
fn values_are_unknown_while_dumping_is_off() {
    let file = |middle: &str| vcd(&["wire 1 ! a", "real 64 r r"], &format!("#0 1! r1 r #5 {middle} #9 0! r2 r"));
    let paused = file("$dumpoff x! rNaN r $end #7 $dumpon 1! r1 r $end");
    compare(&paused, file("$dumpoff $end #7 $dumpon 1! r1 r $end"), "").exits(0);
    compare(&paused, file(""), "").exits(1).says("mismatch at 5 ns");
    compare(&paused, file(""), "--ignore-unknown").exits(0);
}

#[test]
fn strings_and_events_are_compared() {
    let file = |changes: &str| vcd(&["string 0 s state", "event 1 e done"], changes);
    compare(file(r"#0 sa\040b s #1 1e #2 1e"), file(r"#0 sa\x20b s #1 1e #2 1e"), "").exits(0);
    compare(file("#0 sx s"), file("#0 sy s"), "--ignore-unknown").exits(1).says("\"x\" in a.vcd, \"y\" in b.vcd");
    compare(file("#1 1e #2 1e"), file("#1 1e #2"), "").exits(1).says("done: 2 in a.vcd, 1 in b.vcd");
}

#[test]
fn one_bit_is_found_in_a_long_file_of_wide_values() {
    let file = |flipped: bool| {
        let change = |time: usize| {
            let bit = u8::from(flipped && time == 8);
            format!("#{time} b1{}{bit}{time:070b} !\n", "0".repeat(time * 30_000))
        };
        vcd(&["wire 400000 ! wide"], &(0..10).map(change).collect::<String>())
    };
    compare(file(false), file(false), "").exits(0).says("at 10 times");
    compare(file(false), file(true), "").exits(1).says(
        "mismatch at 8 ns\n  wide[127:64]: 'h0000000000000000 in a.vcd, 'h0000000000000040 in b.vcd; bit 70 differs",
    );
}
