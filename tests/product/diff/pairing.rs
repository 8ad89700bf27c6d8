//! Which signal is compared with which.

use super::{compare, vcd};

/// One-bit signals, each written `PATH=LEVEL`.
fn signals(list: &str) -> String {
    let signals = || list.split(' ').map(|signal| signal.split_once('=').unwrap()).enumerate();
    let variables: Vec<String> = signals().map(|(code, (path, _))| format!("wire 1 {code} {path}")).collect();
    let changes: String = signals().map(|(code, (_, level))| format!(" {level}{code}")).collect();
    vcd(&variables.iter().map(String::as_str).collect::<Vec<_>>(), &format!("#0{changes}"))
}

#[test]
fn the_longest_shared_ending_wins() {
    let first = signals("tb.u1.q=0 tb.u2.q=1");
    compare(&first, signals("TOP.bench.U2.q=1 TOP.bench.U1.q=0"), "").exits(0).says("in 2 signals");
    compare(&first, signals("bench.u1.q=0"), "").exits(1).says("one file only").says("tb.u2.q in a.vcd");
    compare(&first, signals("bench.u1.q=0 bench.u3.q=1"), "")
        .exits(0)
        .says("tb.u2.q in a.vcd with bench.u3.q in b.vcd");
    compare(signals("a=0 A=1"), signals("A=1 a=0"), "").exits(0).says("in 2 signals");
}

#[test]
fn an_ambiguous_pairing_is_not_guessed() {
    let (first, second) = (signals("tb.q=1 tb.other=0"), signals("top.u1.q=1 top.u2.q=0 top.other=0"));
    compare(&first, &second, "--common").exits(1).says("tb.q in a.vcd against top.u1.q, top.u2.q in b.vcd");
    compare(&first, &second, "--exclude u2.q").exits(0).says("in 2 signals");
    compare(&first, &second, "--include u2.*").exits(1).says("tb.q: 1 in a.vcd, 0 in b.vcd");
    compare(&first, &second, "--rename tb.q=u1.q --common").exits(0).says("in 2 signals");
    compare(&first, &second, "--allow ambiguous").exits(0).says("in 1 signal at");
    compare(signals("ab=0 AB=1"), signals("Ab=0"), "--common").exits(1).says("in several ways");
}

#[test]
fn a_name_in_nested_scopes_is_paired_openly() {
    let single = signals("chart.q=1");
    compare(&single, signals("tb.q=1 tb.dut.q=1"), "").exits(0).says("chart.q in a.vcd with tb.dut.q in b.vcd");
    compare(&single, signals("tb.q=1 tb.dut.q=0"), "").exits(1).says("mismatch");
    compare(signals("a.q=0 a.b.q=1"), signals("c.d.q=1 c.q=0"), "").exits(0).says("a.b.q in a.vcd with c.d.q in b.vcd");
}

#[test]
fn names_on_one_code_are_one_signal() {
    let shared = vcd(&["wire 1 ! u1.q", "wire 1 ! u2.q"], "#0 1!");
    for other in ["q=1", "u1.q=1"] {
        assert_eq!(compare(signals(other), &shared, "").exits(0).out, "no difference in 1 signal at 1 time\n");
    }
}

#[test]
fn patterns_select_and_rename() {
    let (first, second) = (signals("tb.a=1 tb.dut.b=1 tb.dut.sub.c=1"), signals("top.a=0 top.uut.b=1 top.uut.sub.c=0"));
    compare(&first, &second, "--include DUT.*").exits(0).says("in 1 signal at");
    compare(&first, &second, "--include dut.**").exits(1).says("tb.dut.sub.c: 1");
    compare(&first, &second, "--exclude a --exclude s?b.*").exits(0).says("in 1 signal at");
    compare(signals("tb.led=1 tb.go=0"), signals("tb.led_o=1 tb.i_go=0"), "--rename *_o=* --rename i_*=*").exits(0);
    compare(&first, &second, "--rename a=*").exits(2).says("more wildcards");
}
