//! `hazard`: the kernel-smoothed hazard of fitted curves.

use std::rc::Rc;

use atrisk_core::hazard::{HazardError, SmoothedHazard, default_bandwidth, readable_times, smooth};

use super::grid;
use crate::commands::charts;
use crate::commands::curves::chart::{MOST_BANDS, MOST_CURVES, bands_behind};
use crate::commands::curves::{Curves, Member, Source, check_drawable, numbers_or_na};
use crate::diag::{Notice, Result, listing};
use crate::doc::format::{exact, number};
use crate::doc::{Axis, Cell, Chart, Document, Layer, Panel, Row, Table, Text};
use crate::eval::{Call, Command, Param};
use crate::value::{Frame, Numbers, Object, Value, ensure_room};

const GRID_POINTS: u32 = 101;
/// The table shows every so many of the grid's points.
const GRID_STRIDE: usize = 10;
const ROWS_EACH: usize = 30;
/// The y axis reaches this far above the highest estimate, and cuts off a band that goes further.
const HEADROOM: f64 = 1.6;

const HAZARD: Param = Param::required("x", "A smoothed hazard from `hazard`.");

pub const COMMANDS: &[Command] = &[
    Command::new("hazard", hazard)
        .params(&[
            Param::required("fit", "Curves from `survfit`."),
            Param::optional("bandwidth", "The half-width of the kernel, in units of time; by default, from the spread and number of the events."),
            Param::optional("times", "The times at which to estimate; by default 101 of them, while enough are at risk."),
        ])
        .summary("Estimates the hazard, by smoothing the steps of the cumulative hazard.")
        .details(
            "A narrow `bandwidth` follows the noise, and a wide one flattens real peaks, so try a few. Near either end of \
             follow-up the kernel is corrected for the data that are not there. The band is pointwise, and allows for \
             chance but not for smoothing.\n\n\
             The result acts as a data frame with `time`, `hazard`, `std.err`, `lower`, `upper` and `strata`, and also \
             has `bandwidth`.",
        )
        .formula(
            r"\hat h(t) = \frac{1}{b} \sum_j K\!\left(\frac{t - t_j}{b}\right) \frac{d_j}{n_j}, \quad K(u) = \tfrac{3}{4}(1 - u^2)",
            "h(t) = Σ K((t − tⱼ)/b) dⱼ/nⱼ / b,  K(u) = ¾(1 − u²) for |u| ≤ 1",
        )
        .example("hazard(survfit(Surv(time, status) ~ sex, data = lung))"),
    Command::new("plot", plot)
        .on(&["hazard"])
        .params(&[HAZARD, Param::default("conf.int", "TRUE", "Whether to draw the bands, for up to four curves.")])
        .params(charts::PLOT_PARAMS)
        .summary("Draws a smoothed hazard.")
        .example("plot(hazard(survfit(Surv(time, status) ~ 1, data = lung)), xlab = \"Days\")"),
    Command::new("lines", lines)
        .on(&["hazard"])
        .params(&[HAZARD, Param::default("conf.int", "FALSE", "Whether to draw the bands.")])
        .params(charts::LINES_PARAMS)
        .summary("Adds a smoothed hazard to the current chart.")
        .example("fit <- survfit(Surv(time, status) ~ 1, data = lung)\nplot(hazard(fit))\nlines(hazard(fit, bandwidth = 50), lty = 2)"),
];

#[derive(Debug)]
struct Hazards {
    curves: Rc<Curves>,
    bandwidth: f64,
    /// One list for each curve, on a grid of its own.
    drawn: Vec<Vec<SmoothedHazard>>,
    /// The same at the user's times, if there are any.
    chosen: Option<Vec<Vec<SmoothedHazard>>>,
    notices: Vec<Notice>,
}

fn hazard(call: &mut Call) -> Result<Value> {
    let curves = Curves::argument(call, "fit")?;
    let times: Option<Numbers> = call.optional("times")?;
    Ok(Value::object(Hazards::estimate(
        call,
        curves,
        times.as_deref(),
    )?))
}

/// The chart of the smoothed hazards of `curves`, at the call's `bandwidth` if it has one.
pub fn smoothed_chart(call: &mut Call, curves: &Curves, with_bands: bool) -> Result<Chart> {
    let window = charts::limits(call, "xlim")?;
    Ok(Hazards::estimate(call, Rc::new(curves.clone()), None)?.drawing(with_bands, window))
}

fn drawable(call: &mut Call) -> Result<Rc<Hazards>> {
    let hazards = call.object::<Hazards>("x", "a smoothed hazard")?;
    check_drawable(hazards.drawn.len(), "pick some, as in hazard(fit[1:10])")?;
    Ok(hazards)
}

fn plot(call: &mut Call) -> Result<Value> {
    let chart = drawable(call)?.drawing(call.get("conf.int")?, charts::limits(call, "xlim")?);
    charts::plot(call, chart)
}

fn lines(call: &mut Call) -> Result<Value> {
    let layers = drawable(call)?.layers(call.get("conf.int")?);
    charts::lines(call, layers)
}

