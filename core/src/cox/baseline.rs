//! The baseline hazard, and the curves that it predicts.

use std::ops::Range;

use super::range_sums::RangeSums;
use super::sums::RiskSums;
use super::{CoxError, CoxFit, Ties};
use crate::curve::{Curve, Estimates, Interval};
use crate::follow_up::{Tolerance, check_length};
use crate::progress::{Cancelled, Progress};
use crate::risk_set::{RiskTable, Stratum};

/// Halvings that fix a number between 0 and 1 to the precision of arithmetic.
const BISECTIONS: usize = 55;
/// The ten columns of a curve.
const BYTES_PER_LINE: usize = 80;
/// An entry time, and the weight that has entered by then.
const BYTES_PER_ENTRY: usize = 16;

/// Choices for [`CoxFit::baseline`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct BaselineOptions {
    /// The treatment of tied events; the fit's own by default. Exact ties and the product limit
    /// use Breslow's.
    pub ties: Option<Ties>,
    /// Whether survival is Kalbfleisch and Prentice's product, which is Kaplan-Meier's when
    /// there are no covariates, in place of exp(−H).
    pub product_limit: bool,
    /// Whether curves leave out the times at which there is no event.
    pub events_only: bool,
    /// Whether to skip standard errors and limits, which are then NaN.
    pub without_errors: bool,
}

/// A stretch of time (from, to] spent in one stratum with fixed covariates.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Exposure<'a> {
    /// A value for each column of the model.
    pub covariates: &'a [f64],
    /// The offset, on the scale on which it was given to the fit.
    pub offset: f64,
    /// The stratum; 0 if the model has none.
    pub stratum: usize,
    /// When the stretch begins.
    pub from: f64,
    /// When it ends.
    pub to: f64,
}

impl<'a> Exposure<'a> {
    /// All of time in the first stratum, with no offset.
    pub fn new(covariates: &'a [f64]) -> Self {
        Self {
            covariates,
            offset: 0.0,
            stratum: 0,
            from: f64::NEG_INFINITY,
            to: f64::INFINITY,
        }
    }
}

/// The cumulative hazard over an [`Exposure`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Expected {
    /// The number of events expected.
    pub events: f64,
    /// Its standard error.
    pub error: f64,
}

/// The estimated baseline hazard of each stratum, with what its variance needs.
///
/// H(t | x) = r Σ dH₀, with r = exp(xβ) and dH₀ = d/S₀ (Breslow). Its variance is
/// r² Σ d/S₀² + q′Vq, where q = r Σ (x − x̄) dH₀. The product limit has Greenwood's
/// d/(S₀(S₀ − d)) in place of d/S₀², with scores relative to [`CoxFit::reference`].
#[derive(Debug)]
pub struct Baseline<'a> {
    fit: &'a CoxFit,
    options: BaselineOptions,
    hazard: RangeSums,
    variance: RangeSums,
    mean_hazards: Vec<RangeSums>,
    /// −ln of the chance of outlasting each event time, for the product limit.
    product_steps: Option<Vec<f64>>,
    strata: Vec<Lines<'a>>,
}

/// The counts behind the curves of one stratum.
#[derive(Debug)]
struct Lines<'a> {
    stratum: Stratum<'a>,
    table: RiskTable,
    distinct_entries: usize,
}

