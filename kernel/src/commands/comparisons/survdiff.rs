//! `survdiff` and its fields.

use atrisk_core::comparison::{Cell, ChiSquare, LogRank, Trend, Weighting};

use super::report;
use super::samples::{RHO, Samples, WEIGHTING, weighting_argument};
use crate::diag::{Notice, Result, count_of, listing};
use crate::doc::Document;
use crate::eval::{Call, Command, Param};
use crate::model::{ModelFrame, params};
use crate::value::{Class, Frame, Numbers, Object, Shape, Value, Vector, ensure_room, names};

const TEST: Param = Param::required("x", "A test from `survdiff`.");

pub const COMMANDS: &[Command] = &[
    Command::new("survdiff", survdiff)
        .params(&[
            params::FORMULA,
            params::DATA,
            params::SUBSET,
            params::NA_ACTION,
            RHO,
            Param::default("timefix", "TRUE", "Whether times that differ only by rounding are tied."),
            Param::default(
                "trend",
                "FALSE",
                "Whether to test for a trend across the groups, or a score for each. `TRUE` scores a numeric \
                 group by its values, and any other by 1, 2, ….",
            )
            .added(),
        ])
        .params(WEIGHTING)
        .summary("Tests whether groups have the same survival, by the log-rank test or a weighted form of it.")
        .details(
            "At each event time, the events are shared out in proportion to the numbers at risk, which gives each \
             group's expected count. `strata()` in the formula does this within strata. Late entry is allowed.\n\n\
             The fields are `n`, `obs`, `exp`, `var`, `chisq`, `df` and `pvalue`. `pearson` is Σ(O − E)²/E, the \
             simpler and slightly smaller statistic of first courses. `steps` shows the working.",
        )
        .formula(
            r"E_g = \sum_j d_j \frac{n_{gj}}{n_j}, \quad \chi^2 = (O - E)^\top V^{-} (O - E)",
            "E = Σ dⱼ × (the group's share of those at risk),  χ² = (O − E)ᵀ V⁻ (O − E)",
        )
        .example("survdiff(Surv(time, status) ~ sex, data = lung)"),
    Command::new("tidy", tidy)
        .also(&["as.data.frame"])
        .on(&["survdiff"])
        .params(&[TEST])
        .summary("Gives each group's size and its observed and expected events as a data frame.")
        .example("tidy(survdiff(Surv(time, status) ~ sex, data = lung))"),
    Command::new("summary", |call| call.value("object"))
        .on(&["survdiff"])
        .params(&[Param::required("object", "A test from `survdiff`.")])
        .summary("Gives the test itself, whose table is already its summary.")
        .example("summary(survdiff(Surv(time, status) ~ sex, data = lung))"),
];

#[derive(Debug)]
pub struct Comparison {
    pub samples: Samples,
    pub weighting: Weighting,
    pub test: LogRank,
    /// The scores, and the test for trend in them.
    pub trend: Option<(Vec<f64>, Trend)>,
    pub dropped: Option<String>,
    notices: Vec<Notice>,
}

fn survdiff(call: &mut Call) -> Result<Value> {
    let frame = ModelFrame::from_call(call, &[])?;
    let samples = Samples::from_frame(call, &frame)?;
    let weighting = weighting_argument(call)?;
    let scores = scores(call, &samples)?;
    let test = samples.log_rank(call, weighting)?;
    let trend = match scores {
        Some(scores) => {
            let trend = test
                .trend(&scores)
                .map_err(|error| call.error("trend", error.to_string()))?;
            Some((scores, trend))
        }
        None => None,
    };
    let labels = samples.labels();
    let idle = labels
        .iter()
        .zip(&test.expected)
        .filter(|(_, expected)| **expected == 0.0);
    let idle: Vec<&String> = idle.map(|(label, _)| label).collect();
    if !idle.is_empty() {
        call.warn(format!(
            "nobody in {} is at risk at an event time, so the test says nothing of them",
            listing(idle)
        ));
    }
    Ok(Value::object(Comparison {
        samples,
        weighting,
        test,
        trend,
        dropped: frame.dropped.sentence(),
        notices: call.notices(),
    }))
}

fn scores(call: &mut Call, samples: &Samples) -> Result<Option<Vec<f64>>> {
    let count = samples.groups.count();
    if call.value("trend")?.classes() != ["logical"] {
        let scores: Numbers = call.get("trend")?;
        if scores.len() != count {
            let (given, groups) = (count_of(scores.len(), "score"), count_of(count, "group"));
            return Err(call
                .error(
                    "trend",
                    format!("`trend` has {given}, but there are {groups}"),
                )
                .hint(format!(
                    "give one for each of {}, or trend = TRUE",
                    listing(samples.labels())
                )));
        }
        return Ok(Some(scores.to_vec()));
    }
    if !call.get::<bool>("trend")? {
        return Ok(None);
    }
    match &samples.groups.values[..] {
        [(_, values)] if values.is_numeric() => Ok(Some(values.numbers().to_vec())),
        [_] => Ok(Some((1..=count).map(|score| score as f64).collect())),
        _ => Err(call
            .error(
                "trend",
                "the combinations of several columns have no natural order",
            )
            .hint("put the other columns in strata(), or give a score for each group")),
    }
}

