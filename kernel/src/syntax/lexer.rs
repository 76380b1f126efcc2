//! Splits source into tokens.

use std::rc::Rc;

use super::Text;
use super::number::parse_number;
use crate::diag::{Error, ErrorKind, Result, Source, Span};

#[derive(Clone, Debug, PartialEq)]
pub enum TokenKind {
    Number(f64),
    Integer(i32),
    Text(Text),
    /// A bare word, which may be a keyword.
    Word(Text),
    /// A name in backticks.
    Quoted(Text),
    Symbol(&'static str),
    /// An operator between percent signs, signs included.
    Special(Text),
    Newline,
    End,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
}

/// Longer symbols come before their prefixes.
const SYMBOLS: &[&str] = &[
    "<<-", "->>", ":::", "<-", "->", "<=", ">=", "==", "!=", "&&", "||", "|>", "::", "**", "[[",
    "+", "-", "*", "/", "^", "<", ">", "=", "!", "&", "|", "~", "?", ":", "$", "(", ")", "{", "}",
    "[", "]", ",", ";", "\\",
];

pub fn tokens(source: &Rc<Source>) -> Result<Vec<Token>> {
    let mut lexer = Lexer {
        source,
        start: 0,
        position: 0,
    };
    let mut tokens = Vec::new();
    loop {
        let kind = lexer.next_token()?;
        let ended = kind == TokenKind::End;
        let span = lexer.span();
        tokens.push(Token { kind, span });
        if ended {
            return Ok(tokens);
        }
    }
}

pub fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || c == '.' || c == '_'
}

