//! A code cell's stored outputs.

use std::sync::LazyLock;

use regex_lite::{Captures, Regex};
use serde_json::Value as Json;

use super::images::first_image;
use super::maths::Typesetter;
use super::pattern;
use super::sanitiser::Sanitiser;
use crate::notebook::joined_text;
use crate::render::TABLES_TYPE;
use crate::render::html::escape;
use crate::render::page::chart_element;

/// A formula as `render::html` writes it for MathJax.
static FORMULA: LazyLock<Regex> =
    LazyLock::new(|| pattern(r#"(class="atrisk-math"[^<>]*>)\\([(\[])([^<>]*)\\[)\]]"#));
static TERMINAL_COLOUR: LazyLock<Regex> = LazyLock::new(|| pattern("\u{1b}\\[[0-9;]*m"));

#[derive(Default)]
pub struct Shown {
    pub html: String,
    pub has_charts: bool,
}

pub fn to_html(outputs: &[Json], sanitiser: &Sanitiser, typesetter: &mut Typesetter) -> Shown {
    let mut shown = Shown::default();
    // A stream may be stored in pieces that end in the middle of a line.
    let is_stream = |output: &Json| output["output_type"] == "stream";
    for run in outputs.chunk_by(|first, second| is_stream(first) && is_stream(second)) {
        shown.html += &match run {
            [output] if output["output_type"] == "error" => error(output),
            // What is left of a progress bar.
            [output]
                if output["data"]
                    .as_object()
                    .is_some_and(|data| data.is_empty()) =>
            {
                continue;
            }
            [output] if !is_stream(output) => {
                let chart = output["data"].as_object().and_then(chart_element);
                shown.has_charts |= chart.is_some();
                chart.unwrap_or_else(|| display(&output["data"], sanitiser, typesetter))
            }
            streams => {
                let pieces = streams.iter().map(|stream| joined_text(&stream["text"]));
                preformatted("printed", &pieces.collect::<String>())
            }
        };
        shown.html.push('\n');
    }
    shown
}

fn error(output: &Json) -> String {
    let lines = output["traceback"].as_array().into_iter().flatten();
    let lines: Vec<&str> = lines.filter_map(Json::as_str).collect();
    match lines.is_empty() {
        true => preformatted("error", &joined_text(&output["evalue"])),
        false => preformatted("error", &lines.join("\n")),
    }
}

fn display(data: &Json, sanitiser: &Sanitiser, typesetter: &mut Typesetter) -> String {
    if let Some(html) = data.get("text/html") {
        let html = sanitiser.clean(&with_mathml(&joined_text(html), typesetter));
        // The page's script reads this to link a table's rows to its chart.
        let tables = data[TABLES_TYPE].to_string().replace('<', "\\u003c");
        return match data.get(TABLES_TYPE) {
            Some(_) => format!(
                "<div class=\"atrisk-tables\">\
                 <script type=\"application/json\">{tables}</script>{html}</div>"
            ),
            None => format!("<div>{html}</div>"),
        };
    }
    let text = joined_text(&data["text/plain"]);
    match first_image(data) {
        Some((kind, content)) => {
            let (text, content) = (escape(&text), escape(&content));
            format!("<p><img alt=\"{text}\" src=\"data:{kind};base64,{content}\"></p>")
        }
        None => preformatted("printed", &text),
    }
}

fn with_mathml(html: &str, typesetter: &mut Typesetter) -> String {
    let typeset = FORMULA.replace_all(html, |found: &Captures| {
        let latex = found[3]
            .replace("&lt;", "<")
            .replace("&gt;", ">")
            .replace("&quot;", "\"")
            .replace("&amp;", "&");
        found[1].to_owned() + &typesetter.typeset(&latex, &found[2] == "[")
    });
    typeset.into_owned()
}

fn preformatted(class: &str, text: &str) -> String {
    let text = escape(&TERMINAL_COLOUR.replace_all(text, ""));
    // A browser drops one newline at the start of a `pre`, so this one protects the text's own.
    format!("<pre class=\"{class}\">\n{text}</pre>")
}
