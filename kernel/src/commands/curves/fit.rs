//! `survfit` of a formula.

use std::rc::Rc;

use atrisk_core::curve::{
    CurveError, CurveOptions, HazardEstimator, Interval, IntervalScale, LowerLimit,
    SurvivalEstimator, Variance, fit_curves,
};
use atrisk_core::follow_up::Groups as CoreGroups;

use super::{Curves, Member, Source};
use crate::commands::accessors::probability;
use crate::commands::comparisons::Samples;
use crate::commands::designs;
use crate::commands::response::{Grouping, Response};
use crate::diag::{Error, Notice, Result, listing};
use crate::doc::format::exact;
use crate::eval::{Call, Command, Param};
use crate::model::{ModelFrame, Role, params};
use crate::value::{Censoring, Groups, Value, Vector, ensure_room};

pub const CONF_INT: Param = Param::default("conf.int", "0.95", "The confidence level.");
pub const CONF_TYPE: Param = Param::choice(
    "conf.type",
    &["log", "log-log", "plain", "logit", "arcsin", "none"],
    "The scale of the confidence limits. Stata and SAS use log-log, and many textbooks plain.",
);

/// The sort, the risk sets and a line of the curve, for a row whose time is distinct.
const BYTES_PER_ROW: usize = 120;
/// Warnings about single curves stop after this many.
const MOST_WARNINGS: usize = 3;

pub const COMMANDS: &[Command] = &[Command::new("survfit", survfit)
    .also(&["surv_fit"])
    .params(&[
        params::FORMULA,
        params::DATA,
        params::WEIGHTS,
        params::SUBSET,
        params::NA_ACTION,
        Param::default("stype", "1", "1 for Kaplan-Meier; 2 for exp(−H), the Fleming-Harrington estimate."),
        Param::default("ctype", "1", "1 for Nelson-Aalen's H; 2 to take tied events one after another."),
        Param::optional("id", "The subject of each row, when a subject has several."),
        Param::optional("cluster", "Sets of correlated rows, for a robust variance."),
        Param::optional(
            "robust",
            "Whether the variance is the infinitesimal jackknife; by default it is with clusters, \
             fractional weights or repeated events.",
        ),
        Param::optional("istate", "With a factor event, the state in which each row starts."),
        Param::default("timefix", "TRUE", "Whether times that differ only by rounding are tied."),
        CONF_INT,
        CONF_TYPE,
        Param::choice("conf.lower", &["usual", "peto", "modified"], "How the lower limit allows for censoring."),
        Param::default("se.fit", "TRUE", "Whether to give standard errors and limits."),
        Param::optional("start.time", "Makes the curves conditional on surviving until this time."),
        Param::optional_choice(
            "type",
            &["kaplan-meier", "fleming-harrington", "fh2"],
            "An older way to set `stype` and `ctype`: to 1 and 1, 2 and 1, or 2 and 2.",
        ),
        Param::choice("error", &["greenwood"], "The variance of Kaplan-Meier. Aalen's is in `fit$std.chaz`."),
        Param::refused("etype", "for competing risks, make the event a factor whose first level is censoring"),
        Param::refused("influence", "robust = TRUE gives the standard errors that the influences lead to"),
    ])
    .summary("Estimates survival curves, one for each group, by Kaplan-Meier unless told otherwise.")
    .details(
        "Write `~ 1` for one curve, and `~ a + b` for one for each combination. `summary` reads the curves at \
         chosen times, `quantile` and `median` read times from them, `plot` draws them, `fit[i]` picks some, \
         and `steps` shows the working.\n\n\
         The fields are `time`, `n.risk`, `n.event`, `n.censor`, `surv`, `lower`, `upper`, `cumhaz` \
         (Nelson-Aalen) and `std.chaz`, with the groups one after another and their lengths in `strata`. As in \
         R, `std.err` is the standard error of log S; that of S is in `summary(fit)$std.err`.\n\n\
         With `id` and repeated events, `cumhaz` is the mean cumulative count. A factor event gives \
         Aalen-Johansen curves, and left- or interval-censored times give Turnbull's estimate.",
    )
    .formula(
        r"\hat S(t) = \prod_{t_j \le t} \left(1 - \frac{d_j}{n_j}\right), \quad \operatorname{var} \log \hat S(t) = \sum_{t_j \le t} \frac{d_j}{n_j (n_j - d_j)}",
        "S(t) = ∏ (1 − dⱼ/nⱼ),  var log S(t) = Σ dⱼ / (nⱼ (nⱼ − dⱼ)),  over tⱼ ≤ t",
    )
    .example("survfit(Surv(time, status) ~ sex, data = lung)")];

