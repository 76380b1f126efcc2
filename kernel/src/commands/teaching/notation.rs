//! Mathematics written once, in a little LaTeX, from which the plain form is derived.

use crate::doc::format::NumberFormat;
use crate::doc::{Formula, Text};

const SUBSCRIPT_DIGITS: &str = "₀₁₂₃₄₅₆₇₈₉";

const SYMBOLS: &[(&str, &str)] = &[
    ("times", "×"),
    ("cdot", "·"),
    ("cdots", "…"),
    ("dots", "…"),
    ("pm", "±"),
    ("mp", "∓"),
    ("le", "≤"),
    ("ge", "≥"),
    ("ne", "≠"),
    ("approx", "≈"),
    ("to", "→"),
    ("in", "∈"),
    ("infty", "∞"),
    ("sum", "Σ"),
    ("prod", "∏"),
    ("int", "∫"),
    ("partial", "∂"),
    ("ell", "ℓ"),
    ("alpha", "α"),
    ("beta", "β"),
    ("gamma", "γ"),
    ("delta", "δ"),
    ("eta", "η"),
    ("phi", "φ"),
    ("pi", "π"),
    ("Lambda", "Λ"),
    ("theta", "θ"),
    ("lambda", "λ"),
    ("mu", "μ"),
    ("rho", "ρ"),
    ("sigma", "σ"),
    ("tau", "τ"),
    ("chi", "χ"),
    ("top", "T"),
    ("quad", "  "),
    ("qquad", "   "),
    (",", " "),
    (";", " "),
    ("!", ""),
    ("left", ""),
    ("right", ""),
    ("hat", ""),
];

/// A formula from LaTeX that uses `\frac`, `\sqrt`, `\text`, `^`, `_`, named functions and
/// common symbols. Users' words must not be put in it.
pub fn math(latex: impl AsRef<str>) -> Formula {
    let mut rest = latex.as_ref();
    let mut plain = String::new();
    while !rest.is_empty() {
        plain += &next_piece(&mut rest);
    }
    Formula::new(latex.as_ref(), plain)
}

/// Prose with mathematics between dollar signs. Users' words must not be put in it.
pub fn prose(words: impl AsRef<str>) -> Text {
    let stretches = words.as_ref().split('$').enumerate();
    stretches.fold(Text::new(), |text, (index, stretch)| match index % 2 {
        0 => text.then(Text::with_code_spans(stretch)),
        _ => text.then(math(stretch)),
    })
}

/// A datum or a count, for a formula.
pub fn datum(value: f64) -> String {
    typeset(&NumberFormat::Exact.apply(value))
}

/// An estimate to four significant digits, for a formula. A whole number is written as one.
pub fn figure(value: f64) -> String {
    match value.fract() {
        0.0 => datum(value),
        _ => typeset(&NumberFormat::Significant(4).apply(value)),
    }
}

fn typeset(number: &str) -> String {
    match (number, number.split_once('e')) {
        ("NA", _) => r"\text{undefined}".to_owned(),
        ("Inf" | "-Inf", _) => number.replace("Inf", r"\infty"),
        (_, Some((mantissa, power))) => format!(r"({mantissa} \times 10^{{{power}}})"),
        (_, None) => number.to_owned(),
    }
}

/// Takes one character, command or braced group from the front of `rest`, as plain text.
fn next_piece(rest: &mut &str) -> String {
    let Some(first) = take(rest, rest.chars().next().map_or(0, char::len_utf8))
        .chars()
        .next()
    else {
        return String::new();
    };
    match first {
        '{' => {
            let mut group = String::new();
            while !rest.is_empty() && !rest.starts_with('}') {
                group += &next_piece(rest);
            }
            take(rest, 1);
            group
        }
        '\\' => command(rest),
        '-' => "−".to_owned(),
        '^' => match next_piece(rest).as_str() {
            "2" => "²".to_owned(),
            power => format!("^{}", bracketed(power)),
        },
        '_' => match next_piece(rest).as_str() {
            "j" => "ⱼ".to_owned(),
            "i" => "ᵢ".to_owned(),
            index => match index
                .parse::<usize>()
                .ok()
                .and_then(|digit| SUBSCRIPT_DIGITS.chars().nth(digit))
            {
                Some(digit) => digit.to_string(),
                None => format!("_{}", bracketed(index)),
            },
        },
        other => other.to_string(),
    }
}

fn command(rest: &mut &str) -> String {
    let letters = rest
        .find(|c: char| !c.is_ascii_alphabetic())
        .unwrap_or(rest.len());
    match take(rest, letters.max(1)) {
        "frac" | "tfrac" => {
            let (above, below) = (next_piece(rest), next_piece(rest));
            format!("{}/{}", bracketed(&above), bracketed(&below))
        }
        "sqrt" => format!("√{}", bracketed(&next_piece(rest))),
        "text" | "mathrm" | "operatorname" => next_piece(rest),
        name => {
            let symbol = SYMBOLS.iter().find(|(known, _)| *known == name);
            symbol.map_or(name, |(_, symbol)| symbol).to_owned()
        }
    }
}

fn take<'a>(rest: &mut &'a str, bytes: usize) -> &'a str {
    let (taken, left) = rest.split_at_checked(bytes).unwrap_or((rest, ""));
    *rest = left;
    taken
}

/// Brackets an expression unless it reads as one term.
fn bracketed(expression: &str) -> String {
    let mut depth = 0;
    let is_compound = expression.chars().any(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0 && " +−×/".contains(c)
    });
    match is_compound {
        true => format!("({expression})"),
        false => expression.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_plain_form_brackets_only_compound_parts() {
        let formula = math(r"\hat{S}(t) \sqrt{\frac{d_j}{n_j \times (n_j - d_j)}} = (O - E)^2");
        assert_eq!(formula.plain, "S(t) √(dⱼ/(nⱼ × (nⱼ − dⱼ))) = (O − E)²");
    }
}