fn bandwidth_argument(call: &mut Call, curves: &Curves) -> Result<f64> {
    let defaults = curves
        .members
        .iter()
        .map(|member| default_bandwidth(&member.curve));
    let defaults: Vec<Option<f64>> = defaults.collect();
    let found: Vec<f64> = defaults.iter().flatten().copied().collect();
    if found.is_empty() {
        return Err(call
            .error(
                "fit",
                "there are no events, so there is no hazard to smooth",
            )
            .hint("check which value of the status is the event"));
    }
    if found.len() < defaults.len() {
        let idle = curves
            .members
            .iter()
            .zip(&defaults)
            .filter(|(_, default)| default.is_none());
        call.warn(format!(
            "there are no events in {}, so the estimate there is 0",
            listing(idle.map(|(member, _)| member.title()))
        ));
    }
    Ok(call
        .optional("bandwidth")?
        .unwrap_or(found.iter().sum::<f64>() / found.len() as f64))
}

impl Hazards {
    fn estimate(call: &mut Call, curves: Rc<Curves>, times: Option<&[f64]>) -> Result<Self> {
        if curves.source == Source::Intervals {
            return Err(call
                .error("fit", "a hazard cannot be smoothed from interval-censored times, as the events have no exact times")
                .hint("fit a model with survreg(), and draw its hazard"));
        }
        let bandwidth = bandwidth_argument(call, &curves)?;
        let points = times.map_or(0, <[f64]>::len) + GRID_POINTS as usize;
        ensure_room(
            points as f64 * curves.members.len() as f64,
            2 * size_of::<SmoothedHazard>(),
        )?;
        let (watch, has_errors) = (
            call.watch("Smoothing the hazard"),
            curves.is_from_independent_counts(),
        );
        let at = |member: &Member, times: &[f64]| {
            let mut estimates =
                smooth(&member.curve, bandwidth, times, &watch).map_err(|error| match error {
                    HazardError::Cancelled(cancelled) => cancelled.into(),
                    HazardError::NoFollowUp => call.error(
                        "fit",
                        format!(
                            "{} starts and ends at one time, so it has no hazard",
                            member.phrase()
                        ),
                    ),
                    other => call.error("bandwidth", other.to_string()),
                })?;
            for estimate in estimates.iter_mut().filter(|_| !has_errors) {
                (
                    estimate.std_error,
                    estimate.limits.lower,
                    estimate.limits.upper,
                ) = (f64::NAN, f64::NAN, f64::NAN);
            }
            Ok(estimates)
        };
        let on_grid =
            |member: &Member| at(member, &grid(readable_times(&member.curve), GRID_POINTS));
        let drawn = curves.members.iter().map(on_grid).collect::<Result<_>>()?;
        let chosen = times.map(|times| {
            curves
                .members
                .iter()
                .map(|member| at(member, times))
                .collect::<Result<_>>()
        });
        let chosen = chosen.transpose()?;
        if !has_errors {
            call.note(
                "there is no band: its formula needs curves from counts of independent subjects",
            );
        }
        Ok(Self {
            curves,
            bandwidth,
            drawn,
            chosen,
            notices: call.notices(),
        })
    }

    /// A bandwidth that was typed is shown as typed.
    fn bandwidth_text(&self) -> String {
        std::cmp::min_by_key(exact(self.bandwidth), number(self.bandwidth), String::len)
    }

    fn estimates(&self) -> &[Vec<SmoothedHazard>] {
        self.chosen.as_ref().unwrap_or(&self.drawn)
    }

    fn layers(&self, with_bands: bool) -> Vec<Layer> {
        let has_errors = self.curves.is_from_independent_counts();
        let mut layers = Vec::new();
        for (member, estimates) in self.curves.members.iter().zip(&self.drawn) {
            let column = |part: fn(&SmoothedHazard) -> f64| -> Vec<f64> {
                estimates.iter().map(part).collect()
            };
            let (time, hazard) = (column(|at| at.time), column(|at| at.hazard));
            let (lower, upper) = (column(|at| at.limits.lower), column(|at| at.limits.upper));
            let at_risk = time
                .iter()
                .map(|&time| member.curve.at_risk_at(time))
                .collect();
            let band = (with_bands && has_errors)
                .then(|| Layer::band(time.clone(), lower.clone(), upper.clone()).clipped());
            let mut line = Layer::line(time.clone(), hazard.clone())
                .hover("Time", time)
                .hover("Hazard", hazard);
            if has_errors {
                line = line
                    .hover_interval(self.curves.limits_heading(), lower, upper)
                    .hover("At risk", at_risk);
            }
            layers.extend(band.into_iter().chain([line]).map(|layer| Layer {
                group: member.label.clone(),
                ..layer
            }));
        }
        layers
    }

