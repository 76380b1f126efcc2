//! Charts as files: `save_chart`, and R's devices.

use std::path::Path;
use std::rc::Rc;

use super::params::skipped;
use crate::diag::{Error, Result, count_of};
use crate::doc::Chart;
use crate::doc::chart::FileFormat;
use crate::eval::{Call, Canvas, ChartFile, Command, Device, Grid, Param};
use crate::files::write_atomically;
use crate::value::{Text, Value};

const CSS_PIXELS_PER_INCH: f64 = 96.0;
/// R's images count 72 pixels to the inch unless `res` says otherwise.
const R_PIXELS_PER_INCH: f64 = 72.0;
const PRINT_PIXELS_PER_INCH: f64 = 300.0;
/// No chart fits in so few pixels, so such a size is in inches.
const MOST_INCHES: f64 = 50.0;
/// A wider image is the same chart in finer detail, not one with tiny lettering.
const WIDEST_LAYOUT: f64 = 1_000.0;

pub const COMMANDS: &[Command] = &[
    Command::new("save_chart", save_chart)
        .params(&[
            Param::required(
                "file",
                "A name that ends in `.png`, `.svg`, `.pdf` or `.html`.",
            ),
            Param::optional("chart", "A chart or a fit; by default, the latest chart."),
            Param::optional(
                "width",
                "The width in pixels, or in inches if it is 50 or less.",
            ),
            Param::optional("height", "The height, in the same unit."),
        ])
        .summary("Saves a chart as an image or as a page.")
        .details(
            "A PNG has the pixels asked for; 300 to the inch for a size in inches; or, with no \
             size, twice as many as on screen. SVG and PDF stay sharp at any size. An HTML page \
             keeps hover and zoom, and opens with no network.\n\n\
             Images carry their own font, which has Latin, Greek and Cyrillic letters. For other \
             scripts, save SVG or HTML, which can use the reader's fonts.",
        )
        .example(
            "hist(lung$age)\nsave_chart(\"ages.png\")\n\
             save_chart(\"ages.pdf\", width = 6, height = 4)",
        ),
    Command::new("png", open_png)
        .params(&[
            Param::default("filename", "\"Rplot%03d.png\"", "The file to write."),
            Param::default("width", "480", "The width, in `units`."),
            Param::default("height", "480", "The height, in `units`."),
            Param::choice("units", &["px", "in", "cm", "mm"], "The unit of the size."),
            skipped("pointsize"),
            skipped("bg"),
            Param::optional(
                "res",
                "Pixels to the inch; 72 by default, and 300 for other units.",
            ),
            skipped("type"),
        ])
        .summary("Sends charts to a PNG file, until `dev.off()`.")
        .details(DEVICE_DETAILS)
        .example("png(\"ages.png\", width = 800, height = 500)\nhist(lung$age)\ndev.off()"),
    Command::new("svg", open_vector)
        .also(&["pdf"])
        .params(&[
            Param::optional("filename", "The file to write."),
            Param::default("width", "7", "The width in inches."),
            Param::default("height", "7", "The height in inches."),
            skipped("pointsize"),
            skipped("onefile"),
            skipped("family"),
            skipped("paper"),
            skipped("bg"),
        ])
        .summary("Sends charts to an SVG or a PDF file, until `dev.off()`.")
        .details(DEVICE_DETAILS)
        .example("pdf(\"ages.pdf\", width = 6, height = 4)\nhist(lung$age)\ndev.off()"),
    Command::new("dev.off", close_device)
        .summary("Writes the file that `png()`, `svg()` or `pdf()` opened.")
        .example("svg(\"ages.svg\")\nhist(lung$age)\ndev.off()"),
];

const DEVICE_DETAILS: &str = "A file holds one chart. With several, `%d` or `%03d` in the name \
    numbers them; without it, the second goes to `name-2`, and so on.";

fn size(call: &mut Call, name: &str) -> Result<Option<f64>> {
    match call.optional::<f64>(name)? {
        Some(size) if size <= 0.0 || size.is_infinite() => {
            Err(call.error(name, format!("`{name}` must be above 0, but it is {size}")))
        }
        size => Ok(size),
    }
}

fn save_chart(call: &mut Call) -> Result<Value> {
    if matches!(call.value("file")?, Value::Chart(_) | Value::Object(_)) {
        return Err(call
            .error("file", "the file's name comes first")
            .hint(format!(
                "write save_chart(\"chart.png\", {})",
                call.label("file")
            )));
    }
    let name: Text = call.get("file")?;
    let (width, height) = (size(call, "width")?, size(call, "height")?);
    let longest = [width, height].into_iter().flatten().reduce(f64::max);
    let (density, unit) = match longest {
        None => (FileFormat::SCREEN_DENSITY, 1.0),
        Some(..=MOST_INCHES) => (
            PRINT_PIXELS_PER_INCH / CSS_PIXELS_PER_INCH,
            CSS_PIXELS_PER_INCH,
        ),
        Some(pixels) => ((width.unwrap_or(pixels) / WIDEST_LAYOUT).ceil(), 1.0),
    };
    let extension = Path::new(&*name).extension().unwrap_or_default();
    let (format, unit) = match extension.to_ascii_lowercase().to_str() {
        Some("png") if unit == 1.0 => (FileFormat::Png { density }, 1.0 / density),
        Some("png") => (FileFormat::Png { density }, unit),
        Some("svg") => (FileFormat::Svg, unit),
        Some("pdf") => (FileFormat::Pdf, unit),
        Some("html" | "htm") => (FileFormat::Html, unit),
        _ => {
            return Err(call
                .error(
                    "file",
                    format!("`{name}` does not say which format to write"),
                )
                .hint("end the name in .png, .svg, .pdf or .html"));
        }
    };
    let file = ChartFile {
        name: name.to_string(),
        format,
        width: width.map(|width| width * unit),
        height: height.map(|height| height * unit),
    };
    let chart = chart_to_save(call)?;
    write(call, &file, &chart)?;
    call.invisible(name)
}

