//! The result of `survfit` with a factor event: its fields and its table.

use std::rc::Rc;

use atrisk_core::competing::StateCurves;
use atrisk_core::curve::Interval;

use super::state_chart;
use super::state_readings::Readings;
use crate::commands::curves::{Horizon, Layout};
use crate::commands::response::Grouping;
use crate::diag::{Notice, Result};
use crate::doc::{self, Cell, Chart, Document, Row, Table, format};
use crate::value::{Class, Names, Object, Shape, Text, Value, Vector, names};

pub(super) const EXPECTED: &str = "curves from survfit() with a factor event";
/// R's name for the state in which everyone starts.
pub(super) const INITIAL_STATE: &str = "(s0)";
/// Longer tables show their head and tail.
const ROWS_SHOWN: usize = 200;

#[derive(Clone, Debug)]
pub(super) struct StateFit {
    pub groups: Vec<StateGroup>,
    pub states: Names,
    /// The states that are shown: all, unless `fit[i, j]` has chosen some.
    pub chosen: Vec<usize>,
    pub interval: Interval,
    pub conf_type: &'static str,
    pub origin: f64,
    pub time_label: String,
    /// The rows by state and then by how they end: in each state, and lastly censored.
    pub moves: Vec<Vec<f64>>,
    pub has_entry: bool,
    pub dropped: Option<String>,
    pub notices: Vec<Notice>,
}

#[derive(Clone, Debug)]
pub(super) struct StateGroup {
    /// As R writes it; `None` when the formula has no groups.
    pub label: Option<String>,
    pub records: usize,
    pub curves: Rc<StateCurves>,
}

impl StateGroup {
    pub fn title(&self) -> Option<String> {
        self.label.as_deref().map(Grouping::tidy_label)
    }

    pub fn last_time(&self) -> f64 {
        self.curves.time.last().copied().unwrap_or(f64::NAN)
    }

    /// The name of one of its curves in charts.
    pub fn curve_name(&self, state: &str) -> String {
        self.title()
            .map_or_else(|| state.to_owned(), |title| format!("{title}, {state}"))
    }
}

impl StateFit {
    pub fn is_grouped(&self) -> bool {
        self.groups.iter().any(|group| group.label.is_some())
    }

    pub fn labels(&self) -> Names {
        names(self.groups.iter().filter_map(|group| group.label.clone()))
    }

    pub fn state_names(&self) -> Names {
        names(self.chosen.iter().map(|&state| self.states[state].clone()))
    }

    pub fn last_time(&self) -> f64 {
        let lasts = self.groups.iter().map(StateGroup::last_time);
        lasts.fold(self.origin, f64::max)
    }

    pub fn line_count(&self) -> usize {
        self.groups
            .iter()
            .map(|group| group.curves.time.len())
            .sum()
    }

    /// Mean times up to the last time, in the units of the fit.
    pub fn usual_layout(&self) -> Layout {
        Layout {
            horizon: Some(Horizon::Common(self.last_time())),
            ..Layout::default()
        }
    }

    /// Each group's mean time in each state, if `layout` asks for them.
    fn mean_times(&self, layout: &Layout) -> Option<Vec<Vec<f64>>> {
        let horizon = layout.horizon?;
        let of_group = |group: &StateGroup| {
            let means = group
                .curves
                .mean_times(self.origin, horizon.of(group.last_time()));
            means.into_iter().map(|mean| mean / layout.scale).collect()
        };
        Some(self.groups.iter().map(of_group).collect())
    }

    /// R's table of rows, events and mean times, with the groups varying fastest.
    pub fn overview(&self, layout: &Layout) -> Vector {
        let (mut columns, mut labels) = ([const { Vec::new() }; 3], Vec::new());
        let means = self.mean_times(layout);
        for &state in &self.chosen {
            let name = &self.states[state];
            for (index, group) in self.groups.iter().enumerate() {
                columns[0].push(group.records as f64);
                columns[1].push(group.curves.events[state].iter().sum());
                columns[2].extend(means.as_ref().map(|means| means[index][state]));
                let label = group.label.as_ref().map(|label| format!("{label}, {name}"));
                labels.push(label.unwrap_or_else(|| name.to_string()));
            }
        }
        let width = 2 + usize::from(means.is_some());
        Vector::from_columns(&columns[..width])
            .with_labels(0, names(labels))
            .with_labels(1, names(["n", "nevent", "rmean"].into_iter().take(width)))
    }

