//! Cox regression on a case-cohort sample: every case, and a random subcohort.
//!
//! Each estimator is an ordinary fit to rearranged rows (Therneau and Li, 1999). The variance is
//! the inverse information plus what sampling adds, which the subcohort's dfbetas estimate.

use super::{CoxError, CoxFit, CoxOptions, fit};
use crate::follow_up::{FollowUp, Groups, Rows, Tolerance, check_length};
use crate::newton::Symmetric;
use crate::progress::Progress;
use crate::regression::CovariateError;

/// An offset that keeps a case's own copy out of every denominator.
const UNSEEN: f64 = -100.0;

/// Who stands in for the cohort's risk sets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CaseCohortMethod {
    /// The subcohort, joined by each other case at its own event time.
    #[default]
    Prentice,
    /// The subcohort alone.
    SelfPrentice,
    /// All the cases, and the subcohort's non-cases weighted up to the cohort's.
    LinYing,
    /// Self and Prentice's, weighted within sampling strata.
    BorganI,
    /// Lin and Ying's, weighted within sampling strata.
    BorganII,
}

/// How the sample was drawn from the cohort.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Sampling<'a> {
    /// Whether each row is in the subcohort.
    pub subcohort: &'a [bool],
    /// The size of the cohort in each sampling stratum.
    pub cohort_sizes: &'a [f64],
    /// The sampling stratum of each row, if there are several.
    pub strata: Option<Groups<'a>>,
    /// Whether the cohort's own part of the variance is a sandwich, for Lin and Ying's method.
    pub robust: bool,
}

impl<'a> Sampling<'a> {
    /// A sample without strata; `cohort_sizes` then holds one number.
    pub fn new(subcohort: &'a [bool], cohort_sizes: &'a [f64]) -> Self {
        Self {
            subcohort,
            cohort_sizes,
            strata: None,
            robust: false,
        }
    }

    fn stratum(&self, row: usize) -> usize {
        self.strata.map_or(0, |strata| strata.codes()[row] as usize)
    }
}

/// A fitted case-cohort model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CaseCohortFit {
    /// The log hazard ratios. An aliased one is 0.
    pub coefficients: Vec<f64>,
    /// Their variance.
    pub variance: Symmetric,
    /// The part of it that comes from sampling the subcohort.
    pub sampling_variance: Symmetric,
    /// Marks columns that the risk sets cannot tell from earlier ones.
    pub aliased: Vec<bool>,
    /// The direction in which the coefficients run to infinity; 0 for each finite one.
    pub drift: Vec<f64>,
    /// Whether the pseudo-likelihood stopped rising.
    pub converged: bool,
}

/// One line of the rearranged data.
#[derive(Clone, Copy)]
struct Line {
    row: usize,
    entry: Option<f64>,
    event: bool,
    offset: f64,
}

/// Fits a case-cohort sample. Case weights in `follow_up` are not used.
///
/// # Errors
/// A censored row outside the subcohort, a sample larger than its cohort, or any error of [`fit`].
pub fn case_cohort(
    follow_up: &FollowUp<'_>,
    columns: &[&[f64]],
    sampling: &Sampling<'_>,
    method: CaseCohortMethod,
    progress: &dyn Progress,
) -> Result<CaseCohortFit, CoxError> {
    use CaseCohortMethod::{BorganI, BorganII, LinYing, Prentice};
    check(follow_up, columns, sampling)?;
    let (event, rows) = (follow_up.event(), 0..follow_up.len());
    let cases_count = matches!(method, LinYing | BorganII);
    let sampled: Vec<usize> = rows
        .clone()
        .filter(|&row| sampling.subcohort[row] && !(cases_count && event[row]))
        .collect();
    let fractions = fractions(sampling, &sampled, event, cases_count)?;

    let stand_in = |&row: &usize| Line {
        row,
        entry: None,
        event: false,
        offset: -fractions[sampling.stratum(row)].ln(),
    };
    let case = |row| Line {
        row,
        entry: None,
        event: true,
        offset: if cases_count { 0.0 } else { UNSEEN },
    };
    let lines: Vec<Line> = sampled
        .iter()
        .map(stand_in)
        .chain(rows.filter(|&row| event[row]).map(case))
        .collect();
    let weighted = fit_lines(follow_up, columns, &lines, progress)?;
    let dfbetas = weighted.dfbeta_residuals(progress)?;
    let dfbeta = |line: usize| {
        dfbetas
            .iter()
            .map(|column| column[line])
            .collect::<Vec<f64>>()
    };

    let mut sampling_variance = Symmetric::zeros(columns.len());
    let mut members = vec![Vec::new(); fractions.len()];
    for (line, &row) in sampled.iter().enumerate() {
        members[sampling.stratum(row)].push(line);
    }
    for (members, fraction) in members.iter().zip(&fractions) {
        let size = members.len() as f64;
        let correction = if matches!(method, BorganI | BorganII) {
            size / (size - 1.0).max(1.0)
        } else {
            1.0
        };
        let mean: Vec<f64> = dfbetas
            .iter()
            .map(|column| members.iter().map(|&line| column[line]).sum::<f64>() / size)
            .collect();
        for &line in members {
            progress.check()?;
            let centred: Vec<f64> = dfbeta(line)
                .iter()
                .zip(&mean)
                .map(|(value, mean)| value - mean)
                .collect();
            sampling_variance.add_outer(&centred, (1.0 - fraction) * correction);
        }
    }
    let mut variance = sampling_variance.clone();
    if sampling.robust && cases_count {
        for (number, line) in lines.iter().enumerate() {
            progress.check()?;
            variance.add_outer(&dfbeta(number), (-line.offset).exp());
        }
    } else {
        variance.add_scaled(&weighted.variance, 1.0);
    }

    let estimate = match method {
        Prentice => fit_lines(
            follow_up,
            columns,
            &prentice_lines(follow_up, sampling),
            progress,
        )?,
        _ => weighted,
    };
    Ok(CaseCohortFit {
        coefficients: estimate.coefficients,
        variance,
        sampling_variance,
        aliased: estimate.aliased,
        drift: estimate.drift,
        converged: estimate.converged,
    })
}

