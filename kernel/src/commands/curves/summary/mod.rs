//! `summary` of curves: their values at the event times, or at chosen ones.

mod table;

use std::rc::Rc;

use atrisk_core::curve::{Curve, Point};

use super::medians::{self, DIGITS, Layout, MOST_ROWS, RMEAN, SCALE};
use super::{Curves, numbers_or_na};
use crate::diag::{Notice, Result};
use crate::doc::Document;
use crate::eval::{Call, Command, Param};
use crate::value::{Frame, Names, Numbers, Object, Value, Vector, ensure_room, paced, sort_paced};

pub const COMMANDS: &[Command] = &[
    Command::new("summary", summary)
        .on(&["survfit"])
        .params(&[
            Param::required("object", "Curves from `survfit`."),
            Param::optional("times", "The times at which to read the curves; by default the event times."),
            Param::default("censored", "FALSE", "Whether the censoring times get rows too."),
            SCALE,
            Param::default("extend", "FALSE", "Whether a curve's last value is carried on beyond its follow-up."),
            RMEAN,
            Param::default("data.frame", "FALSE", "Whether to give a data frame.").added(),
        ])
        .summary("Lists survival, with its standard error and limits, at each event time or at chosen times.")
        .details(
            "Events and censorings are counted since the row before. Beyond a curve's follow-up the row has \
             `NA`, unless the curve has reached 0 or `extend = TRUE`.\n\n\
             The fields are `time`, `n.risk`, `n.event`, `n.censor`, `surv`, `std.err`, `lower`, `upper`, \
             `cumhaz`, `std.chaz` and `strata`. `table` has each curve's median and restricted mean.",
        )
        .example("fit <- survfit(Surv(time, status) ~ sex, data = lung)\nsummary(fit, times = c(180, 365, 730))"),
    Command::new("print", print)
        .on(&["summary.survfit"])
        .params(&[Param::required("x", "A summary of curves."), DIGITS, MOST_ROWS])
        .summary("Shows a summary of curves, with more digits or more rows.")
        .example("print(summary(survfit(Surv(time, status) ~ x, data = aml)), digits = 5)"),
    Command::new("as.data.frame", as_data_frame)
        .also(&["tidy"])
        .on(&["summary.survfit"])
        .params(&[Param::required("x", "A summary of curves.")])
        .summary("Gives a summary of curves as a data frame.")
        .example("as.data.frame(summary(survfit(Surv(time, status) ~ x, data = aml), times = 20))"),
];

/// A curve at one time.
#[derive(Clone, Copy, Debug)]
struct Reading {
    time: f64,
    at_risk: f64,
    events: f64,
    censored: f64,
    /// `None` beyond follow-up.
    point: Option<Point>,
}

#[derive(Debug)]
struct Summary {
    curves: Rc<Curves>,
    /// One list for each member.
    readings: Vec<Vec<Reading>>,
    layout: Layout,
    shows_censored: bool,
    is_extended: bool,
}

fn summary(call: &mut Call) -> Result<Value> {
    let curves = Curves::argument(call, "object")?;
    let last_times = curves.members.iter().map(|member| member.curve.last_time());
    let layout = Layout::from_call(call, last_times, true)?;
    let (with_censored, extend) = (call.get::<bool>("censored")?, call.get::<bool>("extend")?);
    let times = sorted_times(call)?;
    let each = curves.members.iter().map(|member| &*member.curve);
    let readings = match &times {
        Some(times) => {
            ensure_room(
                times.len() as f64 * curves.members.len() as f64,
                size_of::<Reading>(),
            )?;
            let read = |curve| at_times(curve, times, extend);
            each.clone().map(read).collect()
        }
        None => {
            curves.ensure_room_per_line(size_of::<Reading>())?;
            let read = |curve| at_own_times(curve, with_censored);
            each.clone().map(read).collect()
        }
    };
    let last = times.as_ref().and_then(|times| times.last());
    let summary = Summary {
        is_extended: extend
            && last.is_some_and(|&last| each.clone().any(|curve| !curve.is_known_at(last))),
        shows_censored: with_censored || times.is_some(),
        curves: Rc::clone(&curves),
        readings,
        layout,
    };
    match call.get("data.frame")? {
        true => Ok(summary.frame()?.into()),
        false => Ok(Value::object(summary)),
    }
}

fn sorted_times(call: &mut Call) -> Result<Option<Vec<f64>>> {
    let Some(times) = call.optional::<Numbers>("times")? else {
        return Ok(None);
    };
    if times.is_empty() || times.iter().any(|time| time.is_nan()) {
        return Err(call.error(
            "times",
            "`times` must be one or more numbers, none of them missing",
        ));
    }
    let mut times = times.to_vec();
    sort_paced(&mut times, f64::total_cmp);
    Ok(Some(times))
}

