use super::damage::damaged;
use super::surroundings::{File, among, model_text, property, supplied};
use super::utf16;
use crate::format::read_bytes;
use crate::model::Model;

const BUS_OBJECTS: &str = "function buses()
% BUSES initializes a set of bus objects
clear elems;
elems(1) = Simulink.BusElement;
elems(1).Name = 'gain';
elems(1).DataType = 'uint8';
elems(1).Description = sprintf('one\\ntwo');
Inner = Simulink.Bus;
Inner.Elements = elems;
clear elems;
assignin('base','Inner', Inner);
saveVarsTmp{1} = Simulink.BusElement;
saveVarsTmp{1}(2, 1) = Simulink.BusElement;
saveVarsTmp{1}(1, 1).Name = 'inner';
saveVarsTmp{1}(1, 1).DataType = 'Inner';
saveVarsTmp{1}(2, 1).Name = 'grid';
saveVarsTmp{1}(2, 1).Dimensions = [2 3];
Outer = Simulink.Bus;
Outer.Elements = saveVarsTmp{1};
assignin('base','Outer', Outer);";

const BUS_CELLS: &str = "function cellInfo = buses(varargin)
suppressObject = false;
if nargin == 1 && islogical(varargin{1}) && varargin{1} == false
    suppressObject = true;
elseif nargin > 1
    error('Too many arguments');
end
cellInfo = { ...
  { 'Inner', '', '', 'Auto', '-1', {...
{'gain', 1, 'uint8', -1, 'real', 'Sample', 'Fixed', [], [], '', ''}; ...
    } } ...
  { 'Outer', '', sprintf(''), {...
{'inner', 1, 'Bus: Inner', 'real', 'Sample'}; ...
% {'old', 1, 'double', 'real', 'Sample'}; ...
{'grid', [2 3], 'double', 'real', 'Sample'}; ...
    } } ...
}';
if ~suppressObject
    Simulink.Bus.cellToObject(cellInfo)
end";

fn after(code: &str, parameters: &str) -> Model {
    read_bytes("m.mdl", model_text(&property("PreLoadFcn", code), "", parameters).as_bytes()).unwrap()
}

fn value_of_a(code: &str) -> String {
    supplied(&after(code, "a"))
}

fn with_files(code: &str, files: &[File]) -> String {
    supplied(&among(&property("PreLoadFcn", code), "a", files))
}

#[test]
fn plain_assignments_give_their_values() {
    let cases = [
        ("b = 2; a = b^2; b = 3;", "2 ^ 2"),
        ("b = -2; c = b + pi; a = b^2 * c';", "(-2) ^ 2 * ((-2) + (pi))'"),
        ("a = [1 -2, 3 - 4\n 5 ... more\n % note\n +6 7];", "[1, -2, -1; 5, +6, 7]"),
        ("a = 1./[2 4]; % a = 3\n%{\na = 4\n%}", "1 ./ ([2, 4])"),
        ("b = '%;'; a = [b 'it''s'], disp a=1", "'%;it''s'"),
        ("t = [4 5 6]; a = t(2);", "5"),
        ("a = uint64(18446744073709551615);", "uint64(18446744073709551615)"),
        ("n = 18446744073709551615; a = uint64(n);", "uint64(1.8446744073709552e19)"),
        ("unknown_script; a = 1e-3;", "0.001"),
        ("a = 1; if (b) c = 2 end; clc, close all; return; a = 2;", "1"),
        ("a.gain = 2; a.inner.gain = 3; a.unused = 4;", "struct('gain', 2, 'inner', struct('gain', 3))"),
        ("p = struct('x', 2); a = p.x + 1;", "3"),
        ("a = Simulink.Parameter; a.Value = 5; a.DataType = 'int8'; a.CoderInfo.StorageClass = 'Auto';", "int8(5)"),
        (
            "T = fixdt(1,16,8); T.IsAlias = true; a = Simulink.Parameter(0.3); a.DataType = 'T';",
            "fi(0.3, fixdt(1, 16, 8))",
        ),
        ("T = numerictype(0,8,4); a = fi(1.5, T);", "fi(1.5, numerictype(0, 8, 4))"),
        ("b = Simulink.AliasType('uint8'); a = Simulink.AliasType; a.BaseType = 'b';", "fixdt('uint8')"),
        (
            "a = Simulink.NumericType; a.DataTypeMode = 'Fixed-point: binary point scaling';\n\
             a.Signedness = 'Unsigned'; a.WordLength = 12; a.FractionLength = 3;",
            "fixdt(0,12,3)",
        ),
    ];
    for (code, value) in cases {
        assert_eq!(value_of_a(code), format!("a = {value}"), "{code}");
    }
    assert_eq!(value_of_a(&format!("a = 0;{}", "a = a + 1;".repeat(500))), "a = 500");
}