fn chart_to_save(call: &mut Call) -> Result<Rc<Chart>> {
    if !call.has("chart") {
        return call.interp.latest_chart()?.ok_or_else(|| {
            Error::new("there is no chart to save")
                .hint("draw one first, or name a fit, as in save_chart(\"curves.png\", fit)")
        });
    }
    let chart = super::plots::chart_of(call, "chart")?;
    Ok(Rc::new(call.interp.with_group_colours(chart)))
}

fn write(call: &Call, file: &ChartFile, chart: &Chart) -> Result<()> {
    let ChartFile {
        name,
        format,
        width,
        height,
    } = file;
    let bytes = call
        .interp
        .host
        .chart_file(chart, *format, *width, *height)?;
    write_atomically(name, |out| {
        let written = out.write_all(&bytes);
        written.map_err(|error| Error::new(format!("cannot write `{name}`: {error}")))
    })
}

fn open_png(call: &mut Call) -> Result<Value> {
    let per_inch = match call.choice("units")? {
        "in" => Some(1.0),
        "cm" => Some(2.54),
        "mm" => Some(25.4),
        _ => None,
    };
    let usual = per_inch.map_or(R_PIXELS_PER_INCH, |_| PRINT_PIXELS_PER_INCH);
    let resolution = size(call, "res")?.unwrap_or(usual);
    let pixels_per_unit = per_inch.map_or(1.0, |units| resolution / units);
    let density = (resolution / CSS_PIXELS_PER_INCH).max(1.0);
    let name = call.get::<Text>("filename")?.to_string();
    open(
        call,
        name,
        FileFormat::Png { density },
        pixels_per_unit / density,
    )
}

fn open_vector(call: &mut Call) -> Result<Value> {
    let (format, usual_name) = match call.name() {
        "svg" => (FileFormat::Svg, "Rplot%03d.svg"),
        _ => (FileFormat::Pdf, "Rplots.pdf"),
    };
    let name = call.optional::<Text>("filename")?;
    let name = name.as_deref().unwrap_or(usual_name).to_owned();
    open(call, name, format, CSS_PIXELS_PER_INCH)
}

/// `unit` is the number of CSS pixels in one unit of `width` and `height`.
fn open(call: &mut Call, name: String, format: FileFormat, unit: f64) -> Result<Value> {
    let file = ChartFile {
        name,
        format,
        width: size(call, "width")?.map(|width| width * unit),
        height: size(call, "height")?.map(|height| height * unit),
    };
    if let Some(device) = &call.interp.state::<Canvas>().device {
        let message = format!("`{}` is still open", device.file.name);
        return Err(Error::new(message).hint("finish it with dev.off() first"));
    }
    call.interp.finish_chart()?;
    let charts = Vec::new();
    call.interp.state::<Canvas>().device = Some(Device { file, charts });
    call.invisible(Value::Null)
}

fn close_device(call: &mut Call) -> Result<Value> {
    let sent = call.interp.send_chart();
    let canvas = call.interp.state::<Canvas>();
    canvas.grid = Grid::default();
    let Some(Device { file, charts }) = canvas.device.take() else {
        return call.invisible(Value::Null);
    };
    let names: Vec<String> = (1..=charts.len())
        .map(|page| numbered(&file.name, page))
        .collect();
    for (chart, name) in charts.iter().zip(&names) {
        call.interp.check_interrupt()?;
        let name = name.clone();
        write(
            call,
            &ChartFile {
                name,
                ..file.clone()
            },
            chart,
        )?;
    }
    match names.as_slice() {
        [] => call.warn(format!(
            "no chart was drawn, so `{}` was not written",
            file.name
        )),
        [first, .., last] => {
            let charts = count_of(names.len(), "chart");
            call.note(format!("{charts} were written, from `{first}` to `{last}`"));
        }
        [_] => {}
    }
    sent?;
    call.invisible(Value::Null)
}

/// The name of the file for a page, counting from 1.
fn numbered(name: &str, page: usize) -> String {
    if let Some((before, rest)) = name.split_once('%')
        && let Some((digits, after)) = rest.split_once('d')
        && let Ok(width @ ..=9) = format!("0{digits}").parse::<usize>()
    {
        return format!("{before}{page:0width$}{after}");
    }
    let extension = Path::new(name)
        .extension()
        .map_or(0, |letters| letters.len() + 1);
    match (page, name.split_at_checked(name.len() - extension)) {
        (2.., Some((stem, extension))) => format!("{stem}-{page}{extension}"),
        _ => name.to_owned(),
    }
}
