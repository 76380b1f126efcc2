//! `tmerge`: (start, stop] rows built up from dated measurements and events.

mod addition;
mod first_call;
mod intervals;

use std::rc::Rc;

use addition::Addition;
use first_call::{first_layout, first_rows};
use intervals::{Intervals, PLACES, Subjects};

use crate::diag::{Error, Notice, Result, count_of, quoted_listing, rows_phrase};
use crate::doc::{Block, Document};
use crate::eval::{Call, Command, Param};
use crate::value::{
    Frame, FromValue, List, NA, Object, RowNames, Text, Value, Vector, ensure_room, names,
};

const CLASSES: &[&str] = &["tmerge", "data.frame"];
/// The attribute that keeps a [`Layout`] from one call to the next.
const LAYOUT: &str = "tm.retain";
const COUNTS: &str = "tcount";

const TIME_AND_VALUE: &[Param] = &[
    Param::required("time", "When each measurement or event took place."),
    Param::optional("value", "What was measured, or the kind of event."),
];

pub const COMMANDS: &[Command] = &[
    Command::new("tmerge", tmerge)
        .params(&[
            Param::required("data1", "One row for each subject, or the result of an earlier `tmerge`."),
            Param::required("data2", "The table in which `id` and the additions are looked up."),
            Param::required("id", "The column that identifies subjects."),
            Param::dots("The columns to add, each as `name = tdc(...)`, `cumtdc(...)`, `event(...)` or `cumevent(...)`."),
            Param::optional("tstart", "On the first call, when follow-up starts; 0 by default."),
            Param::optional("tstop", "On the first call, when follow-up ends; the time of the first `event` by default."),
            Param::optional("options", "A list with any of `idname`, `tstartname`, `tstopname`, `delay`, `na.rm` and `tdcstart`."),
        ])
        .summary("Builds (start, stop] rows for covariates that change with time, and for repeated events.")
        .details(
            "The first call sets each subject's follow-up. Later calls cut it wherever something \
             happens. A covariate takes its new value just after its time, and an event belongs to \
             the row that ends at its time, so no row looks into the future.\n\n\
             `summary` counts where the additions fell: `early`, `late` and `gap` are outside \
             follow-up, and `missid` have no subject.",
        )
        .example(
            "base <- subset(pbc, id <= 312, select = c(id, time, status, age))\n\
             long <- tmerge(base, base, id = id, death = event(time, status == 2))\n\
             long <- tmerge(long, pbcseq, id = id, bili = tdc(day, bili))\n\
             coxph(Surv(tstart, tstop, death) ~ log(bili) + age, long)",
        ),
    Command::new("tdc", addition::describe)
        .also(&["cumtdc"])
        .params(TIME_AND_VALUE)
        .params(&[Param::optional("init", "The value before the first measurement.")])
        .summary("Within `tmerge`, a covariate that changes at given times.")
        .details("`tdc` carries the latest value forward; with no value it turns from 0 to 1. `cumtdc` keeps a running total, or a count.")
        .example(
            "base <- data.frame(id = 1:2, days = c(10, 8), died = c(1, 0), operated = c(4, NA))\n\
             tmerge(base, base, id = id, death = event(days, died), surgery = tdc(operated))",
        ),
    Command::new("event", addition::describe)
        .also(&["cumevent"])
        .params(TIME_AND_VALUE)
        .summary("Within `tmerge`, an outcome at given times.")
        .details("`event` marks the row that ends at each time. `cumevent` marks it with the number, or total, so far.")
        .example(
            "base <- data.frame(id = 1:2, days = c(10, 8), died = c(1, 0))\n\
             tmerge(base, base, id = id, death = event(days, died))",
        ),
    Command::new("summary", summary)
        .on(&["tmerge"])
        .params(&[Param::required("object", "The result of `tmerge`.")])
        .summary("Counts where each addition of `tmerge` fell in the subjects' follow-up.")
        .example(
            "base <- data.frame(id = 1:2, days = c(10, 8), died = c(1, 0))\n\
             summary(tmerge(base, base, id = id, death = event(days, died)))",
        ),
];

/// Which columns of a table play which part.
#[derive(Clone, Debug)]
struct Layout {
    id: Text,
    start: Text,
    stop: Text,
    /// Each outcome column, and its value in a row that ends with no event.
    outcomes: List,
    covariates: Vec<Text>,
    /// For each addition so far, how many of its times fell in each of [`PLACES`].
    counts: Vec<(Text, [usize; PLACES.len()])>,
}

impl Object for Layout {
    fn classes(&self) -> &'static [&'static str] {
        &["tm.retain"]
    }

    fn describe(&self) -> String {
        "the layout of a `tmerge` table".to_owned()
    }

    fn document(&self) -> Result<Document> {
        let sentence = format!(
            "Each row is ({}, {}] of one {}.",
            self.start, self.stop, self.id
        );
        Ok(Document::new().with(Block::paragraph(sentence)))
    }
}

struct Settings {
    delay: f64,
    skip_missing: bool,
    first_value: Vector,
    given: List,
}