#[test]
fn what_may_have_changed_is_unknown_with_the_reason() {
    let cases = [
        ("if x\n a = 2;\n end", "set inside `if` at PreLoadFcn:2"),
        ("if x, else a = 2; end", "inside `if`"),
        ("switch x, case 'a', a = 2; end", "inside `switch`"),
        ("for a = 1:3, end", "inside `for`"),
        ("while x a = 2; end", "inside `while`"),
        ("try, catch a, end", "inside `try`"),
        ("if x, clear a, end", "inside `if`"),
        ("if x, return, end; a = 2;", "after a `return`"),
        ("if x, b = 2; end; a = b + 1;", "`b` is set inside `if`"),
        ("a(2) = 5;", "a part of `a`"),
        ("[b, a] = size(x);", "several results"),
        ("eval('a = 2');", "`eval` at PreLoadFcn:1"),
        ("b = evalc('a = 2');", "`evalc`"),
        ("if eval('f'), end", "`eval`"),
        ("set_up", "`set_up.m` is not beside the model"),
        ("set_up(1)", "`set_up` at"),
        ("load data", "`data.mat` is not beside"),
        ("clear a*", "`clear`"),
        ("global a", "shared"),
        ("a += 1;", "a part of `a`"),
        ("b = 'open", "PreLoadFcn:1 is not understood"),
        ("a = 2i;", "only MATLAB"),
        ("a = numerictype(1, 16);", "only MATLAB"),
        ("a = Simulink.Parameter(1); b = a; b.Value = 2;", "under another name"),
        ("a = Simulink.Parameter(1); if x, b = a; end; b.Value = 2;", "under another name"),
        ("a = Simulink.Parameter(1); b = tune(a);", "under another name"),
        ("a = Simulink.Parameter; a.DataType = 'int16'; a.Value = int8(1);", "cannot be read as its type"),
    ];
    for (code, reason) in cases {
        let found = value_of_a(&format!("a = 1; {code}"));
        assert!(found.starts_with("a ? ") && found.contains(reason), "{code}: {found}");
    }
    assert_eq!(value_of_a("a = 1; clear"), "");
    assert_eq!(supplied(&after("a = eps; eps = 1;", "a eps")), "eps = 1\na ? `a` uses `eps` where `eps` has no value");
    assert_eq!(
        value_of_a("a.gain = 1; a.inner = 1; if x, a.inner = 2; end"),
        "a = struct('gain', 1)\na.inner ? `a` is set inside `if` at PreLoadFcn:1"
    );
}

