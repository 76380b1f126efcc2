//! Highlights a cell's code.
//!
//! The lexer is no use here: it drops comments, and stops at the mistakes that lectures show.

use std::sync::LazyLock;

use regex_lite::Regex;

use super::pattern;
use crate::render::html::escape;

/// Each group is named after its class in `page.css`. Other names match so as to stay whole.
static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r#"(?xs)
        (?<comment> \#[^\n]* )
        | (?<text> "(?:\\.|[^"\\])*"? | '(?:\\.|[^'\\])*'? )
        | `[^`]*`
        | (?<number> (?:\d+\.?\d*|\.\d+) (?:[eE][+-]?\d+)? L? )
        | (?<name> [A-Za-z.][\w.]* )
        | (?<operator> <<?- | ->>? | \|> | %[^%\n]*% | ~ )
        "#,
    )
});
const KEYWORDS: &[&str] = &[
    "break", "else", "for", "function", "if", "in", "next", "repeat", "return", "while",
];
const CONSTANTS: &[&str] = &["FALSE", "Inf", "NA", "NaN", "NULL", "TRUE"];

pub fn listing(code: &str, is_folded: bool) -> String {
    let listing = format!("<pre class=\"code\"><code>{}</code></pre>", highlight(code));
    match is_folded {
        true => format!("<details class=\"folded\"><summary>Code</summary>{listing}</details>\n"),
        false => listing + "\n",
    }
}

pub fn highlight(code: &str) -> String {
    let mut html = String::new();
    let mut written = 0;
    for token in TOKEN.captures_iter(code) {
        let found = ["comment", "text", "number", "name", "operator"]
            .into_iter()
            .find_map(|class| Some((class, token.name(class)?)));
        let Some((class, found)) = found else {
            continue;
        };
        let class = match class {
            "name" if KEYWORDS.contains(&found.as_str()) => "keyword",
            "name" if CONSTANTS.contains(&found.as_str()) => "number",
            "name" if code[found.end()..].starts_with('(') => "call",
            "name" => continue,
            class => class,
        };
        html += &escape(&code[written..found.start()]);
        html += &format!("<span class=\"{class}\">{}</span>", escape(found.as_str()));
        written = found.end();
    }
    html + &escape(&code[written..])
}
