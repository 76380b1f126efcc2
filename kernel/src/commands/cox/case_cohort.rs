//! `cch`: Cox regression on a case-cohort sample.

use std::rc::Rc;

use atrisk_core::cox::{self, CaseCohortFit, CaseCohortMethod, CoxError, Sampling};

use super::fit::{explain, unless_aliased};
use super::grouping::Codes;
use crate::commands::response::Response;
use crate::diag::{Error, Result, count_of};
use crate::doc::Document;
use crate::doc::format::{count, counted};
use crate::eval::{Call, Command, Param};
use crate::model::fit::{Effects, Estimates, Fit, Kind, Likelihood, Model, labelled_matrix};
use crate::model::{Coding, CodingOptions, ModelFrame, Role, params};
use crate::value::{Formula, FromValue, NA, Numbers, Value, Vector};

const METHODS: [(&str, CaseCohortMethod, &str); 5] = [
    ("Prentice", CaseCohortMethod::Prentice, "Prentice's"),
    (
        "SelfPrentice",
        CaseCohortMethod::SelfPrentice,
        "Self and Prentice's",
    ),
    ("LinYing", CaseCohortMethod::LinYing, "Lin and Ying's"),
    ("I.Borgan", CaseCohortMethod::BorganI, "Borgan's first"),
    ("II.Borgan", CaseCohortMethod::BorganII, "Borgan's second"),
];

pub const COMMANDS: &[Command] = &[Command::new("cch", cch)
    .params(&[
        params::FORMULA,
        params::DATA,
        Param::required("subcoh", "Whether each row is in the subcohort, as in `~in.subcohort`."),
        Param::required("id", "The subject of each row, as in `~id`. Each subject has one row."),
        Param::optional("stratum", "The stratum within which the subcohort was sampled, for Borgan's methods."),
        Param::required("cohort.size", "The size of the whole cohort, or of each stratum."),
        Param::choice("method", &[METHODS[0].0, METHODS[1].0, METHODS[2].0, METHODS[3].0, METHODS[4].0], "Who stands in for the cohort's risk sets."),
        Param::default("robust", "FALSE", "For `LinYing`, whether the cohort's own variance is a sandwich."),
    ])
    .summary("Fits a Cox model to a case-cohort sample: all the cases, and a random subcohort.")
    .details(
        "`Prentice` compares each case with the subcohort at risk and itself, and `SelfPrentice` with the subcohort \
         alone. `LinYing` uses every case at risk too, and weights the subcohort's non-cases up to the cohort. Borgan's \
         two methods are the last two, for a subcohort sampled within strata.\n\n\
         The standard errors include the error of sampling. There is no likelihood, so test with the Wald statistics.",
    )
    .formula(r"\operatorname{var} \hat\beta = I^{-1} + (1 - f) \sum_{i \in \text{subcohort}} D_i D_i^\top", "var β = I⁻¹ + (1 − f) Σ DᵢDᵢ′, over the subcohort's centred dfbetas")
    .example(
        "sample <- subset(nwtco, rel == 1 | in.subcohort)\n\
         cch(Surv(edrel, rel) ~ factor(stage) + histol, sample, subcoh = ~in.subcohort, id = ~seqno, cohort.size = 4028)",
    )];

#[derive(Debug)]
struct CaseCohort {
    core: CaseCohortFit,
    method: &'static str,
    method_phrase: &'static str,
    cohort_sizes: Vec<f64>,
    subcohort_sizes: Vec<f64>,
    cases: usize,
}

