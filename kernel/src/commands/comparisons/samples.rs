//! The groups that a log-rank test compares, and its choice of weights.

use atrisk_core::comparison::{self, ComparisonError, LogRank, LogRankOptions, Weighting};
use atrisk_core::follow_up::{FollowUp, Groups};

use crate::commands::response::{Grouping, Response};
use crate::diag::{Error, Result};
use crate::doc::format::exact;
use crate::eval::{Call, Param, Watch};
use crate::model::{ModelFrame, Role};
use crate::value::ensure_room;

/// The sort and the risk sets, for a row whose time is distinct.
const BYTES_PER_ROW: usize = 64;

pub const RHO: Param = Param::default(
    "rho",
    "0",
    "The power of S(t−) in the weights: 0 for log-rank, 1 for Peto and Peto.",
);
pub const WEIGHTING: &[Param] = &[
    Param::default(
        "gamma",
        "0",
        "The power of 1 − S(t−) in the weights, which stresses late times.",
    )
    .added(),
    Param::choice(
        "test",
        &["log-rank", "gehan", "tarone-ware"],
        "Weights of 1, of the number at risk, or of its square root.",
    )
    .added(),
    Param::refused(
        "weights",
        "the test's variance does not hold with case weights; coxph(..., weights = w, robust = TRUE) gives a score test",
    ),
];

#[derive(Debug)]
pub struct Samples {
    pub response: Response,
    pub groups: Grouping,
    pub strata: Option<Grouping>,
    exact_times: bool,
}

impl Samples {
    pub fn unstratified(response: Response, groups: Grouping) -> Self {
        Self {
            response,
            groups,
            strata: None,
            exact_times: false,
        }
    }

    pub(super) fn from_frame(call: &mut Call, frame: &ModelFrame) -> Result<Self> {
        let name = call.name();
        frame
            .terms
            .refuse(&[Role::Offset, Role::TimeTransform, Role::Cluster], name)?;
        let response = Response::right_censored(frame, name)?;
        let groups = Grouping::for_comparison(call, frame, &[Role::Covariate])?.ok_or_else(|| {
            call.error("formula", "there are no groups to compare")
                .hint("name them on the right of ~, outside any strata(), as in Surv(time, status) ~ arm")
        })?;
        let strata = Grouping::of(frame, &[Role::Strata])?;
        Ok(Self {
            response,
            groups,
            strata,
            exact_times: call.optional("timefix")? == Some(false),
        })
    }

    /// The groups' names, for tables.
    pub(super) fn labels(&self) -> Vec<String> {
        self.groups
            .labels
            .iter()
            .map(|label| Grouping::tidy_label(label))
            .collect()
    }

    pub fn log_rank(&self, call: &Call, weighting: Weighting) -> Result<LogRank> {
        self.run(call, weighting, |follow_up, groups, options, watch| {
            comparison::log_rank(follow_up, groups, options, watch)
        })
    }

    /// Runs one of the core's tests, and explains its errors.
    pub(super) fn run<T>(
        &self,
        call: &Call,
        weighting: Weighting,
        test: impl FnOnce(&FollowUp, Groups, &LogRankOptions, &Watch) -> Result<T, ComparisonError>,
    ) -> Result<T> {
        let mut follow_up = self.response.follow_up()?;
        if self.exact_times {
            follow_up = follow_up.with_exact_times();
        }
        ensure_room(follow_up.len() as f64, BYTES_PER_ROW)?;
        if self.groups.count() <= comparison::MAX_GROUPS {
            ensure_room((self.groups.count() as f64).powi(2), 2 * size_of::<f64>())?;
        }
        let mut options = LogRankOptions::default();
        options.strata = self.strata.as_ref().map(Grouping::groups).transpose()?;
        options.weighting = weighting;
        let watch = call.watch("Comparing the groups");
        test(&follow_up, self.groups.groups()?, &options, &watch)
            .map_err(|error| self.explain(call, error))
    }

    fn explain(&self, call: &Call, error: ComparisonError) -> Error {
        let message = error.to_string();
        match error {
            ComparisonError::FollowUp(error) => self.response.explain(error),
            ComparisonError::Cancelled(cancelled) => cancelled.into(),
            ComparisonError::OneGroup => call
                .error("formula", format!("{message}, {}, so there is nothing to compare", self.labels().concat()))
                .hint("check `subset`, and the rows left out for missing values"),
            ComparisonError::TooManyGroups { .. } => {
                call.error("formula", message).hint("for a measurement, make bands with cut(), or use coxph()")
            }
            ComparisonError::NoEvents => (self.response)
                .error(format!("{message}, so there is nothing to compare"))
                .hint("check which value of the status is the event"),
            ComparisonError::NothingToCompare => call
                .error("formula", "the groups cannot be compared, because the test's variance is 0")
                .hint("it needs an event time at which two groups are at risk in one stratum, and someone survives"),
            ComparisonError::InvalidWeighting => Error::new(message).hint("use powers of 0 or more"),
            _ => Error::new(message),
        }
    }
}

/// Reads [`RHO`] and [`WEIGHTING`].
pub fn weighting_argument(call: &mut Call) -> Result<Weighting> {
    let (rho, gamma): (f64, f64) = (call.get("rho")?, call.get("gamma")?);
    let has_powers = rho != 0.0 || gamma != 0.0;
    match call.choice("test")? {
        "log-rank" if has_powers => Ok(Weighting::FlemingHarrington { rho, gamma }),
        "log-rank" => Ok(Weighting::Equal),
        test if has_powers => Err(call
            .error(
                "test",
                format!("test = \"{test}\" sets the weights, so `rho` and `gamma` cannot"),
            )
            .hint("give one or the other")),
        "gehan" => Ok(Weighting::Gehan),
        _ => Ok(Weighting::TaroneWare),
    }
}

/// The test's name, for a caption.
pub fn test_name(weighting: Weighting) -> String {
    match weighting {
        Weighting::Gehan => "Gehan-Breslow test".to_owned(),
        Weighting::TaroneWare => "Tarone-Ware test".to_owned(),
        Weighting::FlemingHarrington {
            rho: 1.0,
            gamma: 0.0,
        } => "Peto-Peto test".to_owned(),
        Weighting::FlemingHarrington { rho, gamma } => {
            format!(
                "Fleming-Harrington test (rho = {}, gamma = {})",
                exact(rho),
                exact(gamma)
            )
        }
        _ => "Log-rank test".to_owned(),
    }
}

/// What each event time is weighted by, unless all count alike.
pub fn weight_phrase(weighting: Weighting) -> Option<String> {
    Some(match weighting {
        Weighting::Gehan => "the number at risk".to_owned(),
        Weighting::TaroneWare => "the square root of the number at risk".to_owned(),
        Weighting::FlemingHarrington {
            rho: 1.0,
            gamma: 0.0,
        } => "the pooled survival just before it".to_owned(),
        Weighting::FlemingHarrington { rho, gamma } => {
            format!(
                "S^{} × (1 − S)^{}, where S is the pooled survival just before it",
                exact(rho),
                exact(gamma)
            )
        }
        _ => return None,
    })
}
