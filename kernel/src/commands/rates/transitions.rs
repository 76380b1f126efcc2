//! `summary` of a `Lexis`: transitions, person-time and rates, by state.

use atrisk_core::rates::Rate;

use super::lexis::{Lexis, States};
use super::rate_table::{LEVEL, per_heading};
use crate::diag::Result;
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

#[derive(Debug)]
struct Transitions {
    states: Names,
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
    let (states, simplify) = (lexis.states()?, call.get::<bool>("simplify")?);
    ensure_room((states.labels.len() as f64).powi(2), 128)?;
    let (scale, with_rates) = (super::positive(call, "scale")?, call.get("Rates")?);
    let scale_names = crate::diag::quoted_listing(lexis.scales.iter().map(|scale| &scale.name));
    let time_scales = call.get::<bool>("timeScales")?.then_some(scale_names);
    let subjects = Groups::in_order_seen(&[&lexis.id]).of_row;
    let summarise = |rows: &[usize]| {
        let line = |state| Line::new(&lexis, &states, &subjects, rows, state, scale);
        let mut lines: Vec<Line> = (0..states.labels.len()).map(Some).map(line).collect();
        lines.retain(|line| !simplify || line.subjects > 0.0);
        if lines.len() > 1 {
            lines.push(line(None));
        }
        let (states, time_scales) = (states.labels.clone(), time_scales.clone());
        Value::object(Transitions {
            states,
            lines,
            scale,
            with_rates,
            time_scales,
        })
    };
    let by = grouping(call, &lexis)?;
    if by.is_empty() {
        return Ok(summarise(&(0..lexis.table.rows()).collect::<Vec<_>>()));
    }
    let groups = Groups::sorted(&by.iter().rev().collect::<Vec<_>>());
    let summaries = groups
        .rows()
        .into_iter()
        .zip(&groups.first_rows)
        .map(|(rows, &first)| {
            let words: Vec<Text> = by
                .iter()
                .flat_map(|column| column.take(&[first]).words())
                .collect();
            (words.join("."), summarise(&rows))
        });
    Ok(List::named(summaries).into())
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
    fn new(
        lexis: &Lexis,
        states: &States,
        subjects: &[u32],
        rows: &[usize],
        state: Option<usize>,
        scale: f64,
    ) -> Self {
        let mut line = Self {
            state,
            exits: vec![0.0; states.labels.len()],
            events: 0.0,
            time: 0.0,
            subjects: 0.0,
        };
        let mut seen = rustc_hash::FxHashSet::default();
        for &row in rows
            .iter()
            .filter(|&&row| state.is_none_or(|state| states.from[row] == state))
        {
            if let Some(exits) = line.exits.get_mut(states.to[row]) {
                *exits += 1.0;
            }
            line.events += f64::from(states.has_event(row));
            line.time += lexis.duration[row] / scale;
            line.subjects += f64::from(seen.insert(subjects[row]));
        }
        line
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

    fn matrix(&self, lines: &[&Line], extra: &[&str], values: impl Fn(&Line) -> Vec<f64>) -> Value {
        let rows: Vec<Vec<f64>> = lines.iter().map(|line| values(line)).collect();
        let column = |j: usize| rows.iter().map(|row| row[j]).collect::<Vec<f64>>();
        let columns: Vec<_> = (0..self.states.len() + extra.len()).map(column).collect();
        let headings = self
            .states
            .iter()
            .cloned()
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
                [
                    &line.exits[..],
                    &[line.records(), line.events, line.time, line.subjects],
                ]
                .concat()
            }));
        }
        lines.retain(|line| line.state.is_some());
        Ok(self.matrix(&lines, &["Total"], |line| {
            let exits = line.exits.iter().enumerate();
            let moves = exits.map(|(to, &exits)| if Some(to) == line.state { 0.0 } else { exits });
            moves
                .chain([line.events])
                .map(|events| events / line.time)
                .collect()
        }))
    }

    fn document(&self) -> Result<Document> {
        let exits = self.states.iter().map(|state| format!("To {state}"));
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
            let counts = line
                .exits
                .iter()
                .copied()
                .chain([line.records(), line.events]);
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
