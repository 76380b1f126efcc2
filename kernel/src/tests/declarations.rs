//! What must hold of every command's declaration.

use std::collections::HashSet;

use crate::commands::{help, library};
use crate::eval::Need;
use crate::session::{Output, Target};
use crate::syntax::parse_expression;

use super::notebook::{Notebook, all_commands, in_empty_folder, plain_text, with_stack};

#[test]
fn every_example_runs_alone_and_uses_all_its_arguments() {
    let fault = |example: &str| match in_empty_folder(|| {
        Notebook::new(Target::Notebook).outputs(example)
    }) {
        Err(failure) => Some(failure.traceback.join("\n")),
        Ok(outputs) => {
            let notices = outputs
                .iter()
                .filter(|output| matches!(output, Output::Notice(_)));
            notices
                .map(plain_text)
                .find(|text| text.contains("has no effect in this call"))
                .map(str::to_owned)
        }
    };
    let faults: Vec<String> = with_stack(|| {
        let each = all_commands().filter_map(|command| {
            Some(format!("{}: {}", command.title(), fault(command.example)?))
        });
        each.collect()
    });
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn every_command_is_documented() {
    for command in all_commands() {
        let title = command.title();
        assert!(
            command.summary.ends_with('.'),
            "{title} needs a sentence as its summary"
        );
        assert!(!command.example.is_empty(), "{title} needs an example");
        let mut seen = HashSet::new();
        for param in command.parameters() {
            assert!(
                !param.about.is_empty(),
                "{title} does not explain `{}`",
                param.name
            );
            assert!(
                seen.insert(param.name),
                "{title} declares `{}` twice",
                param.name
            );
            if let Need::Default(code) = param.need {
                assert!(
                    parse_expression(code).is_ok(),
                    "{title}: the default of `{}` is not code",
                    param.name
                );
            }
        }
    }
}

#[test]
fn no_two_declarations_serve_the_same_call() {
    let mut served = HashSet::new();
    for command in all_commands() {
        let classes = if command.classes.is_empty() {
            &["any value"]
        } else {
            command.classes
        };
        for (name, class) in command
            .names()
            .flat_map(|name| classes.iter().map(move |class| (name, class)))
        {
            assert!(
                served.insert((name, class)),
                "`{name}` is declared twice for {class}"
            );
        }
    }
}

#[test]
fn no_command_is_also_said_to_be_lacking() {
    let mut both = library().names();
    both.retain(|name| help::lacking(name).is_some());
    assert_eq!(both, [""; 0]);
}
