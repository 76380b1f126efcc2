//! The shell channel: requests that need the session, answered in turn on its thread.

use std::collections::VecDeque;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use serde_json::{Map, Value, json};

use super::comms::{self, CommOpen};
use super::history::{Entry, History};
use super::iopub::{Event, Publisher};
use super::lifetime::Controls;
use super::requests::{self, Execute, Query, Refusal};
use super::sockets::{Inbox, Replies};
use super::wire::{Message, Request};
use crate::render::Bundle;
use crate::session::{self, Completeness, Failure, Output, Session, Target};

/// A cell can fail before the rest of a "Run all" has arrived. So its reply is held until
/// no cell has come for this long, and those that came are aborted.
const QUEUE_SETTLING: Duration = Duration::from_millis(50);
/// Bounds that wait when cells never stop coming.
const SETTLING_ROUNDS: usize = 40;

/// Starts the session's thread.
pub fn start(
    inbox: Inbox,
    replies: Replies,
    publisher: Publisher,
    controls: Controls,
) -> io::Result<()> {
    let serve = move || {
        let mut shell = Shell {
            session: Session::new(controls.monitor.clone(), Target::Notebook),
            folder: std::env::current_dir().unwrap_or_default(),
            inbox,
            behind_failure: VecDeque::new(),
            replies,
            publisher,
            controls,
            execution_count: 0,
            history: History::default(),
        };
        while shell.answer_next().is_some() {}
    };
    std::thread::Builder::new()
        .name("session".to_owned())
        .stack_size(session::STACK_SIZE)
        .spawn(serve)
        .map(drop)
}

struct Shell {
    session: Session,
    /// Jupyter starts a kernel in its notebook's folder, which `setwd` may later leave.
    folder: PathBuf,
    inbox: Inbox,
    /// Requests that were waiting when a cell failed; the cells among them are not run.
    behind_failure: VecDeque<Request>,
    replies: Replies,
    publisher: Publisher,
    controls: Controls,
    execution_count: u64,
    history: History,
}

impl Shell {
    fn answer_next(&mut self) -> Option<()> {
        let (request, aborted) = match self.behind_failure.pop_front() {
            Some(request) => (request, true),
            None => (self.inbox.blocking_recv()?, false),
        };
        self.controls.forget_interrupt();
        self.publish(Event::Busy(request.header.clone()));

        let answer = catch_unwind(AssertUnwindSafe(|| self.answer(&request, aborted)));
        let mut reply = answer
            .unwrap_or(Err(Refusal::Panic))
            .unwrap_or_else(|refusal| refusal.reply());
        if request.msg_type == "execute_request" {
            reply["execution_count"] = self.execution_count.into();
        }
        self.replies.send(&request, reply);

        self.publish(Event::Idle(request.header));
        if request.msg_type == "shutdown_request" {
            self.controls.stop();
            return None;
        }
        Some(())
    }

    fn answer(&mut self, request: &Request, aborted: bool) -> Result<Value, Refusal> {
        Ok(match request.msg_type.as_str() {
            "execute_request" if aborted => json!({"status": "aborted"}),
            "execute_request" => self.execute(request, request.content()?),
            "complete_request" => self.complete(&request.content()?),
            "inspect_request" => self.inspect(&request.content()?),
            "is_complete_request" => is_complete(&request.content()?),
            "history_request" => self.history.reply(&request.content()?),
            "kernel_info_request" => requests::kernel_info(),
            "shutdown_request" => requests::shutdown(request),
            "comm_info_request" => json!({"status": "ok", "comms": {}}),
            "comm_open" => self.answer_comm(request, &request.content()?),
            unknown => return Err(Refusal::Unknown(unknown.to_owned())),
        })
    }

    fn execute(&mut self, request: &Request, cell: Execute) -> Value {
        let started = Instant::now();
        let outcome = match cell.silent {
            true => self.session.run(&cell.code, &mut drop),
            false => self.run_aloud(request, &cell),
        };
        match outcome {
            Ok(()) => json!({
                "status": "ok",
                "payload": [],
                "user_expressions": self.evaluate_all(cell.user_expressions.unwrap_or_default()),
            }),
            Err(failure) => {
                if cell.stop_on_error && !cell.silent {
                    self.set_queue_aside(started);
                }
                with_status(error_content(&failure), "error")
            }
        }
    }

