use serde_json::{Value, json};

use super::{AWKWARD, AWKWARD_SHOWN, chart};
use crate::draw::markup::escape;
use crate::draw::{Report, ReportStep};
use crate::model::Chart;

const BLINKER: &str = "state Off\nstate On\nstate Broken\nstate Uncounted\nOff -> On : [go]\nOn -> Broken";

/// `On` is entered in the third step, and `y` is wrong in the fourth.
fn report(chart: &Chart) -> Report<'_> {
    let states: Vec<_> = chart.states.iter().map(|(id, _)| id).collect();
    let transitions: Vec<_> = chart.transitions.iter().map(|(id, _)| id).collect();
    let step = |number: usize| ReportStep {
        label: number.to_string(),
        active: vec![states[usize::from(number >= 2)]],
        taken: transitions[..usize::from(number == 2)].to_vec(),
        expected: vec![usize::from(number >= 2).to_string(), "7".to_owned()],
        simulated: (number == 3).then(|| vec!["1".to_owned(), "8".to_owned()]),
    };
    Report {
        title: "Blinker".to_owned(),
        chart,
        passed: false,
        verdict: "y differs".to_owned(),
        state_hits: states.iter().copied().zip([1, 12, 0]).collect(),
        transition_hits: transitions.iter().copied().zip([1, 0]).collect(),
        missed: vec!["state Broken".to_owned()],
        signals: vec!["go".to_owned(), "y".to_owned()],
        steps: (0..5).map(step).collect(),
        mismatch: Some(3),
    }
}

fn part<'a>(html: &'a str, start: &str, end: &str) -> &'a str {
    html.split_once(start).unwrap().1.split_once(end).unwrap().0
}

fn run(html: &str) -> Value {
    serde_json::from_str(part(html, r#"type="application/json">"#, "</script>")).unwrap()
}

#[test]
fn the_run_is_stored_as_changes() {
    let expected = json!({
        "labels": ["0", "1", "2", "3", "4"],
        "mismatch": 3,
        "texts": ["", "0", "1", "7", "8"],
        "signals": [
            {"name": "go", "expected": [1, 2, 2, 3], "simulated": [0, 3, 2, 1, 0, 1], "differs": null},
            {"name": "y", "expected": [3, 5], "simulated": [0, 3, 4, 1, 0, 1], "differs": 3},
        ],
        "groups": ["s0", "", "s0 s1", "t0"],
        "toggled": [0, 1, 1, 1, 2, 1, 1, 2],
        "taken": [1, 2, 3, 1, 1, 2],
    });
    assert_eq!(run(&report(&chart(BLINKER)).html()), expected);
}

#[test]
fn the_picture_shows_hits_and_misses() {
    let html = report(&chart(BLINKER)).html();
    let picture = roxmltree::Document::parse(part(&html, "<div id=\"picture\">\n", "</div>")).unwrap();
    let line = |figure: roxmltree::Node| {
        let tip = figure.children().find(|child| child.has_tag_name("title")).and_then(|title| title.text());
        Some(format!("{} {} {:?}", figure.attribute("data-key")?, figure.attribute("class")?, tip.unwrap_or_default()))
    };
    let expected = [
        r#"s0 state hit "Off\n1 hit""#,
        r#"s1 state hit "On\n12 hits""#,
        r#"s2 state missed "Broken\n0 hits""#,
        r#"s3 state """#,
        r#"t0 transition hit "[go]\n1 hit""#,
        r#"t1 transition missed "transition\n0 hits""#,
    ];
    assert_eq!(picture.descendants().filter_map(line).collect::<Vec<_>>(), expected);
    for text in ["✗ Failed", "2 of 3 states", "1 of 2 transitions", "<li>state Broken</li>"] {
        assert!(html.contains(text), "{text}");
    }
}

#[test]
fn text_stays_text_everywhere_on_the_page() {
    let mut chart = chart(BLINKER);
    let tags = |html: &str| html.matches('<').count();
    let plain = tags(&report(&chart).html());

    chart.path = AWKWARD.to_owned();
    chart.states.values_mut().for_each(|state| state.label.text = format!("x{AWKWARD}"));
    let mut report = report(&chart);
    let step = &mut report.steps[0];
    let (title, verdict) = (&mut report.title, &mut report.verdict);
    for text in [title, verdict, &mut report.missed[0], &mut report.signals[0], &mut step.label, &mut step.expected[0]]
    {
        *text = AWKWARD.to_owned();
    }
    let html = report.html();
    assert_eq!(tags(&html), plain);
    assert_eq!(part(&html, "<pre>", "</pre>"), escape(AWKWARD_SHOWN));
    let run = run(&html);
    assert_eq!([&run["labels"][0], &run["texts"][1], &run["signals"][0]["name"]], [AWKWARD; 3]);
}

#[test]
fn a_long_run_with_few_changes_makes_a_small_page_that_needs_no_other_file() {
    let chart = chart(BLINKER);
    let mut report = report(&chart);
    report.signals = (0..300).map(|signal| format!("signal{signal}")).collect();
    let step = |step: usize| {
        let expected = (0..300).map(|signal| ((step + signal) / 200).to_string()).collect();
        ReportStep { label: step.to_string(), expected, ..ReportStep::default() }
    };
    report.steps = (0..5000).map(step).collect();
    let html = report.html();
    assert!(html.len() < 150_000, "{}", html.len());
    assert!(["src=", "href=", "@import"].iter().all(|link| !html.contains(link)));
}

#[test]
fn missing_values_and_a_mismatch_past_the_end_are_left_out() {
    let chart = chart(BLINKER);
    let steps = vec![ReportStep { simulated: Some(Vec::new()), ..ReportStep::default() }];
    let run = run(&Report { steps, ..report(&chart) }.html());
    assert_eq!(run["mismatch"], Value::Null);
    assert_eq!(run["signals"][1], json!({"name": "y", "expected": [0, 1], "simulated": [0, 1], "differs": null}));
}
