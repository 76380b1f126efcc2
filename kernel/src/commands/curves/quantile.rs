//! `quantile` and `median` of curves.

use std::rc::Rc;

use atrisk_core::curve::{Crossing, CurveError, CurveOptions, Quantile, fit_curves};
use atrisk_core::follow_up::FollowUp;

use super::medians::{Layout, SCALE};

use super::{Curves, Member, Source, numbers_or_na, positive};
use crate::diag::{Result, listing};
use crate::doc::format::{exact, percent};
use crate::doc::{Cell, Document, Row, Table, Text};
use crate::eval::{Call, Command, Param};
use crate::value::{
    Censoring, Frame, List, Numbers, Object, PrintOptions, Value, Vector, ensure_room, names, paced,
};

const ROWS_SHOWN: usize = 120;
/// The copy of a response, its sort and its curve.
const BYTES_PER_ROW: usize = 160;

const CURVES: Param = Param::required(
    "x",
    "Curves from `survfit`, or a `Surv` response for its Kaplan-Meier curve.",
);
const NA_RM: Param = Param::default(
    "na.rm",
    "FALSE",
    "For a response, whether to leave out missing rows.",
);

pub const COMMANDS: &[Command] = &[
    Command::new("quantile", quantile)
        .on(&["survfit", "Surv"])
        .params(&[
            CURVES,
            Param::default("probs", "c(0.25, 0.5, 0.75)", "The shares who have had the event."),
            Param::default("conf.int", "TRUE", "Whether to give limits, from those of the curves."),
            SCALE,
            NA_RM,
        ])
        .summary("Finds the times by which given shares have had the event.")
        .details(
            "The quantile for p is the first time at which survival is 1 − p or less. A curve that lies on that \
             level and later drops gives the midpoint of the flat stretch. One that is never so low gives `NA`, \
             shown as \"not reached\". The fields are `quantile`, `lower` and `upper`.",
        )
        .example("quantile(survfit(Surv(time, status) ~ sex, data = lung), probs = c(0.25, 0.5))"),
    Command::new("median", median)
        .on(&["survfit", "Surv"])
        .params(&[CURVES, NA_RM, SCALE])
        .summary("Finds the time at which each curve falls to one half; `NA` if it never does.")
        .example("median(survfit(Surv(time, status) ~ sex, data = lung))"),
    Command::new("surv_median", surv_median)
        .params(&[Param::required("fit", "Curves from `survfit`.")])
        .summary("Gives each curve's median and its limits as a data frame.")
        .example("surv_median(survfit(Surv(time, status) ~ sex, data = lung))"),
];

#[derive(Debug)]
struct Quantiles {
    curves: Rc<Curves>,
    probabilities: Numbers,
    /// Every curve's quantile for the first probability, then for the second.
    found: Vec<Quantile>,
    scale: f64,
}

/// The argument `x`: curves, or a response to fit one to.
pub(super) fn curves_argument(call: &mut Call) -> Result<Rc<Curves>> {
    // A command without `na.rm` leaves missing rows out, as `survfit` does.
    let skips_missing = call.optional("na.rm")?.unwrap_or(true);
    let Value::Surv(surv) = call.value("x")? else {
        return Curves::argument(call, "x");
    };
    if surv.censoring != Censoring::Right || surv.states.is_some() || surv.entry.is_some() {
        let name = call.name();
        return Err(call
            .error(
                "x",
                format!("`{name}` of a response needs plain right-censored times"),
            )
            .hint(format!("fit the curve first, as in {name}(survfit(y ~ 1))")));
    }
    ensure_room(surv.len() as f64, BYTES_PER_ROW)?;
    let missing = surv.missing_rows();
    if !skips_missing && missing.contains(&true) {
        return Err(call
            .error("x", "the response has missing rows")
            .hint("na.rm = TRUE leaves them out"));
    }
    let surv = surv.take(
        &(0..surv.len())
            .filter(|&row| !missing[row])
            .collect::<Vec<_>>(),
    );
    let event: Vec<bool> = surv.status.iter().map(|&status| status != 0.0).collect();
    let follow_up =
        FollowUp::new(&surv.time, &event).map_err(|error| call.error("x", error.to_string()))?;
    let watch = call.watch("Estimating the curve");
    let curves =
        fit_curves(&follow_up, &CurveOptions::default(), &watch).map_err(|error| match error {
            CurveError::Cancelled(cancelled) => cancelled.into(),
            other => call.error("x", other.to_string()),
        })?;
    let members = curves.into_iter().map(|curve| Member::new(curve, None));
    Ok(Rc::new(Curves::new(
        members.collect(),
        Source::KAPLAN_MEIER,
        "Kaplan-Meier estimate",
    )))
}

fn quantile(call: &mut Call) -> Result<Value> {
    let curves = curves_argument(call)?;
    let probabilities: Numbers = call.get("probs")?;
    if probabilities.is_empty() || !probabilities.iter().all(|p| (0.0..=1.0).contains(p)) {
        return Err(call
            .error("probs", "`probs` must be one or more numbers from 0 to 1")
            .hint("for the quartiles, write probs = c(0.25, 0.5, 0.75)"));
    }
    let with_limits = call.get::<bool>("conf.int")? && curves.has_limits();
    let quantiles = Quantiles::find(call, curves, probabilities)?;
    match with_limits {
        true => Ok(Value::object(quantiles)),
        false => Ok(quantiles.estimates(call)),
    }
}