struct Lexer<'a> {
    source: &'a Rc<Source>,
    start: usize,
    position: usize,
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.source.text[self.position..]
    }

    fn span(&self) -> Span {
        Span::new(self.source, self.start..self.position)
    }

    fn bump(&mut self) -> Option<char> {
        let next = self.rest().chars().next()?;
        self.position += next.len_utf8();
        Some(next)
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.position += if found { prefix.len() } else { 0 };
        found
    }

    fn eat_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !keep(c)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    fn error(&self, message: impl Into<String>) -> Error {
        Error::new(message)
            .at(&self.span())
            .of_kind(ErrorKind::Syntax)
    }

    fn next_token(&mut self) -> Result<TokenKind> {
        // Pasted code often carries byte-order marks and zero-width spaces.
        self.eat_while(|c| c != '\n' && c.is_whitespace() || c == '\u{feff}' || c == '\u{200b}');
        if self.rest().starts_with('#') {
            self.eat_while(|c| c != '\n');
        }
        self.start = self.position;
        let rest = self.rest();
        let undotted = rest.strip_prefix('.').unwrap_or(rest);
        if undotted.starts_with(|c: char| c.is_ascii_digit()) {
            return self.number();
        }
        if let Some(symbol) = SYMBOLS.iter().find(|symbol| self.eat(symbol)) {
            return Ok(TokenKind::Symbol(symbol));
        }
        if rest.starts_with("r\"(") || rest.starts_with("R\"(") {
            return self.raw_text();
        }
        if rest.starts_with(|c: char| c.is_alphabetic() || c == '.' || c == '_') {
            return Ok(TokenKind::Word(self.eat_while(continues_name).into()));
        }
        match self.bump() {
            None => Ok(TokenKind::End),
            Some('\n') => Ok(TokenKind::Newline),
            Some(quote @ ('"' | '\'')) => self.quoted(quote).map(TokenKind::Text),
            Some('`') => self.quoted('`').map(TokenKind::Quoted),
            Some('%') => self.special(),
            Some(other) => Err(self.stray(other)),
        }
    }

    fn number(&mut self) -> Result<TokenKind> {
        let mantissa = self.eat_while(continues_name);
        let awaits_sign = mantissa.ends_with(['e', 'E']) && !mantissa.contains(['x', 'X']);
        if awaits_sign && (self.eat("+") || self.eat("-")) {
            self.eat_while(continues_name);
        }
        let span = self.span();
        let digits = span.text().strip_suffix('L');
        match parse_number(digits.unwrap_or(span.text())) {
            Some(x) if digits.is_some() && f64::from(x as i32) == x => {
                Ok(TokenKind::Integer(x as i32))
            }
            Some(x) => Ok(TokenKind::Number(x)),
            None => Err(self
                .error(format!("`{}` is neither a number nor a name", span.text()))
                .hint("a product needs its sign, as in 2 * x")
                .hint("a name that starts with a digit goes in backticks, as in `5yr`")),
        }
    }

    fn special(&mut self) -> Result<TokenKind> {
        self.eat_while(|c| c != '%' && c != '\n');
        if self.eat("%") {
            return Ok(TokenKind::Special(self.span().text().into()));
        }
        self.position = self.start + 1;
        Err(self
            .error("`%` means nothing on its own")
            .hint("write a percentage as a proportion: 0.95 for 95%")
            .hint("the remainder is x %% y"))
    }

    fn raw_text(&mut self) -> Result<TokenKind> {
        self.position += "r\"(".len();
        let Some((text, _)) = self.rest().split_once(")\"") else {
            return Err(self.unclosed('"'));
        };
        self.position += text.len() + ")\"".len();
        Ok(TokenKind::Text(text.into()))
    }

    fn quoted(&mut self, quote: char) -> Result<Text> {
        let mut text = String::new();
        loop {
            match self.bump() {
                None => return Err(self.unclosed(quote)),
                Some(c) if c == quote => return Ok(text.into()),
                Some('\\') if !self.rest().is_empty() => text.push(self.escape()?),
                Some(c) => text.push(c),
            }
        }
    }

    fn unclosed(&self, quote: char) -> Error {
        self.error(format!("this {quote} is never closed"))
            .hint(format!("end the text with another {quote}"))
            .of_kind(ErrorKind::Unfinished)
    }

    fn escape(&mut self) -> Result<char> {
        let backslash = self.position - 1;
        let meaning = match self.bump() {
            Some('n') => Some('\n'),
            Some('t') => Some('\t'),
            Some('r') => Some('\r'),
            Some('a') => Some('\u{7}'),
            Some('b') => Some('\u{8}'),
            Some('f') => Some('\u{c}'),
            Some('v') => Some('\u{b}'),
            Some('x') => self.code_point(2),
            Some('u') => self.code_point(4),
            Some('U') => self.code_point(8),
            other => other.filter(|c| "\\\"'` \n".contains(*c)),
        };
        meaning.ok_or_else(|| {
            self.start = backslash;
            self.error("a backslash in text starts an escape such as \\n, and this is not one")
                .hint("write a Windows path with forward slashes, as in \"C:/Users/me/trial.csv\"")
                .hint("for a backslash itself, write two: \\\\")
        })
    }

    fn code_point(&mut self, most_digits: usize) -> Option<char> {
        let braced = self.eat("{");
        let rest = self.rest();
        let digits = rest.bytes().take(most_digits);
        let length = digits.take_while(u8::is_ascii_hexdigit).count();
        self.position += length;
        let code = u32::from_str_radix(&rest[..length], 16).ok()?;
        char::from_u32(code).filter(|_| !braced || self.eat("}"))
    }

    fn stray(&self, found: char) -> Error {
        let plain = match found {
            '“' | '”' | '„' | '‘' | '’' | '«' | '»' => {
                return self
                    .error(format!(
                        "{found} is a curly quote, as slides and word processors write them"
                    ))
                    .hint("type straight quotes instead: \"text\"");
            }
            '–' | '—' | '−' => "-",
            '∼' | '˜' | '～' => "~",
            '×' | '∗' => "*",
            '÷' => "/",
            '≤' => "<=",
            '≥' => ">=",
            '≠' => "!=",
            '←' => "<-",
            'ˆ' => "^",
            '@' => "$",
            _ => return self.error(format!("`{}` has no meaning here", found.escape_debug())),
        };
        self.error(format!("`{found}` is not a symbol of the language"))
            .hint(format!("type `{plain}` instead"))
    }
}