#[test]
fn scripts_and_functions_are_followed() {
    let files: [File; 7] = [
        ("set_up.m", b"a = 2;"),
        ("sub/first.m", b"second"),
        ("sub/second.m", b"a = 3;"),
        ("local.m", b"function local\na = 4;\nend"),
        ("result.m", b"function r = result()\nr = 5;"),
        ("exports.m", b"function r = exports(x)\nassignin('base', 'a', x);"),
        ("again.m", b"again; again;"),
    ];
    let followed = [
        ("set_up", 2),
        ("run set_up.m", 2),
        ("run(fullfile('sub', 'first'))", 3),
        ("addpath sub; second", 3),
        ("local", 1),
        ("a = result;", 5),
    ];
    for (code, value) in followed {
        assert_eq!(with_files(&format!("a = 1; {code}"), &files), format!("a = {value}"), "{code}");
    }
    let in_a_loop = "f = 'local'; for n = 1:2, run(f); f = 'set_up'; end";
    for code in ["b = exports(2);", "exports(2)", "if x, set_up, end", "cd sub; set_up", "again", in_a_loop] {
        assert!(with_files(&format!("a = 1; {code}"), &files).starts_with("a ? "), "{code}");
    }
}

#[test]
fn any_encoding_and_line_end_will_do() {
    let text = "b = 1; % größe\r\na = [b ...\r\n 2];\r\n";
    let forms =
        [utf16(text), utf16(&format!("\u{feff}{text}")), text.replace('\n', "").into(), b"% \xf6\na=[1 2]".into()];
    for bytes in forms {
        assert_eq!(with_files("set_up", &[("set_up.m", &bytes)]), "a = [1, 2]");
    }
}

#[test]
fn enumerations_are_defined() {
    let code = "Simulink.defineIntEnumType('Mode', {'Off', 'On'}, [-1; 4], 'DefaultValue', 'On'); clear all\n\
                Simulink.defineIntEnumType('Gear', {'Low'; 'High'}, 0:1); Simulink.defineIntEnumType('Unused', {'Z'}, 0)";
    let found = after(code, "a:Enum:Mode b:Enum:Gear").enumerations;
    let found: Vec<_> = found.iter().map(|e| (e.name.as_str(), e.members[0].1, e.members[1].1, e.default)).collect();
    assert_eq!(found, [("Mode", -1, 4, 4), ("Gear", 0, 1, 0)]);
}

#[test]
fn both_saved_forms_of_a_bus_give_the_same_types() {
    for script in [BUS_OBJECTS, BUS_CELLS] {
        let code =
            "buses; a = Simulink.Parameter; a.DataType = 'Bus: Outer'; a.Value.inner.gain = 1; a.Value.grid = 2;";
        let model = among(&property("PreLoadFcn", code), "a:Bus:Outer", &[("buses.m", script.as_bytes())]);
        let elements = model.buses.iter().flat_map(|bus| bus.elements.iter().map(move |element| (bus, element)));
        let shown = elements.map(|(bus, e)| format!("{}.{} {} {}", bus.name, e.name, e.type_name, e.size));
        assert_eq!(
            shown.collect::<Vec<_>>(),
            ["Outer.inner Bus: Inner 1", "Outer.grid double [2, 3]", "Inner.gain uint8 1"]
        );
        assert_eq!(supplied(&model), "a = struct('inner', struct('gain', uint8(1)), 'grid', double(2))");
    }
}

#[test]
fn code_that_grows_without_bound_is_refused() {
    let cases = [
        format!("a = 'x';{}", "a = [a a];".repeat(60)),
        format!("a = 1;{}", "a = struct('gain', a);".repeat(1000)),
        format!("a = {}1{};", "(".repeat(100_000), ")".repeat(100_000)),
        format!("{}a = 1;{}", "if x,".repeat(10_000), "end,".repeat(10_000)),
        format!("a{} = 1;", ".b".repeat(100_000)),
    ];
    for code in cases {
        let found = value_of_a(&code);
        assert!(found.contains(" ? ") && found.len() < 2000, "{}", &code[..40]);
    }
}

#[test]
fn damaged_scripts_never_panic() {
    for (seed, script) in (0..1500).zip([BUS_OBJECTS, BUS_CELLS].iter().cycle()) {
        let code = String::from_utf8_lossy(&damaged(script.as_bytes(), seed)).replace('\r', "");
        assert_eq!(after(&code, "a:Bus:Outer").charts.len(), 1);
    }
}