fn median(call: &mut Call) -> Result<Value> {
    let curves = curves_argument(call)?;
    let quantiles = Quantiles::find(call, curves, vec![0.5].into())?;
    match call.value("x")? {
        Value::Surv(_) => Ok(Value::object(quantiles)),
        _ => Ok(quantiles.estimates(call)),
    }
}

fn surv_median(call: &mut Call) -> Result<Value> {
    let curves = Curves::argument(call, "fit")?;
    let medians: Vec<Quantile> = curves
        .members
        .iter()
        .map(|member| member.curve.median())
        .collect();
    let column = |part: fn(&Quantile) -> Option<f64>| {
        Value::from(numbers_or_na(
            medians
                .iter()
                .map(|median| part(median).unwrap_or(f64::NAN)),
        ))
    };
    let frame = Frame::new([
        (
            "strata",
            curves
                .members
                .iter()
                .map(Member::title)
                .collect::<Vector>()
                .into(),
        ),
        ("median", column(|median| median.estimate)),
        ("lower", column(|median| median.lower)),
        ("upper", column(|median| median.upper)),
    ]);
    Ok(frame?.into())
}

impl Quantiles {
    fn find(call: &mut Call, curves: Rc<Curves>, probabilities: Numbers) -> Result<Self> {
        ensure_room(
            probabilities.len() as f64 * curves.members.len() as f64,
            size_of::<Quantile>(),
        )?;
        let mut found = Vec::new();
        for &probability in probabilities.iter() {
            let each = paced(&curves.members);
            found.extend(each.map(|member| member.curve.quantile(probability, Crossing::Closest)));
        }
        Ok(Self {
            curves,
            probabilities,
            found,
            scale: positive(call, "scale")?,
        })
    }

    fn times(&self, part: fn(&Quantile) -> Option<f64>) -> Value {
        let times = self
            .found
            .iter()
            .map(|found| part(found).map_or(f64::NAN, |time| time / self.scale));
        // R names the columns in one format, padded to one width.
        let percentages: Vector = self.probabilities.iter().map(|p| 100.0 * p).collect();
        let written = percentages.formatted(PrintOptions::DEFAULT);
        let width = written.iter().map(String::len).max().unwrap_or(0);
        let headings = names(written.iter().map(|heading| format!("{heading:>width$}")));
        self.curves.by_curve(numbers_or_na(times), headings).into()
    }

    /// The bare numbers, with a note to explain any `NA` among them.
    fn estimates(&self, call: &mut Call) -> Value {
        let members = &self.curves.members;
        if let Some(first) = self.found.iter().position(|found| found.estimate.is_none()) {
            let block = first / members.len();
            let found = &self.found[block * members.len()..];
            let short = members
                .iter()
                .zip(found)
                .filter(|(_, found)| found.estimate.is_none());
            let place = match self.curves.is_labelled() {
                true => format!(" for {}", listing(short.map(|(member, _)| member.title()))),
                false => String::new(),
            };
            let probability = self.probabilities[block];
            let name = if probability == 0.5 {
                "median".to_owned()
            } else {
                format!("{} quantile", percent(probability))
            };
            call.note(format!(
                "the {name} is not reached{place}, so it is NA: survival stays above {}",
                exact(1.0 - probability)
            ));
        }
        self.times(|found| found.estimate)
    }
}

impl Object for Quantiles {
    fn classes(&self) -> &'static [&'static str] {
        &["quantile.survfit", "list"]
    }

    fn describe(&self) -> String {
        "quantiles with their limits".to_owned()
    }

    fn plain(&self) -> Option<Value> {
        let parts = [
            ("quantile", self.times(|found| found.estimate)),
            ("lower", self.times(|found| found.lower)),
            ("upper", self.times(|found| found.upper)),
        ];
        Some(List::named(parts).into())
    }

    fn document(&self) -> Result<Document> {
        let curves = &self.curves;
        let limits = curves.limits_heading();
        let headings = curves.is_labelled().then_some("Group").into_iter();
        let mut table = Table::new(
            "Quantiles of survival time",
            headings.chain(["Had the event", "By time", &limits]),
        );
        let layout = Layout {
            scale: self.scale,
            ..Layout::default()
        };
        let each = self.probabilities.len();
        let hidden = table.push_head_and_tail(self.found.len(), ROWS_SHOWN, |index| {
            let (member, place) = (index / each, index % each);
            let found = self.found[place * curves.members.len() + member];
            let member = &curves.members[member];
            let mut cells =
                Vec::from_iter(curves.is_labelled().then(|| Cell::text(member.title())));
            cells.push(percent(self.probabilities[place]).into());
            cells.extend(layout.quantile_cells(found, true));
            Row {
                group: member.label.clone(),
                ..Row::new(cells)
            }
        });
        table.footnotes.push(format!("{}.", curves.caption).into());
        table
            .footnotes
            .extend(curves.footnotes.iter().map(Text::from));
        let all = "Some rows are not shown; `$quantile`, `$lower` and `$upper` hold them all.";
        table
            .footnotes
            .extend((hidden > 0).then(|| Text::with_code_spans(all)));
        Ok(table.into())
    }
}
