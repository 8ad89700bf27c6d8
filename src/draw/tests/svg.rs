use roxmltree::Document;

use super::{AWKWARD, AWKWARD_SHOWN, chart};
use crate::draw::{Positions, svg};

/// A line for each figure: its classes, then its texts.
fn figures(body: &str) -> String {
    let svg = svg(&chart(body), Positions::Saved);
    let document = Document::parse(&svg).unwrap();
    let line = |figure: roxmltree::Node| {
        let texts = figure.children().filter(|child| child.has_tag_name("text"));
        let texts =
            texts.map(|text| text.descendants().filter(|part| part.is_text()).filter_map(|part| part.text()).collect());
        Some(format!("{} {:?}\n", figure.attribute("class")?, texts.collect::<Vec<String>>()))
    };
    document.descendants().filter(|node| node.has_tag_name("g")).filter_map(line).collect()
}

#[test]
fn each_kind_of_object_has_its_look_and_its_texts() {
    insta::assert_snapshot!(figures(
        "parallel
         state Left {
           entry: this is not + * code
           history h
           junction j
           default -> A
           state A
           A -> j : [x]
           j -> A : [y]
           j -> ?
           inner -> h
         }
         box Group {
           state Right
         }
         function y = f(x) {
         }
         matlab {
           function g
         }"
    ));
}

#[test]
fn text_from_the_model_stays_text() {
    let mut chart = chart("state A\nA -> A");
    chart.path = AWKWARD.to_owned();
    chart.states.values_mut().for_each(|state| state.label.text = AWKWARD.to_owned());
    chart.transitions.values_mut().for_each(|transition| transition.label.text = AWKWARD.to_owned());
    let svg = svg(&chart, Positions::Saved);
    let document = Document::parse(&svg).unwrap();
    let holders = document.descendants().filter(|node| node.is_element() && node.text() == Some(AWKWARD_SHOWN));
    assert_eq!(holders.map(|node| node.tag_name().name()).collect::<Vec<_>>(), ["title", "text", "text", "text"]);
}
