//! The commands and values that every notebook starts with.

use rustc_hash::FxHashMap;

use super::{Command, Interpreter};
use crate::diag::{Error, Result};
use crate::value::Value;

/// Commands that belong together in the manual.
#[derive(Debug)]
pub struct Topic {
    pub title: &'static str,
    pub commands: &'static [&'static [Command]],
}

impl Topic {
    pub fn each_command(&self) -> impl Iterator<Item = &'static Command> + use<> {
        self.commands.iter().copied().flatten()
    }
}

/// How the interpreter asks about names that are neither variables nor commands.
#[derive(Debug)]
pub struct Outside {
    /// A constant or a bundled data set.
    pub value: fn(&mut Interpreter, &str) -> Result<Option<Value>>,
    pub value_names: fn() -> Vec<&'static str>,
    /// The error for a function that R has and we lack.
    pub lacking: fn(&str) -> Option<Error>,
}

#[derive(Debug)]
pub struct Library {
    pub topics: &'static [&'static Topic],
    pub outside: Outside,
    by_name: FxHashMap<&'static str, Vec<&'static Command>>,
}

impl Library {
    pub fn new(topics: &'static [&'static Topic], outside: Outside) -> Self {
        let mut by_name: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for command in topics.iter().flat_map(|topic| topic.each_command()) {
            for name in command.names() {
                by_name.entry(name).or_default().push(command);
            }
        }
        Self {
            topics,
            outside,
            by_name,
        }
    }

    /// The library's own copy of `name`, if it names a command.
    pub fn find(&self, name: &str) -> Option<&'static str> {
        self.by_name.get_key_value(name).map(|(name, _)| *name)
    }

    /// Every declaration under `name`: its default and its methods.
    pub fn declarations(&self, name: &str) -> &[&'static Command] {
        self.by_name.get(name).map_or(&[], Vec::as_slice)
    }

    /// The method of `name` for the most specific of `classes` that has one.
    pub fn method(&self, name: &str, classes: &[&str]) -> Option<&'static Command> {
        let declared = self.declarations(name);
        let for_class = |class| declared.iter().find(|one| one.classes.contains(class));
        classes.iter().find_map(for_class).copied()
    }

    /// The declaration of `name` that serves any first argument.
    pub fn default_method(&self, name: &str) -> Option<&'static Command> {
        let mut declared = self.declarations(name).iter().copied();
        declared.find(|command| command.classes.is_empty())
    }

    /// The names of all commands, sorted.
    pub fn names(&self) -> Vec<&'static str> {
        let mut names: Vec<_> = self.by_name.keys().copied().collect();
        names.sort_unstable();
        names
    }
}
