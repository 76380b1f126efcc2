//! Markdown as Jupyter reads it.
//!
//! Jupyter takes formulas out before it reads the Markdown, so that a `|` or a line that starts
//! with `-` means nothing inside one. Here too a numbered stand-in holds each formula's place.

use std::ops::Range;
use std::sync::LazyLock;

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};
use regex_lite::{Captures, Regex};

use super::contents::Contents;
use super::delimiters::{Formula, formulas_in};
use super::maths::Typesetter;
use super::{code, pattern};

const DIALECT: Options = Options::ENABLE_TABLES.union(Options::ENABLE_STRIKETHROUGH);

/// A formula's number between two characters from Unicode's private area.
static STAND_IN: LazyLock<Regex> = LazyLock::new(|| pattern("\u{e000}(\\d+)\u{e001}"));

/// The result still needs sanitising.
pub fn to_html(source: &str, typesetter: &mut Typesetter, contents: &mut Contents) -> String {
    let (text, formulas) = without_formulas(source);
    let mut events: Vec<Event> = Parser::new_ext(&text, DIALECT).collect();
    name_headings(&mut events, &formulas, contents);
    highlight_code(&mut events);

    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, events.into_iter());
    restore(&html, &formulas, |formula| {
        typesetter.typeset(&formula.latex, formula.is_displayed)
    })
}

fn without_formulas(source: &str) -> (String, Vec<Formula>) {
    let (mut text, mut formulas) = (String::new(), Vec::new());
    let mut read = 0;
    for code in code_ranges(source).chain(std::iter::once(source.len()..source.len())) {
        for paragraph in source[read..code.start].split_inclusive("\n\n") {
            let mut written = 0;
            for (place, formula) in formulas_in(paragraph) {
                text += &paragraph[written..place.start];
                text += &format!("\u{e000}{}\u{e001}", formulas.len());
                formulas.push(formula);
                written = place.end;
            }
            text += &paragraph[written..];
        }
        text += &source[code.clone()];
        read = code.end;
    }
    (text, formulas)
}

/// Where a dollar sign is only a dollar sign, as in `fit$surv`. The ranges are in order, and apart.
fn code_ranges(source: &str) -> impl Iterator<Item = Range<usize>> {
    let events = Parser::new_ext(source, DIALECT).into_offset_iter();
    events.filter_map(|(event, range)| {
        matches!(event, Event::Code(_) | Event::Start(Tag::CodeBlock(_))).then_some(range)
    })
}

fn restore(text: &str, formulas: &[Formula], mut write: impl FnMut(&Formula) -> String) -> String {
    let restored = STAND_IN.replace_all(text, |found: &Captures| {
        let number = found[1].parse().unwrap_or(usize::MAX);
        formulas.get(number).map(&mut write).unwrap_or_default()
    });
    restored.into_owned()
}

fn name_headings(events: &mut [Event], formulas: &[Formula], contents: &mut Contents) {
    for run in events.split_inclusive_mut(|event| matches!(event, Event::End(TagEnd::Heading(_)))) {
        let is_start = |event: &Event| matches!(event, Event::Start(Tag::Heading { .. }));
        let start = run.iter().position(is_start).unwrap_or_default();
        let [Event::Start(Tag::Heading { level, id, .. }), inside @ ..] = &mut run[start..] else {
            continue;
        };
        let words = inside.iter().filter_map(|event| match event {
            Event::Text(words) | Event::Code(words) => Some(words.as_ref()),
            _ => None,
        });
        let text = restore(&words.collect::<String>(), formulas, |formula| {
            formula.latex.replace(['\\', '{', '}'], "")
        });
        *id = Some(contents.add(*level as usize, text).into());
    }
}

fn highlight_code(events: &mut [Event]) {
    let mut is_ours = false;
    for event in events {
        match event {
            Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(language))) => {
                is_ours = matches!(language.as_ref(), "r" | "R" | "atrisk");
            }
            Event::End(TagEnd::CodeBlock) => is_ours = false,
            Event::Text(text) if is_ours => *event = Event::Html(code::highlight(text).into()),
            _ => {}
        }
    }
}
