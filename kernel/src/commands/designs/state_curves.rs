//! The result of `survfit` with a factor event: its fields and its table.

use std::rc::Rc;

use atrisk_core::competing::StateCurves;
use atrisk_core::curve::Interval;

use super::state_chart;
use super::state_readings::Readings;
use crate::commands::response::Grouping;
use crate::diag::{Notice, Result};
use crate::doc::{Cell, Chart, Document, Row, Table, format};
use crate::value::{Class, Names, Object, Shape, Text, Value, Vector, names};

/// R's name for the state in which everyone starts.
pub(super) const INITIAL_STATE: &str = "(s0)";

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
        let lasts = self
            .groups
            .iter()
            .filter_map(|group| group.curves.time.last());
        lasts.copied().fold(self.origin, f64::max)
    }

    /// R's table of rows, events and mean time up to `end`, with the groups varying fastest.
    pub fn overview(&self, end: f64, scale: f64) -> Vector {
        let (mut columns, mut labels) = ([const { Vec::new() }; 3], Vec::new());
        let means: Vec<_> = self
            .groups
            .iter()
            .map(|group| group.curves.mean_times(self.origin, end))
            .collect();
        for &state in &self.chosen {
            for (group, means) in self.groups.iter().zip(&means) {
                columns[0].push(group.records as f64);
                columns[1].push(group.curves.events[state].iter().sum());
                columns[2].push(means[state] / scale);
                let name = &self.states[state];
                labels.push(
                    group
                        .label
                        .as_ref()
                        .map_or(name.to_string(), |label| format!("{label}, {name}")),
                );
            }
        }
        Vector::from_columns(&columns)
            .with_labels(0, names(labels))
            .with_labels(1, names(["n", "nevent", "rmean"]))
    }

    pub fn overview_table(&self, end: f64) -> Table {
        let count_heading = if self.has_entry {
            "Records"
        } else {
            "Subjects"
        };
        let headings = [
            "Group",
            count_heading,
            "State",
            "Entries",
            "Mean time in state",
        ];
        let skipped = usize::from(!self.is_grouped());
        let mut table = Table::new(
            "Aalen-Johansen estimates",
            headings.into_iter().skip(skipped),
        );
        for group in &self.groups {
            let means = group.curves.mean_times(self.origin, end);
            let mut lead = [
                Cell::text(group.title().unwrap_or_default()),
                Cell::count(group.records),
            ];
            for &state in &self.chosen {
                let cells = std::mem::replace(&mut lead, [Cell::Empty, Cell::Empty])
                    .into_iter()
                    .chain([
                        Cell::text(&*self.states[state]),
                        Cell::Count(group.curves.events[state].iter().sum()),
                        Cell::number(means[state]),
                    ]);
                table.push(
                    Row::new(cells.skip(skipped)).group(
                        group
                            .title()
                            .unwrap_or_else(|| self.states[state].to_string()),
                    ),
                );
            }
        }
        let (start, end) = (format::exact(self.origin), format::exact(end));
        table = table.footnote(format!(
            "Mean time in state is the area under its curve from {start} to {end}."
        ));
        if self
            .state_names()
            .iter()
            .any(|state| &**state == INITIAL_STATE)
        {
            table = table.footnote(format!(
                "{INITIAL_STATE} is the starting state, before any event."
            ));
        }
        self.dropped.iter().cloned().fold(table, Table::footnote)
    }

    fn transitions(&self) -> Vector {
        let entered = |&end: &usize| self.moves.iter().any(|row| row[end] > 0.0);
        let ends: Vec<usize> = (0..self.states.len())
            .filter(entered)
            .chain([self.states.len()])
            .collect();
        let label = |&end: &usize| {
            self.states
                .get(end)
                .cloned()
                .unwrap_or_else(|| Text::from("(censored)"))
        };
        let counts = ends
            .iter()
            .flat_map(|&end| self.moves.iter().map(move |row| row[end]));
        counts
            .collect::<Vector>()
            .with_class(Class::Table)
            .with_shape(Shape {
                dims: vec![self.states.len(), ends.len()],
                labels: vec![
                    Some(self.states.clone()),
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
            _ => Readings::at_own_times(self, true).field(self, name),
        };
        Ok(vector.into())
    }

    fn document(&self) -> Result<Document> {
        Ok(self.overview_table(self.last_time()).into())
    }

    fn chart(&self) -> Result<Option<Chart>> {
        Ok(state_chart::natural(self))
    }

    fn notices(&self) -> &[Notice] {
        &self.notices
    }
}