/// The arguments of `survfit` that every estimator reads.
#[derive(Debug)]
pub struct Request {
    /// It has the extras "weights", "id", "cluster" and "istate", where given.
    pub frame: ModelFrame,
    pub response: Response,
    pub grouping: Option<Grouping>,
    pub interval: Interval,
    pub start_time: Option<f64>,
}

impl Request {
    fn from_call(call: &mut Call) -> Result<Self> {
        let frame = ModelFrame::from_call(call, &["weights", "id", "cluster", "istate"])?;
        frame
            .terms
            .refuse(&[Role::Offset, Role::TimeTransform], "survfit")?;
        let response = Response::of(&frame)?;
        let grouping = Grouping::for_comparison(call, &frame, &[Role::Covariate, Role::Strata])?;
        Ok(Self {
            frame,
            response,
            grouping,
            interval: interval_argument(call)?,
            start_time: call.optional("start.time")?,
        })
    }

    /// The `cluster` argument, or the formula's `cluster()` term.
    pub fn cluster(&self) -> Result<Option<&Vector>> {
        let mut given = self.frame.columns_with(Role::Cluster);
        given.extend(self.frame.extra("cluster"));
        match given[..] {
            [] => Ok(None),
            [only] if only.len() == self.frame.rows() => Ok(Some(only)),
            _ => Err(Error::new("there can be only one column of clusters")),
        }
    }

    /// The result for `members`, with this call's warnings, time label and rows left out.
    /// `method` is the first footnote.
    pub fn finish(&self, call: &Call, curves: Curves, method: String) -> Value {
        let conditional = |start| format!("Conditional on surviving until {}.", exact(start));
        let footnotes = std::iter::once(method)
            .chain(self.start_time.map(conditional))
            .chain(self.frame.dropped.sentence());
        Value::object(Curves {
            footnotes: footnotes.filter(|sentence| !sentence.is_empty()).collect(),
            notices: call.notices(),
            time_label: self.response.time_label(),
            response_type: self.response.surv.type_name(),
            start_time: self.start_time,
            ..curves
        })
    }
}

/// Reads [`CONF_INT`] and [`CONF_TYPE`], or other declarations with their names.
pub fn interval_argument(call: &mut Call) -> Result<Interval> {
    let scale = match call.choice("conf.type")? {
        "log-log" => IntervalScale::LogLog,
        "plain" => IntervalScale::Plain,
        "logit" => IntervalScale::Logit,
        "arcsin" => IntervalScale::Arcsin,
        "none" => IntervalScale::None,
        _ => IntervalScale::Log,
    };
    let value = call.value("conf.int")?;
    let (scale, level) = match value.classes() {
        ["logical"] if call.convert("conf.int", &value)? => (scale, 0.95),
        ["logical"] => (IntervalScale::None, 0.95),
        _ => (scale, probability(call, "conf.int")?),
    };
    Interval::new(scale, level).map_err(|error| call.error("conf.int", error.to_string()))
}

