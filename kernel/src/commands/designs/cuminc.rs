//! `cuminc` and `timepoints`: cumulative incidence by cause, and Gray's test.

use std::rc::Rc;

use atrisk_core::competing::{
    CompetingError, GrayOptions, GrayTest, Incidence, cumulative_incidence, gray_test,
};
use atrisk_core::follow_up::{FollowUp, Groups, Tolerance};

use crate::diag::{Error, Notice, Result, count_of, quoted_listing};
use crate::eval::subscript::select;
use crate::eval::{Call, Command, Param};
use crate::value::{List, NA, Names, Numbers, Text, Value, Vector, ensure_room, names, sort_paced};

const MOST_CAUSES: usize = 100;
const MOST_GROUPS: usize = 200;
/// The copies of a row, its sort, and its point of a curve.
const BYTES_PER_ROW: usize = 200;

pub const COMMANDS: &[Command] = &[
    Command::new("cuminc", cuminc)
        .params(&[
            Param::required("ftime", "The time of each subject's first event, or of censoring."),
            Param::required("fstatus", "The cause of the event, or `cencode`."),
            Param::optional("group", "The groups to be compared."),
            Param::optional("strata", "Strata for the tests; they do not affect the curves."),
            Param::default("rho", "0", "The tests weight each time by (1 − incidence)^rho."),
            Param::default("cencode", "0", "The value of `fstatus` that means censored."),
            Param::optional("subset", "A condition that chooses the rows to use."),
            Param::refused("na.action", "rows with a missing value are always left out, and counted"),
        ])
        .summary("Estimates the cumulative incidence of each competing cause, and compares groups by Gray's test.")
        .details(
            "The result is a list with `time`, `est` and `var` for each group and cause, and the \
             matrix `Tests`. `timepoints` reads the curves at chosen times. For late entry or \
             weights, use `survfit` with a factor event.",
        )
        .formula(r"F_k(t) = \sum_{s \le t} S(s-)\,\frac{d_k(s)}{n(s)}", "Fₖ(t) = Σ S(s−) dₖ(s) / n(s), over event times s ≤ t")
        .example("cuminc(pbc$time, pbc$status, group = pbc$sex)"),
    Command::new("timepoints", timepoints)
        .params(&[
            Param::required("w", "A result of `cuminc`."),
            Param::required("times", "The times at which to read the curves."),
        ])
        .summary("Gives the cumulative incidences, `est`, and their variances, `var`, at chosen times.")
        .details("Each is a matrix with a row for each curve. Beyond a group's follow-up they are `NA`.")
        .example("timepoints(cuminc(pbc$time, pbc$status), times = c(1000, 3000))"),
    Command::new("[", choose)
        .on(&["cuminc"])
        .params(&[
            Param::required("x", "A result of `cuminc`."),
            Param::optional("i", "The curves to keep, and perhaps `Tests`, by position or by name."),
        ])
        .summary("Picks some cumulative incidence curves, for `plot` or `timepoints`.")
        .example("plot(cuminc(pbc$time, pbc$status, group = pbc$sex)[c(\"m 2\", \"f 2\")])"),
];

#[derive(Clone, Debug)]
pub(super) struct Incidences {
    pub causes: Names,
    /// `None` when no groups were given.
    pub groups: Option<Names>,
    /// By cause, and then by group.
    pub curves: Vec<CauseCurve>,
    /// One for each cause; none for a single group.
    pub tests: Vec<GrayTest>,
    pub rho: f64,
    pub stratified: bool,
    pub dropped: usize,
    pub notices: Vec<Notice>,
}

#[derive(Clone, Debug)]
pub(super) struct CauseCurve {
    pub cause: usize,
    pub group: usize,
    pub incidence: Rc<Incidence>,
}

impl CauseCurve {
    /// The value of `column`, one of the incidence's, at `time`.
    pub fn read(&self, column: &[f64], time: f64) -> f64 {
        let gap = Tolerance::for_scale(time.min(self.incidence.last_time)).gap();
        if time - gap > self.incidence.last_time {
            return NA;
        }
        let rises = self
            .incidence
            .time
            .partition_point(|&rise| rise <= time + gap);
        column[..rises].last().copied().unwrap_or(0.0)
    }
}

impl Incidences {
    /// The argument `name`, which must be a result of `cuminc` that has kept some curves.
    pub fn with_curves(call: &mut Call, name: &str) -> Result<Rc<Self>> {
        let fit = call.object::<Self>(name, "a result of cuminc()")?;
        match fit.curves.is_empty() {
            true => Err(call.error(
                name,
                format!("`{name}` holds only the tests, and no curves"),
            )),
            false => Ok(fit),
        }
    }