    /// `window` is the stretch of time in view, if not all of it.
    fn drawing(&self, with_bands: bool, window: Option<[f64; 2]>) -> Chart {
        let with_bands = with_bands && self.drawn.len() <= MOST_BANDS;
        let in_view =
            |at: &&SmoothedHazard| window.is_none_or(|[from, to]| (from..=to).contains(&at.time));
        let highest = |part: fn(&SmoothedHazard) -> f64| {
            self.drawn
                .iter()
                .flatten()
                .filter(in_view)
                .map(part)
                .fold(0.0, f64::max)
        };
        let mut y = Axis::linear("Hazard").starting_at(0.0);
        let top = highest(|at| at.limits.upper).min(HEADROOM * highest(|at| at.hazard));
        y.to = (with_bands && top > 0.0).then_some(top);
        let mut x = Axis::linear(&self.curves.time_label);
        x.from = self
            .drawn
            .iter()
            .filter_map(|estimates| Some(estimates.first()?.time))
            .reduce(f64::min);
        let mut panel = Panel::new(x, y).subtitle(format!("Bandwidth {}", self.bandwidth_text()));
        panel.layers = self.layers(with_bands);
        bands_behind(&mut panel);
        let (bandwidth, peak) = (self.bandwidth_text(), number(highest(|at| at.hazard)));
        Chart::new(panel).describe(format!(
            "Hazard against time, smoothed with bandwidth {bandwidth}; it is at most {peak}."
        ))
    }

    fn table(&self) -> Table {
        let curves = &self.curves;
        let width = if curves.is_from_independent_counts() {
            5
        } else {
            3
        };
        let limits = curves.limits_heading();
        let mut table = Table::new(
            "Smoothed hazard",
            ["Time", "At risk", "Hazard", "Std. error", &limits]
                .into_iter()
                .take(width),
        );
        let stride = if self.chosen.is_some() {
            1
        } else {
            GRID_STRIDE
        };
        let mut is_whole = self.chosen.is_some() && curves.members.len() <= MOST_CURVES;
        for (member, estimates) in curves
            .members
            .iter()
            .zip(self.estimates())
            .take(MOST_CURVES)
        {
            table.rows.extend(
                member
                    .label
                    .iter()
                    .map(|label| Row::heading(label).group(label)),
            );
            let hidden =
                table.push_head_and_tail(estimates.len().div_ceil(stride), ROWS_EACH, |index| {
                    let at = estimates[index * stride];
                    let time = if stride == 1 {
                        Cell::exact(at.time)
                    } else {
                        Cell::number(at.time)
                    };
                    let mut cells = vec![time, Cell::Count(member.curve.at_risk_at(at.time))];
                    match at.hazard.is_nan() {
                        true => cells.push(Cell::missing("outside follow-up")),
                        false => cells.extend([
                            Cell::number(at.hazard),
                            Cell::number(at.std_error),
                            Cell::interval(at.limits.lower, at.limits.upper),
                        ]),
                    }
                    Row {
                        group: member.label.clone(),
                        ..Row::new(cells.into_iter().take(width)).time(at.time)
                    }
                });
            is_whole &= hidden == 0;
        }
        let bandwidth = self.bandwidth_text();
        table = table.footnote(format!("Events for each unit of time at risk. Epanechnikov kernel with bandwidth {bandwidth}, corrected at the ends."));
        table.footnotes.extend((!is_whole).then(|| {
            Text::with_code_spans(
                "`times` chooses the times, and `as.data.frame()` gives every row.",
            )
        }));
        table
    }
}

impl Object for Hazards {
    fn classes(&self) -> &'static [&'static str] {
        &["hazard"]
    }

    fn describe(&self) -> String {
        "a smoothed hazard".to_owned()
    }

    fn added_field_names(&self) -> Vec<&'static str> {
        let mut names = vec!["bandwidth", "time", "hazard", "std.err", "lower", "upper"];
        names.extend(self.curves.row_names().map(|_| "strata"));
        names
    }

    fn field(&self, name: &str) -> Result<Value> {
        let column = |part: fn(&SmoothedHazard) -> f64| {
            numbers_or_na(self.estimates().iter().flatten().map(part)).into()
        };
        Ok(match name {
            "bandwidth" => self.bandwidth.into(),
            "time" => column(|at| at.time),
            "hazard" => column(|at| at.hazard),
            "std.err" => column(|at| at.std_error),
            "lower" => column(|at| at.limits.lower),
            "upper" => column(|at| at.limits.upper),
            _ => self
                .curves
                .strata_column(self.estimates().iter().map(Vec::len))
                .map(Value::from)
                .unwrap_or_default(),
        })
    }

    fn plain(&self) -> Option<Value> {
        let columns = self
            .added_field_names()
            .into_iter()
            .filter(|name| *name != "bandwidth");
        Frame::new(columns.filter_map(|name| Some((name, self.field(name).ok()?))))
            .ok()
            .map(Value::from)
    }

    fn document(&self) -> Result<Document> {
        Ok(self.table().into())
    }

    fn chart(&self) -> Result<Option<Chart>> {
        Ok((self.drawn.len() <= MOST_CURVES).then(|| self.drawing(true, None)))
    }

    fn notices(&self) -> &[Notice] {
        &self.notices
    }
}
