//! The result of `survfit`: some curves, whatever estimated them, with R's fields.

use std::rc::Rc;

use atrisk_core::curve::{Curve, HazardEstimator, Interval, IntervalScale, SurvivalEstimator};

use super::{chart, medians};
use crate::commands::comparisons::Samples;
use crate::commands::response::Grouping;
use crate::diag::{Notice, Result};
use crate::doc::format::percent;
use crate::doc::{Chart, Document, Rectangle};
use crate::eval::Call;
use crate::value::{NA, Names, Object, Value, Vector, names};

/// One curve of a fit.
#[derive(Clone, Debug)]
pub struct Member {
    pub curve: Rc<Curve>,
    /// Its name in `fit$strata`, if the fit has strata.
    pub stratum: Option<String>,
    /// What tables and charts call it; `None` for a lone curve.
    pub label: Option<String>,
    /// The number of subjects, if `id` showed it to differ from the number of rows.
    pub subjects: Option<usize>,
    /// Boxes within which the data do not determine the curve.
    pub undetermined: Vec<Rectangle>,
}

impl Member {
    /// A curve that is labelled by its stratum.
    pub fn new(curve: Curve, stratum: Option<String>) -> Self {
        Self {
            curve: Rc::new(curve),
            label: stratum.as_deref().map(Grouping::tidy_label),
            stratum,
            subjects: None,
            undetermined: Vec::new(),
        }
    }

    /// Its label, for a place that must not be blank.
    pub fn title(&self) -> &str {
        self.label.as_deref().unwrap_or("All")
    }

    /// "the curve", or "the curve of sex=1".
    pub fn phrase(&self) -> String {
        self.label.as_ref().map_or("the curve".to_owned(), |label| {
            format!("the curve of {label}")
        })
    }
}

/// How the curves were estimated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// From the numbers at risk and of events.
    Counts(SurvivalEstimator, HazardEstimator),
    /// Predicted by a model. The counts are those of its data, so charts leave them out.
    Model,
    /// From left- or interval-censored times, where nobody is known to be at risk.
    Intervals,
}

impl Source {
    pub const KAPLAN_MEIER: Self = Self::Counts(
        SurvivalEstimator::ProductLimit,
        HazardEstimator::NelsonAalen,
    );
}

/// Start from [`Curves::new`], and set the fields that differ.
#[derive(Clone, Debug)]
pub struct Curves {
    /// Never empty. With `columns`, all the strata of the first column come first.
    pub members: Vec<Member>,
    /// If set, the estimates are matrices with these columns, which share their times.
    pub columns: Option<Names>,
    pub source: Source,
    /// The title of its tables, such as "Kaplan-Meier estimate".
    pub caption: String,
    /// Sentences for the foot of its tables: the method, the rows left out.
    pub footnotes: Vec<String>,
    pub notices: Vec<Notice>,
    pub time_label: String,
    /// R's `type`, from [`Surv::type_name`](crate::value::Surv::type_name).
    pub response_type: &'static str,
    pub has_errors: bool,
    pub start_time: Option<f64>,
    /// Subjects have repeated events, so that the cumulative hazard is their mean count.
    pub recurrent: bool,
    /// The rows behind the curves, if a log-rank test of them would compare just these curves.
    pub samples: Option<Rc<Samples>>,
}

impl Curves {
    pub fn new(members: Vec<Member>, source: Source, caption: impl Into<String>) -> Self {
        let has_errors = |member: &Member| member.curve.hazard_error.iter().any(|e| !e.is_nan());
        Self {
            has_errors: members.iter().any(has_errors),
            members,
            columns: None,
            source,
            caption: caption.into(),
            footnotes: Vec::new(),
            notices: Vec::new(),
            time_label: "Time".to_owned(),
            response_type: "right",
            start_time: None,
            recurrent: false,
            samples: None,
        }
    }

