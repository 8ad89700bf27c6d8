use std::path::Path;

use fastrand::Rng;
use kurbo::{ParamCurve, Point, Rect};

use super::{chart, random_chart};
use crate::draw::layout::{Page, Positions, pages, point_along};
use crate::model::{self, Chart, Rectangle, Wire, WireEnd};

fn opened(file: &str) -> Chart {
    let model = crate::format::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join(file)).unwrap();
    crate::chart::as_drawn(&model, None).unwrap()
}

#[test]
fn a_supertransition_has_an_arrow_on_each_page() {
    let chart = opened("tests/files/subchart.mdl");
    let [top, inner] = &pages(&chart, Positions::Saved)[..] else { panic!("there should be two pages") };
    let course = |page: &Page| {
        let arrow = page.arrows.last().unwrap();
        (point_along(&arrow.path, 0.0), point_along(&arrow.path, f64::INFINITY), arrow.is_first)
    };
    assert_eq!(course(top), (Point::new(120.0, 70.0), Point::new(240.0, 70.0), true));
    assert_eq!(course(inner), (Point::new(500.0, 570.0), Point::new(580.0, 570.0), false));
    assert_eq!(inner.frame, Some(Rect::new(500.0, 470.0, 720.0, 620.0)));
}

#[test]
fn transitions_with_no_saved_shape_keep_off_saved_states() {
    let chart = opened("examples/power_window.mdl");
    let page = pages(&chart, Positions::Saved).remove(0);
    assert_eq!(page.arrows.len(), chart.transitions.len());
    for placed in &page.states {
        let saved = chart.states[placed.id].bounds.unwrap();
        assert_eq!(
            placed.bounds,
            Rect::from_origin_size((saved.top_left.x, saved.top_left.y), (saved.width, saved.height))
        );
    }
    let leaves = page.states.iter().filter(|leaf| chart.states.values().all(|state| state.parent != Some(leaf.id)));
    for leaf in leaves.map(|leaf| leaf.bounds.inset(-1.0)) {
        for arrow in &page.arrows {
            let mut points =
                arrow.path.segments().flat_map(|part| (0..50).map(move |at| part.eval(f64::from(at) / 50.0)));
            assert!(points.all(|point| !leaf.contains(point)), "{:?}", arrow.transition);
            assert!(arrow.label.is_none_or(|label| !label.overlaps(leaf)), "{:?}", arrow.transition);
        }
    }
}

#[test]
fn a_page_whose_positions_are_incomplete_or_senseless_is_laid_out() {
    let is_kept = |body: &str| pages(&chart(body), Positions::Saved) != pages(&chart(body), Positions::Automatic);
    assert!(is_kept("state A @at(-500, -500, 90, 60)"));
    assert!(!is_kept("state A @at(0, 0, 90, 60)\nstate B"));
    assert!(!is_kept("state A @at(0, 0, -90, 60)"));
    assert!(!is_kept("state A @at(0, 99999999999, 90, 60)"));
    assert!(!is_kept("state A @at(0, 0, 90, 60) {\nstate B @at(500, 0, 20, 20)\n}"));
}

#[test]
fn odd_geometry_gives_a_picture_with_finite_numbers() {
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let mut chart = random_chart(rng);
        let rarity = rng.choice([3, 30, 300]).unwrap();
        let mut number = || match rng.u32(..rarity) {
            0 => rng.choice([f64::NAN, f64::INFINITY, -1e300, 9e5, -5.0, 0.0, 1e-300]).unwrap(),
            _ => rng.choice([40.0, 60.0]).unwrap(),
        };
        let mut point = || model::Point { x: number(), y: number() };
        let mut bounds = || Some(Rectangle { top_left: point(), width: point().x, height: point().y });
        chart.junctions.values_mut().for_each(|junction| junction.bounds = bounds());
        for state in chart.states.values_mut() {
            (state.bounds, state.appearance.frame) = (bounds(), bounds());
            state.appearance.font_size = bounds().map(|bounds| bounds.width);
        }
        for (place, transition) in chart.transitions.values_mut().enumerate() {
            let [start, end] = [(); 2].map(|()| WireEnd { at: point(), normal: Some(point()) });
            let (middle, label, font_size) = (Some(point()), Some(point()), Some(point().x));
            transition.wires.extend((place % 2 == 0).then_some(Wire {
                parent: None,
                start,
                end,
                middle,
                label,
                font_size,
            }));
            transition.start = (place % 3 == 0).then(&mut point);
        }
        let svg = crate::draw::svg(&chart, Positions::Saved);
        assert!(!svg.contains("NaN") && !svg.contains("inf"), "seed {seed}");
        assert!(!svg.contains("width=\"-") && !svg.contains("height=\"-"), "seed {seed}");
    }
}
