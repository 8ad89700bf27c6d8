//! Unknown levels and tolerances.

use super::{Run, compare, vcd};

fn values(variable: &str, first: &str, second: &str, flags: &str) -> Run {
    let file = |value: &str| vcd(&[variable, "wire 1 k known"], &format!("#0 1k {value} !"));
    compare(file(first), file(second), flags)
}

#[test]
fn each_policy_says_what_an_x_matches() {
    let pairs =
        [("b1x0", "b110"), ("b110", "b1x0"), ("b1x0", "b1x0"), ("bx", "b110"), ("b1x0", "b011"), ("b1z0", "b110")];
    let policies = [
        ("", [1, 1, 0, 1, 1, 1]),
        ("--ignore-unknown", [1, 1, 0, 0, 1, 1]),
        ("--unknown first", [0, 1, 0, 0, 1, 1]),
        ("--unknown second", [1, 0, 0, 1, 1, 1]),
        ("--unknown either", [0, 0, 0, 0, 1, 1]),
        ("--unknown either --z-as-x", [0, 0, 0, 0, 1, 0]),
        ("--unknown fail", [1, 1, 1, 1, 1, 1]),
    ];
    for (flags, statuses) in policies {
        assert_eq!(pairs.map(|(first, second)| values("wire 3 ! v", first, second, flags).status), statuses, "{flags}");
    }
}

#[test]
fn a_tolerance_is_for_reals_only() {
    let reals = |first, second, flags| values("real 64 ! r", first, second, flags);
    reals("r1.0e-1", "r0.1", "").exits(0);
    reals("r100", "r100.5", "").exits(1).says("100.0 in a.vcd, 100.5 in b.vcd");
    reals("r100", "r100.5", "--tolerance 0.5").exits(0);
    reals("r100", "r100.5", "--tolerance 0.4").exits(1);
    reals("r100", "r100.5", "--relative-tolerance 0.01").exits(0);
    reals("r1", "r1.5", "--relative-tolerance 0.01").exits(1);
    reals("r1", "rinf", "--relative-tolerance 0.5").exits(1);
    reals("r1", "rnan", "--tolerance 9").exits(1);
    values("wire 3 ! v", "b1", "b10", "--tolerance 9").exits(1);
}
