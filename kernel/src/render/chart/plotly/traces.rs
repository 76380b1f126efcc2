//! Plotly's traces: one for each drawing, row of numbers at risk and legend entry.

use plotly::Scatter;
use plotly::common::{Fill, HoverInfo, Line, LineShape, Marker, MarkerSymbol, Mode, Position};
use serde_json::{Value, json};

use super::{Names, escape, font, legend_group, to_json};
use crate::doc::{Anchor, Symbol};
use crate::render::chart::drawing::{Drawing, Hover, Paint, Pen, Role, Shape};
use crate::render::chart::legend::Entry;
use crate::render::chart::{Plot, at_risk};
use crate::render::font::Font;

type Trace = Box<Scatter<Value, Value>>;

fn trace(x: Vec<Value>, y: Vec<Value>, names: &Names) -> Trace {
    let trace = Scatter::new(x, y).show_legend(false);
    trace.x_axis(names.of("x")).y_axis(names.of("y"))
}

/// Adds what the crate has no field for.
fn finish(mut trace: Trace, role: &str, group: Option<&String>, line: Option<Pen>) -> Value {
    if let Some(group) = group {
        trace = trace.legend_group(legend_group(group));
    }
    let mut trace = to_json(trace);
    trace["meta"] = json!({"role": role, "group": group});
    let dashes = line.iter().flat_map(Pen::dashes);
    let dashes: Vec<String> = dashes.map(|length| format!("{length}px")).collect();
    if !dashes.is_empty() {
        trace["line"]["dash"] = json!(dashes.join(","));
    }
    trace
}

pub fn drawings(plot: &Plot, names: &Names) -> Vec<Value> {
    let drawings = plot.drawings.iter();
    drawings.map(|each| drawing(plot, each, names)).collect()
}

fn drawing(plot: &Plot, drawing: &Drawing, names: &Names) -> Value {
    let x = plot.x.plotly_values(drawing.points.iter().map(|at| at.x));
    let y = plot.y.plotly_values(drawing.points.iter().map(|at| at.y));
    let pen = drawing.pen;
    let stroke = match drawing.stepped {
        true => line(pen).shape(LineShape::Hv),
        false => line(pen),
    };
    let trace = trace(x, y, names).name(escape(drawing.group.as_deref().unwrap_or_default()));
    let trace = match &drawing.shape {
        Shape::Line => trace.mode(Mode::Lines).line(stroke),
        Shape::Region(fill) => {
            let outlined = trace.mode(Mode::Lines).line(stroke);
            outlined.fill(Fill::ToSelf).fill_color(fill.css())
        }
        Shape::Symbols => trace
            .mode(Mode::Markers)
            .marker(marker(pen))
            .clip_on_axis(false),
        Shape::Words(words, anchor) => lettered(trace, words, *anchor, pen),
    };
    let trace = match &drawing.hover {
        Some(hover) => trace
            .hover_template(template(hover, drawing.group.as_deref()))
            .custom_data(hover_texts(hover)),
        None => trace.hover_info(HoverInfo::Skip),
    };
    let role = match drawing.role {
        Role::Curve => "curve",
        Role::Band => "band",
        Role::Censor => "censor",
        Role::Points => "points",
        Role::Shape => "shape",
        Role::Text => "text",
    };
    let is_stroked = matches!(drawing.shape, Shape::Line | Shape::Region(_));
    let mut trace = finish(
        trace,
        role,
        drawing.group.as_ref(),
        is_stroked.then_some(pen),
    );
    if drawing.hover.is_some() {
        trace["hoverlabel"] = json!({"bordercolor": Paint::solid(pen.paint.colour).css()});
    }
    trace
}

fn lettered(trace: Trace, words: &[String], anchor: Anchor, pen: Pen) -> Trace {
    // Plotly sets words hard against a point that has no marker.
    let (position, before, after) = match anchor {
        Anchor::Centre => (Position::MiddleCenter, "", ""),
        Anchor::Above => (Position::TopCenter, "", ""),
        Anchor::Below => (Position::BottomCenter, "", ""),
        Anchor::Left => (Position::MiddleLeft, "", "\u{2002}"),
        Anchor::Right => (Position::MiddleRight, "\u{2002}", ""),
    };
    let words = words
        .iter()
        .map(|words| format!("{before}{}{after}", escape(words)));
    trace
        .mode(Mode::Text)
        .text_array(words.collect())
        .text_position(position)
        .text_font(font(Font::regular(pen.font_size()), pen.paint))
        .clip_on_axis(false)
}

fn lead_in(label: &str) -> String {
    match label {
        "" => String::new(),
        label => format!("{}: ", escape(label)),
    }
}

