//! `hist`.

use super::bars::{BORDER, FILL, filled};
use super::breaks::{breaks, extremes};
use super::coordinates::Along;
use super::params::{FRAME_PARAMS, rare, skipped};
use super::pens::{colours, recycled};
use super::styling;
use crate::diag::{Result, count_of};
use crate::doc::{Axis, Chart, Colour, Layer, Panel, Rectangle, format};
use crate::eval::{Call, Command, Param};
use crate::value::{FromValue, List, Numbers, Text, Value, Vector, ensure_room};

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
        rare("density"),
        rare("angle"),
    ])
    .params(FRAME_PARAMS)
    .summary("Draws a histogram.")
    .details("The result has `breaks`, `counts`, `density`, `mids`, `xname` and `equidist`.")
    .example("hist(lung$age, breaks = seq(35, 85, 5), xlab = \"Age\")")];

fn hist(call: &mut Call) -> Result<Value> {
    ensure_room(call.value("x")?.length() as f64, 4 * size_of::<f64>())?;
    let given: Numbers = call.get("x")?;
    let values: Vec<f64> = given.iter().copied().filter(|x| x.is_finite()).collect();
    if values.is_empty() {
        return Err(call.error("x", "there is nothing to draw: no value is a finite number"));
    }
    let breaks = breaks(call, &values)?;
    let bins = Bins {
        counts: counts(call, &values, &breaks)?,
        breaks,
        axis: Along::new(call.label("x"), call.get("x")?).axis(),
    };
    if !call.get::<bool>("plot")? {
        return Ok(bins.result().into());
    }
    bins.draw(call)?;
    call.invisible(bins.result())
}

pub(super) struct Bins {
    /// One more than there are counts.
    breaks: Vec<f64>,
    counts: Vec<f64>,
    axis: Axis,
}

impl Bins {
    /// The bins of an earlier `hist`, if that is what `list` came from.
    pub fn in_result(list: &List) -> Option<Self> {
        let numbers = |name| Some(Numbers::from_value(list.get(name)?)?.to_vec());
        let bins = Self {
            breaks: numbers("breaks")?,
            counts: numbers("counts").filter(|counts| !counts.is_empty())?,
            axis: Axis::linear(&*Text::from_value(list.get("xname")?)?),
        };
        (bins.breaks.len() == bins.counts.len() + 1).then_some(bins)
    }

    fn densities(&self) -> Vec<f64> {
        let total: f64 = self.counts.iter().sum();
        let bins = self.counts.iter().zip(widths(&self.breaks));
        bins.map(|(count, width)| count / width / total).collect()
    }

    fn is_even(&self) -> bool {
        let [narrowest, widest] = extremes(&widths(&self.breaks));
        let [first, last] = extremes(&self.breaks);
        widest - narrowest < 1e-7 * (last - first)
    }

    fn result(&self) -> List {
        let middles = self.breaks.windows(2).map(|ends| (ends[0] + ends[1]) / 2.0);
        let counts = self.counts.iter().map(|&count| Some(count as i32));
        let fields: [(&str, Vector); 6] = [
            ("breaks", self.breaks.clone().into()),
            ("counts", counts.collect()),
            ("density", self.densities().into()),
            ("mids", middles.collect()),
            ("xname", self.axis.label.clone().into()),
            ("equidist", self.is_even().into()),
        ];
        List::named(fields.map(|(name, values)| (name, values.into())))
    }

    pub fn draw(&self, call: &mut Call) -> Result<Value> {
        let as_density = call.optional::<bool>("probability")?;
        let as_counts = call.optional("freq")?.or(as_density.map(|flag| !flag));
        if as_counts == Some(true) && !self.is_even() {
            call.warn("the bins differ in width, so counts give a false picture; use freq = FALSE");
        }
        let (heights, measure) = match as_counts.unwrap_or(self.is_even()) {
            true => (self.counts.clone(), "Frequency"),
            false => (self.densities(), "Density"),
        };

        let (breaks, label) = (&self.breaks, &self.axis.label);
        let mut panel = Panel::new(self.axis.clone(), Axis::linear(measure));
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
                .hover_interval(label, of_bins(breaks), of_bins(&breaks[1..]))
                .hover(measure, of_bins(&heights));
            let (fill, border) = (recycled(&fills, look), recycled(&borders, look));
            panel.push(filled(layer, Colour::Series(0), fill, border));
        }
        let bins = count_of(heights.len(), "bin");
        let chart = Chart::new(panel).describe(format!("Histogram of {label}, in {bins}."));
        styling::draw(call, chart)
    }
}

fn widths(breaks: &[f64]) -> Vec<f64> {
    breaks.windows(2).map(|ends| ends[1] - ends[0]).collect()
}

fn counts(call: &mut Call, values: &[f64], breaks: &[f64]) -> Result<Vec<f64>> {
    let (right, include_lowest): (bool, bool) = (call.get("right")?, call.get("include.lowest")?);
    let [first, last] = extremes(breaks);
    let bins = breaks.len() - 1;
    // A value that equals a break but for rounding counts as on it.
    let slack = 1e-7 * extremes(&widths(breaks))[0];
    let mut counts = vec![0.0; bins];
    let mut outside = Vec::new();
    for &value in values {
        call.interp.check_interrupt()?;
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
