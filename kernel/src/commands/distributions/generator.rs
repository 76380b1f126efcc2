//! Random draws that are the same on every platform and in every release.
//!
//! Notebooks depend on that, so nothing here may change: not the generator, the
//! algorithms, nor how many numbers each draw uses up. Logarithms and powers come
//! from libm, since the platforms' own differ in the last bit.

use atrisk_core::distribution::Distribution;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// Up to this many expected steps, a count is drawn by simulating its trials.
const FEW_TRIALS: f64 = 24.0;

#[derive(Clone, Debug)]
pub struct Generator(Xoshiro256PlusPlus);

impl Default for Generator {
    /// A fixed seed, so that a notebook without `set.seed` also runs the same twice.
    fn default() -> Self {
        Self::seeded(0)
    }
}

impl Generator {
    pub fn seeded(seed: i64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed.cast_unsigned()))
    }

    /// Strictly between 0 and 1.
    pub fn uniform(&mut self) -> f64 {
        ((self.0.next_u64() >> 12) as f64 + 0.5) * f64::EPSILON
    }

    /// One of 0, …, `count` − 1, all exactly as likely (Lemire 2019).
    pub fn below(&mut self, count: usize) -> usize {
        let count = count.max(1) as u64;
        loop {
            let product = u128::from(self.0.next_u64()) * u128::from(count);
            if product as u64 >= count.wrapping_neg() % count {
                return (product >> 64) as usize;
            }
        }
    }

    pub fn exponential(&mut self) -> f64 {
        -libm::log(self.uniform())
    }

    /// A draw, or NaN if the parameters are not valid.
    pub fn draw(&mut self, distribution: Distribution) -> f64 {
        if !distribution.is_valid() {
            return f64::NAN;
        }
        match distribution {
            Distribution::Normal { mean, sd } => mean + sd * self.normal(),
            Distribution::LogNormal { meanlog, sdlog } => {
                libm::exp(meanlog + sdlog * self.normal())
            }
            Distribution::Logistic { location, scale } => {
                let u = self.uniform();
                location + scale * libm::log(u / (1.0 - u))
            }
            Distribution::Exponential { rate } => self.exponential() / rate,
            Distribution::Weibull { shape, scale } => {
                scale * libm::pow(self.exponential(), shape.recip())
            }
            Distribution::Gamma { shape, scale } => scale * self.gamma(shape),
            Distribution::ChiSquared { df } => 2.0 * self.gamma(df / 2.0),
            Distribution::StudentT { df } => self.normal() / self.mean_square(df).sqrt(),
            Distribution::F { df1, df2 } => self.mean_square(df1) / self.mean_square(df2),
            Distribution::Uniform { min, max } => min + (max - min) * self.uniform(),
            Distribution::Binomial { size, prob } => self.binomial(size.round(), prob),
            Distribution::Poisson { mean } => self.poisson(mean),
            _ => distribution.quantile(self.uniform()),
        }
    }

    /// Marsaglia's polar method. The second value is dropped, so that a draw keeps no state.
    fn normal(&mut self) -> f64 {
        loop {
            let (x, y) = (2.0 * self.uniform() - 1.0, 2.0 * self.uniform() - 1.0);
            let square = x * x + y * y;
            if square < 1.0 {
                return x * (-2.0 * libm::log(square) / square).sqrt();
            }
        }
    }

    /// Marsaglia and Tsang (2000).
    fn gamma(&mut self, shape: f64) -> f64 {
        if shape < 1.0 {
            return self.gamma(shape + 1.0) * libm::pow(self.uniform(), shape.recip());
        }
        let centre = shape - 1.0 / 3.0;
        loop {
            let z = self.normal();
            let root = 1.0 + z / (3.0 * centre.sqrt());
            let cube = root * root * root;
            if cube > 0.0
                && -self.exponential() < z * z / 2.0 + centre * (1.0 - cube + libm::log(cube))
            {
                return centre * cube;
            }
        }
    }

    fn mean_square(&mut self, df: f64) -> f64 {
        if df.is_finite() {
            self.gamma(df / 2.0) * 2.0 / df
        } else {
            1.0
        }
    }

    /// Counts uniforms below `prob`. Drawing their median, a beta variable, settles half at once.
    fn binomial(&mut self, mut size: f64, mut prob: f64) -> f64 {
        let mut successes = 0.0;
        while size > FEW_TRIALS {
            let rank = (size / 2.0).floor() + 1.0;
            let (before, after) = (self.gamma(rank), self.gamma(size + 1.0 - rank));
            let median = before / (before + after);
            if median < prob {
                successes += rank;
                (size, prob) = (size - rank, (prob - median) / (1.0 - median));
            } else {
                (size, prob) = (rank - 1.0, prob / median);
            }
        }
        successes + (0..size as u32).filter(|_| self.uniform() < prob).count() as f64
    }

    /// Counts the arrivals of a unit process by time `mean`, skipping many with one gamma draw.
    fn poisson(&mut self, mut mean: f64) -> f64 {
        let mut arrivals = 0.0;
        while mean > FEW_TRIALS {
            let skipped = (0.875 * mean).floor();
            let time = self.gamma(skipped);
            if time > mean {
                return arrivals + self.binomial(skipped - 1.0, mean / time);
            }
            arrivals += skipped;
            mean -= time;
        }
        let threshold = libm::exp(-mean);
        let mut product = self.uniform();
        while product > threshold {
            arrivals += 1.0;
            product *= self.uniform();
        }
        arrivals
    }
}
