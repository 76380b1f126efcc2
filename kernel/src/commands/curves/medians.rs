//! The table that a fit prints, and R's `summary(fit)$table`.

use atrisk_core::curve::Quantile;

use super::{Curves, Member, Source, numbers_or_na, positive};

use crate::diag::Result;
use crate::doc::format::{count, exact, number};
use crate::doc::{Cell, NumberFormat, Row, Table, Text};
use crate::eval::{Call, Command, Param};
use crate::value::{FromValue, Value, Vector, ensure_room, names};

/// Longer tables show their head and tail.
const MOST_CURVES: usize = 60;
/// A row of a table, as cells and then as text.
const BYTES_PER_ROW: usize = 2000;

pub const SCALE: Param = Param::default(
    "scale",
    "1",
    "A number to divide the times by, such as 365.25 to turn days into years.",
);
pub const RMEAN: Param = Param::optional(
    "rmean",
    "The time up to which the restricted mean is taken: a number, `\"common\"` for the last time of \
     any curve, `\"individual\"` for each curve's own, or `\"none\"`.",
);
pub const DIGITS: Param = Param::optional("digits", "The significant digits of the estimates.");
pub(super) const MOST_ROWS: Param =
    Param::optional("n", "The most rows to show; `Inf` shows all.").added();

pub const COMMANDS: &[Command] = &[Command::new("print", print)
    .on(&["survfit"])
    .params(&[
        Param::required("x", "Curves from `survfit`."),
        SCALE,
        DIGITS,
        Param::default(
            "print.rmean",
            "FALSE",
            "Whether to show the restricted mean, as `rmean = \"common\"` does.",
        ),
        RMEAN,
        MOST_ROWS,
    ])
    .summary("Shows each curve's size, events and median, and its restricted mean if asked.")
    .example("print(survfit(Surv(time, status) ~ sex, data = lung), scale = 365.25, rmean = 730)")];

/// Where restricted means stop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Horizon {
    Common(f64),
    Individual,
}

impl Horizon {
    /// The horizon of a curve that ends at `last_time`.
    pub fn of(self, last_time: f64) -> f64 {
        match self {
            Self::Common(tau) => tau,
            Self::Individual => last_time,
        }
    }

    /// Reads [`RMEAN`]; without it, the common horizon if `by_default`.
    fn from_call(
        call: &mut Call,
        last_times: impl Iterator<Item = f64>,
        by_default: bool,
    ) -> Result<Option<Self>> {
        if let Some(tau) = f64::from_value(&call.value("rmean")?) {
            if !(tau > 0.0 && tau.is_finite()) {
                return Err(call.error(
                    "rmean",
                    format!("`rmean` must be a positive time, not {}", exact(tau)),
                ));
            }
            return Ok(Some(Self::Common(tau)));
        }
        let common = Self::Common(last_times.fold(0.0, f64::max));
        Ok(
            match call.choose("rmean", &["none", "common", "individual"])? {
                Some("common") => Some(common),
                Some("individual") => Some(Self::Individual),
                Some(_) => None,
                None => by_default.then_some(common),
            },
        )
    }
}

/// The choices in printing.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub scale: f64,
    pub horizon: Option<Horizon>,
    pub digits: Option<u8>,
    pub most_rows: Option<usize>,
}

impl Default for Layout {
    fn default() -> Self {
        Self {
            scale: 1.0,
            horizon: None,
            digits: None,
            most_rows: None,
        }
    }
}

impl Layout {
    /// Reads [`SCALE`] and [`RMEAN`], for curves that end at `last_times`.
    pub fn from_call(
        call: &mut Call,
        last_times: impl Iterator<Item = f64>,
        with_mean: bool,
    ) -> Result<Self> {
        Ok(Self {
            scale: positive(call, "scale")?,
            horizon: Horizon::from_call(call, last_times, with_mean)?,
            ..Self::default()
        })
    }

    /// Reads [`DIGITS`] and [`MOST_ROWS`], for a table that has `rows` in all.
    pub fn printed(self, call: &mut Call, rows: usize) -> Result<Self> {
        let digits = call.optional::<usize>("digits")?;
        let most_rows = call
            .optional::<f64>("n")?
            .map(|most| most.max(2.0) as usize);
        ensure_room(most_rows.unwrap_or(0).min(rows) as f64, BYTES_PER_ROW)?;
        Ok(Self {
            digits: digits.map(|digits| digits.clamp(1, 15) as u8),
            most_rows,
            ..self
        })
    }

