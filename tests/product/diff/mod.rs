mod csv;
mod dialects;
mod pairing;
mod simulators;
mod values;

use crate::support::{Folder, Run};

const FIRST: &str =
    "$timescale 1 ns $end $scope module tb $end $var wire 1 ! clk $end $var wire 4 \" Count [3:0] $end $upscope $end
$enddefinitions $end
#0 0! b0000 \" #5 1! b0001 \" #10 0! #15 1! b0010 \" #20 0! #25 1!
";

/// The same waves as another simulator would write them.
const SECOND: &str = "$timescale 100 ps $end $scope module TOP $end $scope module bench $end
$var reg 4 a count[3:0] $end $var reg 1 b CLK $end $upscope $end $upscope $end $enddefinitions $end
#0 0b b0 a #50 1b b1 a #100 0b #150 b10 a 1b #200 0b #250 1b
";

fn compare(first: impl AsRef<[u8]>, second: impl AsRef<[u8]>, flags: &str) -> Run {
    let folder = Folder::with("a.vcd", first);
    folder.write("b.vcd", second);
    folder.sf2hdl(&format!("diff a.vcd b.vcd {flags}"))
}

fn diff(second: &str, flags: &str) -> Run {
    compare(FIRST, second, flags)
}

/// A file in nanoseconds. Each variable is `KIND WIDTH CODE PATH`, with dots in the path for scopes.
fn vcd(variables: &[&str], changes: &str) -> String {
    let declare = |variable: &&str| {
        let words: Vec<&str> = variable.splitn(4, ' ').collect();
        let mut scopes: Vec<&str> = words[3].split('.').collect();
        let name = scopes.pop().unwrap();
        let opened: String = scopes.iter().map(|scope| format!("$scope module {scope} $end ")).collect();
        format!("{opened}$var {} {name} $end {}\n", words[..3].join(" "), "$upscope $end ".repeat(scopes.len()))
    };
    format!(
        "$timescale 1ns $end\n{}$enddefinitions $end\n{changes}\n",
        variables.iter().map(declare).collect::<String>()
    )
}

/// `n` has each value in turn just before a rising edge of `clk`; they are 10 ns apart.
fn clocked(values: &[u8]) -> String {
    let cycle = |(edge, value)| format!("#{} 0c b{value:b} n #{} 1c\n", edge * 10, edge * 10 + 5);
    vcd(&["wire 1 c clk", "wire 8 n n"], &values.iter().enumerate().map(cycle).collect::<String>())
}

#[test]
fn scopes_case_ranges_and_timescales_do_not_matter() {
    diff(SECOND, "").exits(0).says("no difference in 2 signals");
    diff(SECOND, "--clock clk").exits(0).says("at 3 clock edges");
}

#[test]
fn a_mismatch_has_its_time_signal_and_values() {
    let changed = SECOND.replace("b10 a", "b11 a");
    let report = "\
mismatch at 15 ns
  tb.Count: 0010 in a.vcd, 0011 in b.vcd

  time             0 ns  5 ns  10 ns  15 ns  20 ns  25 ns
  tb.Count  a.vcd  0000  0001  0001   0010   0010   0010
            b.vcd  0000  0001  0001   0011   0011   0011
                                      ^^^^   ^^^^   ^^^^
";
    assert_eq!(diff(&changed, "").exits(1).out, report);
    diff(&changed, "--clock clk").exits(1).says("mismatch at clock edge 2 (25 ns in a.vcd, 25 ns in b.vcd)");
}

#[test]
fn the_window_has_the_last_edges_and_the_next() {
    let (first, second) = ([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11], [0, 1, 2, 3, 4, 5, 6, 7, 0, 9, 10, 11]);
    compare(clocked(&first), clocked(&second), "--clock clk")
        .exits(1)
        .says("edge         3         4         5         6         7         8         9         10\n")
        .says("a.vcd  00000011  00000100  00000101  00000110  00000111  00001000  00001001  00001010\n")
        .says("b.vcd  00000011  00000100  00000101  00000110  00000111  00000000  00001001  00001010\n");
}

#[test]
fn a_glitch_counts_only_without_a_clock() {
    let glitch = SECOND.replace("#100", "#70 b111 a #80 b1 a #100");
    diff(&glitch, "").exits(1).says("mismatch at 7 ns");
    diff(&glitch, "--clock clk").exits(0);
}

#[test]
fn other_edges_can_be_chosen() {
    let wrong_while_high = SECOND.replace("#100 0b", "#70 b111 a #100 0b b1 a");
    diff(&wrong_while_high, "--clock clk").exits(0);
    diff(&wrong_while_high, "--clock clk --edge falling").exits(1).says("clock edge 0 (10 ns");
    diff(SECOND, "--clock clk --edge both").exits(0).says("at 5 clock edges");
}

#[test]
fn a_start_skips_what_is_before_it() {
    let (first, second) = (clocked(&[1, 2, 3, 4]), clocked(&[9, 9, 3, 4]));
    for start in ["20ns", "0.02us", "22ns", "2 --clock clk", "16ns --clock clk"] {
        compare(&first, &second, &format!("--start {start}")).exits(0);
    }
    // A difference that began earlier still counts.
    compare(&first, &second, "--start 19ns").exits(1).says("mismatch at 19 ns");
    compare(&first, &second, "--start 15ns --clock clk").exits(1).says("mismatch at clock edge 1");
    compare(&first, &second, "--start 2").exits(2).says("`--start` has no unit");
}

