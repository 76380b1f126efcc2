use atrisk_core::progress::{Cancelled, Unwatched};
use proptest::prelude::*;

use super::*;
use crate::doc::{AtRiskRow, Axis, Callout, Cell, Layer, Panel, Rectangle, Row, Table, Tick};

const MARKUP: &str = r"<b>a&b</b> $x$ \(y\) %{z} _#";

fn shown(table: Table) -> Vec<Vec<String>> {
    let rows = cells::Cells::new(&table).rows;
    let words = |row: &Vec<cells::Shown>| row.iter().map(cells::Shown::to_plain).collect();
    rows.iter().map(words).collect()
}

fn only_bundle(block: impl Into<Block>) -> Bundle {
    let mut all = bundles(&Document::new().with(block), &Unwatched).unwrap();
    assert_eq!(all.len(), 1);
    all.remove(0)
}

fn survival_panel(group: &str) -> Panel {
    let curve = Layer::steps(vec![0.0, 2.0, 5.0, 10.0], vec![1.0, 0.75, 0.5, 0.5]);
    let at_risk = AtRiskRow {
        group: Some(group.into()),
        start: 0.0,
        times: vec![2.0, 5.0, 10.0],
        counts: vec![4.0, 3.0, 2.0],
    };
    Panel::new(Axis::linear("Time").starting_at(0.0), Axis::linear(group))
        .layer(curve.group(group))
        .at_risk(vec![at_risk])
}

#[test]
fn a_column_shares_its_decimals_but_keeps_small_values_visible() {
    let mut table = Table::new("", ["x"]);
    for value in [0.98765, 0.5, 0.25, 0.000412] {
        table.push([Cell::number(value)]);
    }
    assert_eq!(
        shown(table).concat(),
        ["0.988", "0.500", "0.250", "0.00041"]
    );
}

#[test]
fn an_estimate_and_its_interval_gain_decimals_until_the_ends_differ() {
    let table = Table::new("", ["Ratio", "CI"])
        .row([Cell::number(2.5), Cell::interval(1.25, 5.0)])
        .row([Cell::number(1.00032), Cell::interval(1.00011, 1.00053)]);
    assert_eq!(
        shown(table).concat(),
        ["2.50", "1.25 to 5.00", "1.0003", "1.0001 to 1.0005"]
    );
}

#[test]
fn decimal_points_line_up_in_plain_text() {
    let table = Table::new("", ["Time"])
        .row([Cell::exact(2.25)])
        .row([Cell::exact(100.0)]);
    assert_eq!(text(&table.into()), "  Time\n------\n  2.25\n100\n");
}

#[test]
fn copied_tables_keep_every_digit() {
    let interval = Cell::interval(0.1, f64::NAN).or_missing("not reached");
    let row = Row::new([Cell::number(1.0 / 3.0), interval]).group("a");
    let bundle = only_bundle(Table::new("", ["S", "CI"]).row(row));
    let table = &bundle.data[TABLES_TYPE]["tables"][0];
    assert_eq!(table["columns"], json!(["S", "CI lower", "CI upper"]));
    assert_eq!(
        table["rows"][0]["cells"],
        json!([1.0 / 3.0, 0.1, "not reached"])
    );
    assert_eq!(table["rows"][0]["group"], "a");
}

#[test]
fn markup_in_a_table_stays_text() {
    let bundle = only_bundle(Table::new("", ["x"]).row([Cell::text(MARKUP)]));
    let written = |mime_type: &str| bundle.data[mime_type].as_str().unwrap();
    let html = "&lt;b&gt;a&amp;b&lt;/b&gt; <span>$</span>x<span>$</span> <span>\\</span>(y";
    assert!(written("text/html").contains(html));
    assert!(
        written("text/latex").contains(r"\$x\$ \textbackslash{}(y\textbackslash{}) \%\{z\} \_\#")
    );
    assert!(written("text/plain").contains(MARKUP));
}

#[test]
fn markup_in_a_chart_stays_text() {
    let chart = Chart::new(survival_panel(MARKUP).title(MARKUP));
    let svg = chart_file(&chart, FileFormat::Svg, None, None, &Unwatched).unwrap();
    assert!(!String::from_utf8(svg).unwrap().contains("<b>"));

    let bundle = only_bundle(chart);
    let figure = &bundle.data[PLOTLY_TYPE];
    let escaped = r"&lt;b&gt;a&amp;b&lt;/b&gt; &#36;x&#36; \(y\) %&#123;z} _#";
    assert_eq!(figure["data"][0]["name"], escaped);
    assert_eq!(figure["layout"]["yaxis"]["title"]["text"], escaped);
    let element = page::chart_element(&bundle.data).unwrap();
    assert!(!element.contains("<b>"));
}

