//! The charts of a table of rates: a heat map, or the rates with their intervals.

use atrisk_core::rates::Rate;

use super::cohort::{Dimension, Membership};
use super::life_lines::grid;
use super::rate_table::{RateTable, per_heading, rate_table};
use crate::commands::charts;
use crate::diag::Result;
use crate::doc::{
    Anchor, Axis, Chart, Colour, Direction, Layer, Mark, Panel, Rectangle, Style, Tick, format,
};
use crate::eval::{Call, Command, Param};
use crate::value::Value;

/// More groups than this, side by side in each band, are better seen as a heat map.
const MOST_SERIES: usize = 4;
const MOST_CELLS: usize = 20_000;
const MOST_TICKS: usize = 12;
/// With more bands than this on a side, the rates do not fit in their cells.
const MOST_LABELLED: usize = 10;

pub const COMMANDS: &[Command] = &[Command::new("plot", plot)
    .on(&["pyears"])
    .params(&[
        Param::required("x", "A result of `pyears`, with one or two terms."),
        Param::optional_choice("type", &["heat", "rates"], "A heat map, or the rates with their intervals; by default whichever suits."),
    ])
    .params(charts::PLOT_PARAMS)
    .summary("Draws a table of rates, as a heat map on the Lexis plane if it has two time scales.")
    .details("A cell with no follow-up is blank. The pointer shows each cell's events, person-years and interval.")
    .example(
        "plot(pyears(Surv(y, chd) ~ tcut(cal.yr(doe), seq(1965, 1990, 5)) +\n              \
         tcut(cal.yr(doe) - cal.yr(dob), seq(30, 70, 10)), data = diet, scale = 1))",
    )];

fn plot(call: &mut Call) -> Result<Value> {
    let table = rate_table(call, "x")?;
    let chart = chart(&table, call.optional_choice("type")?).ok_or_else(|| {
        call.error("x", "this table of person-years cannot be drawn")
            .hint("a chart needs events and one or two terms, and a heat map needs two")
            .hints(
                (table.totals.time.len() > MOST_CELLS)
                    .then(|| format!("it holds at most {}", format::counted(MOST_CELLS, "cell"))),
            )
    })?;
    charts::plot(call, chart)
}

pub(super) fn natural(table: &RateTable) -> Option<Chart> {
    chart(table, None)
}

fn chart(table: &RateTable, kind: Option<&str>) -> Option<Chart> {
    let has_rates = table.cohort.events.is_some() && table.total_years() > 0.0;
    if !has_rates || table.totals.time.len() > MOST_CELLS {
        return None;
    }
    let is_moving =
        |dimension: &Dimension| matches!(dimension.membership, Membership::Moving { .. });
    let panel = match (&table.cohort.dimensions[..], kind) {
        ([_], None | Some("rates")) => intervals(table, 0),
        ([_, _], Some("heat")) => heat_map(table),
        ([a, b], None)
            if is_moving(a) && is_moving(b) || a.labels.len().min(b.labels.len()) > MOST_SERIES =>
        {
            heat_map(table)
        }
        ([a, b], _) => {
            let rank = |dimension: &Dimension| {
                (dimension.labels.len() > MOST_SERIES, is_moving(dimension))
            };
            intervals(table, usize::from(rank(b) > rank(a)))
        }
        _ => return None,
    };
    let cells = Cells::all(table);
    let rates = || cells.rates.iter().map(|rate| rate.estimate);
    let range = format::interval(
        rates().fold(f64::NAN, f64::min),
        rates().fold(f64::NAN, f64::max),
    );
    let terms = table.titles().collect::<Vec<_>>().join(" and ");
    Some(Chart::new(panel).describe(format!(
        "Rates by {terms}, from {range} per {}.",
        table.unit()
    )))
}

/// Some of the cells that have follow-up.
struct Cells<'a> {
    table: &'a RateTable,
    cells: Vec<usize>,
    rates: Vec<Rate>,
}

impl<'a> Cells<'a> {
    fn all(table: &'a RateTable) -> Self {
        Self::of(table, table.occupied())
    }

    fn of(table: &'a RateTable, mut cells: Vec<usize>) -> Self {
        cells.retain(|&cell| table.years(cell) > 0.0);
        let rates = cells
            .iter()
            .map(|&cell| table.rate(table.totals.events[cell], table.years(cell)));
        Self {
            table,
            rates: rates.collect(),
            cells,
        }
    }

    fn column(&self, part: fn(&Rate) -> f64) -> Vec<f64> {
        self.rates.iter().map(part).collect()
    }

    fn with_hover(&self, mut layer: Layer) -> Layer {
        let (table, cells) = (self.table, || self.cells.iter().copied());
        for (index, title) in table.titles().enumerate() {
            layer = layer.hover_text(
                title,
                cells()
                    .map(|cell| table.cohort.labels_of(cell).swap_remove(index))
                    .collect(),
            );
        }
        layer
            .hover(
                "Events",
                cells().map(|cell| table.totals.events[cell]).collect(),
            )
            .hover(
                "Person-years",
                cells().map(|cell| table.years(cell)).collect(),
            )
            .hover(per_heading(table.per), self.column(|rate| rate.estimate))
            .hover_interval(
                format!("{} CI", format::percent(table.level)),
                self.column(|rate| rate.lower),
                self.column(|rate| rate.upper),
            )
    }
}

