//! Scaled Schoenfeld residuals against time, with a smooth line through them.

use atrisk_core::cox::Trend;

use super::{Line, Zph};
use crate::commands::cox::Checkpoints;
use crate::diag::Result;
use crate::doc::chart::{Dash, Direction, Tick};
use crate::doc::format::{NumberFormat, p_phrase};
use crate::doc::{Axis, Chart, Layer, Panel};
use crate::eval::{Call, Param};
use crate::value::{ensure_room, sort_paced};

/// More panels than this are too small to read.
const MOST_PANELS: usize = 12;
const TICKS: usize = 5;

pub const PARAMS: &[Param] = &[
    Param::default("resid", "TRUE", "Whether to draw the residuals."),
    Param::default(
        "se",
        "TRUE",
        "Whether to draw a band of two standard errors.",
    ),
    Param::default(
        "df",
        "4",
        "The degrees of freedom of the smooth line; 2 is straight.",
    ),
    Param::default("nsmo", "40", "The number of points on the smooth line."),
    Param::optional(
        "var",
        "The terms to draw, by position or by name; all by default.",
    ),
    Param::default(
        "hr",
        "FALSE",
        "Whether to show hazard ratios, on a log axis, in place of coefficients.",
    ),
];

struct Layout {
    residuals: bool,
    band: bool,
    df: usize,
    points: usize,
    ratios: bool,
}

pub(super) fn natural(test: &Zph) -> Result<Option<Chart>> {
    let layout = Layout {
        residuals: true,
        band: true,
        df: 4,
        points: 40,
        ratios: false,
    };
    (test.terms.len() <= MOST_PANELS)
        .then(|| chart(test, &test.terms, &layout))
        .transpose()
}

pub(super) fn from_call(call: &mut Call, name: &str) -> Result<Chart> {
    let test = call.object::<Zph>(name, "a result of cox.zph()")?;
    let layout = Layout {
        residuals: call.get("resid")?,
        band: call.get("se")?,
        df: call.get("df")?,
        points: call.get("nsmo")?,
        ratios: call.get("hr")?,
    };
    for (name, value, most) in [("df", layout.df, 30), ("nsmo", layout.points, 2000)] {
        if !(2..=most).contains(&value) {
            return Err(call.error(name, format!("`{name}` must be from 2 to {most}")));
        }
    }
    let mut terms = test.chosen(call, "var")?;
    if terms.len() > MOST_PANELS {
        terms.truncate(MOST_PANELS);
        call.note(format!(
            "only the first {MOST_PANELS} terms are drawn; choose others with `var`"
        ));
    }
    for dot in call.dots() {
        call.note(format!(
            "`{}` only styles the chart, and is skipped",
            dot.label().unwrap_or_default()
        ));
    }
    chart(&test, &terms, &layout)
}

fn chart(test: &Zph, terms: &[Line], layout: &Layout) -> Result<Chart> {
    ensure_room(test.found.times.len() as f64, 32 * (terms.len() + 1))?;
    let columns = match terms.len() {
        1 => 1,
        2 | 4 => 2,
        _ => 3,
    };
    let time = time_axis(test);
    let panels = terms
        .iter()
        .map(|line| panel(test, line, time.clone(), layout));
    Ok(Chart::grid(panels.collect::<Result<_>>()?, columns)
        .describe("Scaled Schoenfeld residuals against time, with a smooth estimate of each effect. The dashed line is the model's constant effect."))
}

fn panel(test: &Zph, line: &Line, time: Axis, layout: &Layout) -> Result<Panel> {
    let found = &test.found;
    let on_log_axis = test.transform == "log";
    let across = |values: &[f64]| {
        values
            .iter()
            .map(|&x| if on_log_axis { x.exp() } else { x })
            .collect::<Vec<f64>>()
    };
    let up = |values: &[f64]| {
        values
            .iter()
            .map(|&y| if layout.ratios { y.exp() } else { y })
            .collect::<Vec<f64>>()
    };
    let (y, quantity) = match (layout.ratios, line.coefficient) {
        (true, _) => (Axis::log("Hazard ratio"), "Hazard ratio"),
        (false, Some(_)) => (Axis::linear("Coefficient"), "Coefficient"),
        (false, None) => (Axis::linear("Multiple of the fitted effect"), "Multiple"),
    };
    let mut panel = Panel::new(time, y)
        .title(&*line.label)
        .subtitle(p_phrase(line.p_value()));
    if layout.residuals {
        let points = Layer::points(
            across(&found.transformed),
            up(&found.residuals[line.position]),
        );
        let points = points
            .hover("Time", found.times.clone())
            .hover("Residual", up(&found.residuals[line.position]));
        panel.push(points.size(0.6).opacity(0.35));
    }
    panel.push(
        Layer::reference(
            Direction::Horizontal,
            up(&[line.coefficient.unwrap_or(1.0)])[0],
        )
        .dash(Dash::Dashed),
    );
    // Few distinct event times cannot carry many degrees of freedom.
    let mut trends = (2..=layout.df)
        .rev()
        .map(|df| found.trend(line.position, df, layout.points, &Checkpoints));
    if let Some(trend) = trends.find_map(Result::transpose) {
        let Trend {
            at,
            estimate,
            error,
            ..
        } = trend?;
        let limit = |errors: f64| {
            up(&estimate
                .iter()
                .zip(&error)
                .map(|(estimate, error)| estimate + errors * error)
                .collect::<Vec<f64>>())
        };
        if layout.band {
            panel.push(Layer::band(across(&at), limit(-2.0), limit(2.0)));
        }
        panel.push(
            Layer::line(across(&at), up(&estimate))
                .hover(quantity, up(&estimate))
                .hover_interval("± 2 SE", limit(-2.0), limit(2.0)),
        );
    }
    Ok(panel)
}

/// On a transformed scale, evenly spread ticks are labelled with the round times nearest to them.
fn time_axis(test: &Zph) -> Axis {
    match &*test.transform {
        "identity" => return Axis::linear(&*test.time_label),
        "log" => return Axis::log(&*test.time_label),
        _ => {}
    }
    let mut events: Vec<(f64, f64)> = test
        .found
        .times
        .iter()
        .copied()
        .zip(test.found.transformed.iter().copied())
        .collect();
    sort_paced(&mut events, |a, b| a.0.total_cmp(&b.0));
    events.dedup_by(|a, b| a.0 == b.0);
    let (first, last) = (events[0].1, events[events.len() - 1].1);
    let tick = |index: usize| {
        let wanted = first + (last - first) * (index as f64 + 0.5) / TICKS as f64;
        let nearest = events
            .iter()
            .min_by(|a, b| (a.1 - wanted).abs().total_cmp(&(b.1 - wanted).abs()))?;
        let time: f64 = format!("{:.1e}", nearest.0).parse().ok()?;
        let after = events.partition_point(|event| event.0 < time).max(1);
        let (left, right) = (events.get(after - 1)?, events.get(after)?);
        let at = left.1 + (right.1 - left.1) * (time - left.0) / (right.0 - left.0);
        Some(Tick {
            at,
            label: NumberFormat::Exact.apply(time),
        })
    };
    let mut ticks: Vec<Tick> = (0..TICKS).filter_map(tick).collect();
    ticks.dedup_by(|a, b| a.label == b.label);
    let scale = match &*test.transform {
        "km" => "Kaplan-Meier",
        "rank" => "rank",
        _ => "transformed",
    };
    Axis {
        ticks: Some(ticks),
        ..Axis::linear(format!("{}, on the {scale} scale", test.time_label))
    }
}