fn at_own_times(curve: &Curve, with_censored: bool) -> Vec<Reading> {
    let mut readings = Vec::with_capacity(curve.time.len());
    let mut censored = 0.0;
    for (line, &time) in paced(&curve.time).enumerate() {
        censored += curve.censored[line];
        if with_censored || curve.events[line] > 0.0 {
            readings.push(Reading {
                time,
                at_risk: curve.at_risk[line],
                events: curve.events[line],
                censored: std::mem::take(&mut censored),
                point: curve.line(line),
            });
        }
    }
    readings
}

fn at_times(curve: &Curve, times: &[f64], extend: bool) -> Vec<Reading> {
    let (mut readings, mut counted) = (Vec::with_capacity(times.len()), 0);
    for &time in paced(times) {
        let through = curve.lines_through(time);
        let lines = std::mem::replace(&mut counted, through)..through;
        let total = |column: &[f64]| {
            column[lines.clone()]
                .iter()
                .fold(0.0, |sum, count| sum + count)
        };
        readings.push(Reading {
            time,
            at_risk: curve.at_risk_at(time),
            events: total(&curve.events),
            censored: total(&curve.censored),
            point: (extend || curve.is_known_at(time)).then(|| curve.at(time)),
        });
    }
    readings
}

fn print(call: &mut Call) -> Result<Value> {
    let summary: Rc<Summary> = call.object("x", "a summary of curves")?;
    let layout = summary.layout.printed(call, summary.row_count())?;
    call.interp.display(&summary.table(&layout).into());
    call.invisible(Value::Object(summary))
}

fn as_data_frame(call: &mut Call) -> Result<Value> {
    Ok(call
        .object::<Summary>("x", "a summary of curves")?
        .frame()?
        .into())
}

impl Summary {
    fn row_count(&self) -> usize {
        self.readings.iter().map(Vec::len).sum()
    }

    /// The column `name` for the first `members` curves, if it is one with a value for each reading.
    fn column(&self, name: &str, members: usize) -> Option<Vector> {
        let readings = || self.readings.iter().take(members).flatten();
        let estimates = |part: fn(Point) -> f64| {
            numbers_or_na(readings().map(|reading| reading.point.map_or(f64::NAN, part)))
        };
        Some(match name {
            "time" => readings()
                .map(|reading| reading.time / self.layout.scale)
                .collect(),
            "n.risk" => readings().map(|reading| reading.at_risk).collect(),
            "n.event" => readings().map(|reading| reading.events).collect(),
            "n.censor" => readings().map(|reading| reading.censored).collect(),
            "surv" => estimates(|point| point.survival),
            "std.err" => estimates(|point| point.survival_error),
            "cumhaz" => estimates(|point| point.cumulative_hazard),
            "std.chaz" => estimates(|point| point.hazard_error),
            "lower" => estimates(|point| point.lower),
            "upper" => estimates(|point| point.upper),
            _ => return None,
        })
    }

    /// The curve of each reading, for as many curves as there are `levels`.
    fn curve_factor(&self, levels: Names) -> Vector {
        let each = self.readings.iter().take(levels.len()).enumerate();
        let codes: Vec<usize> = each
            .flat_map(|(code, readings)| readings.iter().map(move |_| code))
            .collect();
        Vector::factor(codes, levels)
    }

    fn frame(&self) -> Result<Frame> {
        ensure_room(self.row_count() as f64, 2 * size_of::<Reading>())?;
        let column = |name| Some((name, self.column(name, usize::MAX)?.into()));
        let columns = self.field_names().into_iter().filter_map(column);
        let strata = self
            .curves
            .row_names()
            .map(|names| ("strata", self.curve_factor(names).into()));
        Frame::new(columns.chain(strata))
    }
}

impl Object for Summary {
    fn classes(&self) -> &'static [&'static str] {
        &["summary.survfit"]
    }

    fn describe(&self) -> String {
        "a summary of survival curves".to_owned()
    }

    fn field_names(&self) -> Vec<&'static str> {
        let mut names = self.curves.field_names();
        names.push("table");
        names.extend(self.layout.horizon.map(|_| "rmean.endtime"));
        names
    }

    fn field(&self, name: &str) -> Result<Value> {
        let curves = &self.curves;
        let vector = match name {
            "table" => Some(medians::matrix(curves, &self.layout)),
            "rmean.endtime" => self.layout.horizon.map(|horizon| {
                curves
                    .strata()
                    .iter()
                    .map(|member| horizon.of(member.curve.last_time()) / self.layout.scale)
                    .collect()
            }),
            "strata" => curves.strata_names().map(|names| self.curve_factor(names)),
            "time" | "n.risk" | "n.event" | "n.censor" => self.column(name, curves.strata().len()),
            _ => self
                .column(name, usize::MAX)
                .map(|values| curves.shaped(values)),
        };
        vector.map_or_else(|| curves.field(name), |vector| Ok(vector.into()))
    }

    fn document(&self) -> Result<Document> {
        Ok(self.table(&self.layout).into())
    }

    fn notices(&self) -> &[Notice] {
        &self.curves.notices
    }
}
