//! `hist`.

use super::bars::{BORDER, FILL, filled};
use super::coordinates::Along;
use super::params::{FRAME_PARAMS, skipped};
use super::pens::{colours, recycled};
use super::styling;
use crate::diag::{Result, count_of};
use crate::doc::{Axis, Chart, Colour, Layer, Panel, Rectangle, format};
use crate::eval::{Call, Command, Param};
use crate::value::{Argument, List, Numbers, Value, Vector};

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

pub const COMMANDS: &[Command] = &[Command::new("hist", hist)
    .params(&[
        Param::required("x", "The numbers. Missing and infinite ones are left out."),
        Param::default(
            "breaks",
            "\"Sturges\"",
            "The bins' ends; or roughly how many bins; or the rule for that: `\"Sturges\"`, \
             `\"Scott\"` or `\"FD\"`.",
        ),
        Param::optional(
            "freq",
            "Whether to draw counts, not densities; by default, if bins are equal.",
        ),
        Param::optional("probability", "The opposite of `freq`."),
        Param::default(
            "include.lowest",
            "TRUE",
            "Whether the outermost end belongs to its bin.",
        ),
        Param::default("right", "TRUE", "Whether bins are (a, b], not [a, b)."),
        Param::default(
            "plot",
            "TRUE",
            "`FALSE` returns the numbers without drawing.",
        ),
        Param::optional("nclass", "Roughly how many bins."),
        FILL,
        BORDER,
        skipped("labels"),
    ])
    .params(FRAME_PARAMS)
    .summary("Draws a histogram.")
    .details("The result has `breaks`, `counts`, `density`, `mids`, `xname` and `equidist`.")
    .example("hist(lung$age, breaks = seq(35, 85, 5), xlab = \"Age\")")];

fn hist(call: &mut Call) -> Result<Value> {
    let given: Numbers = call.get("x")?;
    let values: Vec<f64> = given
        .iter()
        .copied()
        .filter(|value| value.is_finite())
        .collect();
    if values.is_empty() {
        return Err(call.error("x", "there is nothing to draw: no value is a finite number"));
    }
    let breaks = breaks(call, &values)?;
    let counts = counts(call, &values, &breaks)?;
    let widths: Vec<f64> = breaks.windows(2).map(|ends| ends[1] - ends[0]).collect();
    let densities = counts.iter().zip(&widths);
    let densities: Vec<f64> = densities
        .map(|(count, width)| count / width / values.len() as f64)
        .collect();
    let ([narrowest, widest], [first, last]) = (extremes(&widths), extremes(&breaks));
    let is_even = widest - narrowest < 1e-7 * (last - first);

    let is_drawn: bool = call.get("plot")?;
    if is_drawn {
        let as_density = call.optional::<bool>("probability")?;
        let as_counts = call
            .optional("freq")?
            .or(as_density.map(|density| !density));
        if as_counts == Some(true) && !is_even {
            call.warn("the bins differ in width, so counts give a false picture; use freq = FALSE");
        }
        match as_counts.unwrap_or(is_even) {
            true => draw(call, &breaks, &counts, "Frequency")?,
            false => draw(call, &breaks, &densities, "Density")?,
        };
    }
    let middles = breaks.windows(2).map(|ends| (ends[0] + ends[1]) / 2.0);
    let fields: [(&str, Vector); 6] = [
        ("breaks", breaks.clone().into()),
        ("counts", counts.into()),
        ("density", densities.into()),
        ("mids", middles.collect()),
        ("xname", call.label("x").into()),
        ("equidist", is_even.into()),
    ];
    let result = List::named(fields.map(|(name, values)| (name, values.into())));
    if is_drawn {
        call.invisible(result)
    } else {
        Ok(result.into())
    }
}

fn draw(call: &mut Call, breaks: &[f64], heights: &[f64], measure: &str) -> Result<Value> {
    let label = call.label("x");
    let axis = Along::new(&label, call.get("x")?).axis();
    let mut panel = Panel::new(axis, Axis::linear(measure));
    let (fills, borders) = (colours(call, "col")?, colours(call, "border")?);
    let looks = fills.len().clamp(1, heights.len());
    for look in 0..looks {
        let bins = || (look..heights.len()).step_by(looks);
        let of_bins = |values: &[f64]| bins().map(|bin| values[bin]).collect();
        let bars = bins().map(|bin| Rectangle {
            left: breaks[bin],
            right: breaks[bin + 1],
            bottom: 0.0,
            top: heights[bin],
        });
        let layer = Layer::rectangles(bars.collect())
            .hover_interval(&label, of_bins(breaks), of_bins(&breaks[1..]))
            .hover(measure, of_bins(heights));
        panel.push(filled(
            layer,
            Colour::Series(0),
            recycled(&fills, look),
            recycled(&borders, look),
        ));
    }
    let description = format!(
        "Histogram of {label}, in {}.",
        count_of(heights.len(), "bin")
    );
    styling::draw(call, Chart::new(panel).describe(description))
}

fn extremes(values: &[f64]) -> [f64; 2] {
    let values = || values.iter().copied();
    [
        values().fold(f64::NAN, f64::min),
        values().fold(f64::NAN, f64::max),
    ]
}

fn breaks(call: &mut Call, values: &[f64]) -> Result<Vec<f64>> {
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
    let mut statistic = |name: &'static str, extra: Option<Vec<f64>>| {
        let arguments = [Some(values.to_vec()), extra].into_iter().flatten();
        let result = call.command(name, arguments.map(Argument::positional).collect())?;
        call.convert::<Numbers>("x", &result)
    };
    let spread = match rule.as_str() {
        "sturges" => return Ok((count.log2() + 1.0).ceil()),
        "scott" => 3.5 * statistic("sd", None)?.iter().sum::<f64>(),
        _ => {
            let [lower, upper] = extremes(&statistic("quantile", Some(vec![0.25, 0.75]))?);
            2.0 * (upper - lower)
        }
    };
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

fn counts(call: &mut Call, values: &[f64], breaks: &[f64]) -> Result<Vec<f64>> {
    let (right, include_lowest): (bool, bool) = (call.get("right")?, call.get("include.lowest")?);
    let [first, last] = extremes(breaks);
    let bins = breaks.len() - 1;
    // A value that equals a break but for rounding counts as on it.
    let widths: Vec<f64> = breaks.windows(2).map(|ends| ends[1] - ends[0]).collect();
    let slack = 1e-7 * extremes(&widths)[0];
    let mut counts = vec![0.0; bins];
    let mut outside = Vec::new();
    for &value in values {
        let nudged = if right { value - slack } else { value + slack };
        let bin = match breaks.partition_point(|&end| end < nudged) {
            0 if include_lowest && value >= first - slack => 0,
            passed if passed > bins && include_lowest && value <= last + slack => bins - 1,
            passed => passed.wrapping_sub(1),
        };
        match counts.get_mut(bin) {
            Some(count) => *count += 1.0,
            None => outside.push(value),
        }
    }
    let Some(&example) = outside.first() else {
        return Ok(counts);
    };
    let [low, high] = extremes(values).map(format::exact);
    let (lost, example) = (count_of(outside.len(), "value"), format::exact(example));
    Err(call
        .error(
            "breaks",
            format!("the breaks leave out {lost}, such as {example}"),
        )
        .hint(format!(
            "they must cover {low} to {high}; to show only a part, use xlim"
        )))
}
