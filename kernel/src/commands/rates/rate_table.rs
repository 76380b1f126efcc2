//! The result of `pyears`: its fields and its table.

use std::rc::Rc;

use atrisk_core::rates::{PersonYears, Rate};

use super::cohort::{Cohort, Membership};
use super::{rate_chart, rates_error};

use crate::diag::{Notice, Result, rows_phrase};
use crate::doc::{Cell, Chart, Document, Row, Table, format};
use crate::eval::Call;
use crate::value::{Frame, Object, Shape, Value, Vector, ensure_room, names, paced};

pub(super) const LEVEL: f64 = 0.95;
const ROWS_SHOWN: usize = 60;
/// The columns of a data frame beside the dimensions: three totals, the rate and its limits.
const MEASURES: usize = 6;

#[derive(Clone, Debug)]
pub(super) struct RateTable {
    pub cohort: Rc<Cohort>,
    pub totals: Rc<PersonYears>,
    /// The units of follow-up in one year.
    pub scale: f64,
    /// The person-years that rates are given per.
    pub per: f64,
    pub level: f64,
    pub with_data: bool,
    pub dropped: Option<String>,
    /// The arguments of `summary` that were turned off.
    pub hidden: Vec<&'static str>,
    notices: Vec<Notice>,
}

pub(super) fn per_heading(per: f64) -> String {
    match per {
        1.0 => "Rate".to_owned(),
        _ => format!("Rate per {}", format::count(per)),
    }
}

impl RateTable {
    pub fn new(call: &mut Call, cohort: Rc<Cohort>, scale: f64) -> Result<Self> {
        let sizes = cohort
            .dimensions
            .iter()
            .map(|dimension| dimension.labels.len() as f64);
        ensure_room(sizes.product(), 64)?;
        let totals = cohort.tabulate(0..cohort.exit.len(), &call.watch("Adding up person-years"));
        let totals = totals.map_err(|error| rates_error(error, |row| cohort.source_rows[row]))?;
        let (time, events): (f64, f64) = (totals.time.iter().sum(), totals.events.iter().sum());
        if totals.time_off_table > time {
            let share = format::percent(
                (totals.time_off_table / (time + totals.time_off_table) * 100.0).round() / 100.0,
            );
            call.notify(
                Notice::warning(format!("{share} of the follow-up lies outside the bands")).hint(
                    "a `tcut` term and its breaks must be in the same unit as the follow-up time",
                ),
            );
        }
        if let (None, Some(events)) = (&cohort.entry, &cohort.events) {
            let instant =
                (0..events.len()).filter(|&row| cohort.exit[row] == 0.0 && events[row] > 0.0);
            let rows: Vec<usize> = instant.map(|row| cohort.source_rows[row]).collect();
            if !rows.is_empty() {
                call.notify(Notice::warning(format!("there is an event with zero person-years in {}", rows_phrase(&rows)))
                    .hint("it is counted, which raises the rate; consider giving it a short time, such as half a day"));
            }
        }
        let readable = |per: &f64| events == 0.0 || events * per * scale >= time;
        Ok(Self {
            per: [1.0, 100.0, 1000.0]
                .into_iter()
                .find(readable)
                .unwrap_or(1e5),
            cohort,
            totals: Rc::new(totals),
            scale,
            level: LEVEL,
            with_data: false,
            dropped: None,
            hidden: Vec::new(),
            notices: call.notices(),
        })
    }

    pub fn years(&self, cell: usize) -> f64 {
        self.totals.time[cell] / self.scale
    }

    /// The rate in the unit shown.
    pub fn rate(&self, events: f64, years: f64) -> Rate {
        Rate::new(events, years / self.per, self.level)
    }

    /// What rates are given per, as in "1,000 person-years".
    pub fn unit(&self) -> String {
        match self.per {
            1.0 => "person-year".to_owned(),
            per => format!("{} person-years", format::count(per)),
        }
    }

    pub fn total_years(&self) -> f64 {
        self.totals.time.iter().sum::<f64>() / self.scale
    }

    pub fn total_events(&self) -> f64 {
        self.totals.events.iter().sum()
    }

    /// The cells with any time or events, the first dimension varying slowest.
    pub fn occupied(&self) -> Vec<usize> {
        let totals = &self.totals;
        let is_occupied = |&cell: &usize| totals.time[cell] > 0.0 || totals.events[cell] > 0.0;
        let cells = paced(0..totals.time.len()).map(|place| self.cohort.cell_at(place));
        cells.filter(is_occupied).collect()
    }

    pub fn titles(&self) -> impl Iterator<Item = String> {
        self.cohort
            .dimensions
            .iter()
            .map(|dimension| dimension.title.clone())
    }

    fn array(&self, values: Vec<f64>) -> Value {
        let dimensions = &self.cohort.dimensions;
        let shape = Shape {
            dims: self.totals.shape.clone(),
            labels: dimensions
                .iter()
                .map(|dimension| Some(dimension.labels.clone()))
                .collect(),
            titles: Some(names(dimensions.iter().map(|dimension| &*dimension.term))),
        };
        Vector::from(values)
            .with_shape((!dimensions.is_empty()).then_some(shape))
            .into()
    }

