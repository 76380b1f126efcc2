//! `summary` of a `Lexis`: transitions, person-time and rates, by state.

use atrisk_core::rates::Rate;
use rustc_hash::FxHashSet;

use super::lexis::{Lexis, States};
use super::rate_table::{LEVEL, per_heading};
use crate::commands::curves::positive;
use crate::diag::{Result, quoted_listing};
use crate::doc::{Block, Cell, Document, Row, Table, format};
use crate::eval::{Call, Command, Param};
use crate::value::{
    Argument, Frame, Groups, List, Names, Object, Text, Value, Vector, ensure_room, names,
};

pub const COMMANDS: &[Command] = &[Command::new("summary", summary)
    .on(&["Lexis"])
    .params(&[
        Param::required("object", "Follow-up made by `Lexis`."),
        Param::default(
            "simplify",
            "TRUE",
            "Whether to leave out states in which no time is spent.",
        ),
        Param::default("scale", "1", "The unit of person-time, such as 1000."),
        Param::optional(
            "by",
            "The names of columns, or a vector, that divide the rows into groups.",
        ),
        Param::default(
            "Rates",
            "FALSE",
            "Whether to add the rate of each transition.",
        ),
        Param::default("timeScales", "FALSE", "Whether to list the time scales."),
    ])
    .summary("Counts the transitions, person-time and subjects in each state.")
    .details("The fields are the matrices `Transitions` and, if asked for, `Rates`.")
    .example(
        "L <- Lexis(duration = y, exit.status = chd, data = diet)\n\
         summary(L, scale = 1000, Rates = TRUE)",
    )];

/// A count in the table, as a number and as a cell.
const BYTES_PER_COUNT: usize = 128;
/// A row's states, its subject, and their places in sets.
const BYTES_PER_ROW: usize = 120;

#[derive(Debug)]
struct Transitions {
    states: Names,
    /// The states that get a column.
    ends: Vec<usize>,
    lines: Vec<Line>,
    scale: f64,
    with_rates: bool,
    time_scales: Option<String>,
}

/// The rows spent in one state, or in any.
#[derive(Debug)]
struct Line {
    state: Option<usize>,
    /// How many rows end in each state.
    exits: Vec<f64>,
    events: f64,
    time: f64,
    subjects: f64,
}

fn summary(call: &mut Call) -> Result<Value> {
    let table: Frame = call.get("object")?;
    if table
        .position("lex.dur")
        .and(table.position("lex.Xst"))
        .and(table.position("lex.Cst"))
        .is_none()
    {
        // A few columns picked from Lexis data are an ordinary table.
        let plain = Argument::positional(table.with_classes(Frame::PLAIN));
        return call.command("summary", vec![plain]);
    }
    let lexis = Lexis::from_call(call, "object")?;
    ensure_room(lexis.duration.len() as f64, BYTES_PER_ROW)?;
    let (states, simplify) = (lexis.states()?, call.get::<bool>("simplify")?);
    let (scale, with_rates) = (positive(call, "scale")?, call.get("Rates")?);
    let scale_names = quoted_listing(lexis.scales.iter().map(|scale| &scale.name));
    let time_scales = call.get::<bool>("timeScales")?.then_some(scale_names);
    let subjects = Groups::in_order_seen(&[&lexis.id]).of_row;
    let by = grouping(call, &lexis)?;
    let groups = (!by.is_empty()).then(|| Groups::sorted(&by.iter().rev().collect::<Vec<_>>()));
    let (count, tables) = (
        states.labels.len(),
        groups.as_ref().map_or(1, Groups::count),
    );
    ensure_room(
        (count as f64 + 1.0).powi(2) * tables as f64,
        BYTES_PER_COUNT,
    )?;
    // As in Epi, the levels of a factor are all listed, and other states only where they occur.
    let lists_all = lexis.exit_state.levels().is_some();
    let summarise = |rows: &[usize]| {
        let mut lines = Line::tally(call, &lexis, &states, &subjects, rows, scale)?;
        let total = lines.pop();
        lines.retain(|line| lists_all && !simplify || line.subjects > 0.0);
        let is_reached =
            |&end: &usize| lists_all || total.iter().any(|total| total.exits[end] > 0.0);
        let ends = (0..count).filter(is_reached).collect();
        lines.extend(total.filter(|_| lines.len() > 1));
        let (states, time_scales) = (states.labels.clone(), time_scales.clone());
        Ok(Value::object(Transitions {
            states,
            ends,
            lines,
            scale,
            with_rates,
            time_scales,
        }))
    };
    let Some(groups) = groups else {
        return summarise(&(0..lexis.table.rows()).collect::<Vec<_>>());
    };
    let summaries = groups
        .rows()
        .into_iter()
        .zip(&groups.first_rows)
        .map(|(rows, &first)| {
            let words: Vec<Text> = by
                .iter()
                .flat_map(|column| column.take(&[first]).words())
                .collect();
            Ok((words.join("."), summarise(&rows)?))
        });
    Ok(List::named(summaries.collect::<Result<Vec<_>>>()?).into())
}

fn grouping(call: &mut Call, lexis: &Lexis) -> Result<Vec<Vector>> {
    let by: Vector = call.get("by")?;
    if by.len() == lexis.table.rows() && by.len() > 1 {
        return Ok(vec![by]);
    }
    let column = |name: Text| match lexis.table.column(&name) {
        Some(Value::Vector(column)) if column.shape().is_none() => Ok(column.clone()),
        _ => Err(lexis
            .table
            .no_column(&name, call.variable_name("object").as_deref())),
    };
    by.words().into_iter().map(column).collect()
}

