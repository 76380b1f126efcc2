//! The fields, table and chart of a smoothed hazard.

use atrisk_core::hazard::SmoothedHazard;

use super::smoothed::Hazards;
use crate::commands::curves::chart::{MOST_BANDS, MOST_CURVES, bands_behind};
use crate::commands::curves::numbers_or_na;
use crate::diag::{Notice, Result};
use crate::doc::format::{exact, number};
use crate::doc::{Axis, Cell, Chart, Document, Layer, Panel, Row, Table, Text};
use crate::value::{Frame, Object, Value};

/// The table shows every so many of the grid's points.
const GRID_STRIDE: usize = 10;
const ROWS_EACH: usize = 30;
/// The y axis reaches this far above the highest estimate, and cuts off a band that goes further.
const HEADROOM: f64 = 1.6;

impl Hazards {
    /// A bandwidth that was typed is shown as typed.
    fn bandwidth_text(&self) -> String {
        std::cmp::min_by_key(exact(self.bandwidth), number(self.bandwidth), String::len)
    }

    fn estimates(&self) -> &[Vec<SmoothedHazard>] {
        self.chosen.as_ref().unwrap_or(&self.drawn)
    }

    pub fn layers(&self, with_bands: bool) -> Vec<Layer> {
        let has_errors = self.curves.is_from_independent_counts();
        let mut layers = Vec::new();
        for (member, estimates) in self.curves.members.iter().zip(&self.drawn) {
            let column = |part: fn(&SmoothedHazard) -> f64| -> Vec<f64> {
                estimates.iter().map(part).collect()
            };
            let (time, hazard) = (column(|at| at.time), column(|at| at.hazard));
            let (lower, upper) = (column(|at| at.limits.lower), column(|at| at.limits.upper));
            let at_risk = time
                .iter()
                .map(|&time| member.curve.at_risk_at(time))
                .collect();
            let band = (with_bands && has_errors)
                .then(|| Layer::band(time.clone(), lower.clone(), upper.clone()).clipped());
            let mut line = Layer::line(time.clone(), hazard.clone())
                .hover("Time", time)
                .hover("Hazard", hazard);
            if has_errors {
                line = line
                    .hover_interval(self.curves.limits_heading(), lower, upper)
                    .hover("At risk", at_risk);
            }
            layers.extend(band.into_iter().chain([line]).map(|layer| Layer {
                group: member.label.clone(),
                ..layer
            }));
        }
        layers
    }

    /// `window` is the stretch of time in view, if not all of it.
    pub fn drawing(&self, with_bands: bool, window: Option<[f64; 2]>) -> Chart {
        let with_bands = with_bands && self.drawn.len() <= MOST_BANDS;
        let in_view =
            |at: &&SmoothedHazard| window.is_none_or(|[from, to]| (from..=to).contains(&at.time));
        let highest = |part: fn(&SmoothedHazard) -> f64| {
            self.drawn
                .iter()
                .flatten()
                .filter(in_view)
                .map(part)
                .fold(0.0, f64::max)
        };
        let mut y = Axis::linear("Hazard").starting_at(0.0);
        let top = highest(|at| at.limits.upper).min(HEADROOM * highest(|at| at.hazard));
        y.to = (with_bands && top > 0.0).then_some(top);
        let mut x = Axis::linear(&self.curves.time_label);
        x.from = self
            .drawn
            .iter()
            .filter_map(|estimates| Some(estimates.first()?.time))
            .reduce(f64::min);
        let mut panel = Panel::new(x, y).subtitle(format!("Bandwidth {}", self.bandwidth_text()));
        panel.layers = self.layers(with_bands);
        bands_behind(&mut panel);
        let (bandwidth, peak) = (self.bandwidth_text(), number(highest(|at| at.hazard)));
        Chart::new(panel).describe(format!(
            "Hazard against time, smoothed with bandwidth {bandwidth}; it is at most {peak}."
        ))
    }