    /// As cmprsk names it: the group, then the cause.
    pub fn name_of(&self, curve: &CauseCurve) -> String {
        let group = self
            .groups
            .as_ref()
            .map_or("1", |groups| &groups[curve.group]);
        format!("{group} {}", self.causes[curve.cause])
    }
}

/// A vector's values that occur, and each row's place among them.
struct Coded {
    labels: Names,
    codes: Vec<u32>,
}

impl Coded {
    fn of(vector: &Vector) -> Self {
        let factor = vector.refactored();
        // Only censored rows have no cause, and their code is never read.
        let code = |code: usize| u32::try_from(code).unwrap_or(0);
        Self {
            labels: factor.levels().cloned().unwrap_or_default(),
            codes: factor.codes().into_iter().map(code).collect(),
        }
    }

    fn groups(&self) -> Result<Groups<'_>, CompetingError> {
        Ok(Groups::new(&self.codes, self.labels.len())?)
    }
}

/// The rows that `subset` chooses and that are complete, and how many were incomplete.
fn usable_rows(call: &mut Call, length: usize) -> Result<(Vec<usize>, usize)> {
    let mut missing = vec![false; length];
    for name in ["ftime", "fstatus", "group", "strata"] {
        let Some(column) = call.optional::<Vector>(name)? else {
            continue;
        };
        if column.len() != length || column.rows() != length {
            let found = count_of(column.len(), "value");
            return Err(call.error(
                name,
                format!("`{name}` has {found}, but `ftime` has {length}"),
            ));
        }
        missing
            .iter_mut()
            .zip(column.missing_rows())
            .for_each(|(any, here)| *any |= here);
    }
    let subset = call.optional::<Value>("subset")?;
    let mut rows = select(subset.as_ref(), length, || None)?.positions;
    let chosen = rows.len();
    rows.retain(|&row| missing.get(row) == Some(&false));
    let dropped = chosen - rows.len();
    Ok((rows, dropped))
}

/// Whether each row ended in an event.
fn ended(call: &mut Call, status: &Vector) -> Result<Vec<bool>> {
    let given: Vector = call.get("cencode")?;
    let code = match (status.is_numeric() && given.is_numeric(), given.len()) {
        (true, 1) => call
            .get::<f64>("cencode")
            .map(|code| status.numbers().iter().map(|&x| x != code).collect()),
        (false, 1) => {
            let Coded { labels, codes } = Coded::of(status);
            let code = labels
                .iter()
                .position(|label| given.words().contains(label));
            Ok(codes
                .into_iter()
                .map(|own| Some(own as usize) != code)
                .collect::<Vec<bool>>())
        }
        _ => Err(call.error("cencode", "`cencode` must be one value")),
    };
    let ended = code?;
    if !ended.contains(&true) {
        return Err(call.error("fstatus", "there are no events"));
    }
    if !ended.contains(&false) && (call.has("cencode") || !status.is_numeric()) {
        let code = given.words().concat();
        let values = quoted_listing(Coded::of(status).labels.iter());
        call.notify(
            Notice::warning(format!(
                "`fstatus` is never `{code}`, so nobody is censored"
            ))
            .hint(format!(
                "if one of {values} means censored, name it in `cencode`"
            )),
        );
    }
    Ok(ended)
}

