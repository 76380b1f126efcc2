//! Chooses the ends of a histogram's bins.

use crate::diag::Result;
use crate::eval::Call;
use crate::value::{Argument, FromValue, Numbers, Value, Vector};

const MOST_BINS: f64 = 100_000.0;
const RULES: &[&str] = &[
    "Sturges",
    "sturges",
    "Scott",
    "scott",
    "FD",
    "fd",
    "Freedman-Diaconis",
];

pub(super) fn extremes(values: &[f64]) -> [f64; 2] {
    let values = || values.iter().copied();
    [
        values().fold(f64::NAN, f64::min),
        values().fold(f64::NAN, f64::max),
    ]
}

pub(super) fn breaks(call: &mut Call, values: &[f64]) -> Result<Vec<f64>> {
    let name = if call.has("nclass") {
        "nclass"
    } else {
        "breaks"
    };
    let given: Vector = call.get(name)?;
    let wanted = match given.is_numeric().then(|| given.numbers()).as_deref() {
        None => bins_by_rule(call, values)?,
        Some(&[count]) => count.floor(),
        Some(ends) => {
            let mut ends = ends.to_vec();
            ends.sort_unstable_by(f64::total_cmp);
            let is_sound =
                ends.iter().all(|end| end.is_finite()) && ends.is_sorted_by(|a, b| a < b);
            if !is_sound || ends.is_empty() {
                return Err(call.error(name, "the breaks must be finite, and all different"));
            }
            return Ok(ends);
        }
    };
    let [low, high] = extremes(values);
    if !(1.0..=MOST_BINS).contains(&wanted) {
        return Err(call.error(
            name,
            format!("the number of bins must be from 1 to {MOST_BINS}"),
        ));
    }
    round_breaks(low, high, wanted).ok_or_else(|| {
        call.error(
            "x",
            "the values are too far apart, or too close, to choose bins for",
        )
        .hint("give the bins' ends in `breaks`")
    })
}

fn bins_by_rule(call: &mut Call, values: &[f64]) -> Result<f64> {
    let count = values.len() as f64;
    let rule = call
        .choose("breaks", RULES)?
        .unwrap_or_default()
        .to_lowercase();
    if rule == "sturges" {
        return Ok((count.log2() + 1.0).ceil());
    }
    let mut statistic = |name: &'static str, values: &Value, extra: Option<Vec<f64>>| {
        let arguments = [Some(values.clone()), extra.map(Value::from)]
            .into_iter()
            .flatten();
        call.command(name, arguments.map(Argument::positional).collect())
    };
    let numbers = |value: Value| Numbers::from_value(&value).map_or(Vec::new(), |x| x.to_vec());
    let mut all = Value::from(values.to_vec());
    let mut spread = 0.0;
    if rule != "scott" {
        // As `?nclass.FD` says: five digits, and ever wider quantiles until two differ.
        all = statistic("signif", &all, Some(vec![5.0]))?;
        let mut tail = 0.25;
        while spread == 0.0 && tail >= 1.0 / 512.0 {
            let ends = statistic("quantile", &all, Some(vec![tail, 1.0 - tail]))?;
            let [lower, upper] = extremes(&numbers(ends));
            spread = (upper - lower) / (1.0 - 2.0 * tail);
            tail /= 2.0;
        }
    }
    if spread == 0.0 {
        spread = 3.5 * numbers(statistic("sd", &all, None)?).iter().sum::<f64>();
    }
    let [low, high] = extremes(values);
    let bins = (high - low) / spread * count.cbrt();
    Ok(if spread > 0.0 {
        bins.ceil().min(MOST_BINS)
    } else {
        1.0
    })
}

/// About `count` equal bins over the range, as wide as 1, 2 or 5 times a power of ten, with the
/// leaning towards wider ones that `?pretty` describes.
fn round_breaks(low: f64, high: f64, count: f64) -> Option<Vec<f64>> {
    const BIAS: f64 = 1.5;
    const BIAS_TO_FIVE: f64 = 0.5 + 1.5 * BIAS;
    let size = low.abs().max(high.abs());
    let rough = match high - low {
        span if span > 1e-14 * size * count => span / count,
        _ if size > 10.0 => 0.75 * (9.0 + size / 10.0),
        _ if size > 0.0 => 0.75 * size,
        _ => 0.75,
    };
    let power = libm::exp10(libm::log10(rough).floor());
    let mut width = power;
    for (multiple, bias) in [(2.0, BIAS), (5.0, BIAS_TO_FIVE), (10.0, BIAS)] {
        if multiple * power - rough < bias * (rough - width) {
            width = multiple * power;
        }
    }
    let (mut first, mut last) = ((low / width + 1e-10).floor(), (high / width - 1e-10).ceil());
    if last <= first && first >= 0.0 {
        first -= 1.0;
    } else if last <= first {
        last += 1.0;
    }
    let bins = last - first;
    let ends = (0..=bins as usize).map(|index| (first + index as f64) * width);
    (bins.is_finite() && bins >= 1.0 && width.is_normal()).then(|| ends.collect())
}
