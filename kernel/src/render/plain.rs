//! Plain text, for terminals and as every output's fallback.

use unicode_width::UnicodeWidthStr;

use super::cells::{Cells, Shown, row_title};
use crate::doc::{Block, Chart, Note, RowKind, Run, Table, Text, Tone};

const COLUMN_GAP: &str = "  ";

pub fn blocks(blocks: &[Block]) -> String {
    let written = blocks.iter().map(|each| {
        let mut words = without_controls(&block(each));
        if !words.ends_with('\n') {
            words.push('\n');
        }
        words
    });
    written.collect::<Vec<_>>().join("\n")
}

pub fn chart(chart: &Chart) -> String {
    format!("Chart: {}", super::chart::description(chart))
}

pub fn tone_label(tone: Tone) -> &'static str {
    match tone {
        Tone::Note => "Note:",
        Tone::Warning => "Warning:",
        Tone::Success => "✓",
    }
}

fn block(block: &Block) -> String {
    match block {
        Block::Heading(heading) => {
            let heading = text(heading);
            format!("{heading}\n{}", "=".repeat(heading.width()))
        }
        Block::Paragraph(words) => text(words),
        Block::Table(each) => table(each),
        Block::Chart(each) => chart(each),
        Block::Formula(formula) => format!("    {}", formula.plain.replace('\n', "\n    ")),
        Block::Code(code) => code.clone(),
        Block::Bullets(items) => bullets(items),
        Block::Note(each) => note(each),
    }
}

/// A terminal would obey an escape sequence in a user's data.
fn without_controls(words: &str) -> String {
    let is_unsafe = |letter: char| letter.is_control() && !matches!(letter, '\n' | '\t');
    words.replace(is_unsafe, "\u{fffd}")
}

fn text(text: &Text) -> String {
    let runs = text.runs.iter().map(|run| match run {
        Run::Plain(words) | Run::Strong(words) => words.clone(),
        Run::Code(code) => format!("`{code}`"),
        Run::Math(formula) => formula.plain.clone(),
    });
    runs.collect()
}

fn bullets(items: &[Text]) -> String {
    let item = |item| format!("- {}\n", text(item));
    items.iter().map(item).collect()
}

fn note(note: &Note) -> String {
    let mut out = format!("{} {}", tone_label(note.tone), text(&note.message));
    for hint in &note.hints {
        out += &format!("\n  help: {}", text(hint));
    }
    out
}

fn table(table: &Table) -> String {
    let cells = Cells::new(table);
    let headings = heading_lines(table);
    let body = table.rows.iter().zip(&cells.rows).map(|(row, shown)| {
        let mut line: Vec<String> = shown.iter().map(cell).collect();
        if let (RowKind::Indented, Some(first)) = (row.kind, line.first_mut()) {
            first.insert_str(0, "  ");
        }
        line
    });
    let body: Vec<Vec<String>> = body.collect();

    let mut widths = vec![0; cells.right_aligned.len()];
    for line in headings.iter().chain(&body) {
        for (width, cell) in widths.iter_mut().zip(line) {
            *width = cell.width().max(*width);
        }
    }
    let rule = "-".repeat(widths.iter().sum::<usize>() + COLUMN_GAP.len() * (widths.len() - 1));
    let align = |line: &Vec<String>| aligned(line, &widths, &cells.right_aligned);

    let mut lines = Vec::new();
    if !table.caption.is_empty() {
        lines.push(text(&table.caption));
    }
    lines.extend(headings.iter().map(align));
    lines.push(rule.clone());
    for (row, line) in table.rows.iter().zip(&body) {
        match row.kind {
            RowKind::Heading => lines.push(one_line(&row_title(&row.cells))),
            RowKind::Gap => lines.push("...".into()),
            RowKind::Total => lines.extend([rule.clone(), align(line)]),
            RowKind::Data | RowKind::Indented => lines.push(align(line)),
        }
    }
    if !table.footnotes.is_empty() {
        lines.push(rule);
        lines.extend(table.footnotes.iter().map(text));
    }
    lines.join("\n")
}

fn heading_lines(table: &Table) -> Vec<Vec<String>> {
    let columns = table.columns.iter();
    let headings = columns.clone().map(|column| one_line(&column.heading));
    let subheadings = columns.map(|column| column.subheading.clone().unwrap_or_default());
    let lines: [Vec<String>; 2] = [headings.collect(), subheadings.collect()];
    let has_words = |line: &Vec<String>| line.iter().any(|words| !words.is_empty());
    lines.into_iter().filter(has_words).collect()
}

fn one_line(words: &Text) -> String {
    words.to_plain().replace(['\n', '\r', '\t'], " ")
}

fn cell(cell: &Shown) -> String {
    match cell {
        Shown::Words(words) => one_line(words),
        Shown::Missing(reason) => reason.clone(),
        Shown::Number(last) | Shown::Interval(_, last) => {
            cell.to_plain() + &" ".repeat(last.lacks.width())
        }
    }
}

fn aligned(cells: &[String], widths: &[usize], right_aligned: &[bool]) -> String {
    let columns = cells.iter().zip(widths).zip(right_aligned);
    let padded = columns.map(|((cell, width), &right)| {
        let padding = " ".repeat(width - cell.width());
        match right {
            true => padding + cell,
            false => format!("{cell}{padding}"),
        }
    });
    let line = padded.collect::<Vec<_>>().join(COLUMN_GAP);
    line.trim_end().into()
}
