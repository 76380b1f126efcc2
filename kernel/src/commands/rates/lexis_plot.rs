//! `plot`, `lines` and `points` of a `Lexis`.

use super::lexis::{Lexis, TimeScale};
use super::life_lines::{BYTES_PER_LINE, Brush, LifeLines, grid, rounded_out, steps_over};
use crate::commands::charts;
use crate::diag::Result;
use crate::doc::{Axis, Chart, Layer, Panel, Segment, Style, Symbol, Tick, format};
use crate::eval::{Call, Command, Param};
use crate::value::{Groups, Numbers, Text, Value, ensure_room, paced};

/// More breaks than these would hide the life lines, or crowd the axis.
const MOST_GRID_LINES: usize = 150;
const MOST_TICKS: usize = 12;

const X: Param = Param::required("x", "Follow-up made by `Lexis`.");
const TIME_SCALE: Param = Param::optional(
    "time.scale",
    "The names or numbers of the time scales for x and y; by default the first two.",
);
const EXAMPLE: &str = "L <- Lexis(entry = list(year = entry, age = entry - born), exit = list(year = exit),\n           \
     exit.status = outcome == \"failure\", data = cohort4)\n\
     plot(splitLexis(L, seq(20, 50, 10), \"age\"))\npoints(L, pch = c(1, NA)[L$lex.Xst + 1])";

pub const COMMANDS: &[Command] = &[
    Command::new("plot", plot)
        .on(&["Lexis"])
        .params(&[
            X,
            TIME_SCALE,
            Param::choice("type", &["l", "b", "p", "n"], "Life lines with their events marked; lines and all ends; ends only; or nothing."),
            Param::default("breaks", "\"lightgray\"", "The colour of the lines at the breaks, or `NULL` for none.").styling(),
            Param::optional("grid", "Whether to draw a grid at the ticks, or the distance between its lines.").styling(),
            Param::optional("col.grid", "The colour of the grid.").styling(),
            Param::optional("lty.grid", "The type of its lines.").styling(),
            Param::default("coh.grid", "FALSE", "Whether to draw the diagonals of birth cohorts.").styling(),
        ])
        .params(charts::PLOT_PARAMS)
        .summary("Draws a Lexis diagram of follow-up, with its events marked.")
        .details("With one time scale, each subject has a level line. `col`, `lty`, `lwd`, `pch` and `cex` are recycled over the rows.")
        .example(EXAMPLE),
    Command::new("lines", add)
        .also(&["points"])
        .on(&["Lexis"])
        .params(&[X, TIME_SCALE])
        .params(charts::LINES_PARAMS)
        .summary("Adds life lines, or marks at their ends, to a Lexis diagram.")
        .example(EXAMPLE),
];

/// The time scales of the latest `plot`, which `lines` and `points` follow.
#[derive(Debug, Default)]
struct PlottedScales(Vec<Text>);

fn scales(call: &mut Call, lexis: &Lexis, usual: &[Text]) -> Result<Vec<TimeScale>> {
    let mut chosen = lexis.chosen_scales(call, "time.scale")?;
    if chosen.is_empty() {
        let named = |name: &Text| lexis.scales.iter().find(|scale| scale.name == *name);
        chosen = usual.iter().filter_map(named).cloned().collect();
    }
    if chosen.is_empty() {
        chosen = lexis.scales.iter().take(2).cloned().collect();
    }
    match chosen.len() {
        1 | 2 => Ok(chosen),
        _ => Err(call.error("time.scale", "`time.scale` must be one or two time scales")),
    }
}