/// What every point's hover starts with: the group and the first label.
fn template(hover: &Hover, group: Option<&str>) -> String {
    let heading = group
        .map(|group| format!("<b>{}</b><br>", escape(group)))
        .unwrap_or_default();
    let first = lead_in(hover.labels.first().map_or("", String::as_str));
    format!("{heading}{first}%{{customdata}}<extra></extra>")
}

/// The rest of each point's hover, as one text, since a notebook spends a line on every value.
fn hover_texts(hover: &Hover) -> Vec<String> {
    let later = hover
        .labels
        .iter()
        .skip(1)
        .map(|label| format!("<br>{}", lead_in(label)));
    let lead_ins: Vec<String> = std::iter::once(String::new()).chain(later).collect();
    let texts = hover.values.iter().map(|values| {
        let fields = lead_ins.iter().zip(values);
        fields
            .flat_map(|(lead_in, value)| [lead_in.clone(), escape(value)])
            .collect()
    });
    texts.collect()
}

fn line(pen: Pen) -> Line {
    let width = (pen.width * 100.0).round() / 100.0;
    Line::new().color(pen.paint.css()).width(width)
}

fn marker(pen: Pen) -> Marker {
    let symbol = match pen.symbol {
        Symbol::Circle => MarkerSymbol::Circle,
        Symbol::OpenCircle => MarkerSymbol::CircleOpen,
        Symbol::Square => MarkerSymbol::Square,
        Symbol::OpenSquare => MarkerSymbol::SquareOpen,
        Symbol::Triangle => MarkerSymbol::TriangleUp,
        Symbol::OpenTriangle => MarkerSymbol::TriangleUpOpen,
        Symbol::Diamond => MarkerSymbol::Diamond,
        Symbol::OpenDiamond => MarkerSymbol::DiamondOpen,
        Symbol::DownTriangle => MarkerSymbol::TriangleDown,
        Symbol::OpenDownTriangle => MarkerSymbol::TriangleDownOpen,
        Symbol::LeftTriangle => MarkerSymbol::TriangleLeft,
        Symbol::Plus => MarkerSymbol::CrossThinOpen,
        Symbol::Cross => MarkerSymbol::XThinOpen,
        Symbol::Star => MarkerSymbol::AsteriskOpen,
        Symbol::Tick => MarkerSymbol::LineNSOpen,
        Symbol::Level => MarkerSymbol::LineEWOpen,
    };
    let edge = if pen.symbol.is_filled() { 0.0 } else { 1.2 };
    Marker::new()
        .symbol(symbol)
        .size(pen.point_size() as usize)
        .color(pen.paint.css())
        .line(Line::new().width(edge))
}

pub fn at_risk(plot: &Plot, names: &Names) -> Vec<Value> {
    let rows = plot.at_risk.iter().flat_map(|rows| &rows.rows);
    let traces = rows.enumerate().map(|(index, row)| {
        let x = plot
            .x
            .plotly_values(plot.x.ticks.iter().map(|tick| tick.at));
        let y = vec![json!(index); x.len()];
        let trace = trace(x, y, names)
            .y_axis(format!("y{}", names.rows_number))
            .mode(Mode::Text)
            .text_array(row.counts(&plot.x))
            .text_font(font(at_risk::FONT, Paint::INK))
            .clip_on_axis(false)
            .hover_info(HoverInfo::Skip);
        finish(trace, "at_risk", row.source.group.as_ref(), None)
    });
    traces.collect()
}

/// Traces with no points, which show in the legend alone.
pub fn legend(plot: &Plot, names: &Names) -> Vec<Value> {
    let entries = plot.key.iter().flat_map(|key| &key.entries);
    entries.map(|entry| legend_entry(entry, names)).collect()
}

fn legend_entry(entry: &Entry, names: &Names) -> Value {
    let trace = trace(vec![Value::Null], vec![Value::Null], names)
        .name(escape(&entry.label))
        .show_legend(true)
        .hover_info(HoverInfo::Skip);
    let swatch = entry.swatch.map(|fill| {
        let square = Marker::new().symbol(MarkerSymbol::Square);
        square.size(14).color(fill.css())
    });
    let trace = match (entry.line.map(line), entry.point.map(marker).or(swatch)) {
        (Some(line), Some(marker)) => trace.mode(Mode::LinesMarkers).line(line).marker(marker),
        (Some(line), None) => trace.mode(Mode::Lines).line(line),
        (None, Some(marker)) => trace.mode(Mode::Markers).marker(marker),
        (None, None) => trace.mode(Mode::None),
    };
    let mut trace = finish(trace, "legend", entry.group.as_ref(), entry.line);
    trace["legend"] = json!(names.of("legend"));
    trace
}
