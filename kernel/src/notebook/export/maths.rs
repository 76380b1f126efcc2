//! Typesets LaTeX as MathML, which browsers draw with no script.

use std::panic::catch_unwind;
use std::sync::LazyLock;

use base64::Engine;
use pulldown_latex::config::DisplayMode;
use pulldown_latex::{Parser, ParserError, RenderConfig, Storage, push_mathml};
use regex_lite::Regex;

use super::{BASE64, pattern};
use crate::files::excerpt;
use crate::render::html::escape;

const STYLES: &str = include_str!("maths.css");
/// Without a maths font, brackets and sums do not stretch, and many machines have none.
const FONT: &[u8] = include_bytes!("font/maths.woff2");
/// Bounds the parser's recursion and the cost of repeating the definitions.
const LONGEST_FORMULA: usize = 10_000;

/// Commands that Jupyter's MathJax knows and `pulldown-latex` lacks. `\boxed` gets no box.
const PRELUDE: &str =
    r"\def\mbox#1{\text{#1}}\def\label#1{}\def\tag#1{\qquad\text{(#1)}}\def\boxed#1{{#1}}";
/// The crate insists on a count of arguments, which this form of definition leaves out.
static PLAIN_DEFINITION: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"\\(?:re)?newcommand\s*\{?(\\[A-Za-z]+)\}?\s*\{"));
static OPERATOR_DEFINITION: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"\\DeclareMathOperator\*?\{(\\[A-Za-z]+)\}\{([^{}]*)\}"));

#[derive(Default)]
pub struct Typesetter {
    /// Formulas that only define commands. As in Jupyter, they hold for the rest of the page.
    definitions: String,
    is_used: bool,
    problems: Vec<String>,
}

impl Typesetter {
    /// The formula as MathML, or else as its source. The result still needs sanitising.
    pub fn typeset(&mut self, latex: &str, is_displayed: bool) -> String {
        match mathml(
            &format!("{PRELUDE}{}{latex}", self.definitions),
            is_displayed,
        ) {
            Ok(Some(mathml)) => {
                self.is_used = true;
                match is_displayed {
                    true => format!("<span class=\"formula\">{mathml}</span>"),
                    false => mathml,
                }
            }
            Ok(None) => {
                self.definitions += &format!("{latex}\n");
                String::new()
            }
            Err(reason) => {
                let formula = excerpt(latex.trim());
                self.problems
                    .push(format!("the formula {formula} is not typeset: {reason}"));
                format!("<code>{}</code>", escape(latex))
            }
        }
    }

    pub fn take_problems(&mut self) -> Vec<String> {
        std::mem::take(&mut self.problems)
    }

    /// Empty for a page with no maths, which then does not carry the font.
    pub fn styles(&self) -> String {
        if !self.is_used {
            return String::new();
        }
        let font = format!("url(data:font/woff2;base64,{})", BASE64.encode(FONT));
        format!("@font-face {{ font-family: 'atrisk maths'; src: {font}; }}\n{STYLES}")
    }
}

/// `None` when the formula shows nothing.
fn mathml(latex: &str, is_displayed: bool) -> Result<Option<String>, String> {
    if latex.len() > LONGEST_FORMULA {
        return Err("it is too long".to_owned());
    }
    let latex = PLAIN_DEFINITION.replace_all(latex, r"\def${1}{");
    let latex = OPERATOR_DEFINITION.replace_all(&latex, r"\def${1}{\operatorname{${2}}}");
    let config = RenderConfig {
        display_mode: match is_displayed {
            true => DisplayMode::Block,
            false => DisplayMode::Inline,
        },
        ..RenderConfig::default()
    };
    let convert = || {
        let storage = Storage::new();
        let events: Result<Vec<_>, _> = Parser::new(&latex, &storage).collect();
        let events = events.map_err(|error| first_line(&error))?;
        if events.is_empty() {
            return Ok(None);
        }
        let mut mathml = String::new();
        let events = events.into_iter().map(Ok::<_, ParserError>);
        push_mathml(&mut mathml, events, config).map_err(|error| error.to_string())?;
        Ok(Some(mathml))
    };
    // The crate panics on some malformed formulas.
    catch_unwind(convert).unwrap_or_else(|_| Err("it is malformed".to_owned()))
}

fn first_line(error: &ParserError) -> String {
    let report = error.to_string();
    let line = report.lines().next().unwrap_or_default();
    line.trim_start_matches("parsing error: ").to_owned()
}
