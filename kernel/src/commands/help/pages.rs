//! Lays declarations out as documents.

use indexmap::IndexSet;

use crate::commands::{datasets, library};
use crate::doc::{Block, Cell, Document, Table, Text};
use crate::eval::{Command, Need, Param};

/// Words of the syntax, which have no declaration: each with its meaning and an example.
const KEYWORDS: &[(&[&str], &str, &str)] = &[
    (
        &["if", "else"],
        "Runs one of two pieces of code. For one choice in each row, use `ifelse`.",
        "if (nrow(lung) > 100) \"large\" else \"small\"",
    ),
    (
        &["for", "while", "repeat", "break", "next"],
        "Loops. `break` leaves a loop and `next` starts its next turn. Use `print` to see a value from inside one.",
        "for (year in 1:3) print(exp(-0.2 * year))",
    ),
    (
        &["function", "\\"],
        "Makes a function, whose result is its last value. `\\(x)` is short for `function(x)`.",
        "years <- function(days) days / 365.25\nyears(1000)",
    ),
    (
        &["|>", "%>%"],
        "Passes the value on the left as the first argument of the call on the right.",
        "lung |> subset(age > 80) |> nrow()",
    ),
    (
        &["~"],
        "Makes a formula: a response, then terms joined by `+`. `a:b` is an interaction, `a * b` adds \
         its main effects, `.` is every other column, and `I()` protects arithmetic.",
        "survfit(Surv(time, status) ~ sex, data = lung)",
    ),
];

/// The page for a command, a data set or a keyword. `method` narrows it to one declaration.
pub fn page(name: &str, method: Option<&'static Command>) -> Option<Document> {
    let declarations = library().declarations(name);
    let chosen = method.as_ref().map_or(declarations, std::slice::from_ref);
    if chosen.is_empty() {
        return datasets::page(name).or_else(|| keyword_page(name));
    }
    let mut document = Document::new();
    for command in chosen {
        document.append(command_page(command, name));
    }
    Some(document)
}

fn keyword_page(name: &str) -> Option<Document> {
    let (words, meaning, example) = KEYWORDS.iter().find(|(words, ..)| words.contains(&name))?;
    let page = Document::from(Block::heading(words.join(", ")));
    Some(page.with(prose(meaning)).with(Block::code(*example)))
}

fn prose(text: &str) -> Block {
    Block::paragraph(Text::with_code_spans(text))
}

/// One declaration's page, with its usage under `name`.
pub fn command_page(command: &Command, name: &str) -> Document {
    let mut page = Document::from(Block::heading(command.title()))
        .with(prose(command.summary))
        .with(Block::code(command.usage(name)));
    let (refused, usable): (Vec<&Param>, Vec<&Param>) =
        command.parameters().partition(|param| param.is_refused());
    if !usable.is_empty() {
        page.push(Block::bullets(usable.into_iter().map(describe)));
    }
    if let Some((latex, plain)) = command.formula {
        page.push(Block::formula(latex, plain));
    }
    let paragraphs = command
        .details
        .split("\n\n")
        .filter(|paragraph| !paragraph.is_empty());
    page.blocks.extend(paragraphs.map(prose));
    if !refused.is_empty() {
        let names: Vec<String> = refused
            .iter()
            .map(|param| format!("`{}`", param.name))
            .collect();
        page.push(prose(&format!(
            "Arguments of R's that are not supported: {}.",
            names.join(", ")
        )));
    }
    page.with(Block::paragraph(Text::new().strong("Example")))
        .with(Block::code(command.example))
}

fn describe(param: &Param) -> Text {
    let choices = match param.need {
        Need::Choice(choices) | Need::OptionalChoice(choices) => {
            let quoted: Vec<String> = choices
                .iter()
                .map(|choice| format!("`\"{choice}\"`"))
                .collect();
            format!(" One of {}.", quoted.join(", "))
        }
        _ => String::new(),
    };
    let added = if param.added { " Not in R." } else { "" };
    Text::with_code_spans(&format!(
        "`{}`: {}{choices}{added}",
        param.name, param.about
    ))
}

/// Every command, by topic.
pub fn index() -> Document {
    let mut table = Table::new("Commands", ["Topic", "Commands"]);
    for topic in library().topics {
        let names = topic.each_command().flat_map(Command::names);
        let names: IndexSet<&str> = names.filter(|name| !name.ends_with("<-")).collect();
        table.push([
            Cell::text(topic.title),
            Cell::text(Vec::from_iter(names).join(", ")),
        ]);
    }
    let advice =
        Text::with_code_spans("`?name` explains a command, and `data()` lists the bundled data.");
    table.footnote(advice).into()
}