    /// The format of probabilities in a summary.
    pub fn probability_format(&self) -> NumberFormat {
        self.digits
            .map_or(NumberFormat::Decimals(3), NumberFormat::Significant)
    }

    pub fn estimate_format(&self) -> NumberFormat {
        self.digits
            .map_or(NumberFormat::Auto, NumberFormat::Significant)
    }

    /// The median and its limits, which are data when short and are rounded when long.
    pub fn quantile_cells(&self, quantile: Quantile, with_limits: bool) -> Vec<Cell> {
        let [estimate, lower, upper] = [quantile.estimate, quantile.lower, quantile.upper]
            .map(|time| time.map_or(f64::NAN, |time| time / self.scale));
        let format = match self.digits {
            None if [estimate, lower, upper].iter().all(|&time| is_short(time)) => {
                NumberFormat::Exact
            }
            _ => self.estimate_format(),
        };
        let limits = match lower.is_nan() && upper.is_nan() {
            true if estimate.is_nan() => Cell::missing("not reached"),
            true => Cell::missing("undefined"),
            false => Cell::interval(lower, upper),
        };
        let cells = std::iter::once(Cell::number(estimate)).chain(with_limits.then_some(limits));
        cells
            .map(|cell| cell.format(format).or_missing("not reached"))
            .collect()
    }
}

/// Whether a time has at most two decimals, as one that was typed does.
fn is_short(time: f64) -> bool {
    time.is_nan() || ((time * 100.0).round() - time * 100.0).abs() <= 1e-7 * time.abs().min(1.0)
}

fn print(call: &mut Call) -> Result<Value> {
    let curves = Curves::argument(call, "x")?;
    let with_mean = call.get("print.rmean")?;
    let last_times = curves.members.iter().map(|member| member.curve.last_time());
    let layout =
        Layout::from_call(call, last_times, with_mean)?.printed(call, curves.members.len())?;
    call.interp.display(&table(&curves, &layout).into());
    curves
        .notices
        .iter()
        .for_each(|notice| call.interp.notify(notice.clone()));
    call.invisible(Value::Object(curves))
}

/// Which counts of subjects say something.
struct Sizes {
    rows: bool,
    subjects: bool,
    weighted: bool,
}

impl Sizes {
    fn of(curves: &Curves) -> Self {
        let any = |test: fn(&Member) -> bool| curves.members.iter().any(test);
        let subjects = any(|member| {
            member
                .subjects
                .is_some_and(|count| count != member.curve.records)
        });
        let late = curves.response_type == "counting";
        let differs =
            |member: &Member| member.curve.at_risk.first() != Some(&(member.curve.records as f64));
        let weighted = !late && matches!(curves.source, Source::Counts(..)) && any(differs);
        let has_ids = any(|member| member.subjects.is_some());
        Self {
            rows: subjects || weighted || (late && !has_ids),
            subjects,
            weighted,
        }
    }
}