fn survfit(call: &mut Call) -> Result<Value> {
    let request = Request::from_call(call)?;
    let surv = &request.response.surv;
    if surv.states.is_some() {
        return designs::state_fit(call, &request);
    }
    if surv.censoring != Censoring::Right {
        return designs::turnbull_fit(call, &request);
    }
    if request.frame.extra("istate").is_some() {
        return Err(call.error(
            "istate",
            "`istate` needs a factor event, whose levels are the states",
        ));
    }
    from_counts(call, &request)
}

fn estimators(call: &mut Call) -> Result<(SurvivalEstimator, HazardEstimator)> {
    let kind = call.optional_choice("type")?;
    let mut is_second = |name: &str| match call.get::<f64>(name)? {
        1.0 => Ok(false),
        2.0 => Ok(true),
        other => Err(call.error(
            name,
            format!("`{name}` must be 1 or 2, not {}", exact(other)),
        )),
    };
    let (from_hazard, untied) = match kind {
        Some(kind) => (kind != "kaplan-meier", kind == "fh2"),
        None => (is_second("stype")?, is_second("ctype")?),
    };
    Ok((
        if from_hazard {
            SurvivalEstimator::ExpHazard
        } else {
            SurvivalEstimator::ProductLimit
        },
        if untied {
            HazardEstimator::FlemingHarrington
        } else {
            HazardEstimator::NelsonAalen
        },
    ))
}

fn core_groups(groups: Option<&Groups>) -> Result<Option<CoreGroups<'_>>> {
    let groups = groups.map(|groups| CoreGroups::new(&groups.of_row, groups.count()));
    groups
        .transpose()
        .map_err(|error| Error::new(error.to_string()))
}

fn from_counts(call: &mut Call, request: &Request) -> Result<Value> {
    let numbered = |column: &Vector| Groups::in_order_seen(&[column]);
    let subjects = request.frame.extra("id").map(numbered);
    let clusters = request.cluster()?.map(numbered);
    let mut options = CurveOptions::default();
    (options.survival, options.hazard) = estimators(call)?;
    options.groups = request
        .grouping
        .as_ref()
        .map(Grouping::groups)
        .transpose()?;
    options.subjects = core_groups(subjects.as_ref())?;
    options.clusters = core_groups(clusters.as_ref())?;
    options.start_time = request.start_time;
    options.interval = request
        .interval
        .with_lower_limit(match call.choice("conf.lower")? {
            "peto" => LowerLimit::Peto,
            "modified" => LowerLimit::Modified,
            _ => LowerLimit::Usual,
        });
    options.variance = match call.optional("robust")? {
        None => Variance::Automatic,
        Some(true) => Variance::Robust,
        Some(false) => Variance::Counting,
    };
    if clusters.is_some() && options.variance == Variance::Counting {
        call.warn("with robust = FALSE the clusters make no difference");
    }
    call.choice("error")?;
    let mut follow_up = request.response.follow_up()?;
    if !call.get::<bool>("timefix")? {
        follow_up = follow_up.with_exact_times();
    }
    ensure_room(follow_up.len() as f64, BYTES_PER_ROW)?;
    let fitted = fit_curves(&follow_up, &options, &call.watch("Estimating the curves"));
    let fitted = fitted.map_err(|error| match error {
        CurveError::FollowUp(error) => request.response.explain(error),
        CurveError::Cancelled(cancelled) => cancelled.into(),
        other => {
            let last = follow_up.exit().iter().copied().fold(0.0, f64::max);
            call.error("start.time", other.to_string())
                .hint(format!("the last time is {}", exact(last)))
        }
    })?;

    let labels = request
        .grouping
        .iter()
        .flat_map(|grouping| &grouping.labels);
    let mut labels = labels.cloned();
    let mut members: Vec<Member> = fitted
        .into_iter()
        .map(|curve| Member::new(curve, labels.next()))
        .collect();
    let recurrent = subjects
        .as_ref()
        .is_some_and(|subjects| count_subjects(request, subjects, &mut members));
    drop_empty(call, &mut members);
    warn_of_gaps(call, &members);

    let caption = match options.survival {
        _ if recurrent => "Mean cumulative count of events",
        SurvivalEstimator::ExpHazard => "Fleming-Harrington estimate",
        _ => "Kaplan-Meier estimate",
    };
    let mut curves = Curves::new(
        members,
        Source::Counts(options.survival, options.hazard),
        caption,
    );
    (curves.has_errors, curves.recurrent) = (call.get("se.fit")?, recurrent);
    let is_testable = !curves.is_robust()
        && request.start_time.is_none()
        && request.frame.terms.with_role(Role::Strata).is_empty();
    curves.samples = request
        .grouping
        .clone()
        .filter(|_| is_testable)
        .map(|groups| Rc::new(Samples::unstratified(request.response.clone(), groups)));
    let method = method_sentence(&curves, &options);
    Ok(request.finish(call, curves, method))
}

