//! Population life tables, complete or abridged.

use super::{LifeTableError, check_breaks, check_column, check_length};

/// What is known of mortality, with one value for each age interval.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Mortality<'a> {
    /// Deaths in a year, and the mid-year population or person-years.
    Counts {
        /// The deaths.
        deaths: &'a [f64],
        /// The population.
        population: &'a [f64],
    },
    /// Death rates, mx.
    Rates(&'a [f64]),
    /// Probabilities of dying, qx. That of the open interval is 1, whatever is given.
    Probabilities(&'a [f64]),
}

/// The choices in [`population`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PopulationOptions<'a> {
    /// ax, the mean time lived in each interval by those who die in it. NaN, like `None`,
    /// means half the interval. In the open interval it is used only when there is no rate.
    pub time_lived: Option<&'a [f64]>,
    /// The size of the cohort at the first age; 100,000 by default.
    pub radix: f64,
}

impl Default for PopulationOptions<'_> {
    fn default() -> Self {
        Self {
            time_lived: None,
            radix: 1e5,
        }
    }
}

/// One age interval of a population table.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct AgeLine {
    /// x, the age at its start.
    pub age: f64,
    /// n, its width; infinite for the last.
    pub width: f64,
    /// mx, the death rate.
    pub rate: f64,
    /// ax, the mean time lived in it by those who die in it.
    pub time_lived: f64,
    /// qx = n mx / (1 + (n − ax) mx), the probability of dying in it.
    pub probability: f64,
    /// lx, the number alive at its start.
    pub survivors: f64,
    /// dx = lx qx.
    pub deaths: f64,
    /// Lx = n (lx − dx) + ax dx, or lx/mx in the open interval.
    pub person_years: f64,
    /// Tx, the sum of Lx from here on.
    pub person_years_onward: f64,
    /// ex = Tx/lx, the expectation of life; NaN if nobody reaches this age.
    pub expectancy: f64,
}

/// The life table for intervals that start at `ages`, the last being open.
///
/// # Errors
/// Ages out of order, a column of the wrong length or out of range, a rate that would give
/// a probability above 1, or an open interval whose length of life cannot be found.
pub fn population(
    ages: &[f64],
    mortality: Mortality<'_>,
    options: &PopulationOptions<'_>,
) -> Result<Vec<AgeLine>, LifeTableError> {
    let open = ages
        .len()
        .checked_sub(1)
        .ok_or(LifeTableError::NoIntervals)?;
    check_breaks(ages)?;
    if ages[open].is_infinite() {
        return Err(LifeTableError::InvalidBreak(open));
    }
    if !(options.radix > 0.0 && options.radix.is_finite()) {
        return Err(LifeTableError::InvalidStart(options.radix));
    }
    mortality.check(ages.len())?;
    if let Some(time_lived) = options.time_lived {
        check_length("ax", time_lived, ages.len())?;
    }
    let mut lines = Vec::with_capacity(ages.len());
    let mut survivors = options.radix;
    for (index, &age) in ages.iter().enumerate() {
        let width = ages.get(index + 1).map_or(f64::INFINITY, |next| next - age);
        let given = options.time_lived.map_or(f64::NAN, |column| column[index]);
        if given < 0.0 || given > width || given.is_infinite() {
            return Err(LifeTableError::OutOfRange {
                what: "ax",
                interval: index,
                value: given,
            });
        }
        let risk = if index == open {
            mortality.open_interval(index, given)?
        } else {
            let time_lived = if given.is_nan() { width / 2.0 } else { given };
            mortality.closed_interval(index, width, time_lived)?
        };
        let deaths = survivors * risk.probability;
        let lived_through = if index == open {
            0.0
        } else {
            width * (survivors - deaths)
        };
        lines.push(AgeLine {
            age,
            width,
            rate: risk.rate,
            time_lived: risk.time_lived,
            probability: risk.probability,
            survivors,
            deaths,
            person_years: lived_through + risk.time_lived * deaths,
            person_years_onward: 0.0,
            expectancy: 0.0,
        });
        survivors -= deaths;
    }
    let mut onward = 0.0;
    for line in lines.iter_mut().rev() {
        onward += line.person_years;
        (line.person_years_onward, line.expectancy) = (onward, onward / line.survivors);
    }
    Ok(lines)
}

/// The three linked measures of mortality in one interval.
struct Risk {
    rate: f64,
    time_lived: f64,
    probability: f64,
}

impl Mortality<'_> {
    fn check(self, intervals: usize) -> Result<(), LifeTableError> {
        match self {
            Self::Counts { deaths, population } => {
                check_column("deaths", deaths, intervals, |count| count >= 0.0)?;
                check_column("population", population, intervals, |count| count > 0.0)
            }
            Self::Rates(rates) => check_column("mx", rates, intervals, |rate| rate >= 0.0),
            Self::Probabilities(risks) => {
                check_length("qx", risks, intervals)?;
                let checked = intervals - usize::from(risks[intervals - 1].is_nan());
                check_column("qx", &risks[..checked], checked, |q| {
                    (0.0..=1.0).contains(&q)
                })
            }
        }
    }

    /// The rate, or for [`Mortality::Probabilities`] the probability.
    fn value(self, index: usize) -> f64 {
        match self {
            Self::Counts { deaths, population } => deaths[index] / population[index],
            Self::Rates(values) | Self::Probabilities(values) => values[index],
        }
    }

    fn closed_interval(
        self,
        index: usize,
        width: f64,
        time_lived: f64,
    ) -> Result<Risk, LifeTableError> {
        let (value, time_lost) = (self.value(index), width - time_lived);
        let (rate, probability) = match self {
            Self::Probabilities(_) => (value / (width - time_lost * value), value),
            _ if value * time_lived > 1.0 => return Err(LifeTableError::RateTooHigh(index)),
            _ => (value, (width * value / (1.0 + time_lost * value)).min(1.0)),
        };
        Ok(Risk {
            rate,
            time_lived,
            probability,
        })
    }

    fn open_interval(self, index: usize, given_time: f64) -> Result<Risk, LifeTableError> {
        let time_lived = match self {
            Self::Probabilities(_) => given_time,
            _ => 1.0 / self.value(index),
        };
        if !time_lived.is_finite() {
            return Err(LifeTableError::OpenIntervalUndetermined);
        }
        Ok(Risk {
            rate: 1.0 / time_lived,
            time_lived,
            probability: 1.0,
        })
    }
}