    /// R's `data` field, and the cell behind each of its rows.
    pub fn frame(&self) -> Result<(Frame, Vec<usize>)> {
        let totals = &self.totals;
        let cells: Vec<usize> = (0..totals.time.len())
            .filter(|&cell| totals.time[cell] > 0.0)
            .collect();
        let columns = self.cohort.dimensions.len() + MEASURES;
        ensure_room(cells.len() as f64 * columns as f64, 2 * size_of::<f64>())?;
        let mut frame = Frame::blank(cells.len());
        for (index, dimension) in self.cohort.dimensions.iter().enumerate() {
            let levels = paced(&cells).map(|&cell| self.cohort.level_on(index, cell));
            let column = dimension.column(levels.collect());
            frame.push(dimension.term.as_str().into(), column.into())?;
        }
        let column = |value: &dyn Fn(usize) -> f64| {
            cells.iter().copied().map(value).collect::<Vector>().into()
        };
        frame.push("pyears".into(), column(&|cell| self.years(cell)))?;
        frame.push("n".into(), column(&|cell| totals.rows[cell]))?;
        if self.cohort.events.is_some() {
            frame.push("event".into(), column(&|cell| totals.events[cell]))?;
        }
        Ok((frame, cells))
    }

    /// The numeric columns that are shown, each with its heading.
    fn measures(&self, rows: f64, events: f64, years: f64) -> Vec<(String, Cell)> {
        let rate = self.rate(events, years);
        let all = [
            ("n", "Records".to_owned(), Cell::Count(rows)),
            ("event", "Events".to_owned(), Cell::Count(events)),
            ("pyears", "Person-years".to_owned(), Cell::number(years)),
            ("rate", per_heading(self.per), Cell::number(rate.estimate)),
            (
                "ci.r",
                format!("{} CI", format::percent(self.level)),
                Cell::interval(rate.lower, rate.upper),
            ),
        ];
        let is_known = |name: &str| self.cohort.events.is_some() || matches!(name, "n" | "pyears");
        let shown = all
            .into_iter()
            .filter(|(name, ..)| is_known(name) && !self.hidden.contains(name));
        shown.map(|(_, heading, cell)| (heading, cell)).collect()
    }

    fn footnotes(&self, left_out: usize) -> Vec<String> {
        let mut notes = Vec::new();
        if self.cohort.events.is_some() {
            let unit = self.unit();
            notes.push(format!(
                "Rates are per {unit}, with exact Poisson intervals."
            ));
        }
        if self.scale != 1.0 {
            let scale = format::exact(self.scale);
            notes.push(format!(
                "Follow-up was divided by {scale} to give years; `scale` sets this."
            ));
        }
        if self.has_time_scale() {
            notes.push("A record counts in every band that it passes through.".to_owned());
        }
        let (time, events) = (self.totals.time_off_table, self.totals.events_off_table);
        if time + events > 0.0 {
            let (years, events) = (format::number(time / self.scale), format::count(events));
            notes.push(format!(
                "Outside the bands, and not counted: person-years {years}, events {events}."
            ));
        }
        if left_out > 0 {
            let left_out = format::counted(left_out, "cell");
            notes.push(format!(
                "{left_out} not shown; `as.data.frame()` gives them all."
            ));
        }
        notes.extend(self.dropped.clone());
        notes
    }

    fn has_time_scale(&self) -> bool {
        let mut dimensions = self.cohort.dimensions.iter();
        dimensions.any(|dimension| matches!(dimension.membership, Membership::Moving { .. }))
    }
}

impl Object for RateTable {
    fn classes(&self) -> &'static [&'static str] {
        &["pyears"]
    }

    fn describe(&self) -> String {
        "a table of person-years".to_owned()
    }

    fn field_names(&self) -> Vec<&'static str> {
        let mut fields = vec!["pyears", "n", "offtable", "tcut", "observations"];
        fields.extend(self.cohort.events.as_ref().map(|_| "event"));
        fields.extend(self.with_data.then_some("data"));
        fields
    }

    fn field(&self, name: &str) -> Result<Value> {
        let totals = &self.totals;
        Ok(match name {
            "pyears" => self.array(
                (0..totals.time.len())
                    .map(|cell| self.years(cell))
                    .collect(),
            ),
            "n" => self.array(totals.rows.clone()),
            "event" => self.array(totals.events.clone()),
            "offtable" => (totals.time_off_table / self.scale).into(),
            "tcut" => self.has_time_scale().into(),
            "data" => self.frame()?.0.into(),
            _ => self.cohort.exit.len().into(),
        })
    }

    fn document(&self) -> Result<Document> {
        let (totals, terms) = (&self.totals, self.cohort.dimensions.len());
        let overall = self.measures(
            self.cohort.exit.len() as f64,
            self.total_events(),
            self.total_years(),
        );
        let (headings, overall): (Vec<String>, Vec<Cell>) = overall.into_iter().unzip();
        let caption = if self.cohort.events.is_some() {
            "Events, person-years and rates"
        } else {
            "Person-years"
        };
        let mut table = Table::new(caption, self.titles().chain(headings));
        let cells = self.occupied();
        let left_out = table.push_head_and_tail(cells.len(), ROWS_SHOWN, |index| {
            let cell = cells[index];
            let labels = self.cohort.labels_of(cell).into_iter().map(Cell::text);
            let measures = self.measures(totals.rows[cell], totals.events[cell], self.years(cell));
            Row::new(labels.chain(measures.into_iter().map(|(_, cell)| cell)))
        });
        if terms > 0 && !self.hidden.contains(&"totals") {
            let labels = [Cell::text("All")]
                .into_iter()
                .chain(vec![Cell::Empty; terms - 1]);
            table.push(Row::new(labels.chain(overall)).total());
        }
        let notes = self.footnotes(left_out);
        table.footnotes = notes
            .iter()
            .map(|note| crate::doc::Text::with_code_spans(note))
            .collect();
        Ok(table.into())
    }

    fn chart(&self) -> Result<Option<Chart>> {
        Ok(rate_chart::natural(self))
    }

    fn notices(&self) -> &[Notice] {
        &self.notices
    }
}

pub(super) fn rate_table(call: &mut Call, name: &str) -> Result<RateTable> {
    Ok(RateTable::clone(
        &*call.object(name, "a result of pyears()")?,
    ))
}
