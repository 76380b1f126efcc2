//! HTML that looks the same trusted or not, in any theme.
//!
//! Jupyter's sanitiser drops style sheets and CSS variables, so styles are inline, rules take the
//! colour of the text, and tints are translucent.

use super::cells::{Cells, Digits, Shown, row_title};
use super::plain::tone_label;
use crate::doc::{Block, Note, Row, RowKind, Run, Table, Text, Tone};

const PROSE: &str = "margin:0.5em 0;max-width:56em;line-height:1.5";
const PADDING: &str = "padding:3px 10px";
const FAINT_RULE: &str = "1px solid rgba(128,128,128,0.45)";
/// Shorter texts stay on one line, and the table scrolls if it must.
const LONGEST_UNBROKEN: usize = 40;

pub(super) fn blocks(blocks: &[Block]) -> String {
    let body: String = blocks.iter().map(block).collect();
    format!("<div class=\"atrisk\">\n{body}</div>")
}

/// Makes text safe inside an element or a quoted attribute.
pub fn escape(words: &str) -> String {
    let mut safe = String::with_capacity(words.len());
    for letter in words.chars() {
        match letter {
            '&' => safe.push_str("&amp;"),
            '<' => safe.push_str("&lt;"),
            '>' => safe.push_str("&gt;"),
            '"' => safe.push_str("&quot;"),
            '\n' | '\t' | '\r' => safe.push(letter),
            '\u{fffe}' | '\u{ffff}' => safe.push('\u{fffd}'),
            _ if letter.is_control() => safe.push('\u{fffd}'),
            _ => safe.push(letter),
        }
    }
    safe
}

/// MathJax looks for delimiters within one element, so a sign in a span of its own is inert.
fn inert(words: &str) -> String {
    escape(words)
        .replace('$', "<span>$</span>")
        .replace('\\', "<span>\\</span>")
}

fn text(text: &Text) -> String {
    let runs = text.runs.iter().map(|run| match run {
        Run::Plain(words) => inert(words).replace('\n', "<br>"),
        Run::Strong(words) => format!("<strong>{}</strong>", inert(words)),
        Run::Code(code) => format!("<code>{}</code>", escape(code)),
        Run::Math(formula) => {
            let latex = escape(&formula.latex);
            format!("<span class=\"atrisk-math\">\\({latex}\\)</span>")
        }
    });
    runs.collect()
}

fn block(block: &Block) -> String {
    let html = match block {
        Block::Heading(words) => format!(
            "<p role=\"heading\" aria-level=\"4\" class=\"atrisk-heading\" \
             style=\"margin:1em 0 0.4em;font-size:1.1em;font-weight:bold\">{}</p>",
            text(words)
        ),
        Block::Paragraph(words) => format!("<p style=\"{PROSE}\">{}</p>", text(words)),
        Block::Table(each) => table(each),
        Block::Chart(chart) => {
            let description = inert(&super::plain::chart(chart));
            format!("<p style=\"{PROSE}\">{description}</p>")
        }
        Block::Formula(formula) => format!(
            "<div class=\"atrisk-math\" style=\"max-width:56em;overflow-x:auto;overflow-y:hidden\">\
             \\[{}\\]</div>",
            escape(&formula.latex)
        ),
        Block::Code(code) => format!(
            "<pre style=\"margin:0.5em 0;background:transparent\">{}</pre>",
            escape(code)
        ),
        Block::Bullets(items) => bullets(items),
        Block::Note(each) => note(each),
    };
    html + "\n"
}

fn bullets(items: &[Text]) -> String {
    let item = |item| format!("<li>{}</li>", text(item));
    let items: String = items.iter().map(item).collect();
    format!("<ul style=\"{PROSE}\">{items}</ul>")
}

fn note(note: &Note) -> String {
    let (class, rgb) = match note.tone {
        Tone::Note => ("note", "61,139,201"),
        Tone::Warning => ("warning", "230,159,0"),
        Tone::Success => ("success", "0,158,115"),
    };
    let hints = note.hints.iter();
    let hints = hints.map(|hint| format!("<div><em>Help:</em> {}</div>", text(hint)));
    format!(
        "<div class=\"atrisk-tone-{class}\" style=\"{PROSE};padding:6px 12px;\
         border-left:4px solid rgb({rgb});background-color:rgba({rgb},0.12)\">\
         <strong>{}</strong> {}{}</div>",
        tone_label(note.tone),
        text(&note.message),
        hints.collect::<String>()
    )
}