#[test]
fn a_chart_has_no_type_that_would_hide_its_image() {
    let document = Document::new()
        .with(Block::heading("Before"))
        .with(Block::paragraph("the chart"))
        .with(Chart::new(survival_panel("a")));
    let all = bundles(&document, &Unwatched).unwrap();
    assert_eq!(all.len(), 2);
    let types: Vec<&str> = all[1].data.keys().map(String::as_str).collect();
    assert_eq!(types, [PLOTLY_TYPE, CHART_TYPE, "image/png", "text/plain"]);
    assert_eq!(all, bundles(&document, &Unwatched).unwrap());
}

#[test]
fn numbers_at_risk_stand_under_the_ticks() {
    let bundle = only_bundle(Chart::new(survival_panel("a")));
    let (figure, marker) = (&bundle.data[PLOTLY_TYPE], &bundle.data[CHART_TYPE]);
    let index = marker["panels"][0]["at_risk"]["rows"][0]["trace"].as_u64();
    let row = &figure["data"][index.unwrap() as usize];
    assert_eq!(row["x"], json!([0, 2, 4, 6, 8, 10]));
    assert_eq!(row["text"], json!(["4", "4", "3", "2", "2", "2"]));
    assert_eq!(row["legendgroup"], figure["data"][0]["legendgroup"]);
    let ticks = &figure["layout"]["xaxis"]["tickvals"];
    assert_eq!(*ticks, json!([0.0, 2.0, 4.0, 6.0, 8.0, 10.0]));
}

#[test]
fn relabelled_ticks_are_not_replaced_on_zoom() {
    let mut panel = survival_panel("a");
    panel.x.ticks = Some(vec![Tick {
        at: 7.0,
        label: "1 week".into(),
    }]);
    let bundle = only_bundle(Chart::new(panel));
    assert!(bundle.data[CHART_TYPE]["panels"][0]["at_risk"].is_null());
    assert_eq!(bundle.data[PLOTLY_TYPE]["data"][1]["text"], json!(["2"]));
}

#[test]
fn a_long_curve_is_thinned_and_its_image_is_small() {
    let x: Vec<f64> = (0..100_000).map(f64::from).collect();
    let y = x.iter().map(|time| (-time / 3e4).exp()).collect();
    let bundle = only_bundle(Chart::new(Panel::default().layer(Layer::steps(x, y))));
    let drawn = bundle.data[PLOTLY_TYPE]["data"][0]["x"].as_array().unwrap();
    assert!((500..=2_000).contains(&drawn.len()));
    assert!(bundle.data["image/png"].as_str().unwrap().len() < 40_000);
}

#[test]
fn only_a_large_chart_is_given_up_after_an_interrupt() {
    struct Interrupted;
    impl Progress for Interrupted {
        fn check(&self) -> Result<(), Cancelled> {
            Err(Cancelled)
        }
    }
    for mark in [Layer::points, Layer::line] {
        let is_drawn = |count: u32| {
            let x: Vec<f64> = (0..count).map(f64::from).collect();
            let chart = Chart::new(Panel::default().layer(mark(x.clone(), x)));
            Figure::new(&chart, None, None, &Interrupted).is_ok()
        };
        assert!(is_drawn(1_000) && !is_drawn(100_000));
    }
}

fn any_coordinate() -> impl Strategy<Value = f64> {
    prop_oneof![
        -3.0..3.0,
        Just(0.0),
        Just(1e-320),
        Just(f64::MAX),
        prop::num::f64::ANY
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_numbers_give_a_finite_drawing(
        x in prop::collection::vec(any_coordinate(), 0..5),
        y in prop::collection::vec(any_coordinate(), 0..5),
        scale in prop::sample::select(vec![Axis::linear("x"), Axis::log("x"), Axis::date("x")]),
    ) {
        let bars = x.iter().zip(&y);
        let bars = bars.map(|(x, &top)| Rectangle { left: x - 0.5, right: x + 0.5, bottom: 0.0, top });
        let mut panel = Panel::new(scale, Axis::linear("y"))
            .layer(Layer::band(x.clone(), y.clone(), x.clone()).stepped())
            .layer(Layer::rectangles(bars.collect()))
            .layer(Layer::steps(x.clone(), y.clone()));
        let callouts = x.iter().zip(&y).map(|(&x, &y)| Callout { x, y, text: "note".into() });
        panel.callouts.extend(callouts.take(1));
        let chart = Chart::new(panel);
        let figure = Figure::new(&chart, None, None, &Unwatched).unwrap();
        prop_assert!(!figure.svg().contains("NaN"));
        let range = &figure.plotly().figure["layout"]["xaxis"]["range"];
        prop_assert!(range[0].is_number() && range[1].is_number());
    }
}