fn tmerge(call: &mut Call) -> Result<Value> {
    let (first, second) = (call.get::<Frame>("data1")?, call.get::<Frame>("data2")?);
    let settings = settings(call)?;
    ensure_room((first.rows() + second.rows()) as f64, 100)?;
    let ids: Vector = in_second(call, "id", &second)?
        .ok_or_else(|| call.error("id", "`id` must be a column of `data2`"))?;
    let unknown: Vec<usize> = (0..ids.len())
        .filter(|&row| ids.data().is_missing(row))
        .collect();
    if !unknown.is_empty() {
        return Err(call.error(
            "id",
            format!("`id` is missing in {} of `data2`", rows_phrase(&unknown)),
        ));
    }
    let dots = call.dots();
    let additions = dots
        .iter()
        .map(|dot| Addition::read(call, dot, &second))
        .collect::<Result<Vec<_>>>()?;

    let (mut table, mut layout) = match first.attribute(LAYOUT).and_then(Value::downcast::<Layout>)
    {
        Some(_) if call.has("tstart") || call.has("tstop") => {
            return Err(Error::new(
                "`tstart` and `tstop` belong only in the first call of `tmerge`",
            )
            .hint("`data1` came from `tmerge`, so its follow-up is already set"));
        }
        Some(layout) => (first, Rc::unwrap_or_clone(layout)),
        None => {
            let layout = first_layout(call, &settings)?;
            (
                first_rows(call, &first, &second, &ids, &layout, additions.first())?,
                layout,
            )
        }
    };
    let subjects = Subjects::match_up(&column(&table, &layout.id)?, &ids)?;
    let mut intervals = Intervals::read(&mut table, &layout, &subjects)?;
    for addition in &additions {
        call.interp.check_interrupt()?;
        if [&layout.id, &layout.start, &layout.stop].contains(&&addition.name) {
            return Err(Error::new(format!(
                "`{}` is a column that `tmerge` keeps for itself",
                addition.name
            ))
            .hint("choose another name"));
        }
        if table.column(&addition.name).is_some() && !addition.continues(&layout) {
            let message = format!(
                "`{}` replaces the column of that name in `data1`",
                addition.name
            );
            call.notify(
                Notice::warning(message).hint("give the addition another name to keep both"),
            );
        }
        addition.apply(
            &mut table,
            &mut layout,
            &mut intervals,
            &subjects.of_second,
            &settings,
        )?;
    }
    let table = table
        .with_row_names(RowNames::Automatic)
        .with_classes(CLASSES);
    Ok(table
        .with_attribute(COUNTS, count_matrix(&layout))
        .with_attribute(LAYOUT, Value::object(layout))
        .into())
}

fn summary(call: &mut Call) -> Result<Value> {
    let table: Frame = call.get("object")?;
    Ok(table.attribute(COUNTS).cloned().unwrap_or(Value::Null))
}

fn count_matrix(layout: &Layout) -> Vector {
    let place = |place: usize| {
        layout
            .counts
            .iter()
            .map(|(_, counts)| counts[place] as f64)
            .collect::<Vec<f64>>()
    };
    Vector::from_columns(&(0..PLACES.len()).map(place).collect::<Vec<_>>())
        .with_labels(0, names(layout.counts.iter().map(|(name, _)| name.clone())))
        .with_labels(1, names(PLACES))
}

fn settings(call: &mut Call) -> Result<Settings> {
    const KNOWN: [&str; 6] = [
        "idname",
        "tstartname",
        "tstopname",
        "delay",
        "na.rm",
        "tdcstart",
    ];
    let given = call
        .optional::<List>("options")?
        .unwrap_or_else(|| List::new(Vec::new()));
    if let Some((name, _)) = given.entries().find(|(name, _)| !KNOWN.contains(&&**name)) {
        return Err(call
            .error("options", format!("`tmerge` has no option `{name}`"))
            .hint(format!("it has {}", quoted_listing(KNOWN))));
    }
    let delay: f64 = option(call, &given, "delay")?.unwrap_or(0.0);
    if !(delay.is_finite() && delay >= 0.0) {
        return Err(call.error("options", "`delay` must be a time of 0 or more"));
    }
    Ok(Settings {
        delay,
        skip_missing: option(call, &given, "na.rm")?.unwrap_or(true),
        first_value: option(call, &given, "tdcstart")?.unwrap_or(NA.into()),
        given,
    })
}

fn option<T: FromValue>(call: &Call, options: &List, name: &str) -> Result<Option<T>> {
    let convert = |value| {
        T::from_value(value).ok_or_else(|| {
            call.error(
                "options",
                format!("the option `{name}` must be {}", T::EXPECTED),
            )
        })
    };
    options.get(name).map(convert).transpose()
}

/// An argument evaluated in `data2`, with a value for each of its rows.
fn in_second(call: &mut Call, name: &str, second: &Frame) -> Result<Option<Vector>> {
    let Some(argument) = call.argument(name) else {
        return Ok(None);
    };
    let value = call.within(&argument, second, "data2")?;
    let vector: Vector = call.convert(name, &value)?;
    match vector.len() {
        length if length == second.rows() => Ok(Some(vector)),
        1 if name != "id" => Ok(Some(vector.take(&vec![0; second.rows()]))),
        length => Err(call.error(
            name,
            format!(
                "`{name}` has {}, but `data2` has {}",
                count_of(length, "value"),
                count_of(second.rows(), "row")
            ),
        )),
    }
}

fn column(table: &Frame, name: &str) -> Result<Vector> {
    table
        .column(name)
        .and_then(Value::as_vector)
        .cloned()
        .ok_or_else(|| table.no_column(name, Some("data1")))
}
