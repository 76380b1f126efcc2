//! A fitted piecewise model: its rates, fields and tables.

use atrisk_core::distribution::{Distribution, normal_critical_value};
use atrisk_core::glm::PiecewiseFit;
use atrisk_core::rates::{Breaks, Rate};

use super::charts;
use crate::diag::Result;
use crate::doc::format::{count, counted, decimals, exact, p_phrase, percent};
use crate::doc::{Cell, Chart, Document, NumberFormat, Row, Table, Text};
use crate::model::fit::{Effects, Fit, Model, labelled_matrix};
use crate::value::{NA, Value, Vector, names, paced};

const MOST_ROWS: usize = 60;

#[derive(Debug)]
pub struct Piecewise {
    pub breaks: Breaks,
    pub fitted: PiecewiseFit,
    /// The earliest entry, or 0.
    pub first_time: f64,
    pub last_time: f64,
    pub time_label: String,
    /// Whether each rate is just events over time, and so has an exact interval.
    pub is_crude: bool,
}

/// Whom a hazard is for.
#[derive(Clone, Debug, Default)]
pub struct Subject {
    /// A value for each coefficient; any that are left out are 0.
    pub covariates: Vec<f64>,
    /// x′β, with any offset.
    pub predictor: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Hazard {
    pub rate: f64,
    pub lower: f64,
    pub upper: f64,
}

/// "(30, 100]".
pub fn band_label(breaks: &[f64], band: usize) -> String {
    let start = exact(band.checked_sub(1).map_or(0.0, |before| breaks[before]));
    match breaks.get(band) {
        Some(end) => format!("({start}, {}]", exact(*end)),
        None => format!("({start}, Inf)"),
    }
}

impl Piecewise {
    pub fn rate(&self, band: usize, subject: &Subject) -> f64 {
        match self.fitted.bands[band].log_rate {
            log_rate if log_rate.is_nan() => NA,
            log_rate => (log_rate + subject.predictor).exp(),
        }
    }

    pub fn cumulative(&self, from: f64, to: f64, subject: &Subject) -> f64 {
        let pieces = self
            .breaks
            .pieces(from, to)
            .filter(|piece| piece.length() > 0.0);
        pieces.fold(0.0, |total, piece| {
            total + self.rate(piece.band, subject) * piece.length()
        })
    }

    /// The hazard in each band, with its limits.
    pub fn hazards(&self, subject: &Subject, level: f64) -> Vec<Hazard> {
        let z = normal_critical_value(level);
        let bands = paced(&self.fitted.bands).enumerate();
        let hazards = bands.map(|(index, band)| {
            let rate = self.rate(index, subject);
            let (lower, upper) = if self.is_crude && band.time > 0.0 {
                let exact = Rate::new(band.events, band.time, level);
                (exact.lower, exact.upper)
            } else if band.events > 0.0 {
                let own = subject.covariates.iter().chain(std::iter::repeat(&0.0));
                let distance: Vec<f64> = band.centre.iter().zip(own).map(|(a, x)| x - a).collect();
                let variance = 1.0 / band.events + self.fitted.variance.quadratic_form(&distance);
                let factor = (z * variance.sqrt()).exp();
                (rate / factor, rate * factor)
            } else {
                (NA, NA)
            };
            Hazard { rate, lower, upper }
        });
        hazards.collect()
    }

    fn by_band(&self, values: impl Iterator<Item = f64>) -> Value {
        let bands = 0..self.fitted.bands.len();
        let labels = names(bands.map(|band| band_label(self.breaks.points(), band)));
        Vector::from_iter(values).with_names(labels).into()
    }

    fn baseline(&self, level: f64, part: fn(&Hazard) -> f64) -> Value {
        self.by_band(self.hazards(&Subject::default(), level).iter().map(part))
    }