fn cch(call: &mut Call) -> Result<Value> {
    let frame = ModelFrame::from_call(call, &[])?;
    frame.terms.refuse(
        &[
            Role::Strata,
            Role::Cluster,
            Role::Offset,
            Role::TimeTransform,
        ],
        "cch",
    )?;
    if let Some(sentence) = frame.dropped.sentence() {
        return Err(Error::new(
            "`cch` cannot leave rows out, as that would change the sampling fractions",
        )
        .hint(sentence));
    }
    let response = Response::right_censored(&frame, "cch")?;
    let chosen = call.choice("method")?;
    let (method, estimator, method_phrase) = METHODS
        .into_iter()
        .find(|(name, ..)| *name == chosen)
        .unwrap_or(METHODS[0]);
    let subcohort = subcohort(call, &frame)?;
    let ids = column(call, "id", &frame)?;
    if Codes::of(&ids, "id")?.count < frame.rows() {
        return Err(call
            .error("id", "an `id` has more than one row")
            .hint("a case in the subcohort is listed once"));
    }
    let (strata, cohort_sizes) = sampling_strata(call, &frame, method.ends_with("Borgan"))?;
    let mut sampling = Sampling::new(&subcohort, &cohort_sizes);
    sampling.strata = strata.as_ref().map(Codes::groups).transpose()?;
    sampling.robust = estimator == CaseCohortMethod::LinYing && call.get("robust")?;

    let coding = Coding::new(
        &frame,
        &CodingOptions {
            implicit_intercept: true,
            ..CodingOptions::default()
        },
    )?;
    let (rows, width) = (frame.rows() as f64, coding.columns.len() as f64);
    coding.ensure_room(
        &frame,
        rows * (200.0 + 80.0 * width) + 120.0 * width * width,
    )?;
    let columns = coding.matrix(&frame)?;
    if columns.is_empty() {
        return Err(call.error("formula", "the model has no covariates"));
    }
    let columns: Vec<&[f64]> = columns.iter().map(|column| &**column).collect();
    let follow_up = response.follow_up()?;
    let core = cox::case_cohort(
        &follow_up,
        &columns,
        &sampling,
        estimator,
        &call.watch("Fitting the model"),
    );
    let core = core.map_err(|error| match error {
        CoxError::CensoredOutsideSubcohort(rows) => call
            .error("subcoh", format!("a subject with no event is outside the subcohort, in {rows}"))
            .hint("keep only the cases and the subcohort, as in subset(d, event == 1 | in.subcohort)"),
        CoxError::ImpossibleSampling { .. } => call
            .error("cohort.size", "the cohort is smaller than its sample, or the subcohort has nobody to stand in for it")
            .hint("`cohort.size` counts everyone who was followed, sampled or not"),
        other => explain(other, &response),
    })?;

    let values = unless_aliased(&core.coefficients, &core.aliased);
    let mut estimates = Estimates::new(&coding, &values, &core.drift, core.variance.clone());
    estimates.unconverged_after =
        (!core.converged).then(|| cox::CoxOptions::default().max_iterations);
    let mut subcohort_sizes = vec![0.0; cohort_sizes.len()];
    for row in (0..frame.rows()).filter(|&row| subcohort[row]) {
        subcohort_sizes[strata
            .as_ref()
            .map_or(0, |strata| strata.of_row[row] as usize)] += 1.0;
    }
    let cases = follow_up.event_count();
    let df = core.aliased.iter().filter(|aliased| !**aliased).count() as f64;
    let likelihood = Likelihood {
        kind: Kind::Pseudo,
        value: NA,
        df,
        observations: cases as f64,
    };
    let model = CaseCohort {
        core,
        method,
        method_phrase,
        cohort_sizes,
        subcohort_sizes,
        cases,
    };
    Ok(Fit::finish(
        call, frame, coding, estimates, likelihood, model,
    ))
}

/// An argument that is a vector, or a one-sided formula that names a column.
fn column(call: &mut Call, name: &str, frame: &ModelFrame) -> Result<Vector> {
    let mut value = call.value_in(name, frame.data.as_ref())?;
    if let Some(formula) = Rc::<Formula>::from_value(&value) {
        value = call.interp.eval(&formula.right, &formula.scope)?;
    }
    let column: Vector = call.convert(name, &value)?;
    if column.len() != frame.rows() {
        let (given, rows) = (
            count_of(column.len(), "value"),
            count_of(frame.rows(), "row"),
        );
        return Err(call.error(
            name,
            format!("`{name}` has {given}, but the data has {rows}"),
        ));
    }
    match (0..column.len()).find(|&row| column.data().is_missing(row)) {
        Some(row) => Err(call.error(
            name,
            format!("`{name}` is missing in {}", frame.rows_phrase([row])),
        )),
        None => Ok(column),
    }
}

fn subcohort(call: &mut Call, frame: &ModelFrame) -> Result<Vec<bool>> {
    let marks = column(call, "subcoh", frame)?;
    let numbers = marks.numbers();
    if !marks.is_numeric() || numbers.iter().any(|&mark| mark != 0.0 && mark != 1.0) {
        return Err(call.error(
            "subcoh",
            "`subcoh` must be 1 or TRUE in the subcohort, and 0 or FALSE outside it",
        ));
    }
    Ok(numbers.iter().map(|&mark| mark == 1.0).collect())
}