    fn table(&self) -> Table {
        let curves = &self.curves;
        let width = if curves.is_from_independent_counts() {
            5
        } else {
            3
        };
        let limits = curves.limits_heading();
        let mut table = Table::new(
            "Smoothed hazard",
            ["Time", "At risk", "Hazard", "Std. error", &limits]
                .into_iter()
                .take(width),
        );
        let stride = if self.chosen.is_some() {
            1
        } else {
            GRID_STRIDE
        };
        let mut is_whole = self.chosen.is_some() && curves.members.len() <= MOST_CURVES;
        for (member, estimates) in curves
            .members
            .iter()
            .zip(self.estimates())
            .take(MOST_CURVES)
        {
            table.rows.extend(
                member
                    .label
                    .iter()
                    .map(|label| Row::heading(label).group(label)),
            );
            let hidden =
                table.push_head_and_tail(estimates.len().div_ceil(stride), ROWS_EACH, |index| {
                    let at = estimates[index * stride];
                    let time = if stride == 1 {
                        Cell::exact(at.time)
                    } else {
                        Cell::number(at.time)
                    };
                    let mut cells = vec![time, Cell::Count(member.curve.at_risk_at(at.time))];
                    match at.hazard.is_nan() {
                        true => cells.push(Cell::missing("outside follow-up")),
                        false => cells.extend([
                            Cell::number(at.hazard),
                            Cell::number(at.std_error),
                            Cell::interval(at.limits.lower, at.limits.upper),
                        ]),
                    }
                    Row {
                        group: member.label.clone(),
                        ..Row::new(cells.into_iter().take(width)).time(at.time)
                    }
                });
            is_whole &= hidden == 0;
        }
        let bandwidth = self.bandwidth_text();
        table = table.footnote(format!("Events for each unit of time at risk. Epanechnikov kernel with bandwidth {bandwidth}, corrected at the ends."));
        table.footnotes.extend((!is_whole).then(|| {
            Text::with_code_spans(
                "`times` chooses the times, and `as.data.frame()` gives every row.",
            )
        }));
        table
    }
}

impl Object for Hazards {
    fn classes(&self) -> &'static [&'static str] {
        &["hazard"]
    }

    fn describe(&self) -> String {
        "a smoothed hazard".to_owned()
    }

    fn added_field_names(&self) -> Vec<&'static str> {
        let mut names = vec!["bandwidth", "time", "hazard", "std.err", "lower", "upper"];
        names.extend(self.curves.row_names().map(|_| "strata"));
        names
    }

    fn field(&self, name: &str) -> Result<Value> {
        let column = |part: fn(&SmoothedHazard) -> f64| {
            numbers_or_na(self.estimates().iter().flatten().map(part)).into()
        };
        Ok(match name {
            "bandwidth" => self.bandwidth.into(),
            "time" => column(|at| at.time),
            "hazard" => column(|at| at.hazard),
            "std.err" => column(|at| at.std_error),
            "lower" => column(|at| at.limits.lower),
            "upper" => column(|at| at.limits.upper),
            _ => self
                .curves
                .strata_column(self.estimates().iter().map(Vec::len))
                .map(Value::from)
                .unwrap_or_default(),
        })
    }

    fn plain(&self) -> Option<Value> {
        let columns = self
            .added_field_names()
            .into_iter()
            .filter(|name| *name != "bandwidth");
        Frame::new(columns.filter_map(|name| Some((name, self.field(name).ok()?))))
            .ok()
            .map(Value::from)
    }

    fn document(&self) -> Result<Document> {
        Ok(self.table().into())
    }

    fn chart(&self) -> Result<Option<Chart>> {
        Ok((self.drawn.len() <= MOST_CURVES).then(|| self.drawing(true, None)))
    }

    fn notices(&self) -> &[Notice] {
        &self.notices
    }
}
