//! LaTeX that needs only the packages of nbconvert's default template.

use super::cells::{Cells, Shown, row_title};
use crate::doc::{Block, Note, Row, RowKind, Run, Table, Text, Tone};

/// A longer table may break across pages; a shorter one shrinks to fit the line.
const MOST_ROWS_ON_A_PAGE: usize = 40;

/// Signs that the template's text fonts lack, with their commands in maths mode.
const SIGNS: &str = "α\\alpha β\\beta γ\\gamma δ\\delta ε\\varepsilon ζ\\zeta η\\eta θ\\theta \
    ι\\iota κ\\kappa λ\\lambda μ\\mu ν\\nu ξ\\xi π\\pi ρ\\rho σ\\sigma τ\\tau υ\\upsilon φ\\phi \
    χ\\chi ψ\\psi ω\\omega Γ\\Gamma Δ\\Delta Θ\\Theta Λ\\Lambda Π\\Pi Σ\\Sigma Φ\\Phi Ψ\\Psi \
    Ω\\Omega ℓ\\ell ∂\\partial ∈\\in ∝\\propto ≤\\leq ≥\\geq ≠\\neq ≈\\approx ∞\\infty −- ×\\times √\\surd ∑\\sum ∏\\prod ∫\\int \
    →\\rightarrow ←\\leftarrow ✓\\checkmark ⋮\\vdots ′' ⁰^0 ⁴^4 ⁵^5 ⁶^6 ⁷^7 ⁸^8 ⁹^9 ⁻^- ₀_0 ₁_1 ₂_2 \
    ₃_3 ₄_4 ₅_5 ₆_6 ₇_7 ₈_8 ₉_9 ᵢ_i ⱼ_j ₖ_k ₓ_x";

pub fn blocks(blocks: &[Block]) -> String {
    let written: Vec<String> = blocks.iter().map(block).collect();
    written.join("\n\n") + "\n"
}

fn escape(words: &str) -> String {
    let mut safe = String::with_capacity(words.len());
    for letter in words.chars() {
        match letter {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => safe.extend(['\\', letter]),
            '\\' => safe.push_str("\\textbackslash{}"),
            '~' => safe.push_str("\\textasciitilde{}"),
            '^' => safe.push_str("\\textasciicircum{}"),
            '<' => safe.push_str("\\textless{}"),
            '>' => safe.push_str("\\textgreater{}"),
            '|' => safe.push_str("\\textbar{}"),
            // At the start of a row or an item these would be read as options.
            '[' | ']' | '*' => safe.extend(['{', letter, '}']),
            '-' if safe.ends_with('-') => safe.push_str("{}-"),
            _ if letter.is_control() => safe.push(' '),
            _ if letter.is_ascii() => safe.push(letter),
            _ => match SIGNS.split(' ').find_map(|sign| sign.strip_prefix(letter)) {
                Some(command) => safe += &format!("\\ensuremath{{{{}}{command}{{}}}}"),
                None => safe.push(letter),
            },
        }
    }
    safe
}

fn text(text: &Text) -> String {
    let runs = text.runs.iter().map(|run| match run {
        Run::Plain(words) => escape(words),
        Run::Strong(words) => format!("\\textbf{{{}}}", escape(words)),
        Run::Code(code) => format!("\\texttt{{{}}}", escape(code)),
        Run::Math(formula) => format!("\\({}\\)", formula.latex),
    });
    runs.collect()
}

fn block(block: &Block) -> String {
    match block {
        Block::Heading(words) => format!(
            "\\medskip\\noindent\\textbf{{{}}}\\nopagebreak",
            text(words)
        ),
        Block::Paragraph(words) => format!("\\noindent {}", text(words)),
        Block::Table(each) => table(each),
        Block::Chart(chart) => escape(&super::plain::chart(chart)),
        Block::Formula(formula) => format!("\\[{}\\]", formula.latex),
        Block::Code(each) => code(each),
        Block::Bullets(items) => bullets(items),
        Block::Note(each) => note(each),
    }
}

/// Not `verbatim`, which the text itself could end.
fn code(code: &str) -> String {
    let lines = code.lines();
    let lines = lines.map(|line| format!("\\mbox{{{}}}", escape(line).replace(' ', "~")));
    let lines = lines.collect::<Vec<_>>().join("\\\\\n");
    format!("\\begin{{flushleft}}\\ttfamily\n{lines}\n\\end{{flushleft}}")
}

