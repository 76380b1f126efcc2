//! Changes what surrounds the data: titles, axes, the grid, and the layout of panels.

use super::params::{FRAME_PARAMS, skipped};
use super::styling::{TITLES, labels, set_title, words};
use crate::diag::{Error, Result, count_of, quoted_listing};
use crate::doc::{Scale, Tick, format};
use crate::eval::{Call, Canvas, Command, Grid, Param};
use crate::value::{FromValue, Kind, List, Numbers, Text, Value, Vector, date_text};

const MOST_ROWS: f64 = 12.0;
const OUTER: Param = Param::default(
    "outer",
    "FALSE",
    "Whether the title stands over all panels.",
);

pub const COMMANDS: &[Command] = &[
    Command::new("title", title)
        .params(FRAME_PARAMS.split_at(4).0)
        .params(&[
            OUTER,
            skipped("line"),
            skipped("adj"),
            skipped("cex.main"),
            skipped("font.main"),
            skipped("col.main"),
            skipped("cex.lab"),
        ])
        .summary("Sets the titles of the current chart.")
        .example("hist(lung$age)\ntitle(\"Age at entry\", xlab = \"Years\")"),
    Command::new("mtext", margin_text)
        .params(&[
            Param::required("text", "The words."),
            Param::default("side", "3", "1 below, 2 left of, or 3 above the frame."),
            skipped("line"),
            OUTER,
            skipped("at"),
            skipped("adj"),
            skipped("cex"),
            skipped("col"),
            skipped("font"),
            skipped("las"),
        ])
        .summary("Adds a line of words in a margin of the current chart.")
        .example("hist(lung$age)\nmtext(\"228 patients\")"),
    Command::new("axis", axis)
        .params(&[
            Param::required("side", "1 for the x axis, or 2 for the y axis."),
            Param::optional("at", "Where the ticks go; at round numbers by default."),
            Param::default(
                "labels",
                "TRUE",
                "A label for each tick, or `FALSE` for none.",
            ),
            Param::optional("las", "Labels are always level, as with `las = 1`.").styling(),
            skipped("tick"),
            skipped("line"),
            skipped("pos"),
            skipped("col"),
            skipped("lwd"),
            skipped("tck"),
            skipped("cex.axis"),
        ])
        .summary("Sets the ticks of an axis of the current chart.")
        .details("Numbers at risk follow the ticks.")
        .example("hist(lung$time, xlab = \"Years\")\naxis(1, at = 365.25 * 0:3, labels = 0:3)"),
    Command::new("grid", grid)
        .params(&[
            Param::optional("nx", "`NA` draws no upright lines."),
            Param::optional("ny", "`NA` draws no level lines; as `nx` by default."),
            skipped("col"),
            skipped("lty"),
            skipped("lwd"),
        ])
        .summary("Draws faint lines at the ticks of the current chart.")
        .example("plot(lung$age, lung$time)\ngrid()"),
    Command::new("par", par)
        .params(&[Param::dots(
            "`mfrow = c(rows, columns)` fills panels by row, and `mfcol` by column.",
        )])
        .summary("Lays the next charts out as panels of one chart, until the cell ends.")
        .details(
            "It returns the former layout, which `par(old)` restores. `new = TRUE` draws the next \
             chart on the current axes. R's other settings are skipped, with a note.",
        )
        .example("par(mfrow = c(1, 2))\nhist(lung$age)\nhist(lung$wt.loss)"),
];

fn title(call: &mut Call) -> Result<Value> {
    if call.get("outer")? {
        call.interp.current_chart()?.title = words(call, "main")?;
        return call.invisible(Value::Null);
    }
    for name in TITLES {
        if let Some(words) = words(call, name)? {
            set_title(call.interp.current_panel()?, name, &words);
        }
    }
    call.invisible(Value::Null)
}

fn margin_text(call: &mut Call) -> Result<Value> {
    let more = labels(call, "text")?.unwrap_or_default().join("   ");
    let (side, outer): (usize, bool) = (call.get("side")?, call.get("outer")?);
    let append = |words: &mut String| {
        *words = if words.is_empty() {
            more.clone()
        } else {
            format!("{words}\n{more}")
        };
    };
    match side {
        3 if outer => append(call.interp.current_chart()?.title.get_or_insert_default()),
        1 => append(&mut call.interp.current_panel()?.x.label),
        2 => append(&mut call.interp.current_panel()?.y.label),
        3 | 4 => append(
            call.interp
                .current_panel()?
                .subtitle
                .get_or_insert_default(),
        ),
        _ => return Err(call.error("side", "`side` must be 1 (below), 2 (left), 3 (above) or 4")),
    }
    if side == 4 {
        call.note("the right margin takes no words, so these stand above the frame");
    }
    call.invisible(Value::Null)
}