fn cuminc(call: &mut Call) -> Result<Value> {
    let time = call.value("ftime")?;
    let time: Numbers = call.convert("ftime", &time).map_err(|error| match time {
        Value::Formula(_) | Value::Surv(_) => error
            .hint("give columns, as in cuminc(d$time, d$status, d$arm), or a formula to survfit()"),
        _ => error,
    })?;
    ensure_room(time.len() as f64, BYTES_PER_ROW)?;
    let (rows, dropped) = usable_rows(call, time.len())?;
    let (time, status) = (time.take(&rows), call.get::<Vector>("fstatus")?.take(&rows));
    let ended = ended(call, &status)?;
    let event_rows = (0..rows.len()).map(|row| {
        if ended[row] {
            row
        } else {
            crate::value::NOWHERE
        }
    });
    let causes = Coded::of(&status.take(&event_rows.collect::<Vec<_>>()));
    let mut coded = |name| {
        call.interp.check_interrupt()?;
        Ok::<_, Error>(
            call.optional::<Vector>(name)?
                .map(|column| Coded::of(&column.take(&rows))),
        )
    };
    let (groups, strata) = (coded("group")?, coded("strata")?);
    let group_count = groups.as_ref().map_or(1, |groups| groups.labels.len());
    for (name, found, most) in [
        ("fstatus", causes.labels.len(), MOST_CAUSES),
        ("group", group_count, MOST_GROUPS),
    ] {
        if found > most {
            return Err(call.error(name, format!("`{name}` has {found} different values, and the limit is {most}"))
                .hint("the order is cuminc(time, status, group); cut() turns a measurement into groups"));
        }
    }
    let rho: f64 = call.get("rho")?;
    if !rho.is_finite() {
        return Err(call.error("rho", "`rho` must be finite"));
    }

    let watch = call.watch("Estimating cumulative incidence");
    let estimate = || {
        let follow_up = FollowUp::new(&time, &ended)?;
        let groups = groups.as_ref().map(Coded::groups).transpose()?;
        let curves = cumulative_incidence(&follow_up, causes.groups()?, groups, &watch)?;
        let mut options = GrayOptions::default();
        (options.strata, options.rho) = (strata.as_ref().map(Coded::groups).transpose()?, rho);
        let compared = groups.filter(|groups| groups.count() > 1);
        let tests = compared
            .map(|groups| gray_test(&follow_up, causes.groups()?, groups, &options, &watch));
        Ok((curves, tests.transpose()?.unwrap_or_default()))
    };
    let (by_group, tests) = estimate().map_err(|error| match error {
        CompetingError::Cancelled(cancelled) => cancelled.into(),
        CompetingError::FollowUp(error) => {
            call.error("ftime", error.renumbered(|row| rows[row]).to_string())
        }
        other => Error::new(other.to_string()),
    })?;
    if tests.is_empty() && (strata.is_some() || rho != 0.0) {
        call.warn("`strata` and `rho` affect only the tests, which need two or more groups");
    }
    for (cause, _) in causes
        .labels
        .iter()
        .zip(&tests)
        .filter(|(_, test)| test.statistic.is_nan())
    {
        call.notify(
            Notice::warning(format!("there is no test for the cause `{cause}`"))
                .hint("some group is never at risk beside the others when such an event happens"),
        );
    }
    let curves = by_group
        .into_iter()
        .enumerate()
        .flat_map(|(group, by_cause)| {
            let by_cause = by_cause.into_iter().enumerate();
            by_cause.map(move |(cause, incidence)| CauseCurve {
                cause,
                group,
                incidence: Rc::new(incidence),
            })
        });
    let mut curves: Vec<CauseCurve> = curves.collect();
    curves.sort_by_key(|curve| curve.cause);
    Ok(Value::object(Incidences {
        causes: causes.labels,
        groups: groups.map(|groups| groups.labels),
        curves,
        tests,
        rho,
        stratified: strata.is_some(),
        dropped,
        notices: call.notices(),
    }))
}

fn choose(call: &mut Call) -> Result<Value> {
    let fit = call.object::<Incidences>("x", "a result of cuminc()")?;
    let curves = fit.curves.iter().map(|curve| fit.name_of(curve));
    let parts = names(curves.chain(fit.tests.first().map(|_| "Tests".to_owned())));
    let index = call.optional::<Value>("i")?;
    let chosen = select(index.as_ref(), parts.len(), || Some(parts.clone()))?.positions;
    if chosen.is_empty() || chosen.iter().any(|&part| part >= parts.len()) {
        let known = format!("its parts are {}", quoted_listing(parts.iter()));
        return Err(call.error("i", "there is no such curve").hint(known));
    }
    let mut kept = Incidences::clone(&fit);
    kept.curves = chosen
        .iter()
        .filter_map(|&part| fit.curves.get(part).cloned())
        .collect();
    if !chosen.contains(&fit.curves.len()) {
        kept.tests.clear();
    }
    Ok(Value::object(kept))
}

fn timepoints(call: &mut Call) -> Result<Value> {
    let fit = Incidences::with_curves(call, "w")?;
    let mut times = call.get::<Numbers>("times")?.to_vec();
    if times.iter().any(|time| time.is_nan()) {
        return Err(call.error("times", "`times` has a missing value"));
    }
    sort_paced(&mut times, f64::total_cmp);
    times.dedup();
    ensure_room(times.len() as f64 * fit.curves.len() as f64, 16)?;
    let headings: Vec<Text> = Vector::from(&times[..]).words();
    let matrix = |column: fn(&Incidence) -> &[f64]| {
        let at = |&time: &f64| {
            fit.curves
                .iter()
                .map(move |curve| curve.read(column(&curve.incidence), time))
        };
        Vector::matrix(
            times.iter().flat_map(at).collect::<Vector>(),
            fit.curves.len(),
            times.len(),
        )
        .with_labels(0, names(fit.curves.iter().map(|curve| fit.name_of(curve))))
        .with_labels(1, names(headings.clone()))
        .into()
    };
    Ok(List::named([
        ("est", matrix(|curve| &curve.estimate)),
        ("var", matrix(|curve| &curve.variance)),
    ])
    .into())
}