impl CoxFit {
    /// Estimates the baseline hazard.
    pub fn baseline(
        &self,
        options: BaselineOptions,
        progress: &dyn Progress,
    ) -> Result<Baseline<'_>, Cancelled> {
        let efron =
            options.ties.unwrap_or(self.sample.ties) == Ties::Efron && !options.product_limit;
        let sums = self.sample.sums(
            &self.beta,
            if efron { Ties::Efron } else { Ties::Breslow },
            progress,
        )?;
        let timeline = &self.sample.timeline;
        let indices = || 0..timeline.times.len();
        let reference_score = self.standardised_predictor(&self.reference).exp();
        let variance = indices().map(|index| {
            let (tie, total) = (sums.tie_sums(index), sums.total(index));
            let survivors = total - tie.weight * reference_score;
            match options.product_limit && survivors > 1e-12 * total {
                true => tie.weight / (total * survivors),
                false => tie.squared[0] / total.powi(2),
            }
        });
        let lines = |stratum| progress.check().map(|()| Lines::of(stratum));
        let product_steps = options.product_limit.then(|| {
            indices()
                .map(|index| product_step(&sums, index, progress))
                .collect()
        });
        Ok(Baseline {
            fit: self,
            options,
            hazard: sums.hazard(None).passing,
            variance: RangeSums::new(variance.collect(), timeline),
            mean_hazards: match options.without_errors {
                true => Vec::new(),
                false => sums.mean_hazards(progress)?,
            },
            product_steps: product_steps.transpose()?,
            strata: self
                .sample
                .sets
                .strata()
                .map(lines)
                .collect::<Result<_, _>>()?,
        })
    }
}

impl<'a> Lines<'a> {
    fn of(stratum: Stratum<'a>) -> Self {
        Self {
            table: stratum.table(),
            distinct_entries: stratum.entry_times().chunk_by(|a, b| a == b).count(),
            stratum,
        }
    }
}

/// −ln α, where α solves Σ w r / (1 − αʳ) = S₀ over the time's events.
fn product_step(
    sums: &RiskSums<'_>,
    index: usize,
    progress: &dyn Progress,
) -> Result<f64, Cancelled> {
    let events = sums.data.timeline.times[index].events();
    let (total, share) = (
        sums.total(index),
        sums.event_total(index) / sums.total(index),
    );
    let score = |position: usize| sums.risk[position] / sums.data.weight(position);
    progress.check()?;
    if share >= 1.0 - 1e-12 {
        return Ok(f64::INFINITY);
    }
    // With equal scores r the root is −ln(1 − share)/r, so the extreme scores enclose it.
    let bounds = events
        .clone()
        .map(|position| -(-share).ln_1p() / score(position));
    let (mut low, mut high) = bounds.fold((f64::INFINITY, 0.0_f64), |(low, high), bound| {
        (low.min(bound), high.max(bound))
    });
    for _ in 0..if low < high { BISECTIONS } else { 0 } {
        progress.check()?;
        let middle = (low * high).sqrt();
        let term = |position| sums.risk[position] / -(-middle * score(position)).exp_m1();
        if events.clone().map(term).sum::<f64>() > total {
            low = middle
        } else {
            high = middle
        }
    }
    Ok(low)
}

/// What a subject has gathered so far.
#[derive(Clone)]
struct Gathered {
    hazard: f64,
    product: f64,
    variance: f64,
    /// The derivative of the hazard in the coefficients.
    slope: Vec<f64>,
}