fn bullets(items: &[Text]) -> String {
    if items.is_empty() {
        return String::new();
    }
    let item = |item| format!("\\item {}\n", text(item));
    let items: String = items.iter().map(item).collect();
    format!("\\begin{{itemize}}\n{items}\\end{{itemize}}")
}

fn note(note: &Note) -> String {
    let label = escape(super::plain::tone_label(note.tone));
    let label = match note.tone {
        Tone::Success => label,
        Tone::Note | Tone::Warning => format!("\\textbf{{{label}}}"),
    };
    let mut out = format!("\\begin{{quote}}\n{label} {}\n", text(&note.message));
    for hint in &note.hints {
        out += &format!("\\par\\emph{{Help:}} {}\n", text(hint));
    }
    out + "\\end{quote}"
}

fn table(table: &Table) -> String {
    let cells = Cells::new(table);
    let sides = cells.right_aligned.iter();
    let sides: String = sides.map(|&right| if right { 'r' } else { 'l' }).collect();
    let rows = table.rows.iter().zip(&cells.rows);
    let body: String = rows.map(|(each, shown)| row(each, shown)).collect();
    let head = head(table);

    let mut out = String::from("\\par\\medskip\n");
    if !table.caption.is_empty() {
        let caption = text(&table.caption);
        out += &format!("\\noindent\\textbf{{{caption}}}\\par\\nopagebreak\n");
    }
    if table.rows.len() > MOST_ROWS_ON_A_PAGE {
        out += &format!(
            "{{\\small\\begin{{longtable}}[l]{{{sides}}}\n{head}\\endhead\n{body}\
             \\bottomrule\n\\end{{longtable}}}}\n"
        );
    } else {
        out += &format!(
            "\\noindent\\adjustbox{{max width=\\linewidth}}{{\\begin{{tabular}}{{{sides}}}\n\
             {head}{body}\\bottomrule\n\\end{{tabular}}}}\\par\\nopagebreak\n"
        );
    }
    for footnote in &table.footnotes {
        out += &format!("{{\\footnotesize\\noindent {}\\par}}\n", text(footnote));
    }
    out + "\\medskip"
}

fn head(table: &Table) -> String {
    let mut out = String::from("\\toprule\n");
    let columns = &table.columns;
    if columns.is_empty() {
        return out;
    }
    out += &line(columns.iter().map(|column| text(&column.heading)));
    if columns.iter().any(|column| column.subheading.is_some()) {
        out += &line(columns.iter().map(|column| {
            let words = escape(column.subheading.as_deref().unwrap_or_default());
            format!("{{\\footnotesize {words}}}")
        }));
    }
    out + "\\midrule\n"
}

fn line(cells: impl Iterator<Item = String>) -> String {
    cells.collect::<Vec<_>>().join(" & ") + " \\\\\n"
}

fn row(row: &Row, shown: &[Shown]) -> String {
    let span = shown.len();
    let cells = || line(shown.iter().map(cell));
    match row.kind {
        RowKind::Heading => {
            let title = text(&row_title(&row.cells));
            format!("\\multicolumn{{{span}}}{{l}}{{\\textbf{{{title}}}}} \\\\\n")
        }
        RowKind::Gap => format!("\\multicolumn{{{span}}}{{c}}{{\\(\\vdots\\)}} \\\\\n"),
        RowKind::Indented => format!("\\quad {}", cells()),
        RowKind::Total => format!("\\midrule\n{{}}{}", cells()),
        // Without the braces, booktabs would read an opening bracket as a rule's trimming.
        RowKind::Data => format!("{{}}{}", cells()),
    }
}

fn cell(cell: &Shown) -> String {
    match cell {
        Shown::Words(words) => text(words),
        Shown::Missing(reason) => escape(reason),
        Shown::Number(last) | Shown::Interval(_, last) => {
            let digits = escape(&cell.to_plain()).replace('-', "\\(-\\)");
            match last.lacks.as_str() {
                "" => digits,
                lacks => format!("{digits}\\phantom{{{}}}", escape(lacks)),
            }
        }
    }
}
