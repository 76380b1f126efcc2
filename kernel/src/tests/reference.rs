//! Writes `docs/reference/` from the declarations. `make reference` stores the result.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::commands::help::command_page;
use crate::commands::library;
use crate::doc::{Block, Run, Text};
use crate::eval::{Command, Topic};
use indexmap::IndexSet;

fn inline(text: &Text) -> String {
    let run = |run: &Run| match run {
        Run::Plain(words) => words
            .replace('*', "\\*")
            .replace('<', "\\<")
            .replace('$', "\\$"),
        Run::Strong(words) => format!("**{words}**"),
        Run::Code(code) => format!("`{code}`"),
        Run::Math(formula) => format!("${}$", formula.latex),
    };
    text.runs.iter().map(run).collect()
}

fn markdown(block: &Block) -> String {
    match block {
        Block::Heading(text) => format!("## `{}`", text.to_plain()),
        Block::Paragraph(text) => inline(text),
        Block::Code(code) => format!("```r\n{code}\n```"),
        Block::Formula(formula) => format!("```math\n{}\n```", formula.latex),
        Block::Bullets(items) => {
            Vec::from_iter(items.iter().map(|item| format!("- {}", inline(item)))).join("\n")
        }
        other => panic!("a command's page cannot hold {other:?}"),
    }
}

fn file_name(topic: &Topic) -> String {
    topic
        .title
        .to_lowercase()
        .replace(',', "")
        .replace(' ', "-")
        + ".md"
}

fn pages() -> BTreeMap<String, String> {
    let mut index = String::from(
        "# Reference\n\nIn a notebook, `?name` or Shift-Tab shows the same text. These pages are made from the\n\
         commands' declarations by `make reference`.\n\n| Topic | Commands |\n|---|---|\n",
    );
    let mut pages = BTreeMap::new();
    for topic in library().topics {
        let blocks = topic
            .each_command()
            .flat_map(|command| command_page(command, command.name).blocks);
        let body: Vec<String> = blocks.map(|block| markdown(&block)).collect();
        pages.insert(
            file_name(topic),
            format!("# {}\n\n{}\n", topic.title, body.join("\n\n")),
        );

        let names: IndexSet<&str> = topic.each_command().flat_map(Command::names).collect();
        let names = Vec::from_iter(names).join(" ").replace('|', "\\|");
        index.push_str(&format!(
            "| [{}]({}) | `{names}` |\n",
            topic.title,
            file_name(topic)
        ));
    }
    pages.insert("README.md".to_owned(), index);
    pages
}

#[test]
fn the_reference_pages_match_the_declarations() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/reference");
    let pages = pages();
    if std::env::var_os("WRITE_REFERENCE").is_some() {
        let _ = fs::remove_dir_all(&folder);
        fs::create_dir_all(&folder).unwrap();
        for (name, page) in &pages {
            fs::write(folder.join(name), page).unwrap();
        }
    }
    assert_eq!(
        fs::read_dir(&folder).unwrap().count(),
        pages.len(),
        "run `make reference`"
    );
    for (name, page) in &pages {
        let stored = fs::read_to_string(folder.join(name)).unwrap_or_default();
        assert!(
            stored.replace("\r\n", "\n") == *page,
            "{name} is out of date: run `make reference`"
        );
    }
}
