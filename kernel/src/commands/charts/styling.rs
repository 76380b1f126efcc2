//! Applies the shared styling arguments to a chart, and draws it.

use indexmap::IndexSet;

use super::pens::Pens;
use crate::diag::Result;
use crate::doc::{Axis, Chart, Colour, Dash, Layer, Mark, Panel, Scale, format};
use crate::eval::Call;
use crate::value::{Numbers, Text, Value, Vector};

pub(super) const TITLES: [&str; 4] = ["main", "sub", "xlab", "ylab"];

/// Styles `chart` by the call's [`PLOT_PARAMS`](super::PLOT_PARAMS) and starts drawing it.
pub fn plot(call: &mut Call, mut chart: Chart) -> Result<Value> {
    let pens = Pens::read(call)?;
    restyle(&pens, layers_of(&mut chart));
    draw(call, chart)
}

/// As [`plot`], but leaves the chart undrawn.
pub fn styled(call: &mut Call, mut chart: Chart) -> Result<Chart> {
    let pens = Pens::read(call)?;
    restyle(&pens, layers_of(&mut chart));
    frame(call, &mut chart)?;
    Ok(chart)
}

/// Styles `layers` by the call's [`LINES_PARAMS`](super::LINES_PARAMS) and adds them to the
/// current panel.
pub fn lines(call: &mut Call, mut layers: Vec<Layer>) -> Result<Value> {
    let pens = Pens::read(call)?;
    restyle(&pens, layers.iter_mut().collect());
    add(call, layers)
}

/// As [`plot`], for a chart whose layers are styled already.
pub(super) fn draw(call: &mut Call, mut chart: Chart) -> Result<Value> {
    if call.optional("add")? == Some(true) {
        let layers = chart.panels.into_iter().flat_map(|panel| panel.layers);
        return add(call, layers.collect());
    }
    frame(call, &mut chart)?;
    let chart = call.interp.with_group_colours(chart);
    call.interp.start_chart(chart.clone())?;
    call.invisible(chart)
}

/// Layers with neither group nor colour take the first colour that the panel has not used.
pub(super) fn add(call: &mut Call, mut layers: Vec<Layer>) -> Result<Value> {
    let adds_curves = layers
        .iter()
        .any(|layer| matches!(layer.mark, Mark::Line { .. } | Mark::Steps { .. }));
    let is_coloured_by_hand = adds_curves && call.has("col");
    let panel = call.interp.current_panel()?;
    if is_coloured_by_hand {
        blacken(panel);
    }
    let is_used = |colour: &Colour| {
        let mut drawn = panel.layers.iter().filter(|layer| is_data(layer));
        drawn.any(|layer| layer.style.colour.unwrap_or(Colour::Series(0)) == *colour)
    };
    let lacks_colour = |layer: &&mut Layer| {
        is_data(layer) && layer.group.is_none() && layer.style.colour.is_none()
    };
    for layer in layers.iter_mut().filter(lacks_colour) {
        let mut palette = (0..3 * Colour::PALETTE_SIZE).map(Colour::Series);
        layer.style.colour = palette.find(|colour| !is_used(colour));
    }
    call.interp.add_layers(layers)?;
    call.invisible(Value::Null)
}

/// Whoever colours by hand expects R's black for a curve that was given no colour.
pub(super) fn blacken(panel: &mut Panel) {
    let is_bare = |layer: &&mut Layer| layer.group.is_none() && layer.style.colour.is_none();
    for layer in panel.layers.iter_mut().filter(is_bare) {
        layer.style.colour = Some(Colour::Ink);
    }
}

fn layers_of(chart: &mut Chart) -> Vec<&mut Layer> {
    let panels = chart.panels.iter_mut();
    panels.flat_map(|panel| &mut panel.layers).collect()
}

/// Whether a layer shows data, and is not just a guide to the eye.
pub(super) fn is_data(layer: &Layer) -> bool {
    let is_guide = matches!(
        layer.mark,
        Mark::Rule { .. } | Mark::Slope { .. } | Mark::Text { .. }
    );
    let is_faint = layer.style.colour == Some(Colour::Muted);
    layer.group.is_some() || !(is_guide || is_faint)
}

/// Gives the i-th group the i-th style. With no groups, all data take the first.
fn restyle(pens: &Pens, layers: Vec<&mut Layer>) {
    let groups = layers.iter().filter_map(|layer| layer.group.clone());
    let groups: IndexSet<String> = groups.collect();
    for layer in layers.into_iter().filter(|layer| is_data(layer)) {
        let index = match &layer.group {
            Some(group) => groups.get_index_of(group),
            None => groups.is_empty().then_some(0),
        };
        let Some(index) = index else { continue };
        let old = layer.style;
        layer.style = pens.restyle(index, old);
        let is_curve = matches!(
            layer.mark,
            Mark::Line { .. } | Mark::Steps { .. } | Mark::Segments(_)
        );
        if !is_curve || old.dash != Dash::Solid {
            layer.style.dash = old.dash;
        }
    }
}