    /// The argument `name`, which must be a result of `survfit`.
    pub fn argument(call: &mut Call, name: &str) -> Result<Rc<Self>> {
        if call.value(name)?.classes().contains(&"survfitms") {
            let message = format!(
                "`{}` needs a survival curve, but `{name}` has curves for several states",
                call.name()
            );
            return Err(call
                .error(name, message)
                .hint("summary(fit, times =) gives the chance of being in each state")
                .hint("for the time to any event, fit again with a status that is TRUE or FALSE"));
        }
        call.object(name, "survival curves from survfit()")
    }

    pub fn interval(&self) -> Interval {
        self.members
            .first()
            .map_or_else(Interval::default, |member| member.curve.interval)
    }

    pub fn has_limits(&self) -> bool {
        self.has_errors && self.interval().scale() != IntervalScale::None
    }

    pub fn is_robust(&self) -> bool {
        self.members.iter().any(|member| member.curve.robust)
    }

    pub fn is_labelled(&self) -> bool {
        self.members.iter().any(|member| member.label.is_some())
    }

    /// Whether formulas for counts of independent subjects give this fit's standard errors.
    pub fn is_from_independent_counts(&self) -> bool {
        matches!(self.source, Source::Counts(..)) && !self.is_robust()
    }

    /// A factor that names the curve of each row, given each curve's number of rows.
    pub fn strata_column(&self, rows: impl IntoIterator<Item = usize>) -> Option<Vector> {
        let codes = rows
            .into_iter()
            .enumerate()
            .flat_map(|(code, rows)| std::iter::repeat_n(code, rows));
        Some(Vector::factor(codes, self.row_names()?))
    }

    /// "95% CI".
    pub fn limits_heading(&self) -> String {
        format!("{} CI", percent(self.interval().level()))
    }

    /// R's `conf.type`.
    pub fn scale_name(&self) -> &'static str {
        match self.interval().scale() {
            IntervalScale::Log => "log",
            IntervalScale::LogLog => "log-log",
            IntervalScale::Plain => "plain",
            IntervalScale::Logit => "logit",
            IntervalScale::Arcsin => "arcsin",
            _ => "none",
        }
    }

    /// One member for each stratum: those of the first column.
    pub(super) fn strata(&self) -> &[Member] {
        let columns = self
            .columns
            .as_ref()
            .map_or(1, |columns| columns.len().max(1));
        &self.members[..self.members.len() / columns]
    }

    pub(super) fn strata_names(&self) -> Option<Names> {
        let each = self.strata().iter().map(|member| member.stratum.as_deref());
        each.collect::<Option<Vec<&str>>>().map(names)
    }

    /// R's name for each curve, as on the rows of its tables; `None` for a lone one.
    pub fn row_names(&self) -> Option<Names> {
        match (self.strata_names(), &self.columns) {
            (Some(strata), Some(columns)) => {
                let within = |column| {
                    strata
                        .iter()
                        .map(move |stratum| format!("{stratum}, {column}"))
                };
                Some(names(columns.iter().flat_map(within)))
            }
            (strata, columns) => strata.or(columns.clone()),
        }
    }

    /// Makes the values of every member, one after another, a matrix if there are columns.
    pub(super) fn shaped(&self, values: Vector) -> Vector {
        let Some(columns) = &self.columns else {
            return values;
        };
        let rows = values.len() / columns.len().max(1);
        Vector::matrix(values, rows, columns.len()).with_labels(1, Rc::clone(columns))
    }

    /// A row for each curve, or a named vector for a lone one, from values that run down the columns.
    pub(super) fn by_curve(&self, values: Vector, headings: Names) -> Vector {
        match self.row_names() {
            Some(rows) => Vector::matrix(values, rows.len(), headings.len())
                .with_labels(0, rows)
                .with_labels(1, headings),
            None => values.with_names(headings),
        }
    }

    /// Whether R's `std.err` is that of log S. With a robust variance it is that of S.
    pub(super) fn has_log_errors(&self) -> bool {
        !(self.is_robust()
            && matches!(
                self.source,
                Source::Counts(SurvivalEstimator::ProductLimit, _)
            ))
    }

    pub(super) fn standard_errors(&self, curve: &Curve) -> Vec<f64> {
        let errors = curve.log_survival_error.iter().zip(&curve.survival);
        match self.has_log_errors() {
            true => curve.log_survival_error.clone(),
            false => errors.map(|(error, survival)| error * survival).collect(),
        }
    }
}