    fn run_aloud(&mut self, request: &Request, cell: &Execute) -> Result<(), Failure> {
        if cell.store_history {
            self.execution_count += 1;
        }
        let execution_count = self.execution_count;
        let input = json!({"code": cell.code, "execution_count": execution_count});
        self.broadcast(request, "execute_input", input);

        self.publish(Event::CellStarted(request.header.clone()));
        let mut result = None;
        let outcome = self.session.run(&cell.code, &mut |output| {
            self.publisher.send_blocking(match output {
                Output::Text(text) => Event::Text(text),
                Output::Display(bundle) | Output::Notice(bundle) => {
                    Event::Output("display_data", bundle_content(bundle))
                }
                Output::Result(bundle) => {
                    let text = bundle.data.get("text/plain").and_then(Value::as_str);
                    result = text.map(str::to_owned);
                    let mut content = bundle_content(bundle);
                    content["execution_count"] = execution_count.into();
                    Event::Output("execute_result", content)
                }
            });
        });
        if let Err(failure) = &outcome {
            self.publish(Event::Output("error", error_content(failure)));
        }
        self.publish(Event::CellEnded);

        if cell.store_history {
            self.history.record(Entry {
                execution_count,
                code: cell.code.clone(),
                result,
            });
        }
        outcome
    }

    /// The time that the failed cell ran counts as waiting, so an interrupt is answered at once.
    fn set_queue_aside(&mut self, mut waiting_since: Instant) {
        for _ in 0..SETTLING_ROUNDS {
            std::thread::sleep(QUEUE_SETTLING.saturating_sub(waiting_since.elapsed()));
            waiting_since = Instant::now();
            let mut cells_came = false;
            while let Ok(request) = self.inbox.try_recv() {
                cells_came |= request.msg_type == "execute_request";
                self.behind_failure.push_back(request);
            }
            if !cells_came {
                return;
            }
        }
    }

    fn evaluate_all(&mut self, expressions: Map<String, Value>) -> Map<String, Value> {
        let evaluate = |(name, code)| match serde_json::from_value::<String>(code) {
            Ok(code) => (name, self.evaluate(&code)),
            Err(error) => (name, Refusal::Malformed(error).reply()),
        };
        expressions.into_iter().map(evaluate).collect()
    }

    fn evaluate(&mut self, code: &str) -> Value {
        let mut content = json!({"data": {}, "metadata": {}});
        let outcome = self.session.run(code, &mut |output| {
            if let Output::Result(bundle) = output {
                content = bundle_content(bundle);
            }
        });
        match outcome {
            Ok(()) => with_status(content, "ok"),
            Err(failure) => with_status(error_content(&failure), "error"),
        }
    }

    fn complete(&mut self, query: &Query) -> Value {
        let completion = self.session.complete(&query.code, query.cursor_byte());
        let start = query.position(completion.start);
        let end = query.position(completion.end);
        let candidates = completion.matches.iter();
        let matches: Vec<_> = candidates.clone().map(|found| &found.text).collect();
        let types: Vec<_> = candidates
            .map(
                |found| json!({"text": found.text, "type": found.kind, "start": start, "end": end}),
            )
            .collect();
        json!({
            "status": "ok",
            "matches": matches,
            "cursor_start": start,
            "cursor_end": end,
            "metadata": {"_jupyter_types_experimental": types},
        })
    }

    fn inspect(&mut self, query: &Query) -> Value {
        let content = match self.session.inspect(&query.code, query.cursor_byte()) {
            Some(page) => json!({"found": true, "data": page.data, "metadata": page.metadata}),
            None => json!({"found": false, "data": {}, "metadata": {}}),
        };
        with_status(content, "ok")
    }

    /// A comm is one question: it is answered and closed at once, so none is ever left open.
    fn answer_comm(&mut self, request: &Request, comm: &CommOpen) -> Value {
        if let Some(data) = comms::answer(comm, &self.session, &self.folder) {
            let content = json!({"comm_id": comm.comm_id, "data": data});
            self.broadcast(request, "comm_msg", content);
        }
        let content = json!({"comm_id": comm.comm_id, "data": {}});
        self.broadcast(request, "comm_close", content);
        requests::ok()
    }

    fn broadcast(&self, request: &Request, msg_type: &'static str, content: Value) {
        let message = Message::broadcast(&request.header, msg_type, content);
        self.publish(Event::Other(message));
    }

    fn publish(&self, event: Event) {
        self.publisher.send_blocking(event);
    }
}

fn is_complete(query: &Query) -> Value {
    match session::is_complete(&query.code) {
        Completeness::Complete => json!({"status": "complete"}),
        Completeness::Incomplete { indent } => json!({"status": "incomplete", "indent": indent}),
        Completeness::Invalid => json!({"status": "invalid"}),
    }
}

fn bundle_content(bundle: Bundle) -> Value {
    json!({"data": bundle.data, "metadata": bundle.metadata})
}

fn error_content(failure: &Failure) -> Value {
    json!({"ename": failure.name, "evalue": failure.message, "traceback": failure.traceback})
}

fn with_status(mut content: Value, status: &str) -> Value {
    content["status"] = status.into();
    content
}
