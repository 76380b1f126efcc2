//! The one declaration of a command, from which matching, errors, completion and help all come.

use super::Call;
use crate::diag::Result;
use crate::value::Value;

const PARAM_GROUPS: usize = 4;
/// Room for a few lists of positions or numbers, each as long as an argument.
const USUAL_WORKING_BYTES: usize = 32;

#[derive(Clone, Copy, Debug)]
pub struct Command {
    pub name: &'static str,
    /// Other spellings, or the other members of a family. [`Call::name`] tells which was used.
    pub other_names: &'static [&'static str],
    /// The classes of first argument that this is the method for; none for the default.
    pub classes: &'static [&'static str],
    pub summary: &'static str,
    pub details: &'static str,
    /// The mathematics, as LaTeX and as plain text.
    pub formula: Option<(&'static str, &'static str)>,
    pub example: &'static str,
    pub run: fn(&mut Call) -> Result<Value>,
    /// The memory that must be free for each element, or row of a table, of an argument.
    pub(super) working_bytes: usize,
    groups: [&'static [Param]; PARAM_GROUPS],
}

impl Command {
    pub const fn new(name: &'static str, run: fn(&mut Call) -> Result<Value>) -> Self {
        Self {
            name,
            other_names: &[],
            classes: &[],
            summary: "",
            details: "",
            formula: None,
            example: "",
            run,
            working_bytes: USUAL_WORKING_BYTES,
            groups: [&[]; PARAM_GROUPS],
        }
    }

    pub const fn also(mut self, names: &'static [&'static str]) -> Self {
        self.other_names = names;
        self
    }

    /// Makes this the method for a first argument of one of these classes.
    pub const fn on(mut self, classes: &'static [&'static str]) -> Self {
        self.classes = classes;
        self
    }

    /// Appends parameters, in positional order. Call it again to add a shared set.
    pub const fn params(mut self, params: &'static [Param]) -> Self {
        let mut free = 0;
        while !self.groups[free].is_empty() {
            free += 1;
        }
        self.groups[free] = params;
        self
    }

    /// Says how much memory the command needs for each element or row of an argument, if that is
    /// far from the usual. Reading the argument fails unless so much is free.
    pub const fn working_bytes(mut self, bytes: usize) -> Self {
        self.working_bytes = bytes;
        self
    }

    /// One sentence.
    pub const fn summary(mut self, summary: &'static str) -> Self {
        self.summary = summary;
        self
    }

    /// Paragraphs, separated by blank lines, with code in backticks.
    pub const fn details(mut self, details: &'static str) -> Self {
        self.details = details;
        self
    }

    pub const fn formula(mut self, latex: &'static str, plain: &'static str) -> Self {
        self.formula = Some((latex, plain));
        self
    }

    /// Code that runs on its own, in an empty folder.
    pub const fn example(mut self, example: &'static str) -> Self {
        self.example = example;
        self
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        std::iter::once(self.name).chain(self.other_names.iter().copied())
    }

    /// Its names, and for a method the classes that it serves: "summary (survfit)".
    pub fn title(&self) -> String {
        let names = self.names().collect::<Vec<_>>().join(", ");
        match self.classes {
            [] => names,
            classes => format!("{names} ({})", classes.join(", ")),
        }
    }

    pub fn parameters(&self) -> impl Iterator<Item = &'static Param> + Clone + use<> {
        self.groups.into_iter().flatten()
    }

    /// `name(first, second = default)`, without the parameters that are refused.
    pub fn usage(&self, name: &str) -> String {
        let usable = self.parameters().filter(|param| !param.is_refused());
        let written: Vec<String> = usable.map(Param::usage).collect();
        format!("{name}({})", written.join(", "))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Param {
    pub name: &'static str,
    pub about: &'static str,
    pub need: Need,
    /// R has no such argument, so it matches only in full.
    pub added: bool,
    /// It only styles a chart, so leaving it unread earns a note rather than a warning.
    pub styling: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    Required,
    /// `NULL` when not given.
    Optional,
    /// Code for the value when it is not given.
    Default(&'static str),
    /// One of some words, or a unique prefix of one. The first is the default.
    Choice(&'static [&'static str]),
    /// As `Choice`, but `NULL` when not given.
    OptionalChoice(&'static [&'static str]),
    /// Any number of arguments, perhaps with names of the user's choosing.
    Dots {
        named: bool,
    },
    /// R has it and we do not; `about` says what to do instead.
    Refused,
}

impl Param {
    const fn new(name: &'static str, need: Need, about: &'static str) -> Self {
        Self {
            name,
            about,
            need,
            added: false,
            styling: false,
        }
    }

    pub const fn required(name: &'static str, about: &'static str) -> Self {
        Self::new(name, Need::Required, about)
    }

    pub const fn optional(name: &'static str, about: &'static str) -> Self {
        Self::new(name, Need::Optional, about)
    }

    /// `default` is code, such as `"0.95"` or `"\"Time\""`. It cannot name other parameters.
    pub const fn default(name: &'static str, default: &'static str, about: &'static str) -> Self {
        Self::new(name, Need::Default(default), about)
    }

    pub const fn choice(
        name: &'static str,
        choices: &'static [&'static str],
        about: &'static str,
    ) -> Self {
        Self::new(name, Need::Choice(choices), about)
    }

    pub const fn optional_choice(
        name: &'static str,
        choices: &'static [&'static str],
        about: &'static str,
    ) -> Self {
        Self::new(name, Need::OptionalChoice(choices), about)
    }

    /// `...`, where any name is welcome, as in `c(a = 1)`. Later parameters match only in full.
    pub const fn dots(about: &'static str) -> Self {
        Self::new("...", Need::Dots { named: true }, about)
    }

    /// `...`, where a name must be a misspelt argument, as in `sum(x, narm = TRUE)`.
    pub const fn unnamed_dots(about: &'static str) -> Self {
        Self::new("...", Need::Dots { named: false }, about)
    }

    pub const fn refused(name: &'static str, instead: &'static str) -> Self {
        Self::new(name, Need::Refused, instead)
    }

    /// Marks a parameter that we add to one of R's commands.
    pub const fn added(mut self) -> Self {
        self.added = true;
        self
    }

    pub const fn styling(mut self) -> Self {
        self.styling = true;
        self
    }

    pub fn is_refused(&self) -> bool {
        self.need == Need::Refused
    }

    fn usage(&self) -> String {
        match self.need {
            Need::Default(default) => format!("{} = {default}", self.name),
            Need::Choice([first, ..]) => format!("{} = \"{first}\"", self.name),
            Need::Optional | Need::OptionalChoice(_) => format!("{} = NULL", self.name),
            _ => self.name.to_owned(),
        }
    }
}