/// The numbers, with `NA` where the core has NaN for "undefined".
pub fn numbers_or_na(numbers: impl IntoIterator<Item = f64>) -> Vector {
    numbers
        .into_iter()
        .map(|x| if x.is_nan() { NA } else { x })
        .collect()
}

pub(super) fn joined(members: &[Member], column: fn(&Curve) -> &Vec<f64>) -> Vector {
    numbers_or_na(
        members
            .iter()
            .flat_map(|member| column(&member.curve))
            .copied(),
    )
}

impl Object for Curves {
    fn classes(&self) -> &'static [&'static str] {
        match self.source {
            Source::Model => &["survfitcox", "survfit"],
            _ => &["survfit"],
        }
    }

    fn describe(&self) -> String {
        match self.members.len() {
            1 => "a survival curve".to_owned(),
            count => format!("a set of {count} survival curves"),
        }
    }

    fn field_names(&self) -> Vec<&'static str> {
        let present = |name: &&str| match *name {
            "std.err" | "std.chaz" | "logse" | "conf.type" => self.has_errors,
            "conf.int" | "lower" | "upper" => self.has_limits(),
            "strata" => self.members.iter().any(|member| member.stratum.is_some()),
            "start.time" => self.start_time.is_some(),
            _ => true,
        };
        let all = [
            "n",
            "time",
            "n.risk",
            "n.event",
            "n.censor",
            "surv",
            "std.err",
            "cumhaz",
            "std.chaz",
            "strata",
            "type",
            "logse",
            "conf.int",
            "conf.type",
            "lower",
            "upper",
            "start.time",
        ];
        all.into_iter().filter(present).collect()
    }

    fn field(&self, name: &str) -> Result<Value> {
        let (strata, all) = (self.strata(), &self.members[..]);
        let vector: Vector = match name {
            "n" => strata.iter().map(|member| member.curve.records).collect(),
            "time" => joined(strata, |curve| &curve.time),
            "n.risk" => joined(strata, |curve| &curve.at_risk),
            "n.event" => joined(strata, |curve| &curve.events),
            "n.censor" => joined(strata, |curve| &curve.censored),
            "surv" => self.shaped(joined(all, |curve| &curve.survival)),
            "std.err" => self.shaped(
                all.iter()
                    .flat_map(|member| self.standard_errors(&member.curve))
                    .collect(),
            ),
            "cumhaz" => self.shaped(joined(all, |curve| &curve.cumulative_hazard)),
            "std.chaz" => self.shaped(joined(all, |curve| &curve.hazard_error)),
            "lower" => self.shaped(joined(all, |curve| &curve.lower)),
            "upper" => self.shaped(joined(all, |curve| &curve.upper)),
            "strata" => {
                let lines = strata.iter().map(|member| member.curve.time.len());
                lines.collect::<Vector>().with_names(self.strata_names())
            }
            "type" => self.response_type.into(),
            "logse" => self.has_log_errors().into(),
            "conf.int" => self.interval().level().into(),
            "conf.type" => self.scale_name().into(),
            "start.time" => self.start_time.into_iter().collect(),
            _ => return Ok(Value::Null),
        };
        Ok(vector.into())
    }

    fn document(&self) -> Result<Document> {
        Ok(medians::table(self, &medians::Layout::default()).into())
    }

    fn chart(&self) -> Result<Option<Chart>> {
        Ok(chart::natural(self))
    }

    fn notices(&self) -> &[Notice] {
        &self.notices
    }
}