/// Counts each group's subjects, and tells whether any of them has several events in one group.
fn count_subjects(request: &Request, subjects: &Groups, members: &mut [Member]) -> bool {
    let surv = &request.response.surv;
    let group_of = |row: usize| {
        request
            .grouping
            .as_ref()
            .map_or(0, |grouping| grouping.codes[row])
    };
    let lasts = |&row: &usize| {
        request
            .start_time
            .is_none_or(|start| surv.time[row] >= start)
    };
    let mut rows: Vec<(u32, u32, bool)> = (0..surv.len())
        .filter(lasts)
        .map(|row| (group_of(row), subjects.of_row[row], surv.status[row] != 0.0))
        .collect();
    rows.sort_unstable();
    let mut recurrent = false;
    for rows in rows.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        *members[rows[0].0 as usize].subjects.get_or_insert(0) += 1;
        recurrent |= rows.iter().filter(|(_, _, event)| *event).count() > 1;
    }
    // Without entry times, a subject's rows run side by side, as for two eyes.
    recurrent && surv.entry.is_some()
}

fn drop_empty(call: &mut Call, members: &mut Vec<Member>) {
    let empty: Vec<Member> = members
        .extract_if(.., |member| member.curve.time.is_empty())
        .collect();
    if !empty.is_empty() {
        let groups = listing(empty.iter().map(Member::title));
        call.warn(format!(
            "there is no curve for {groups}, where nobody is followed as far as `start.time`"
        ));
    }
}

fn warn_of_gaps(call: &mut Call, members: &[Member]) {
    let gaps = members
        .iter()
        .filter_map(|member| Some((member, member.curve.gap?)));
    let restart = gaps.clone().map(|(_, gap)| gap.restart).fold(0.0, f64::max);
    for (member, gap) in gaps.take(MOST_WARNINGS) {
        let (curve, time) = (member.phrase(), exact(gap.time));
        let effect = match member.curve.at(gap.time).survival {
            0.0 => "is 0 from there on",
            _ => "misses any events in the gap",
        };
        call.notify(
            Notice::warning(format!("nobody is left at risk after time {time}, though others enter later, so {curve} {effect}"))
                .hint(format!("start.time = {}, or later, gives survival among those who reach that time", exact(restart))),
        );
    }
}

fn method_sentence(curves: &Curves, options: &CurveOptions) -> String {
    let variance = match options.survival {
        _ if curves.is_robust() => "Robust (infinitesimal jackknife)",
        SurvivalEstimator::ProductLimit if !curves.recurrent => "Greenwood's",
        _ => "Aalen's",
    };
    let lower = match curves.interval().lower_limit() {
        LowerLimit::Peto => ", with Peto's lower limit",
        LowerLimit::Modified => ", with the modified lower limit",
        _ => "",
    };
    match curves.scale_name() {
        _ if !curves.has_errors => String::new(),
        "none" => format!("{variance} variance."),
        "plain" => format!("{variance} variance; plain limits{lower}."),
        _ if curves.recurrent => format!("{variance} variance; limits on the log scale."),
        scale => format!("{variance} variance; limits on the {scale} scale{lower}."),
    }
}