pub(super) fn table(curves: &Curves, layout: &Layout) -> Table {
    let sizes = Sizes::of(curves);
    let has_events = curves.source != Source::Intervals;
    let limits = curves.limits_heading();
    let headings = [
        ("Group", curves.is_labelled()),
        (if sizes.rows { "Rows" } else { "Subjects" }, true),
        ("Subjects", sizes.subjects),
        ("Total weight", sizes.weighted),
        ("Events", has_events),
        ("Restricted mean", layout.horizon.is_some()),
        ("Std. error", layout.horizon.is_some()),
        ("Last time", curves.recurrent),
        (
            if curves.recurrent {
                "Mean count"
            } else {
                "Median"
            },
            true,
        ),
        (&limits, curves.has_limits()),
    ];
    let headings = headings
        .into_iter()
        .filter(|(_, shown)| *shown)
        .map(|(heading, _)| heading);
    let mut table = Table::new(&curves.caption, headings);
    let number = |value: f64| Cell::Number(value, layout.estimate_format());
    let row = |index: usize| {
        let member = &curves.members[index];
        let curve = &member.curve;
        let mut cells = Vec::from_iter(curves.is_labelled().then(|| Cell::text(member.title())));
        cells.push(Cell::count(curve.records));
        cells.extend(member.subjects.filter(|_| sizes.subjects).map(Cell::count));
        cells.extend(
            curve
                .at_risk
                .first()
                .filter(|_| sizes.weighted)
                .map(|&total| Cell::Count(total)),
        );
        cells.extend(has_events.then(|| Cell::Count(curve.event_total())));
        if let Some(horizon) = layout.horizon {
            let mean = curve.restricted_mean(horizon.of(curve.last_time()));
            cells.extend([mean.estimate, mean.std_error].map(|value| number(value / layout.scale)));
        }
        if curves.recurrent {
            let point = curve.at(curve.last_time());
            let limits = point.hazard_limits(curve.interval);
            cells.extend([
                Cell::exact(curve.last_time() / layout.scale),
                number(point.cumulative_hazard),
            ]);
            cells.extend(
                curves
                    .has_limits()
                    .then(|| Cell::interval(limits.lower, limits.upper)),
            );
        } else {
            cells.extend(layout.quantile_cells(curve.median(), curves.has_limits()));
        }
        Row {
            group: member.label.clone(),
            time: curve.median().estimate.filter(|_| !curves.recurrent),
            ..Row::new(cells)
        }
    };
    let hidden = table.push_head_and_tail(
        curves.members.len(),
        layout.most_rows.unwrap_or(MOST_CURVES),
        row,
    );
    table
        .footnotes
        .extend(curves.footnotes.iter().map(Text::from));
    table.footnotes.extend(
        layout
            .horizon
            .map(|horizon| horizon_note(curves, horizon, layout.scale).into()),
    );
    table.footnotes.extend(hidden_rows_note(hidden));
    table
}

pub(super) fn hidden_rows_note(hidden: usize) -> Option<Text> {
    let note = format!(
        "{} more not shown; `print(x, n = Inf)` shows all.",
        count(hidden as f64)
    );
    (hidden > 0).then(|| Text::with_code_spans(&note))
}

fn horizon_note(curves: &Curves, horizon: Horizon, scale: f64) -> String {
    let Horizon::Common(tau) = horizon else {
        return "Each mean is restricted to its own curve's last time, so they cannot be compared."
            .to_owned();
    };
    let extended = match curves
        .members
        .iter()
        .all(|member| member.curve.is_known_at(tau))
    {
        true => "",
        false => "; a curve that ends sooner is carried on flat",
    };
    format!(
        "The mean is restricted to time {}{extended}.",
        if scale == 1.0 {
            exact(tau)
        } else {
            number(tau / scale)
        }
    )
}

/// R's `summary(fit)$table`.
pub(super) fn matrix(curves: &Curves, layout: &Layout) -> Vector {
    let level = exact(curves.interval().level());
    let mut headings = ["records", "n.max", "n.start", "events"]
        .map(String::from)
        .to_vec();
    if layout.horizon.is_some() {
        headings.extend(["rmean".to_owned(), "se(rmean)".to_owned()]);
    }
    headings.push("median".to_owned());
    if curves.has_limits() {
        headings.extend([format!("{level}LCL"), format!("{level}UCL")]);
    }
    let row = |member: &Member| {
        let curve = &member.curve;
        let most = curve.at_risk.iter().copied().fold(0.0, f64::max);
        let first = curve.at_risk.first().copied().unwrap_or(0.0);
        let mean = layout
            .horizon
            .map(|horizon| curve.restricted_mean(horizon.of(curve.last_time())));
        let median = curve.median();
        let times = (mean
            .into_iter()
            .flat_map(|mean| [mean.estimate, mean.std_error]))
        .chain([median.estimate, median.lower, median.upper].map(|time| time.unwrap_or(f64::NAN)));
        let counts = [curve.records as f64, most, first, curve.event_total()];
        counts
            .into_iter()
            .chain(times.map(|time| time / layout.scale))
            .collect()
    };
    let rows: Vec<Vec<f64>> = curves.members.iter().map(row).collect();
    let values = (0..headings.len()).flat_map(|column| rows.iter().map(move |row| row[column]));
    curves.by_curve(numbers_or_na(values), names(headings))
}