fn labels(dimension: &Dimension) -> Vec<String> {
    (0..dimension.labels.len())
        .map(|level| dimension.label(level))
        .collect()
}

/// The dimension `across` runs along x, and any other gives the colours.
fn intervals(table: &RateTable, across: usize) -> Panel {
    let dimensions = &table.cohort.dimensions;
    let x = Axis::category(&dimensions[across].title, labels(&dimensions[across]));
    let mut panel = Panel::new(
        x,
        Axis::linear(format!("Rate per {}", table.unit())).starting_at(0.0),
    );
    let other = dimensions.get(1 - across);
    let count = other.map_or(1, |other| other.labels.len());
    let mut members = vec![Vec::new(); count];
    for cell in table.occupied() {
        members[other.map_or(0, |_| table.cohort.level_on(1 - across, cell))].push(cell);
    }
    for (series, members) in members.into_iter().enumerate() {
        let cells = Cells::of(table, members);
        let shift = 0.5 * ((series as f64 + 0.5) / count as f64 - 0.5);
        let place = |&cell: &usize| table.cohort.level_on(across, cell) as f64 + 1.0 + shift;
        let at: Vec<f64> = cells.cells.iter().map(place).collect();
        let bars = Layer::error_bars(
            Direction::Vertical,
            at.clone(),
            cells.column(|rate| rate.lower),
            cells.column(|rate| rate.upper),
        );
        for mut layer in [
            bars,
            cells.with_hover(Layer::points(at, cells.column(|rate| rate.estimate))),
        ] {
            layer.group = other.map(|other| format!("{}={}", other.title, other.label(series)));
            panel.push(layer);
        }
    }
    panel
}

/// A dimension's axis, and the ends of its cells along it.
fn side(dimension: &Dimension) -> (Axis, Vec<f64>) {
    let (ends, ticks): (Vec<f64>, Vec<Tick>) = match dimension.finite_ends() {
        Some(ends) => (
            ends.to_vec(),
            ends.iter()
                .map(|&at| Tick {
                    at,
                    label: format::exact(at),
                })
                .collect(),
        ),
        None => {
            let ticks = labels(dimension)
                .into_iter()
                .zip(0..)
                .map(|(label, at)| Tick {
                    at: f64::from(at) + 0.5,
                    label,
                });
            (
                (0..=dimension.labels.len()).map(|end| end as f64).collect(),
                ticks.collect(),
            )
        }
    };
    let mut axis = Axis::linear(&dimension.title);
    (axis.from, axis.to) = (ends.first().copied(), ends.last().copied());
    let stride = ticks.len().div_ceil(MOST_TICKS).max(1);
    axis.ticks = Some(ticks.into_iter().step_by(stride).collect());
    (axis, ends)
}

/// Whether even steps of colour would leave most cells alike, beside a few high rates.
fn is_skewed(mut rates: Vec<f64>) -> bool {
    rates.retain(|&rate| rate > 0.0);
    rates.sort_by(f64::total_cmp);
    let middle_and_top = rates.get(rates.len() / 2).zip(rates.last());
    middle_and_top.is_some_and(|(middle, top)| *top > 6.0 * middle)
}

fn heat_map(table: &RateTable) -> Panel {
    let dimensions = &table.cohort.dimensions;
    // Calendar time, whose numbers are the larger, belongs on x.
    let across = match (dimensions[0].finite_ends(), dimensions[1].finite_ends()) {
        (Some(first), Some(second)) => usize::from(second.first() > first.last()),
        _ => 0,
    };
    let ((x, x_ends), (y, y_ends)) = (side(&dimensions[across]), side(&dimensions[1 - across]));
    let cells = Cells::all(table);
    let place = |&cell: &usize| {
        let [column, row] = [across, 1 - across].map(|side| table.cohort.level_on(side, cell));
        Rectangle {
            left: x_ends[column],
            right: x_ends[column + 1],
            bottom: y_ends[row],
            top: y_ends[row + 1],
        }
    };
    let places: Vec<Rectangle> = cells.cells.iter().map(place).collect();
    let layer = Layer::new(Mark::HeatMap {
        cells: places.clone(),
        values: cells.column(|rate| rate.estimate),
        label: per_heading(table.per),
        log: is_skewed(cells.column(|rate| rate.estimate)),
    });
    let mut panel = Panel::new(x, y).layer(cells.with_hover(layer));
    if x_ends.len().max(y_ends.len()) <= MOST_LABELLED + 1 {
        let borders = Style {
            colour: Some(Colour::Paper),
            ..Style::default()
        };
        let inner = |ends: &[f64]| ends[1..ends.len() - 1].to_vec();
        panel
            .layers
            .extend(grid(&inner(&x_ends), &inner(&y_ends), &[], borders));
        let middles = places.iter().map(|cell| {
            (
                cell.left.midpoint(cell.right),
                cell.bottom.midpoint(cell.top),
            )
        });
        let (x, y) = middles.unzip();
        let labels = cells.rates.iter().map(|rate| format::number(rate.estimate));
        panel.push(
            Layer::text(x, y, labels.collect(), Anchor::Centre)
                .colour(Colour::Ink)
                .size(0.85),
        );
    }
    panel.equal_scales = dimensions
        .iter()
        .all(|dimension| dimension.finite_ends().is_some());
    panel
}