impl Baseline<'_> {
    /// The cumulative hazard over one stretch of time.
    ///
    /// # Errors
    /// A wrong number of covariates, or a stratum that the model does not have.
    pub fn expected(&self, exposure: &Exposure<'_>) -> Result<Expected, CoxError> {
        let mut gathered = self.nothing();
        self.gather(&mut gathered, exposure, self.event_times(exposure)?);
        Ok(Expected {
            events: gathered.hazard,
            error: self.error(&gathered),
        })
    }

    /// The survival curve of a subject who goes through `path`, with a line for each exit time.
    ///
    /// Each stretch after the first is moved in time to begin where the one before it ended.
    ///
    /// # Errors
    /// A wrong number of covariates, a stratum that the model does not have, or cancellation.
    pub fn curve(
        &self,
        path: &[Exposure<'_>],
        interval: Interval,
        progress: &dyn Progress,
    ) -> Result<Curve, CoxError> {
        let (mut table, mut estimates) = (RiskTable::default(), Estimates::default());
        let mut gathered = self.nothing();
        let (mut shift, mut reached, mut error) = (0.0, None, 0.0);
        for exposure in path {
            let mut indices = self.event_times(exposure)?;
            shift += reached.map_or(0.0, |reached| reached - exposure.from);
            reached = Some(exposure.to);
            let source = &self.strata[exposure.stratum].table;
            for line in self.within(exposure, &source.time, |time| *time) {
                progress.check()?;
                if let Some(index) = (source.events[line] > 0.0)
                    .then(|| indices.next())
                    .flatten()
                {
                    self.gather(&mut gathered, exposure, index..index + 1);
                    error = self.error(&gathered);
                }
                if self.options.events_only && source.events[line] == 0.0 {
                    continue;
                }
                table.time.push(source.time[line] + shift);
                table.at_risk.push(source.at_risk[line]);
                table.events.push(source.events[line]);
                table.censored.push(source.censored[line]);
                estimates.cumulative_hazard.push(gathered.hazard);
                estimates.hazard_error.push(error);
                if self.product_steps.is_some() {
                    estimates.survival.push((-gathered.product).exp());
                }
            }
        }
        if self.options.without_errors {
            estimates.hazard_error.clear();
        }
        let mut curve = Curve::from_estimates(table, estimates, interval)?;
        if let [only] = path {
            let Lines { stratum, table, .. } = &self.strata[only.stratum];
            let lines = self.within(only, &table.time, |time| *time);
            let first = stratum.ties().nth(lines.start);
            curve = curve.with_entries(stratum);
            curve.records = first.map_or(0, |tie| stratum.positions().end - tie.events.start);
        }
        Ok(curve)
    }

    /// The most memory, in bytes, that `exposure` adds to a curve.
    pub fn curve_bytes(&self, exposure: &Exposure<'_>) -> usize {
        self.strata.get(exposure.stratum).map_or(0, |lines| {
            let within = self.within(exposure, &lines.table.time, |time| *time);
            within.len() * BYTES_PER_LINE + lines.distinct_entries * BYTES_PER_ENTRY
        })
    }

    /// The gap within which the fit took two times to be one.
    pub fn tolerance(&self) -> Tolerance {
        self.fit.sample.sets.tolerance()
    }

    fn nothing(&self) -> Gathered {
        Gathered {
            hazard: 0.0,
            product: 0.0,
            variance: 0.0,
            slope: vec![0.0; self.mean_hazards.len()],
        }
    }

    /// The indices of the event times within an exposure.
    fn event_times(&self, exposure: &Exposure<'_>) -> Result<Range<usize>, CoxError> {
        check_length("covariates", exposure.covariates.len(), self.fit.beta.len())?;
        let timeline = &self.fit.sample.timeline;
        let stratum = timeline
            .strata
            .get(exposure.stratum)
            .ok_or(CoxError::OutOfRange)?;
        let run = self.within(exposure, &timeline.times[stratum.clone()], |time| time.time);
        Ok(stratum.start + run.start..stratum.start + run.end)
    }

    fn within<T>(
        &self,
        exposure: &Exposure<'_>,
        sorted: &[T],
        time: impl Fn(&T) -> f64,
    ) -> Range<usize> {
        let gap = self.tolerance().gap();
        let through = |bound: f64| sorted.partition_point(|item| time(item) <= bound + gap);
        through(exposure.from)..through(exposure.to)
    }

    fn gather(&self, gathered: &mut Gathered, exposure: &Exposure<'_>, run: Range<usize>) {
        let sample = &self.fit.sample;
        let predictor = self.fit.standardised_predictor(exposure.covariates);
        let risk = (predictor + exposure.offset - sample.mean_offset).exp();
        let hazard = self.hazard.over(run.clone());
        gathered.hazard += risk * hazard;
        gathered.variance += risk * risk * self.variance.over(run.clone());
        if let Some(steps) = &self.product_steps {
            gathered.product += risk * steps[run.clone()].iter().sum::<f64>();
        }
        let scaling = sample.x.scaling();
        for (j, slope) in gathered.slope.iter_mut().enumerate() {
            let centre = scaling.scales[j] * self.mean_hazards[j].over(run.clone());
            *slope += risk * ((exposure.covariates[j] - scaling.centres[j]) * hazard - centre);
        }
    }

    fn error(&self, gathered: &Gathered) -> f64 {
        if self.options.without_errors {
            return f64::NAN;
        }
        (gathered.variance + self.fit.variance.quadratic_form(&gathered.slope)).sqrt()
    }
}
