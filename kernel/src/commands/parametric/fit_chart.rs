//! Charts of a parametric model: its curves, over what the data say without it.

use atrisk_core::progress::{Progress, Unwatched};

use super::fitted_curves::{FittedCurves, Member};
use super::observed::{Backdrop, Observed};
use super::quantity::{self, Quantity};
use super::regression::Regression;
use super::{families, report};
use crate::commands::charts;
use crate::diag::Result;
use crate::doc::{Chart, Dash, Layer, Panel, Scale};
use crate::eval::{Call, Command, Param};
use crate::model::fit::{Effects, Fit};
use crate::value::{Value, ensure_room};

/// The natural chart cannot be interrupted, so with more rows than this it leaves the data out.
const MOST_UNWATCHED_ROWS: usize = 300_000;

const SUBJECTS: &[Param] = &[
    Param::required("x", "A parametric model."),
    Param::optional("newdata", "Subjects to draw a curve for, one to a row."),
];

const AVERAGES: &str = "Without `newdata` there is a curve for each combination of the model's categorical variables, or a \
    single curve if there are more than eight. Each is the average over that group's subjects, so it can be compared \
    with the group's Kaplan-Meier curve. With late entry it starts at the group's first entry.";

pub const COMMANDS: &[Command] = &[
    Command::new("plot", plot)
        .on(&["survreg"])
        .params(SUBJECTS)
        .params(&[
            Param::optional_choice("fun", quantity::NAMES, "The function to draw; survival by default."),
            Param::optional("conf.int", "Whether to draw 95% bands; by default, only with `newdata`."),
        ])
        .params(charts::PLOT_PARAMS)
        .summary("Draws a parametric model's survival over Kaplan-Meier's, or its hazard over the smoothed hazard.")
        .details(AVERAGES)
        .example("fit <- survreg(Surv(time, status) ~ sex, data = lung)\nplot(fit, fun = \"hazard\")"),
    Command::new("lines", lines)
        .on(&["survreg"])
        .params(SUBJECTS)
        .params(&[
            Param::optional_choice("fun", quantity::NAMES, "The function to draw; by default, whichever the chart shows."),
            Param::default("conf.int", "FALSE", "Whether to draw 95% bands."),
        ])
        .params(charts::LINES_PARAMS)
        .summary("Adds a parametric model's curves to the current chart.")
        .details(AVERAGES)
        .example("plot(survfit(Surv(time, status) ~ sex, data = lung))\nlines(survreg(Surv(time, status) ~ sex, data = lung))"),
];

/// Survival and hazard where the model is a few groups, and otherwise its ratios.
pub fn natural(fit: &Fit, model: &Regression) -> Result<Option<Chart>> {
    if !model.family().is_positive() {
        return Ok(None);
    }
    if FittedCurves::would_average(fit) {
        return Ok(
            match (
                report::log_hazard_ratios(fit, model),
                model.family().is_log_time(),
            ) {
                _ if report::has_baseline_terms(fit) => None,
                (_, true) => Effects::new(fit).forest(),
                (Some(estimates), _) => Effects::new(fit).of(&estimates, "Hazard ratio").forest(),
                _ => None,
            },
        );
    }
    let curves = FittedCurves::of_groups(fit, model);
    let is_quick = fit.frame.rows() <= MOST_UNWATCHED_ROWS;
    let observed = is_quick
        .then(|| Observed::new(&model.inputs, curves.grouping.as_ref(), &Unwatched))
        .flatten();
    let drawing = Drawing {
        model,
        curves,
        observed,
        span: model.inputs.span(),
        has_bands: false,
    };
    let mut panels = vec![
        drawing.panel(Quantity::Survival, &Unwatched)?,
        drawing.panel(Quantity::Hazard, &Unwatched)?,
    ];
    panels[0].at_risk = None;
    Ok(Some(
        Chart::grid(panels, 2).describe(drawing.description("Survival and hazard")),
    ))
}

fn plot(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "x")?;
    let model = fit.require::<Regression>(call)?;
    let (curves, is_new) = (
        FittedCurves::from_call(call, &fit, model)?,
        !call.value("newdata")?.is_null(),
    );
    let quantity = Quantity::chosen(call)?.unwrap_or(Quantity::Survival);
    let has_bands = bands(call, &curves, is_new && curves.members.len() <= 4)?;
    // A Kaplan-Meier curve and its layers, with a point for every row.
    ensure_room(fit.frame.rows() as f64, 24 * size_of::<f64>())?;
    let watch = call.watch("Drawing the fitted curves");
    let observed = (!is_new)
        .then(|| Observed::new(&model.inputs, curves.grouping.as_ref(), &watch))
        .flatten();
    let span = charts::limits(call, "xlim")?.map_or(model.inputs.span(), |[from, to]| {
        [from.min(to), from.max(to)]
    });
    let drawing = Drawing {
        model,
        curves,
        observed,
        span,
        has_bands,
    };
    let chart =
        Chart::new(drawing.panel(quantity, &watch)?).describe(drawing.description(quantity.name()));
    charts::plot(call, chart)
}