fn life_lines(lexis: &Lexis, scales: &[TimeScale]) -> Result<LifeLines> {
    ensure_room(lexis.duration.len() as f64, BYTES_PER_LINE)?;
    let (x, y, states) = (&scales[0], scales.get(1), lexis.states()?);

    let levels: Numbers = match lexis.id.is_numeric() {
        _ if y.is_some() => Vec::new().into(),
        true => lexis.id.numbers(),
        false => Groups::sorted(&[&lexis.id])
            .of_row
            .iter()
            .map(|&rank| f64::from(rank + 1))
            .collect(),
    };
    let segment = |(row, &duration): (usize, &f64)| {
        let (y0, rise) = y.map_or_else(|| (levels[row], 0.0), |y| (y.entry[row], duration));
        Segment {
            x0: x.entry[row],
            y0,
            x1: x.entry[row] + duration,
            y1: y0 + rise,
        }
    };
    let rows = 0..lexis.duration.len();
    let mut reached: Vec<usize> = rows
        .clone()
        .filter(|&row| states.has_event(row))
        .map(|row| states.to[row])
        .collect();
    reached.sort_unstable();
    reached.dedup();
    let name = |&state: &usize| match (lexis.exit_state.is_numeric(), reached.len()) {
        (true, 1) => "Event".to_owned(),
        (true, _) => format!("Status {}", states.labels[state]),
        (false, _) => states.labels[state].to_string(),
    };
    let ending = |row: usize| {
        reached
            .binary_search(&states.to[row])
            .ok()
            .filter(|_| states.has_event(row))
    };
    Ok(LifeLines {
        segments: paced(lexis.duration.iter())
            .enumerate()
            .map(segment)
            .collect(),
        subjects: lexis.id.clone(),
        x_name: x.name.to_string(),
        y_name: y.map(|y| y.name.to_string()),
        ending: rows.map(ending).collect(),
        outcomes: reached.iter().map(name).collect(),
    })
}

fn brush(call: &mut Call, marks_every_end: bool) -> Result<Brush> {
    let mut symbols = charts::symbols(call, "pch")?;
    if symbols.is_empty() && marks_every_end {
        symbols.push(Some(Symbol::OpenCircle));
    }
    Ok(Brush {
        colours: charts::colours(call, "col")?,
        dashes: charts::dashes(call, "lty")?,
        widths: charts::multiples(call, "lwd")?,
        sizes: charts::multiples(call, "cex")?,
        symbols,
    })
}

fn axis(scale: &TimeScale, [from, to]: [f64; 2]) -> Axis {
    let mut axis = Axis::linear(&*scale.name).range(from, to);
    let inside = scale.breaks.iter().filter(|at| (from..=to).contains(*at));
    let ticks: Vec<Tick> = inside
        .map(|&at| Tick {
            at,
            label: format::exact(at),
        })
        .collect();
    axis.ticks = (3..=MOST_TICKS).contains(&ticks.len()).then_some(ticks);
    axis
}

/// The axes and grid, with no life lines yet.
fn frame(call: &mut Call, lines: &LifeLines, scales: &[TimeScale]) -> Result<Chart> {
    let [across, up] = lines.extent().unwrap_or([[0.0, 1.0]; 2]);
    let step = format::round_step((across[1] - across[0]).max(f64::EPSILON), 6.0);
    let (across, up) = (rounded_out(across, step), rounded_out(up, step));
    let panel = match scales.get(1) {
        Some(y) => Panel::new(axis(&scales[0], across), axis(y, up)).equal_scales(),
        None => {
            let whole_step = format::round_step((up[1] - up[0]).max(1.0), 8.0).max(1.0);
            Panel::new(
                axis(&scales[0], across),
                Axis::linear("Subject").tick_step(whole_step),
            )
        }
    };
    let mut chart = charts::styled(call, Chart::new(panel))?;
    for panel in &mut chart.panels {
        add_grid(call, panel, scales, step)?;
    }
    Ok(chart)
}