    pub fn overview_table(&self, layout: &Layout) -> Table {
        let (means, skipped) = (self.mean_times(layout), usize::from(!self.is_grouped()));
        let size = if self.has_entry {
            "Records"
        } else {
            "Subjects"
        };
        let headings = ["Group", size, "State", "Entries"]
            .into_iter()
            .skip(skipped);
        let headings = headings.chain(means.as_ref().map(|_| "Mean time in state"));
        let mut table = Table::new("Aalen-Johansen estimates", headings);
        let each = self.chosen.len();
        let hidden = table.push_head_and_tail(self.groups.len() * each, ROWS_SHOWN, |row| {
            let (group, state) = (&self.groups[row / each], self.chosen[row % each]);
            let (title, name) = (group.title(), &*self.states[state]);
            let mut cells = match row % each {
                0 => vec![
                    Cell::text(title.clone().unwrap_or_default()),
                    Cell::count(group.records),
                ],
                _ => vec![Cell::Empty; 2],
            };
            cells.extend([
                Cell::text(name),
                Cell::Count(group.curves.events[state].iter().sum()),
            ]);
            let mean = means.as_ref().map(|means| means[row / each][state]);
            cells.extend(mean.map(|mean| Cell::Number(mean, layout.estimate_format())));
            Row::new(cells.into_iter().skip(skipped))
                .group(title.unwrap_or_else(|| name.to_owned()))
        });
        let area = |horizon| {
            let end = match horizon {
                Horizon::Common(end) => format::exact(end / layout.scale),
                Horizon::Individual => "its own last time".to_owned(),
            };
            let start = format::exact(self.origin / layout.scale);
            format!("Mean time in state is the area under its curve from {start} to {end}.")
        };
        let has_initial = self
            .state_names()
            .iter()
            .any(|state| &**state == INITIAL_STATE);
        let notes = [
            layout.horizon.map(area),
            has_initial
                .then(|| format!("{INITIAL_STATE} is the starting state, before any event.")),
            self.dropped.clone(),
        ];
        table = notes.into_iter().flatten().fold(table, Table::footnote);
        let all = "Some rows are not shown; `summary(fit)$table` holds them all.";
        table
            .footnotes
            .extend((hidden > 0).then(|| doc::Text::with_code_spans(all)));
        table
    }

    /// As in R, a state that nobody is in has no row, and an ending that nobody has no column.
    fn transitions(&self) -> Vector {
        let entered = |&end: &usize| self.moves.iter().any(|row| row[end] > 0.0);
        let ends: Vec<usize> = (0..=self.states.len()).filter(entered).collect();
        let is_used =
            |state: &usize| entered(state) || self.moves[*state].iter().any(|&rows| rows > 0.0);
        let used: Vec<usize> = (0..self.states.len()).filter(is_used).collect();
        let label = |&end: &usize| {
            self.states
                .get(end)
                .cloned()
                .unwrap_or_else(|| Text::from("(censored)"))
        };
        let counts = ends
            .iter()
            .flat_map(|&end| used.iter().map(move |&state| self.moves[state][end]));
        counts
            .collect::<Vector>()
            .with_class(Class::Table)
            .with_shape(Shape {
                dims: vec![used.len(), ends.len()],
                labels: vec![
                    Some(names(used.iter().map(label))),
                    Some(names(ends.iter().map(label))),
                ],
                titles: Some(names(["from", "to"])),
            })
    }

    fn initial(&self) -> Vector {
        let by_group = |&state: &usize| {
            self.groups
                .iter()
                .map(move |group| group.curves.initial[state])
        };
        let values: Vector = self.chosen.iter().flat_map(by_group).collect();
        if !self.is_grouped() {
            return values.with_names(self.state_names());
        }
        let matrix = Vector::matrix(values, self.groups.len(), self.chosen.len());
        matrix
            .with_labels(0, self.labels())
            .with_labels(1, self.state_names())
    }
}

impl Object for StateFit {
    fn classes(&self) -> &'static [&'static str] {
        &["survfitms", "survfit"]
    }

    fn describe(&self) -> String {
        "curves for several states".to_owned()
    }

    fn field_names(&self) -> Vec<&'static str> {
        let mut fields = vec!["n"];
        fields.extend(Readings::field_names(self.interval));
        fields.extend(self.is_grouped().then_some("strata"));
        fields.extend([
            "p0",
            "transitions",
            "conf.type",
            "conf.int",
            "states",
            "type",
        ]);
        fields
    }

    fn field(&self, name: &str) -> Result<Value> {
        let groups = self.groups.iter();
        let vector: Vector = match name {
            "n" => groups.map(|group| group.records).collect(),
            "strata" => groups
                .map(|group| group.curves.time.len())
                .collect::<Vector>()
                .with_names(self.labels()),
            "p0" => self.initial(),
            "transitions" => self.transitions(),
            "conf.type" => self.conf_type.into(),
            "conf.int" => self.interval.level().into(),
            "states" => Vector::from(&self.state_names()),
            "type" => if self.has_entry {
                "mcounting"
            } else {
                "mright"
            }
            .into(),
            _ => Readings::at_own_times(self, true)?.field(self, name)?,
        };
        Ok(vector.into())
    }

    fn document(&self) -> Result<Document> {
        Ok(self.overview_table(&self.usual_layout()).into())
    }

    fn chart(&self) -> Result<Option<Chart>> {
        Ok(state_chart::natural(self))
    }

    fn notices(&self) -> &[Notice] {
        &self.notices
    }
}