fn lines(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "x")?;
    let model = fit.require::<Regression>(call)?;
    let mut curves = FittedCurves::from_call(call, &fit, model)?;
    adopt_labels(&mut curves, call.interp.current_panel()?);
    let has_bands = bands(call, &curves, false)?;
    let dash = key(call, model, &curves)?;
    let watch = call.watch("Drawing the fitted curves");
    quantity::add_to_chart(call, |quantity, times| {
        let mut layers = curves.layers(model, quantity, &times, has_bands, &watch)?;
        for layer in &mut layers {
            layer
                .group
                .get_or_insert_with(|| format!("{} fit", families::title(model.family())));
            (layer.style.dash, layer.sets_range) = (dash, false);
        }
        Ok(layers)
    })
}

/// Gives each curve the label of its group on the panel, where only `factor()` tells them apart.
fn adopt_labels(curves: &mut FittedCurves, panel: &Panel) {
    let bare = |label: &str| {
        label
            .replace("as.factor(", "")
            .replace("factor(", "")
            .replace(')', "")
    };
    for label in curves
        .members
        .iter_mut()
        .filter_map(|member| member.label.as_mut())
    {
        let mut drawn = panel.layers.iter().filter_map(|layer| layer.group.as_ref());
        if let Some(group) = drawn.find(|group| bare(group) == bare(label)) {
            label.clone_from(group);
        }
    }
}

/// A curve takes its group's colour, so a model drawn over the same groups needs a dash of its
/// own. This finds one, and names it above the panel.
fn key(call: &mut Call, model: &Regression, curves: &FittedCurves) -> Result<Dash> {
    const DASHES: [(Dash, &str); 4] = [
        (Dash::Dashed, "Dashed"),
        (Dash::Dotted, "Dotted"),
        (Dash::DotDashed, "Dot-dash"),
        (Dash::LongDashed, "Long dash"),
    ];
    let is_styled = call.has("lty");
    let panel = call.interp.current_panel()?;
    let is_ours = |layer: &&Layer| {
        layer.group.is_some()
            && curves
                .members
                .iter()
                .any(|member| member.label == layer.group)
    };
    let taken: Vec<Dash> = panel
        .layers
        .iter()
        .filter(is_ours)
        .map(|layer| layer.style.dash)
        .collect();
    let free = DASHES.into_iter().find(|(dash, _)| !taken.contains(dash));
    let Some((dash, name)) = free.filter(|_| !is_styled && !taken.is_empty()) else {
        return Ok(Dash::Solid);
    };
    let before = panel
        .subtitle
        .take()
        .map(|words| words + ". ")
        .unwrap_or_default();
    panel.subtitle = Some(format!(
        "{before}{name}: {} fit",
        families::word(model.family())
    ));
    Ok(dash)
}

fn bands(call: &mut Call, curves: &FittedCurves, by_default: bool) -> Result<bool> {
    let wanted = call.optional("conf.int")?.unwrap_or(by_default);
    let possible = curves.members.iter().all(Member::can_have_band);
    if wanted && !possible {
        call.note("a curve averaged over subjects, or from a late entry, has no band; give `newdata` for one that does");
    }
    Ok(wanted && possible)
}

struct Drawing<'a> {
    model: &'a Regression,
    curves: FittedCurves,
    observed: Option<Observed>,
    span: [f64; 2],
    has_bands: bool,
}

impl Drawing<'_> {
    fn panel(&self, quantity: Quantity, progress: &dyn Progress) -> Result<Panel> {
        let mut panel = quantity.panel(&self.model.inputs.response.time_label(), self.span);
        let family = families::word(self.model.family());
        let backdrop = self
            .observed
            .as_ref()
            .and_then(|observed| observed.backdrop(quantity, panel.clone(), progress));
        let has_backdrop = backdrop.is_some();
        let averaged = if self.curves.is_averaged {
            ", averaged over subjects"
        } else {
            ""
        };
        panel = match backdrop {
            Some(Backdrop { panel, name }) => {
                panel.subtitle(format!("Dashed: {family} fit{averaged}. Solid: {name}"))
            }
            None => panel.subtitle(format!(
                "{} fit{averaged}",
                families::title(self.model.family())
            )),
        };
        let times = quantity::grid(self.span, panel.x.scale == Scale::Log);
        for layer in self
            .curves
            .layers(self.model, quantity, &times, self.has_bands, progress)?
        {
            panel.push(match quantity {
                _ if !has_backdrop => layer,
                Quantity::LogLog => layer.dash(Dash::Dashed).without_legend().clipped(),
                _ => layer.dash(Dash::Dashed).without_legend(),
            });
        }
        Ok(panel)
    }

    fn description(&self, what: &str) -> String {
        let over = if self.observed.is_some() {
            ", over the estimate from the data alone"
        } else {
            ""
        };
        format!(
            "{what} against time from the {} model{over}.",
            families::word(self.model.family())
        )
    }
}