    fn rates_table(&self, fit: &Fit, level: f64) -> Table {
        let interval = format!("{} CI", percent(level));
        let rate = if self.is_crude {
            "Rate"
        } else {
            "Baseline rate"
        };
        let headings = ["Band", "Events", "Time at risk", rate, &interval];
        let mut table = Table::new("Piecewise-constant hazard", headings);
        let (bands, hazards) = (&self.fitted.bands, self.hazards(&Subject::default(), level));
        let format = NumberFormat::Significant(3);
        let left_out = table.push_head_and_tail(bands.len(), MOST_ROWS, |band| {
            let Hazard { rate, lower, upper } = hazards[band];
            Row::new([
                Cell::text(band_label(self.breaks.points(), band)),
                Cell::Count(bands[band].events),
                Cell::Count(bands[band].time),
                Cell::Number(rate, format).or_missing("nobody at risk"),
                if lower.is_nan() {
                    Cell::Empty
                } else {
                    Cell::interval(lower, upper).format(format)
                },
            ])
        });
        let events: f64 = bands.iter().map(|band| band.events).sum();
        table = table.footnote(format!(
            "{}, {} events. Log-likelihood {}.",
            counted(fit.frame.rows(), "row"),
            count(events),
            decimals(self.fitted.log_likelihood, 2)
        ));
        table = table.footnote(match self.is_crude {
            true => "Each rate is events over time at risk, with an exact Poisson interval.",
            false => "Rates are per unit of time at the reference levels, with other covariates 0; Wald intervals on the log scale.",
        });
        if left_out > 0 {
            table = table.footnote(Text::new().code("fit$rate").plain(" has every band."));
        }
        table
    }
}

impl Model for Piecewise {
    fn classes(&self) -> &'static [&'static str] {
        &["piecewise"]
    }

    fn describe(&self) -> String {
        format!(
            "a piecewise model with {}",
            counted(self.fitted.bands.len(), "band")
        )
    }

    fn ratio(&self) -> Option<&'static str> {
        Some("Hazard ratio")
    }

    fn field_names(&self) -> Vec<&'static str> {
        vec![
            "rate", "lower", "upper", "events", "time", "breaks", "var", "loglik", "n", "iter",
        ]
    }

    fn field(&self, fit: &Fit, name: &str) -> Result<Value> {
        let fitted = &self.fitted;
        Ok(match name {
            "rate" => self.baseline(0.95, |hazard| hazard.rate),
            "lower" => self.baseline(0.95, |hazard| hazard.lower),
            "upper" => self.baseline(0.95, |hazard| hazard.upper),
            "events" => self.by_band(fitted.bands.iter().map(|band| band.events)),
            "time" => self.by_band(fitted.bands.iter().map(|band| band.time)),
            "breaks" => self.breaks.points().into(),
            "var" => labelled_matrix(&fitted.variance, fit.coding.names()).into(),
            "loglik" => vec![fitted.null_log_likelihood, fitted.log_likelihood].into(),
            "n" => fit.frame.rows().into(),
            "iter" => fitted.iterations.into(),
            _ => Value::Null,
        })
    }

    fn document(&self, fit: &Fit, level: f64) -> Result<Document> {
        let mut rates = self.rates_table(fit, level);
        let effects = Effects::new(fit).level(level);
        if effects.is_empty() {
            rates
                .footnotes
                .extend(fit.frame.dropped.sentence().map(Into::into));
            return Ok(rates.into());
        }
        let mut ratios = effects.table("Hazard ratios");
        let df = fit
            .estimates
            .parameters
            .iter()
            .filter(|p| !p.is_aliased())
            .count() as f64;
        if df > 0.0 {
            let statistic = 2.0 * (self.fitted.log_likelihood - self.fitted.null_log_likelihood);
            let p = p_phrase(Distribution::ChiSquared { df }.sf(statistic));
            let test = format!(
                "Likelihood-ratio test {} on {df} df, {p}.",
                decimals(statistic, 2)
            );
            ratios.footnotes.insert(0, test.into());
        }
        Ok(Document::from(rates).with(ratios))
    }

    fn summary_fields(&self, fit: &Fit, level: f64) -> Result<Vec<(&'static str, Value)>> {
        let estimates = &fit.estimates;
        let all: Vec<usize> = (0..estimates.width()).collect();
        let headings = ["Estimate", "Std. Error", "z value", "Pr(>|z|)"];
        let table = estimates.matrix(&all, headings, |index| estimates.wald_row(index));
        Ok(vec![
            ("coefficients", table.into()),
            ("rate", self.baseline(level, |hazard| hazard.rate)),
            ("lower", self.baseline(level, |hazard| hazard.lower)),
            ("upper", self.baseline(level, |hazard| hazard.upper)),
            ("loglik", self.field(fit, "loglik")?),
            ("n", self.field(fit, "n")?),
        ])
    }

    fn fitted(&self, _: &Fit) -> Result<Vec<f64>> {
        Ok(self.fitted.expected.clone())
    }

    fn chart(&self, fit: &Fit) -> Result<Option<Chart>> {
        charts::natural(self, fit).map(Some)
    }
}
