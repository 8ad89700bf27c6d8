//! A few moments of two waveforms, laid out for a terminal.

const MAX_LINE: usize = 120;
const GAP: &str = "  ";

pub struct TableSignal {
    pub name: String,
    /// For each side, a text for each column. With none for the second, the first stands for both.
    pub cells: [Vec<String>; 2],
    /// For each column, whether to point at it.
    pub marked: Vec<bool>,
}

/// Lines like these, each ended by a line break. Where they would be too long, the columns farthest from the first
/// mark are left out.
///
/// ```text
///   step                1  2  3
///   count  interpreter  1  3  3
///          GHDL         1  2  3
///                          ^
/// ```
pub fn lay_out(corner: &str, headings: &[String], sides: [&str; 2], signals: &[TableSignal]) -> String {
    const LABELS: usize = 2;
    let line = |labels: [&str; LABELS], cells: &[String]| -> Vec<String> {
        let cells = (0..headings.len()).map(|column| cells.get(column).map_or("", String::as_str));
        labels.into_iter().chain(cells).map(printable).collect()
    };
    let mut lines = vec![line([corner, ""], headings)];
    for signal in signals {
        if signal.cells[1].is_empty() {
            lines.push(line([&signal.name, ""], &signal.cells[0]));
            continue;
        }
        let both = [line([&signal.name, sides[0]], &signal.cells[0]), line(["", sides[1]], &signal.cells[1])];
        let mark = |(column, is_marked): (usize, &bool)| {
            let width = both.iter().filter_map(|line| line.get(LABELS + column)).map(|it| it.chars().count()).max();
            "^".repeat(if *is_marked { width.unwrap_or(0).max(1) } else { 0 })
        };
        let marks: Vec<String> = signal.marked.iter().enumerate().map(mark).collect();
        lines.extend(both);
        lines.extend(signal.marked.contains(&true).then(|| line(["", ""], &marks)));
    }
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..LABELS + headings.len()).map(width).collect();

    let first_mark = signals.iter().filter_map(|signal| signal.marked.iter().position(|marked| *marked)).min();
    let focus = LABELS + first_mark.unwrap_or(0);
    let mut kept = LABELS..widths.len();
    let length = |columns| (0..LABELS).chain(columns).map(|column: usize| GAP.len() + widths[column]).sum::<usize>();
    while kept.len() > 1 && length(kept.clone()) > MAX_LINE {
        if focus.abs_diff(kept.start) > focus.abs_diff(kept.end - 1) { kept.start += 1 } else { kept.end -= 1 }
    }
    let text = |line: &Vec<String>| {
        let padded = |column: usize| {
            format!("{GAP}{}{}", line[column], " ".repeat(widths[column] - line[column].chars().count()))
        };
        format!("{}\n", (0..LABELS).chain(kept.clone()).map(padded).collect::<String>().trim_end())
    };
    lines.iter().map(text).collect()
}

/// Text from a file must not steer the terminal, nor turn the direction of writing.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}'), "?")
}