/// The sampling strata, if the method has them, and the cohort's size in each.
fn sampling_strata(
    call: &mut Call,
    frame: &ModelFrame,
    stratified: bool,
) -> Result<(Option<Codes>, Vec<f64>)> {
    if stratified != call.has("stratum") {
        return Err(call.error(
            "stratum",
            "`stratum` goes with method = \"I.Borgan\" or \"II.Borgan\", and only with those",
        ));
    }
    let given: Vector = call.get("cohort.size")?;
    let mut sizes = call.get::<Numbers>("cohort.size")?.to_vec();
    let mut strata = None;
    if stratified {
        let column = column(call, "stratum", frame)?.refactored();
        let position = |level| given.names()?.iter().position(|name| name == level);
        let by_name: Option<Vec<usize>> = column
            .levels()
            .and_then(|levels| levels.iter().map(position).collect());
        if let Some(positions) = by_name {
            sizes = positions
                .into_iter()
                .map(|position| sizes[position])
                .collect();
        }
        strata = Some(Codes::of(&column, "stratum")?);
    }
    let wanted = strata.as_ref().map_or(1, |strata| strata.count);
    if sizes.len() != wanted {
        return Err(call.error(
            "cohort.size",
            format!(
                "`cohort.size` must have {}, one for each stratum",
                count_of(wanted, "value")
            ),
        ));
    }
    Ok((strata, sizes))
}

impl Model for CaseCohort {
    fn classes(&self) -> &'static [&'static str] {
        &["cch"]
    }

    fn describe(&self) -> String {
        "a case-cohort model".to_owned()
    }

    fn ratio(&self) -> Option<&'static str> {
        Some("Hazard ratio")
    }

    fn field_names(&self) -> Vec<&'static str> {
        vec![
            "var",
            "naive.var",
            "phase2var",
            "method",
            "cohort.size",
            "subcohort.size",
            "stratified",
        ]
    }

    fn field(&self, fit: &Fit, name: &str) -> Result<Value> {
        let labels = Some(fit.coding.names());
        Ok(match name {
            "var" | "naive.var" => labelled_matrix(&self.core.variance, labels).into(),
            "phase2var" => labelled_matrix(&self.core.sampling_variance, labels).into(),
            "method" => self.method.into(),
            "cohort.size" => self.cohort_sizes.clone().into(),
            "subcohort.size" => self.subcohort_sizes.clone().into(),
            _ => self.method.ends_with("Borgan").into(),
        })
    }

    fn document(&self, fit: &Fit, level: f64) -> Result<Document> {
        let [cohort, subcohort] =
            [&self.cohort_sizes, &self.subcohort_sizes].map(|sizes| count(sizes.iter().sum()));
        let sample = format!(
            "{} and a subcohort of {subcohort}, from a cohort of {cohort}.",
            counted(self.cases, "case")
        );
        let method = format!(
            "{} estimator. Standard errors include the sampling of the subcohort.",
            self.method_phrase
        );
        Ok(Effects::new(fit)
            .level(level)
            .table("Cox model of a case-cohort sample")
            .footnote(sample)
            .footnote(method)
            .into())
    }

    fn summary_fields(&self, fit: &Fit, _: f64) -> Result<Vec<(&'static str, Value)>> {
        let all: Vec<usize> = (0..fit.estimates.width()).collect();
        let coefficients = fit
            .estimates
            .matrix(&all, ["Value", "SE", "Z", "p"], |index| {
                let [estimate, error, z, p] = fit.estimates.wald_row(index);
                [estimate, error, z.abs(), p]
            });
        let field = |name| Ok((name, self.field(fit, name)?));
        let mut fields = ["method", "cohort.size", "subcohort.size", "stratified"]
            .map(field)
            .into_iter()
            .collect::<Result<Vec<_>>>()?;
        fields.push(("coefficients", coefficients.into()));
        Ok(fields)
    }

    fn fitted(&self, _: &Fit) -> Result<Vec<f64>> {
        Err(Error::new("a case-cohort model has no fitted values")
            .hint("model.matrix(fit) %*% coef(fit) gives the linear predictor"))
    }
}