fn tidy(call: &mut Call) -> Result<Value> {
    let comparison = call.object::<Comparison>("x", "a test from survdiff()")?;
    let (test, values) = (&comparison.test, &comparison.samples.groups.values);
    let groups = values
        .iter()
        .map(|(name, values)| (name.as_str(), Vector::from(values.texts())));
    let counts = [
        ("N", Vector::from(test.sizes.clone())),
        ("obs", test.observed.clone().into()),
        ("exp", test.expected.clone().into()),
    ];
    Ok(Frame::new(
        groups
            .chain(counts)
            .map(|(name, column)| (name, column.into())),
    )?
    .into())
}

impl Comparison {
    /// The statistic that answers the question asked.
    pub fn chi_square(&self) -> ChiSquare {
        self.trend
            .as_ref()
            .map_or(self.test.chi_square, |(_, trend)| trend.chi_square)
    }

    /// Whether Σ(O − E)²/E approximates the test.
    pub fn has_pearson(&self) -> bool {
        self.weighting == Weighting::Equal && self.trend.is_none()
    }

    /// The variance of one group's O − E.
    pub fn variance(&self, group: usize) -> f64 {
        self.test.variance[group * (self.test.sizes.len() + 1)]
    }

    /// A count for each group or, as in R, for each group and stratum.
    fn counts(&self, totals: &[f64], part: fn(&Cell) -> f64) -> Result<Vector> {
        let strata = self
            .samples
            .strata
            .as_ref()
            .map_or(1, |strata| strata.count());
        if strata == 1 {
            return Ok(totals.into());
        }
        ensure_room(totals.len() as f64 * strata as f64, size_of::<f64>())?;
        let mut counts = vec![0.0; totals.len() * strata];
        for cell in &self.test.cells {
            counts[cell.stratum * totals.len() + cell.group] = part(cell);
        }
        Ok(Vector::matrix(counts, totals.len(), strata))
    }
}

fn size_table(title: &str, labels: impl Iterator<Item = String>, sizes: Vec<usize>) -> Vector {
    let shape = Shape {
        dims: vec![sizes.len()],
        labels: vec![Some(names(labels))],
        titles: Some(names([title])),
    };
    Vector::from(sizes)
        .with_shape(shape)
        .with_class(Class::Table)
}

impl Object for Comparison {
    fn classes(&self) -> &'static [&'static str] {
        &["survdiff"]
    }

    fn describe(&self) -> String {
        "a log-rank test".to_owned()
    }

    fn field_names(&self) -> Vec<&'static str> {
        let mut names = vec!["n", "obs", "exp", "var", "chisq", "pvalue"];
        names.extend(self.samples.strata.as_ref().map(|_| "strata"));
        names
    }

    fn added_field_names(&self) -> Vec<&'static str> {
        let mut names = vec!["df", "pearson"];
        names.extend(self.trend.as_ref().map(|_| "scores"));
        names
    }

    fn field(&self, name: &str) -> Result<Value> {
        let (test, groups) = (&self.test, self.test.sizes.len());
        let vector = match (name, &self.samples.strata, &self.trend) {
            ("n", ..) => size_table(
                "groups",
                self.samples.groups.labels.iter().cloned(),
                test.sizes.clone(),
            ),
            ("obs", ..) => self.counts(&test.observed, |cell| cell.observed)?,
            ("exp", ..) => self.counts(&test.expected, |cell| cell.expected)?,
            ("var", ..) => Vector::matrix(test.variance.clone(), groups, groups),
            ("chisq", ..) => self.chi_square().statistic.into(),
            ("pvalue", ..) => self.chi_square().p_value.into(),
            ("df", ..) => self.chi_square().df.into(),
            ("pearson", ..) => test.pearson.statistic.into(),
            ("strata", Some(strata), _) => size_table(
                "strata",
                strata.value_labels().into_iter(),
                strata.groups()?.sizes(),
            ),
            ("scores", _, Some((scores, _))) => scores.clone().into(),
            _ => return Ok(Value::Null),
        };
        Ok(vector.into())
    }

    fn document(&self) -> Result<Document> {
        Ok(report::document(self))
    }

    fn notices(&self) -> &[Notice] {
        &self.notices
    }
}