fn table(table: &Table) -> String {
    let cells = Cells::new(table);
    let mut html = String::from(
        "<div style=\"margin:0.4em 0 0.9em\"><div style=\"overflow-x:auto\">\
         <table class=\"atrisk-table\" style=\"border-collapse:collapse;table-layout:auto;\
         margin:0;font-size:13px;border-top:2px solid;border-bottom:2px solid\">\n",
    );
    if !table.caption.is_empty() {
        let wrapping = wrapping(&table.caption.to_plain(), 2 * LONGEST_UNBROKEN);
        html += &format!(
            "<caption style=\"caption-side:top;text-align:left;font-size:14px;font-weight:bold;\
             color:inherit;padding:0 0 6px{wrapping}\">{}</caption>\n",
            text(&table.caption)
        );
    }
    html += &head(table, &cells.right_aligned);
    html += "<tbody>\n";
    for (each, shown) in table.rows.iter().zip(&cells.rows) {
        html += &row(each, shown, &cells.right_aligned);
    }
    html += "</tbody></table></div>\n";
    for footnote in &table.footnotes {
        html += &format!(
            "<div class=\"atrisk-footnote\" style=\"margin-top:4px;max-width:60em;font-size:12px;\
             line-height:1.4;opacity:0.8\">{}</div>\n",
            text(footnote)
        );
    }
    html + "</div>"
}

fn head(table: &Table, right_aligned: &[bool]) -> String {
    if table.columns.is_empty() {
        return String::new();
    }
    let mut html = String::from("<thead><tr style=\"background:transparent\">");
    for (column, &right) in table.columns.iter().zip(right_aligned) {
        let subheading = column.subheading.as_ref().map(|words| {
            let style = "font-weight:normal;font-size:11px;opacity:0.7";
            format!("<br><span style=\"{style}\">{}</span>", inert(words))
        });
        html += &format!(
            "<th scope=\"col\" style=\"text-align:{};padding:5px 10px;vertical-align:bottom;\
             border-bottom:1px solid\">{}{}</th>",
            side(right),
            text(&column.heading),
            subheading.unwrap_or_default()
        );
    }
    html + "</tr></thead>\n"
}

fn row(row: &Row, shown: &[Shown], right_aligned: &[bool]) -> String {
    let across = |style: &str, content: &str| {
        let span = shown.len();
        format!("<td colspan=\"{span}\" style=\"{style}\">{content}</td>")
    };
    let content = match row.kind {
        RowKind::Heading => across(
            "text-align:left;padding:7px 10px 3px;font-weight:bold",
            &text(&row_title(&row.cells)),
        ),
        RowKind::Gap => across("text-align:center;padding:0;opacity:0.6", "⋮"),
        _ => {
            let cells = shown.iter().zip(right_aligned).enumerate();
            let indented = row.kind == RowKind::Indented;
            cells
                .map(|(index, (each, &right))| cell(each, right, indented && index == 0))
                .collect()
        }
    };
    let rule = match row.kind {
        RowKind::Total => format!(";border-top:{FAINT_RULE}"),
        _ => String::new(),
    };
    format!("<tr style=\"background:transparent{rule}\">{content}</tr>\n")
}

fn cell(cell: &Shown, right: bool, indented: bool) -> String {
    let content = match cell {
        Shown::Words(words) => text(words),
        Shown::Missing(reason) => format!("<span style=\"opacity:0.7\">{}</span>", inert(reason)),
        Shown::Interval(lower, upper)
            if upper.lacks.contains(char::is_alphabetic) || upper.text.contains(' ') =>
        {
            // Spaces cannot match the width of words such as "not reached".
            let ems = 0.5 * (upper.text.chars().count() + upper.lacks.chars().count()) as f64;
            let style = format!("display:inline-block;min-width:{ems}em;text-align:left");
            format!(
                "{} to <span style=\"{style}\">{}</span>",
                inert(&lower.text),
                inert(&upper.text)
            )
        }
        Shown::Number(last) | Shown::Interval(_, last) => inert(&cell.to_plain()) + &blank(last),
    };
    format!(
        "<td style=\"text-align:{};{PADDING}{}{}\">{content}</td>",
        side(right),
        if indented { ";padding-left:26px" } else { "" },
        wrapping(&cell.to_plain(), LONGEST_UNBROKEN)
    )
}

/// Spaces as wide as the digits and the point that a number lacks.
fn blank(digits: &Digits) -> String {
    let spaces = digits.lacks.chars().map(|letter| match letter {
        '.' | ',' => '\u{2008}',
        _ => '\u{2007}',
    });
    spaces.collect()
}

fn side(right: bool) -> &'static str {
    if right { "right" } else { "left" }
}

fn wrapping(words: &str, longest: usize) -> &'static str {
    if words.contains([' ', '-']) && words.chars().count() <= longest {
        ";white-space:nowrap"
    } else {
        ""
    }
}
