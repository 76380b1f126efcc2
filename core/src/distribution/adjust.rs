//! P-values adjusted for multiple comparisons.

use std::ops::Range;

/// How to allow for testing several hypotheses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Adjustment {
    /// Step down: the i-th smallest is multiplied by n − i + 1.
    Holm,
    /// Step up, with Holm's multipliers.
    Hochberg,
    /// Closed testing with Simes's test. It works on all n comparisons, given or not.
    Hommel,
    /// Each is multiplied by n.
    Bonferroni,
    /// The false discovery rate: step up, with multipliers n/i.
    BenjaminiHochberg,
    /// The false discovery rate under any dependence: multipliers (1 + ½ + ⋯ + 1/n) n/i.
    BenjaminiYekutieli,
    /// No adjustment.
    None,
}

/// Adjusts `p_values` for `comparisons` tests, or for as many as are given if that is more.
///
/// A NaN stays NaN and is not counted, so 0 `comparisons` means "those given".
pub fn adjust_p_values(p_values: &[f64], method: Adjustment, comparisons: usize) -> Vec<f64> {
    let mut ranked: Vec<(f64, usize)> = p_values
        .iter()
        .copied()
        .zip(0..)
        .filter(|(p, _)| !p.is_nan())
        .collect();
    ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (sorted, order): (Vec<f64>, Vec<usize>) = ranked.into_iter().unzip();
    let comparisons = comparisons.max(sorted.len());
    let n = comparisons as f64;
    let scaled = |multiplier: &dyn Fn(f64) -> f64| -> Vec<f64> {
        let ranks = (1..=sorted.len()).map(|rank| rank as f64);
        sorted
            .iter()
            .zip(ranks)
            .map(|(p, rank)| p * multiplier(rank))
            .collect()
    };
    let adjusted = match method {
        Adjustment::None => return p_values.to_vec(),
        Adjustment::Bonferroni => scaled(&|_| n),
        Adjustment::Holm => step_down(scaled(&|rank| n - rank + 1.0)),
        Adjustment::Hochberg => step_up(scaled(&|rank| n - rank + 1.0)),
        Adjustment::BenjaminiHochberg => step_up(scaled(&|rank| n / rank)),
        Adjustment::BenjaminiYekutieli => {
            let harmonic = super::digamma(n + 1.0) + std::f64::consts::EULER_GAMMA;
            step_up(scaled(&|rank| harmonic * n / rank))
        }
        Adjustment::Hommel => hommel(&sorted, comparisons),
    };
    let mut result = p_values.to_vec();
    for (&position, value) in order.iter().zip(adjusted) {
        result[position] = value.min(1.0);
    }
    result
}

fn step_down(mut values: Vec<f64>) -> Vec<f64> {
    for i in 1..values.len() {
        values[i] = values[i].max(values[i - 1]);
    }
    values
}

fn step_up(mut values: Vec<f64>) -> Vec<f64> {
    for i in (1..values.len()).rev() {
        values[i - 1] = values[i - 1].min(values[i]);
    }
    values
}

/// For each hypothesis, the largest Simes p-value of any set that holds it.
///
/// Let αₘ be the largest Simes p-value of the m, or more, least significant hypotheses. At a level
/// from αₘ₊₁ up, no set larger than m stands, and a hypothesis falls if mp is within the level.
/// So its adjusted value is the least, over m, of max(mp, αₘ₊₁).
/// Comparisons that were not given count as p = 1.
fn hommel(sorted: &[f64], comparisons: usize) -> Vec<f64> {
    let mut padded = sorted.to_vec();
    padded.resize(comparisons, 1.0);
    let mut simes = vec![0.0; comparisons];
    fill_simes(&padded, 0..comparisons, 0..comparisons, &mut simes);
    // levels[m] is αₘ₊₁.
    let mut levels = step_down(simes);
    levels.reverse();
    levels.push(0.0);
    let mut size = comparisons;
    let adjust = |p: &f64| {
        while size > 0 && (size - 1) as f64 * p >= levels[size - 1] {
            size -= 1;
        }
        let smaller = size.checked_sub(1).map_or(f64::INFINITY, |m| levels[m]);
        smaller.min(size as f64 * p)
    };
    sorted.iter().map(adjust).collect()
}

/// Writes the Simes p-value of `sorted[start..]` for each of `starts`, given that its deciding
/// rank is among `ranks`. That rank never falls as the start rises, so halving takes n log n.
fn fill_simes(sorted: &[f64], starts: Range<usize>, ranks: Range<usize>, simes: &mut [f64]) {
    if starts.is_empty() {
        return;
    }
    let start = starts.start.midpoint(starts.end);
    let ratios = (ranks.start.max(start)..ranks.end)
        .map(|rank| (sorted[rank] / (rank - start + 1) as f64, rank));
    if let Some((least, rank)) = ratios.min_by(|a, b| a.0.total_cmp(&b.0)) {
        simes[start] = (sorted.len() - start) as f64 * least;
        fill_simes(sorted, starts.start..start, ranks.start..rank + 1, simes);
        fill_simes(sorted, start + 1..starts.end, rank..ranks.end, simes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn holm_keeps_the_order_and_skips_missing_values() {
        let adjusted = adjust_p_values(&[0.25, f64::NAN, 0.0625, 0.1875], Adjustment::Holm, 0);
        assert_eq!(
            [adjusted[0], adjusted[2], adjusted[3]],
            [0.375, 0.1875, 0.375]
        );
        assert!(adjusted[1].is_nan());
    }
}