fn add_grid(call: &mut Call, panel: &mut Panel, scales: &[TimeScale], step: f64) -> Result<()> {
    let style = Style {
        colour: charts::colours(call, "col.grid")?.first().copied(),
        dash: charts::dashes(call, "lty.grid")?
            .first()
            .copied()
            .unwrap_or_default(),
        ..Style::default()
    };
    let ends = |axis: &Axis| [axis.from.unwrap_or(0.0), axis.to.unwrap_or(0.0)];
    let (across, up) = (ends(&panel.x), ends(&panel.y));
    let is_plane = scales.len() == 2;
    let spacing = grid_spacing(
        call,
        step,
        scales.iter().all(|scale| scale.breaks.is_empty()),
    )?;
    let over = |range, spacing: f64| steps_over(rounded_out(range, spacing), spacing);
    if let Some(spacing) = spacing {
        let level = if is_plane {
            over(up, spacing)
        } else {
            Vec::new()
        };
        panel
            .layers
            .extend(grid(&over(across, spacing), &level, &[], style));
    }
    if is_plane && call.get("coh.grid")? {
        let births = over(
            [across[0] - up[1], across[1] - up[0]],
            spacing.unwrap_or(step),
        );
        panel.layers.extend(grid(&[], &[], &births, style));
    }
    if let Some(&colour) = charts::colours(call, "breaks")?.first() {
        let breaks = |index: usize| {
            let points = scales.get(index).map_or(&[][..], |scale| &scale.breaks);
            let finite = points.iter().copied().filter(|point| point.is_finite());
            finite
                .filter(|_| points.len() <= MOST_GRID_LINES)
                .collect::<Vec<f64>>()
        };
        let style = Style {
            colour: call.has("breaks").then_some(colour),
            ..Style::default()
        };
        panel
            .layers
            .extend(grid(&breaks(0), &breaks(1), &[], style));
    }
    Ok(())
}

/// The distance between the lines that `grid` asks for. Several numbers are evenly spaced positions.
fn grid_spacing(call: &mut Call, usual: f64, by_default: bool) -> Result<Option<f64>> {
    let spacing = match call.value("grid")?.classes() {
        ["NULL"] => return Ok(by_default.then_some(usual)),
        ["logical"] => return Ok(call.get::<bool>("grid")?.then_some(usual)),
        _ => match call.get::<Numbers>("grid")?[..] {
            [spacing] => spacing,
            [first, second, ..] => second - first,
            [] => usual,
        },
    };
    match spacing > 0.0 && spacing.is_finite() {
        true => Ok(Some(spacing)),
        false => Err(call.error(
            "grid",
            "`grid` must be TRUE, FALSE, a distance, or increasing positions",
        )),
    }
}

fn plot(call: &mut Call) -> Result<Value> {
    let lexis = Lexis::from_call(call, "x")?;
    let scales = scales(call, &lexis, &[])?;
    let lines = life_lines(&lexis, &scales)?;
    let kind = call.choice("type")?;
    let brush = brush(call, matches!(kind, "b" | "p"))?;
    let mut chart = frame(call, &lines, &scales)?;
    for panel in &mut chart.panels {
        if matches!(kind, "l" | "b") {
            panel.layers.extend(lines.lines(&brush));
        }
        if kind != "n" {
            panel.layers.extend(lines.marks(&brush));
        }
    }
    let names: Vec<Text> = scales.into_iter().map(|scale| scale.name).collect();
    let (rows, events) = (
        format::counted(lines.segments.len(), "row"),
        format::counted(lines.event_count(), "event"),
    );
    let chart = chart.describe(format!(
        "Lexis diagram on {}: {rows} of follow-up, with {events}.",
        names.join(" and ")
    ));
    call.interp.state::<PlottedScales>().0 = names;
    call.interp.start_chart(chart.clone())?;
    call.invisible(chart)
}

fn add(call: &mut Call) -> Result<Value> {
    let lexis = Lexis::from_call(call, "x")?;
    let plotted = call.interp.state::<PlottedScales>().0.clone();
    let scales = scales(call, &lexis, &plotted)?;
    let lines = life_lines(&lexis, &scales)?;
    let brush = brush(call, true)?;
    let layers = match call.name() {
        "lines" => lines.lines(&brush),
        _ => lines
            .marks(&brush)
            .into_iter()
            .map(Layer::without_legend)
            .collect(),
    };
    call.interp.add_layers(layers)?;
    call.invisible(Value::Null)
}