#[test]
fn a_latency_shifts_the_second_file() {
    let (first, same_length, longer) = (clocked(&[1, 2, 3, 4]), clocked(&[0, 0, 1, 2]), clocked(&[0, 0, 1, 2, 3, 4]));
    compare(&first, &same_length, "--clock clk --latency 2").exits(0).says("at 2 clock edges");
    compare(&first, &longer, "--clock clk --latency 2").exits(0).says("at 4 clock edges");
    compare(&longer, &first, "--clock clk --latency -2").exits(0).says("at 4 clock edges");
    compare(&first, &same_length, "--latency 20ns").exits(0).says("at 4 times");
    compare(&same_length, &first, "--latency -20ns").exits(0).says("at 4 times");
    compare(&first, &longer, "--clock clk --latency 1").exits(1).says("mismatch at clock edge 0");
    for flags in ["--clock clk --latency 2", "--latency 20ns"] {
        compare(&first, clocked(&[0, 0, 1]), flags).exits(1).says("b.vcd ends before");
        compare(&first, clocked(&[0, 0, 1, 2, 3, 4, 5]), flags).exits(1).says("a.vcd ends before");
    }
}

#[test]
fn it_does_not_pass_by_accident() {
    let unknown = vcd(&["wire 1 b clk", "wire 4 a count"], "#0 0b bx a #5 1b #10 0b #15 1b #20 0b #25 1b");
    let cases = [
        (SECOND.split("#200").next().unwrap(), "", "b.vcd ends before 20 ns", "early-end"),
        (SECOND.split(" a 1b").next().unwrap(), "", "b.vcd is cut off in line 3", "cut-off"),
        (&SECOND.replace("count", "other"), "--common --clock clk", "no signal in common", "no-signals"),
        (SECOND, "--exclude cuont", "--exclude cuont", "unused-pattern"),
        (SECOND, "--include count --include tick", "--include tick", "unused-pattern"),
        (SECOND, "--rename a=b", "--rename a=b", "unused-pattern"),
        (SECOND, "--start 26ns", "past the end", "no-samples"),
        (SECOND, "--clock clk --start 3", "past the end", "no-samples"),
        (SECOND, "--clock clk --latency 3", "past the end", "no-samples"),
        (&unknown, "--clock clk --unknown second", "every value was unknown", "all-unknown"),
    ];
    for (second, flags, problem, allowance) in cases {
        diff(second, flags).exits(1).says(problem).says(&format!("`--allow {allowance}`"));
        diff(second, &format!("{flags} --allow {allowance}")).exits(0).says("note: ").says(problem);
    }
    compare(&unknown, SECOND, "--clock clk --ignore-unknown").exits(1).says("every value was unknown");
    compare(&unknown, SECOND, "--ignore-unknown").exits(0).says("never had a known value in both files\n  count");
    let extra = SECOND.replace("$var reg 1", "$var reg 1 c more $end $var reg 1");
    diff(&extra, "").exits(1).says("TOP.bench.more in b.vcd");
    diff(&extra, "--common").exits(0);
}

#[test]
fn a_file_cut_anywhere_fails() {
    for length in 0..SECOND.trim_end().len() {
        let run = diff(&SECOND[..length], "");
        assert!([1, 2].contains(&run.status), "{length}: {}{}", run.out, run.err);
    }
    diff(SECOND.trim_end(), "").exits(0);
    for tail in ["#2", "b1", "$dumpall 1b", "$comment so"] {
        let cut = format!("{SECOND}#300 {tail}");
        compare(&cut, &cut, "").exits(1).says("a.vcd is cut off in line 4");
    }
}

#[test]
fn a_file_that_is_not_a_waveform_is_refused() {
    diff("time,count\n0,1\n", "").exits(2).says("error[E402]");
    diff("", "").exits(2).says("the file is empty");
    diff(SECOND, "--clock tick").exits(2).says("no one-bit signal `tick`");
    let faults = [
        ("#200", "#20", "time goes backwards"),
        ("#200", "#2o0", "`#2o0` is not a time"),
        ("b10 a", "b12 a", "`b12` is not a vector"),
        ("b10 a", "b10 q", "`q` is not a declared identifier code"),
        ("b10 a", "b10000 a", "more than its 4 bits"),
        ("#200", "\0\0\0", "the byte 0x00"),
    ];
    for (good, bad, message) in faults {
        diff(&SECOND.replace(good, bad), "").exits(2).says(message).says("b.vcd:3");
    }
    diff(&SECOND.replace("100 ps", "100 parsecs"), "").exits(2).says("is not a timescale").says("b.vcd:1");
}

#[test]
fn text_from_a_file_cannot_steer_the_terminal() {
    let file = |text: &str| vcd(&["string 1 ! note\u{9b}2J"], &format!("#0 s{text} !"));
    let run = compare(file("calm"), file(r"\033[2J"), "").exits(1).says("note?2J").says("?[2J");
    assert!(!run.out.contains(|c: char| c.is_control() && c != '\n'), "{:?}", run.out);
}
