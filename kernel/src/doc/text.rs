//! Text with roles. A string converts to plain text, so nothing in it is ever read as markup.

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Text {
    pub runs: Vec<Run>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Run {
    Plain(String),
    Strong(String),
    Code(String),
    Math(Formula),
}

/// Mathematics, as LaTeX without delimiters and as it reads in a terminal.
///
/// The LaTeX is trusted: put users' words beside a formula, never inside it.
#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    pub latex: String,
    pub plain: String,
}

impl Formula {
    pub fn new(latex: impl Into<String>, plain: impl Into<String>) -> Self {
        Self {
            latex: latex.into(),
            plain: plain.into(),
        }
    }
}

impl Text {
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads `` `quoted` `` stretches as code, the way messages are written.
    pub fn with_code_spans(message: &str) -> Self {
        let mut text = Self::new();
        let mut rest = message;
        while let Some((before, after)) = rest.split_once('`')
            && let Some((code, after)) = after.split_once('`')
        {
            text = text.plain(before).code(code);
            rest = after;
        }
        text.plain(rest)
    }

    pub fn plain(mut self, words: impl Into<String>) -> Self {
        let words = words.into();
        if !words.is_empty() {
            self.runs.push(Run::Plain(words));
        }
        self
    }

    pub fn strong(mut self, words: impl Into<String>) -> Self {
        self.runs.push(Run::Strong(words.into()));
        self
    }

    pub fn code(mut self, code: impl Into<String>) -> Self {
        self.runs.push(Run::Code(code.into()));
        self
    }

    pub fn then(mut self, more: impl Into<Text>) -> Self {
        self.runs.extend(more.into().runs);
        self
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// The words alone, with no sign of their roles.
    pub fn to_plain(&self) -> String {
        let words = self.runs.iter().map(|run| match run {
            Run::Plain(words) | Run::Strong(words) | Run::Code(words) => words.as_str(),
            Run::Math(formula) => formula.plain.as_str(),
        });
        words.collect()
    }
}

impl From<&str> for Text {
    fn from(words: &str) -> Self {
        Self::new().plain(words)
    }
}

impl From<String> for Text {
    fn from(words: String) -> Self {
        Self::new().plain(words)
    }
}

impl From<&String> for Text {
    fn from(words: &String) -> Self {
        Self::new().plain(words)
    }
}

impl From<Formula> for Text {
    fn from(formula: Formula) -> Self {
        Self {
            runs: vec![Run::Math(formula)],
        }
    }
}
