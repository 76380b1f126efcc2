//! What the side panel lists: the notebook's data and fits, and the commands.

use serde_json::{Value as Json, json};

use super::Session;
use crate::commands;
use crate::eval::{Command, Topic, column_type};
use crate::value::{Binding, Frame, Text, Value};

impl Session {
    pub fn overview(&self) -> Json {
        let (mut data, mut fits) = (Vec::new(), Vec::new());
        let globals = &self.workspace.globals;
        for name in globals.names() {
            match globals.get(&name) {
                Some(Binding::Value(Value::Frame(table))) => data.push(table_entry(&name, &table)),
                Some(Binding::Value(Value::Object(fit))) => fits.push(json!({
                    "name": &*name,
                    "kind": fit.classes().first(),
                    "description": fit.describe(),
                })),
                _ => {}
            }
        }
        let bundled = self.workspace.tables_used.iter();
        let unhidden = bundled.filter(|(name, _)| globals.get(name).is_none());
        data.extend(unhidden.map(|(name, table)| table_entry(name, table)));
        json!({ "data": data, "fits": fits })
    }
}

fn table_entry(name: &str, table: &Frame) -> Json {
    let column = |(name, column): (&Text, &Value)| {
        let missing = column
            .missing_rows()
            .into_iter()
            .filter(|missing| *missing)
            .count();
        json!({ "name": &**name, "type": column_type(column), "missing": missing })
    };
    let columns: Vec<Json> = table.entries().map(column).collect();
    json!({ "name": name, "rows": table.rows(), "columns": columns })
}

/// The commands by topic.
pub fn catalogue() -> Json {
    let command = |command: &Command| json!({ "name": command.title(), "summary": command.summary, "example": command.example });
    let topic = |topic: &&Topic| {
        let commands: Vec<Json> = topic.each_command().map(command).collect();
        json!({ "topic": topic.title, "commands": commands })
    };
    commands::library().topics.iter().map(topic).collect()
}
