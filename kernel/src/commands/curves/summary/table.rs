//! A summary of curves, as a table to read.

use atrisk_core::curve::Point;

use super::{Reading, Summary};
use crate::commands::curves::medians::{self, Layout};
use crate::commands::curves::{Member, Source};
use crate::doc::{Cell, Row, Table, Text};

/// Longer tables show the head and tail of each curve.
const ROWS_SHOWN: usize = 80;
const FEWEST_ROWS_EACH: usize = 12;
const CURVES_SHOWN: usize = 40;

impl Summary {
    pub(super) fn table(&self, layout: &Layout) -> Table {
        let curves = &self.curves;
        let has_counts = curves.source != Source::Intervals;
        let limits = curves.limits_heading();
        let headings = [
            ("Time", true),
            ("At risk", has_counts),
            ("Events", has_counts),
            ("Censored", has_counts && self.shows_censored),
            (
                if curves.recurrent {
                    "Mean count"
                } else {
                    "Survival"
                },
                true,
            ),
            ("Std. error", curves.has_errors),
            (&limits, curves.has_limits()),
        ];
        let shown = headings.map(|(_, shown)| shown);
        let headings = headings
            .into_iter()
            .filter(|(_, shown)| *shown)
            .map(|(heading, _)| heading);
        let mut table = Table::new(&curves.caption, headings);
        let rows_each = (ROWS_SHOWN / curves.members.len()).max(FEWEST_ROWS_EACH);
        let mut hidden = 0;
        for (index, (member, readings)) in curves.members.iter().zip(&self.readings).enumerate() {
            if index >= CURVES_SHOWN && layout.most_rows.is_none() {
                hidden += readings.len();
                continue;
            }
            if readings.is_empty() {
                table.push(Row::heading(format!("{}: no events", member.title())));
            } else if let Some(label) = &member.label {
                table.push(Row::heading(label).group(label));
            }
            let row = |index: usize| {
                let cells = self
                    .cells(member, &readings[index], layout)
                    .into_iter()
                    .zip(shown);
                Row {
                    group: member.label.clone(),
                    ..Row::new(cells.filter(|(_, shown)| *shown).map(|(cell, _)| cell))
                        .time(readings[index].time)
                }
            };
            hidden += table.push_head_and_tail(
                readings.len(),
                layout.most_rows.unwrap_or(rows_each),
                row,
            );
        }
        table
            .footnotes
            .extend(curves.footnotes.iter().map(Text::from));
        table
            .footnotes
            .extend(self.explanations().map(Text::with_code_spans));
        table.footnotes.extend(medians::hidden_rows_note(hidden));
        table
    }

    fn cells(&self, member: &Member, reading: &Reading, layout: &Layout) -> Vec<Cell> {
        let mut cells = vec![Cell::exact(reading.time / layout.scale)];
        cells.extend([reading.at_risk, reading.events, reading.censored].map(Cell::Count));
        let Some(point) = reading.point else {
            cells.extend(std::iter::repeat_n(Cell::missing("NA"), 3));
            return cells;
        };
        let limits = point.hazard_limits(member.curve.interval);
        let [estimate, error, lower, upper] = match self.curves.recurrent {
            true => [
                point.cumulative_hazard,
                point.hazard_error,
                limits.lower,
                limits.upper,
            ],
            false => [
                point.survival,
                point.survival_error,
                point.lower,
                point.upper,
            ],
        };
        let limits = if lower.is_nan() {
            Cell::missing("NA")
        } else {
            Cell::interval(lower, upper)
        };
        let estimates = [
            Cell::number(estimate),
            Cell::number(error).or_missing("NA"),
            limits,
        ];
        cells.extend(estimates.map(|cell| cell.format(layout.probability_format())));
        cells
    }

    /// The reasons for what may puzzle in the table.
    fn explanations(&self) -> impl Iterator<Item = &'static str> {
        let any = |test: fn(&Reading) -> bool| self.readings.iter().flatten().any(test);
        let lacks_limits = self.curves.has_limits()
            && !self.curves.recurrent
            && any(|reading| reading.point.is_some_and(|point| point.lower.is_nan()));
        let lacks_error = self.curves.has_errors
            && !self.curves.recurrent
            && any(|reading| {
                let is_lost = |point: Point| point.survival == 0.0 && point.survival_error.is_nan();
                reading.point.is_some_and(is_lost)
            });
        let notes = [
            (
                self.shows_censored && self.curves.source != Source::Intervals,
                "Events and censorings are counted since the row before.",
            ),
            (
                any(|reading| reading.point.is_none()),
                "Beyond a curve's follow-up, survival is unknown (NA); `extend = TRUE` carries its last value on.",
            ),
            (
                self.is_extended,
                "Beyond a curve's follow-up, its last value is carried on.",
            ),
            (
                lacks_error,
                "The standard error is undefined (NA) where survival is 0, as its formula divides by 0.",
            ),
            (
                lacks_limits,
                "The limits are undefined (NA) where survival is 0, and on some scales where it is 1.",
            ),
        ];
        notes
            .into_iter()
            .filter(|(applies, _)| *applies)
            .map(|(_, note)| note)
    }
}
