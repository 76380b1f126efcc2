//! The rows of numbers at risk under a survival chart.

use serde_json::{Value, json};

use super::drawing::{Drawing, Paint};
use super::legend::Key;
use super::ruler::Ruler;
use super::thinning::MOST_ON_A_CURVE;
use super::ticks;
use crate::doc::{AtRiskRow, Panel, format};
use crate::render::font::Font;
use crate::render::table_data::json_number;

pub const FONT: Font = Font::regular(12.0);
pub const ROW_HEIGHT: f64 = 18.0;
pub const HEADING_HEIGHT: f64 = 20.0;
/// More would take longer than the chart itself.
const MOST_ROWS: usize = 16;
const WIDEST_LABEL: f64 = 170.0;

pub struct Rows<'a> {
    pub rows: Vec<Row<'a>>,
}

pub struct Row<'a> {
    pub source: &'a AtRiskRow,
    pub label: String,
    pub paint: Paint,
}

impl<'a> Rows<'a> {
    pub fn new(panel: &'a Panel, drawings: &[Drawing]) -> Option<Self> {
        let sources = &panel.at_risk.as_ref()?.rows;
        if sources.is_empty() || sources.len() > MOST_ROWS {
            return None;
        }
        let key = Key::new(panel, drawings, f64::INFINITY);
        let entries = key.map(|key| key.entries).unwrap_or_default();
        let labels = sources.iter().map(|source| {
            let listed = entries
                .iter()
                .find(|entry| entry.group.is_some() && entry.group == source.group);
            let label = listed.map(|entry| &entry.label).or(source.group.as_ref());
            label.map_or("", String::as_str)
        });
        let labels = FONT.shorten_apart(&labels.collect::<Vec<_>>(), WIDEST_LABEL);
        let rows = sources.iter().zip(labels).map(|(source, label)| {
            let drawn = drawings.iter().find(|each| each.group == source.group);
            Row {
                source,
                label,
                paint: drawn.map_or(Paint::INK, |each| Paint::solid(each.pen.paint.colour)),
            }
        });
        Some(Self {
            rows: rows.collect(),
        })
    }

    pub fn height(&self) -> f64 {
        ROW_HEIGHT * self.rows.len() as f64
    }

    /// How far left of the frame the labels end, so as to clear the first numbers.
    pub fn label_gap(&self) -> f64 {
        let counts = self.rows.iter().flat_map(|row| &row.source.counts);
        let largest = counts.copied().fold(0.0, f64::max);
        FONT.width(&format::count(largest)) / 2.0 + 8.0
    }

    pub fn margin(&self) -> f64 {
        self.label_gap() + 1.1 * FONT.widest(self.rows.iter().map(|row| &row.label))
    }

    /// The marker's step functions, given the index of the first row's trace.
    pub fn for_zooming(&self, first_trace: usize) -> Value {
        let sources = || self.rows.iter().map(|row| row.source);
        let is_long = sources().any(|row| row.times.len() > MOST_ON_A_CURVE);
        let times = || sources().flat_map(|row| &row.times).copied();
        let first = times().fold(f64::INFINITY, f64::min);
        let last = times().fold(f64::NEG_INFINITY, f64::max);
        let resolution = is_long.then(|| {
            let finest = (last - first) / MOST_ON_A_CURVE as f64;
            format::power_of_ten(format::exponent(finest, 15) + 1)
        });
        let numbers = |values: &[f64]| values.iter().copied().map(json_number).collect::<Value>();
        let rows = sources().zip(first_trace..).map(|(row, trace)| {
            let times = match resolution {
                Some(step) => ticks::multiples(first - step, last, step),
                None => row.times.clone(),
            };
            let counts: Vec<f64> = match resolution {
                Some(_) => times.iter().map(|&time| row.at(time)).collect(),
                None => row.counts.clone(),
            };
            json!({
                "trace": trace,
                "group": row.group,
                "start": json_number(row.start.max(f64::MIN)),
                "times": numbers(&times),
                "counts": numbers(&counts),
            })
        });
        json!({"resolution": resolution, "rows": rows.collect::<Value>()})
    }
}

impl Row<'_> {
    /// The number under each tick.
    pub fn counts(&self, x: &Ruler) -> Vec<String> {
        let counts = x.ticks.iter().map(|tick| self.source.at(tick.at));
        counts.map(format::count).collect()
    }
}