fn check(
    follow_up: &FollowUp<'_>,
    columns: &[&[f64]],
    sampling: &Sampling<'_>,
) -> Result<(), CoxError> {
    check_length("subcohort marks", sampling.subcohort.len(), follow_up.len())?;
    check_length(
        "cohort sizes",
        sampling.cohort_sizes.len(),
        sampling.strata.map_or(1, |strata| strata.count()),
    )?;
    if let Some(strata) = sampling.strata {
        check_length("group codes", strata.codes().len(), follow_up.len())?;
    }
    for (column, values) in columns.iter().enumerate() {
        check_length("covariate values", values.len(), follow_up.len())?;
        if let Some(row) = values.iter().position(|value| !value.is_finite()) {
            return Err(CovariateError::NotFinite { column, row }.into());
        }
    }
    if follow_up.event_count() == 0 {
        return Err(CoxError::NoEvents);
    }
    let outcomes = follow_up.event().iter().zip(sampling.subcohort);
    match Rows::matching(outcomes, |(event, member)| !*event && !*member) {
        Some(rows) => Err(CoxError::CensoredOutsideSubcohort(rows)),
        None => Ok(()),
    }
}

/// The share of each stratum that was sampled; of its non-cases, if the cases count for themselves.
fn fractions(
    sampling: &Sampling<'_>,
    sampled: &[usize],
    event: &[bool],
    cases_count: bool,
) -> Result<Vec<f64>, CoxError> {
    let mut eligible = sampling.cohort_sizes.to_vec();
    let mut unseen = eligible.clone();
    for (row, &event) in event.iter().enumerate() {
        eligible[sampling.stratum(row)] -= f64::from(cases_count && event);
        unseen[sampling.stratum(row)] -= 1.0;
    }
    let mut drawn = vec![0.0; eligible.len()];
    sampled
        .iter()
        .for_each(|&row| drawn[sampling.stratum(row)] += 1.0);
    let fraction = |stratum: usize| {
        let possible =
            drawn[stratum] > 0.0 && unseen[stratum] >= 0.0 && unseen[stratum].is_finite();
        possible
            .then(|| drawn[stratum] / eligible[stratum])
            .ok_or(CoxError::ImpossibleSampling { stratum })
    };
    (0..drawn.len()).map(fraction).collect()
}

/// Every row, but a case outside the subcohort enters only after the exit time before its own.
fn prentice_lines(follow_up: &FollowUp<'_>, sampling: &Sampling<'_>) -> Vec<Line> {
    let mut times = follow_up.exit().to_vec();
    times.sort_unstable_by(f64::total_cmp);
    let gap = Tolerance::for_sorted(times.iter().copied()).gap();
    let line = |row: usize| {
        let earlier = times.partition_point(|&time| time < follow_up.exit()[row] - 2.0 * gap);
        let entry = earlier
            .checked_sub(1)
            .filter(|_| !sampling.subcohort[row])
            .map(|last| times[last]);
        Line {
            row,
            entry,
            event: follow_up.event()[row],
            offset: 0.0,
        }
    };
    (0..follow_up.len()).map(line).collect()
}

fn fit_lines(
    follow_up: &FollowUp<'_>,
    columns: &[&[f64]],
    lines: &[Line],
    progress: &dyn Progress,
) -> Result<CoxFit, CoxError> {
    let gather = |column: &[f64]| {
        lines
            .iter()
            .map(|line| column[line.row])
            .collect::<Vec<f64>>()
    };
    let exit = gather(follow_up.exit());
    let earliest = exit.iter().copied().fold(f64::INFINITY, f64::min);
    let before_all = earliest
        - exit
            .iter()
            .fold(f64::MIN_POSITIVE, |most, time| time.abs().max(most));
    let own_entry = |line: &Line| {
        follow_up
            .entry()
            .map_or(before_all, |entry| entry[line.row])
    };
    let entry: Vec<f64> = lines
        .iter()
        .map(|line| line.entry.unwrap_or_else(|| own_entry(line)))
        .collect();
    let event: Vec<bool> = lines.iter().map(|line| line.event).collect();
    let offset: Vec<f64> = lines.iter().map(|line| line.offset).collect();
    let columns = columns
        .iter()
        .map(|column| progress.check().map(|()| gather(column)));
    let columns: Vec<Vec<f64>> = columns.collect::<Result<_, _>>()?;
    let columns: Vec<&[f64]> = columns.iter().map(Vec::as_slice).collect();
    let options = CoxOptions {
        offset: Some(&offset),
        ..CoxOptions::default()
    };
    fit(
        &FollowUp::signed(&exit, &event)?.with_entry(&entry)?,
        &columns,
        &options,
        progress,
    )
}