fn axis(call: &mut Call) -> Result<Value> {
    let side: usize = call.get("side")?;
    let places: Option<Numbers> = call.optional("at")?;
    let given: Vector = call.get("labels")?;
    call.ignore("las");
    let panel = call.interp.current_panel()?;
    let axis = match side {
        1 => &mut panel.x,
        2 => &mut panel.y,
        3 | 4 => {
            call.note("charts have axes only below and on the left, so this one is skipped");
            return call.invisible(Value::Null);
        }
        _ => return Err(call.error("side", "`side` must be 1 (the x axis) or 2 (the y axis)")),
    };
    let number = |&at: &f64| match axis.scale {
        Scale::Date => date_text(at).unwrap_or_default(),
        _ => format::exact(at),
    };
    let at = places.as_deref().unwrap_or_default();
    let words: Vec<String> = match given.kind() {
        Kind::Logical if given.numbers()[..] == [0.0] => vec![String::new(); at.len()],
        Kind::Logical => at.iter().map(number).collect(),
        _ => given.words().iter().map(ToString::to_string).collect(),
    };
    if words.len() != at.len() {
        let (words, places) = (count_of(words.len(), "label"), count_of(at.len(), "place"));
        return Err(call.error("labels", format!("there are {words} for {places} in `at`")));
    }
    let ticks = at.iter().zip(words).map(|(&at, label)| Tick { at, label });
    axis.ticks = places.is_some().then(|| ticks.collect());
    axis.hidden = false;
    call.invisible(Value::Null)
}

fn grid(call: &mut Call) -> Result<Value> {
    let mut wanted = [true; 2];
    for (index, name) in ["nx", "ny"].into_iter().enumerate() {
        wanted[index] = match call.get::<Numbers>(name)?.first() {
            None => call.has(name) || wanted[0],
            Some(&count) if count > 0.0 => {
                call.note("grid lines stand at the ticks; axis() moves those");
                true
            }
            Some(_) => false,
        };
    }
    let panel = call.interp.current_panel()?;
    (panel.x.grid, panel.y.grid) = (wanted[0], wanted[1]);
    call.invisible(Value::Null)
}

fn par(call: &mut Call) -> Result<Value> {
    let former = call.interp.state::<Canvas>().grid;
    let size = Value::from(vec![former.rows as f64, former.columns as f64]);
    let mut settings: Vec<(Text, Value)> = Vec::new();
    for (name, value) in call.dot_values()? {
        match &value {
            Value::List(list) if name.is_empty() => {
                settings.extend(list.entries().map(|(name, item)| (name, item.clone())));
            }
            _ if !name.is_empty() => settings.push((name, value)),
            _ if matches!(Text::from_value(&value).as_deref(), Some("mfrow" | "mfcol")) => {
                return Ok(size);
            }
            _ => {
                return Err(Error::new("`par` keeps only the layout of panels")
                    .hint("write par(mfrow = c(rows, columns))"));
            }
        }
    }
    let mut skipped = Vec::new();
    for (name, value) in settings {
        let canvas = call.interp.state::<Canvas>();
        match &*name {
            "mfrow" | "mfcol" => canvas.grid = layout(&name, &value)?,
            "new" => canvas.overlay = bool::from_value(&value) == Some(true),
            "no.readonly" => {}
            _ => skipped.push(name),
        }
    }
    if !skipped.is_empty() {
        let names = quoted_listing(&skipped);
        call.note(format!(
            "`par` skips {names}: charts choose their own margins and lettering"
        ));
    }
    let name = if former.by_column { "mfcol" } else { "mfrow" };
    call.invisible(List::named([(name, size)]))
}

fn layout(name: &str, value: &Value) -> Result<Grid> {
    let is_count = |count: f64| (1.0..=MOST_ROWS).contains(&count);
    match Numbers::from_value(value).as_deref() {
        Some(&[rows, columns]) if is_count(rows) && is_count(columns) => Ok(Grid {
            rows: rows as usize,
            columns: columns as usize,
            by_column: name == "mfcol",
        }),
        _ => Err(Error::new(format!(
            "`{name}` must be two numbers from 1 to {MOST_ROWS}"
        ))
        .hint(format!("{name} = c(1, 2) gives one row of two panels"))),
    }
}
