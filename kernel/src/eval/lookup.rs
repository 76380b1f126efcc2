//! Finds what a name stands for, and explains when it stands for nothing.

use super::Interpreter;
use crate::diag::{Error, Result, closest};
use crate::syntax::quote_name;
use crate::value::{Binding, Data, Frame, Function, Scope, Text, Value};

impl Interpreter<'_> {
    pub(super) fn variable(&mut self, name: &Text, scope: &Scope) -> Result<Value> {
        match self.find(name, scope)? {
            Some(value) => Ok(value),
            None => Err(self.no_variable(name, scope)),
        }
    }

    /// What `name` stands for: a variable, an attached column, a bundled value or a command.
    pub fn find(&mut self, name: &Text, scope: &Scope) -> Result<Option<Value>> {
        for scope in scope.outwards() {
            if let Some(binding) = scope.get(name) {
                return self.bound_value(name, binding, scope).map(Some);
            }
        }
        let mut attached = self.workspace.attached.iter().rev();
        match attached.find_map(|(_, table)| table.column(name)) {
            Some(column) => Ok(Some(column.clone())),
            None => self.built_in(name),
        }
    }

    fn built_in(&mut self, name: &Text) -> Result<Option<Value>> {
        let library = self.workspace.library;
        let value = (library.outside.value)(self, name)?;
        if let Some(Value::Frame(table)) = &value {
            let used = &mut self.workspace.tables_used;
            used.retain(|(other, _)| other != name);
            used.push((name.clone(), table.clone()));
        }
        Ok(value.or_else(|| self.command(name)))
    }

    fn command(&self, name: &str) -> Option<Value> {
        let name = self.workspace.library.find(name)?;
        Some(Value::Function(Function::Command(name)))
    }

    /// `package::name` passes over the user's variables.
    pub(super) fn qualified(&mut self, package: &Text, name: &Text) -> Result<Value> {
        if let Some(command) = self.command(name) {
            return Ok(command);
        }
        let library = self.workspace.library;
        match (library.outside.value)(self, &format!("{package}::{name}"))? {
            Some(value) => Ok(value),
            None => Err(self.no_function(name, &Scope::default())),
        }
    }

    /// The function `name`, passing over variables that are not functions.
    pub fn function(&mut self, name: &Text, scope: &Scope) -> Result<Value> {
        // However a function came to be named `check`, it never marks a problem set.
        for scope in scope.outwards().filter(|_| &**name != "check") {
            match scope.get(name) {
                None | Some(Binding::Omitted(None) | Binding::Dots(_)) => {}
                Some(binding) => match self.bound_value(name, binding, scope)? {
                    function if function.is_function() => return Ok(function),
                    _ => {}
                },
            }
        }
        match self.command(name) {
            Some(command) => Ok(command),
            None => Err(self.no_function(name, scope)),
        }
    }

    pub(super) fn bound_value(
        &mut self,
        name: &Text,
        binding: Binding,
        scope: &Scope,
    ) -> Result<Value> {
        match binding {
            Binding::Value(value) => Ok(value),
            Binding::Promise(promise) => self.keep(&promise),
            Binding::Omitted(Some(default)) => {
                // A default that needs itself then finds itself missing, and cannot loop.
                scope.bind(name, Binding::Omitted(None));
                let value = self.eval(&default, scope)?;
                scope.set(name, value.clone());
                Ok(value)
            }
            Binding::Omitted(None) => Err(Error::new(format!(
                "the argument `{name}` was not given, and has no default"
            ))
            .hint(format!("give it in the call, as in {name} = ..."))),
            Binding::Dots(_) => Err(Error::new("`...` can only be passed on in a call")
                .hint("to use its values, write c(...) or list(...)")),
        }
    }

    fn no_variable(&mut self, name: &Text, scope: &Scope) -> Error {
        let library = self.workspace.library;
        let variables = scope.outwards().flat_map(Scope::names);
        let built_in = (library.outside.value_names)().into_iter().map(Text::from);
        let constants = ["TRUE", "FALSE", "NULL", "NA", "Inf"].map(Text::from);
        let guess = closest(name, variables.chain(built_in).chain(constants));
        let guess = guess.map(|guess| format!("did you mean `{guess}`?"));

        if let Some((table, label)) = scope.outwards().find_map(Scope::table) {
            let error = table.no_column(name, label.as_deref());
            return match holds_text(table, name) {
                true => error.hint(format!("text goes in quotes: \"{name}\"")),
                false if error.hints.is_empty() => error,
                false => error.hints(guess),
            };
        }
        let error = Error::new(format!("`{name}` is not defined"));
        if let Some(table) = self.table_with_column(name) {
            let (table, column) = (quote_name(&table), quote_name(name));
            return error.hint(format!(
                "it is a column of `{table}`: add `data = {table}` to a model, or write {table}${column}"
            ));
        }
        match (guess, (library.outside.lacking)(name), &**name) {
            (_, _, "None" | "null") => error.hint("\"nothing\" is written NULL, and a missing value NA"),
            (Some(guess), ..) => error.hint(guess),
            (_, Some(lacking), _) if name.len() > 6 => lacking,
            _ if name.contains(".csv") || name.contains(".xls") => {
                error.hint(format!("a file's name goes in quotes: \"{name}\""))
            }
            _ => error
                .hint("if it is a column, name its table, with `data =` in a model or with `$`")
                .hint("if it is made in another cell, run that cell first; if it is text, put it in quotes"),
        }
    }

    /// The table most likely meant: one of the user's own, or else the last bundled one named.
    fn table_with_column(&mut self, column: &str) -> Option<Text> {
        let globals = self.workspace.globals.clone();
        let has_it = |name: &Text| match globals.get(name) {
            Some(Binding::Value(Value::Frame(table))) => table.column(column).is_some(),
            _ => false,
        };
        globals.names().into_iter().find(has_it).or_else(|| {
            let mut used = self.workspace.tables_used.iter().rev();
            let (name, _) = used.find(|(_, table)| table.column(column).is_some())?;
            Some(name.clone())
        })
    }

    fn no_function(&mut self, name: &Text, scope: &Scope) -> Error {
        let library = self.workspace.library;
        if let Some(lacking) = (library.outside.lacking)(name) {
            return lacking;
        }
        if let Ok(Some(value)) = self.find(name, scope) {
            return Error::new(format!("`{name}` is {}, not a function", value.describe())).hint(
                format!("take elements with square brackets, as in {name}[1]; multiply with *"),
            );
        }
        let variables = scope.outwards().flat_map(Scope::names);
        let commands = library.names().into_iter().map(Text::from);
        match closest(name, commands.chain(variables)) {
            Some(guess) if guess.eq_ignore_ascii_case(name) => {
                Error::new(format!("no function `{name}`; did you mean `{guess}`?"))
                    .hint("capital letters matter")
            }
            Some(guess) => Error::new(format!("no function `{name}`; did you mean `{guess}`?")),
            None => Error::new(format!("no function `{name}`"))
                .hint("atrisk runs a small part of R; help() lists every command"),
        }
    }
}

/// Whether `word` is a value in one of the table's columns of text.
fn holds_text(table: &Frame, word: &Text) -> bool {
    let vectors = table.columns().iter().filter_map(Value::as_vector);
    vectors.filter(|column| !column.is_numeric()).any(|column| {
        match (column.levels(), column.data()) {
            (Some(levels), _) => levels.contains(word),
            (_, Data::Text(texts)) => texts.iter().flatten().any(|text| text == word),
            _ => false,
        }
    })
}
