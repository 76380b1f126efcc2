//! Writes a tree as R would, which is how coefficients and columns get their names.

use std::fmt::{self, Display, Formatter};

use super::lexer::continues_name;
use super::{Arg, BinaryOp, Expr, ExprKind, NumberStyle};

const RESERVED: &[&str] = &[
    "if", "else", "repeat", "while", "function", "for", "in", "next", "break", "TRUE", "FALSE",
    "NULL", "Inf", "NaN", "NA",
];

/// Whether `name` can be written without backticks.
pub fn is_plain_name(name: &str) -> bool {
    let starts_well = match name.strip_prefix('.') {
        Some(rest) => !rest.starts_with(|c: char| c.is_ascii_digit()),
        None => name.starts_with(char::is_alphabetic),
    };
    starts_well && name.chars().all(continues_name) && !RESERVED.contains(&name)
}

/// `name` as it must be typed.
pub fn quote_name(name: &str) -> String {
    if is_plain_name(name) {
        name.to_owned()
    } else {
        enclose(name, '`')
    }
}

/// `text` as a literal in double quotes.
pub fn quote_text(text: &str) -> String {
    enclose(text, '"')
}

fn enclose(text: &str, quote: char) -> String {
    let mut written = String::from(quote);
    for c in text.chars() {
        match c {
            '\n' => written.push_str("\\n"),
            '\t' => written.push_str("\\t"),
            '\r' => written.push_str("\\r"),
            _ if c == quote || c == '\\' => written.extend(['\\', c]),
            _ if c.is_control() => written.push_str(&format!("\\u{:04x}", u32::from(c))),
            _ => written.push(c),
        }
    }
    written.push(quote);
    written
}

fn joined<T: Display>(items: &[T], separator: &str) -> String {
    let written: Vec<String> = items.iter().map(T::to_string).collect();
    written.join(separator)
}

impl Expr {
    /// The name for a column made from this: a bare name as it is, anything else as code.
    pub fn label(&self) -> String {
        match self.as_name() {
            Some(name) => name.to_string(),
            None => self.to_string(),
        }
    }
}

impl Display for Arg {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if let Some(name) = &self.name {
            write!(out, "{} = ", quote_name(name))?;
        }
        self.value.as_ref().map_or(Ok(()), |value| value.fmt(out))
    }
}

impl Display for Expr {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match &self.kind {
            ExprKind::Null => out.write_str("NULL"),
            ExprKind::Logical(Some(true)) => out.write_str("TRUE"),
            ExprKind::Logical(Some(false)) => out.write_str("FALSE"),
            ExprKind::Logical(None) => out.write_str("NA"),
            ExprKind::Integer(Some(n)) => write!(out, "{n}L"),
            ExprKind::Integer(None) => out.write_str("NA_integer_"),
            ExprKind::Number(x) => out.write_str(&NumberStyle::fitting(&[*x], 15, 0).write(*x)),
            ExprKind::Text(Some(text)) => out.write_str(&quote_text(text)),
            ExprKind::Text(None) => out.write_str("NA_character_"),
            ExprKind::Name(name) => out.write_str(&quote_name(name)),
            ExprKind::Qualified { package, name } => write!(out, "{package}::{name}"),
            ExprKind::Call { callee, args } => write!(out, "{callee}({})", joined(args, ", ")),
            ExprKind::Index {
                target,
                args,
                single: true,
            } => write!(out, "{target}[[{}]]", joined(args, ", ")),
            ExprKind::Index { target, args, .. } => write!(out, "{target}[{}]", joined(args, ", ")),
            ExprKind::Field { target, name } => write!(out, "{target}${}", quote_name(name)),
            ExprKind::Unary { op, operand } => write!(out, "{}{operand}", op.symbol()),
            ExprKind::Binary { op, left, right } => {
                use BinaryOp::{Divide, IntegerDivide, Modulo, Power, Range};
                let tight = matches!(op, Divide | Power | Range | Modulo | IntegerDivide);
                let gap = if tight { "" } else { " " };
                write!(out, "{left}{gap}{}{gap}{right}", op.symbol())
            }
            ExprKind::Formula { left: None, right } => write!(out, "~{right}"),
            ExprKind::Formula {
                left: Some(left),
                right,
            } => write!(out, "{left} ~ {right}"),
            ExprKind::Paren(inner) => write!(out, "({inner})"),
            ExprKind::Block(statements) => write!(out, "{{ {} }}", joined(statements, "; ")),
            ExprKind::Assign { .. }
            | ExprKind::If { .. }
            | ExprKind::For { .. }
            | ExprKind::While { .. }
            | ExprKind::Break
            | ExprKind::Next
            | ExprKind::Function(_) => out.write_str(self.span.text()),
        }
    }
}