/// The two ends in the argument `name`, if it was given.
pub fn limits(call: &mut Call, name: &str) -> Result<Option<[f64; 2]>> {
    let Some(given) = call.optional::<Numbers>(name)? else {
        return Ok(None);
    };
    match given[..] {
        [from, to] if from.is_finite() && to.is_finite() => Ok(Some([from, to])),
        [_, _] => Err(call
            .error(name, format!("`{name}` has a missing or infinite end"))
            .hint("if it came from range() or max(), add na.rm = TRUE")),
        _ => Err(call
            .error(
                name,
                format!("`{name}` must be two numbers, but it has {}", given.len()),
            )
            .hint(format!("give both ends, as in {name} = c(0, 10)"))),
    }
}

/// The words in the argument `name`. Several make several lines, and `NA` makes none.
pub(super) fn words(call: &mut Call, name: &str) -> Result<Option<String>> {
    let lines = labels(call, name)?;
    Ok(lines.map(|lines| lines.join("\n")))
}

/// The texts in the argument `name`, where `NA` is empty.
pub(super) fn labels(call: &mut Call, name: &str) -> Result<Option<Vec<String>>> {
    let code = call.expr(name);
    if let Some(("expression", parts)) = code.as_ref().and_then(|code| code.as_call()) {
        call.ignore(name);
        call.note(
            "`expression()` is shown as written; signs such as λ and ² can be typed in quotes",
        );
        let parts = parts.iter().filter_map(|part| part.value.as_ref());
        return Ok(Some(parts.map(|part| part.label()).collect()));
    }
    let given = call.optional::<Vector>(name)?;
    let written = |text: Option<Text>| text.as_deref().unwrap_or_default().to_owned();
    Ok(given.map(|given| given.texts().into_iter().map(written).collect()))
}

/// Sets the title that the argument `name` stands for.
pub(super) fn set_title(panel: &mut Panel, name: &str, words: &str) {
    let shown = (!words.is_empty()).then(|| words.to_owned());
    match name {
        "main" => panel.title = shown,
        "sub" => panel.subtitle = shown,
        "xlab" => panel.x.label = words.into(),
        _ => panel.y.label = words.into(),
    }
}

fn frame(call: &mut Call, chart: &mut Chart) -> Result<()> {
    for name in TITLES {
        let Some(words) = words(call, name)? else {
            continue;
        };
        if name == "main" {
            chart.title =
                Some(words.clone()).filter(|_| chart.panels.len() > 1 && !words.is_empty());
        }
        if name != "main" || chart.panels.len() == 1 {
            chart
                .panels
                .iter_mut()
                .for_each(|panel| set_title(panel, name, &words));
        }
    }
    let log = match call
        .value("log")?
        .as_vector()
        .map(|log| log.words().concat())
    {
        Some(log) if log == "TRUE" => "y".into(),
        Some(log) if log == "FALSE" => String::new(),
        Some(log) if !["", "x", "y", "xy", "yx"].contains(&log.as_str()) => {
            return Err(call.error("log", "`log` must be \"x\", \"y\" or \"xy\""));
        }
        log => log.unwrap_or_default(),
    };
    let has_equal_scales = call.has("asp") && is_one(call, "asp")?;
    for panel in &mut chart.panels {
        axis(call, &mut panel.x, 'x', log.contains('x'))?;
        axis(call, &mut panel.y, 'y', log.contains('y'))?;
        panel.equal_scales |= has_equal_scales;
    }
    call.ignore("las");
    call.ignore("bty");
    Ok(())
}

fn is_one(call: &mut Call, name: &str) -> Result<bool> {
    let is_one = call.get::<Numbers>(name)?[..] == [1.0];
    if !is_one {
        call.note(format!("`{name}` is skipped unless it is 1"));
    }
    Ok(is_one)
}

fn axis(call: &mut Call, axis: &mut Axis, letter: char, log: bool) -> Result<()> {
    if log && !matches!(axis.scale, Scale::Linear | Scale::Log) {
        let message =
            format!("the {letter} axis holds dates or categories, so it has no log scale");
        return Err(call.error("log", message));
    }
    if log {
        axis.scale = Scale::Log;
    }
    let name = format!("{letter}lim");
    if let Some([from, to]) = limits(call, &name)? {
        if axis.scale == Scale::Log && from.min(to) <= 0.0 {
            let end = format::exact(from.min(to));
            call.note(format!(
                "a log axis cannot reach {end}, so `{name}` stops at the data"
            ));
        }
        (axis.from, axis.to) = (Some(from), Some(to));
    }
    if call.optional::<Text>(&format!("{letter}axt"))?.as_deref() == Some("n") {
        axis.ticks = Some(Vec::new());
    }
    axis.hidden |= call.optional("axes")? == Some(false);
    Ok(())
}