impl Line {
    /// A line for each state, and then one for them all.
    fn tally(
        call: &Call,
        lexis: &Lexis,
        states: &States,
        subjects: &[u32],
        rows: &[usize],
        scale: f64,
    ) -> Result<Vec<Self>> {
        let count = states.labels.len();
        let blank = |state| Self {
            state,
            exits: vec![0.0; count],
            events: 0.0,
            time: 0.0,
            subjects: 0.0,
        };
        let mut lines: Vec<Self> = (0..count).map(Some).chain([None]).map(blank).collect();
        let mut seen = FxHashSet::default();
        for &row in rows {
            call.interp.check_interrupt()?;
            let own = Some(states.from[row]).filter(|&state| state < count);
            for place in own.into_iter().chain([count]) {
                let line = &mut lines[place];
                if let Some(exits) = line.exits.get_mut(states.to[row]) {
                    *exits += 1.0;
                }
                line.events += f64::from(states.has_event(row));
                line.time += lexis.duration[row] / scale;
                line.subjects += f64::from(seen.insert((place as u32, subjects[row])));
            }
        }
        Ok(lines)
    }

    fn records(&self) -> f64 {
        self.exits.iter().sum()
    }
}

impl Transitions {
    fn label(&self, line: &Line) -> Text {
        line.state
            .map_or("Sum".into(), |state| self.states[state].clone())
    }

    fn end_names(&self) -> impl Iterator<Item = Text> {
        self.ends.iter().map(|&end| self.states[end].clone())
    }

    fn exits(&self, line: &Line) -> impl Iterator<Item = f64> {
        self.ends.iter().map(|&end| line.exits[end])
    }

    fn matrix(&self, lines: &[&Line], extra: &[&str], values: impl Fn(&Line) -> Vec<f64>) -> Value {
        let rows: Vec<Vec<f64>> = lines.iter().map(|line| values(line)).collect();
        let column = |j: usize| rows.iter().map(|row| row[j]).collect::<Vec<f64>>();
        let columns: Vec<_> = (0..self.ends.len() + extra.len()).map(column).collect();
        let headings = self
            .end_names()
            .chain(extra.iter().map(|&word| word.into()));
        Vector::from_columns(&columns)
            .with_labels(0, names(lines.iter().map(|line| self.label(line))))
            .with_labels(1, names(headings))
            .into()
    }

    fn rates_table(&self) -> Table {
        let interval = format!("{} CI", format::percent(LEVEL));
        let headings = ["From", "To", "Events", &per_heading(self.scale), &interval];
        let mut table =
            Table::new("Transition rates", headings).footnote("Exact Poisson intervals.");
        for line in self.lines.iter().filter(|line| line.state.is_some()) {
            let moves = line.exits.iter().enumerate();
            for (to, &events) in
                moves.filter(|&(to, &events)| Some(to) != line.state && events > 0.0)
            {
                let rate = Rate::new(events, line.time, LEVEL);
                table.push([
                    Cell::text(&*self.label(line)),
                    Cell::text(&*self.states[to]),
                    Cell::Count(events),
                    Cell::number(rate.estimate),
                    Cell::interval(rate.lower, rate.upper),
                ]);
            }
        }
        table
    }
}

impl Object for Transitions {
    fn classes(&self) -> &'static [&'static str] {
        &["summary.Lexis"]
    }

    fn describe(&self) -> String {
        "a summary of Lexis data".to_owned()
    }

    fn field_names(&self) -> Vec<&'static str> {
        ["Transitions"]
            .into_iter()
            .chain(self.with_rates.then_some("Rates"))
            .collect()
    }

    fn field(&self, name: &str) -> Result<Value> {
        let mut lines: Vec<&Line> = self.lines.iter().collect();
        if name == "Transitions" {
            let totals = [" Records:", " Events:", "Risk time:", " Persons:"];
            return Ok(self.matrix(&lines, &totals, |line| {
                let totals = [line.records(), line.events, line.time, line.subjects];
                self.exits(line).chain(totals).collect()
            }));
        }
        lines.retain(|line| line.state.is_some());
        Ok(self.matrix(&lines, &["Total"], |line| {
            let exits = self.ends.iter().zip(self.exits(line));
            let moves = exits.map(|(&to, exits)| if Some(to) == line.state { 0.0 } else { exits });
            moves
                .chain([line.events])
                .map(|events| events / line.time)
                .collect()
        }))
    }

    fn document(&self) -> Result<Document> {
        let exits = self.end_names().map(|state| format!("To {state}"));
        let totals = ["Records", "Events", "Time at risk", "Subjects"].map(String::from);
        let headings = ["From".to_owned()].into_iter().chain(exits).chain(totals);
        let mut table = Table::new("Transitions", headings)
            .footnote("A record that ends in the state where it began is not an event.");
        if self.scale != 1.0 {
            table = table.footnote(format!(
                "Time at risk is in units of {}.",
                format::count(self.scale)
            ));
        }
        for line in &self.lines {
            let counts = self.exits(line).chain([line.records(), line.events]);
            let cells = [Cell::text(&*self.label(line))]
                .into_iter()
                .chain(counts.map(Cell::Count));
            let row =
                Row::new(cells.chain([Cell::decimals(line.time, 2), Cell::Count(line.subjects)]));
            table.push(if line.state.is_some() {
                row
            } else {
                row.total()
            });
        }
        let mut document = Document::from(table);
        if self.with_rates {
            document.push(self.rates_table());
        }
        if let Some(scales) = &self.time_scales {
            document.push(Block::paragraph(crate::doc::Text::with_code_spans(
                &format!("Time scales: {scales}."),
            )));
        }
        Ok(document)
    }
}
