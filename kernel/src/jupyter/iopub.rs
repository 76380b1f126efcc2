//! The IOPub channel: status, and the outputs of the running cell.

use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value, json};
use tokio::sync::{mpsc, oneshot};
use tokio::time::{Instant, MissedTickBehavior};
use zeromq::{SocketRecv, XPubSocket};

use super::lifetime::{Closing, Controls, closed};
use super::progress::{Broadcast, CellOutput};
use super::sockets;
use super::wire::{Codec, Message, Parent};

/// Printed text is gathered for this long, because Jupyter's server mutes a kernel that sends
/// more than 1,000 messages a second. The progress bar moves at the same pace.
const TICK: Duration = Duration::from_millis(50);
/// A cell that gets this far ahead of the socket waits for it.
const QUEUE_LENGTH: usize = 256;

pub enum Event {
    Busy(Parent),
    Idle(Parent),
    /// A message that is not an output, such as `execute_input`.
    Other(Message),
    /// Text and outputs belong to this request until `CellEnded`.
    CellStarted(Parent),
    Text(String),
    Output(&'static str, Value),
    CellEnded,
}

#[derive(Clone)]
pub struct Publisher(mpsc::Sender<Event>);

// Sending fails only when the kernel is leaving.
impl Publisher {
    pub async fn send(&self, event: Event) {
        let _ = self.0.send(event).await;
    }

    /// For the session's thread.
    pub fn send_blocking(&self, event: Event) {
        let _ = self.0.blocking_send(event);
    }
}

/// Starts publishing. The receiver hears of the first subscriber.
pub fn start(
    socket: XPubSocket,
    codec: &Arc<Codec>,
    controls: &Controls,
    closing: &Closing,
) -> (Publisher, oneshot::Receiver<()>) {
    let (publisher, events) = mpsc::channel(QUEUE_LENGTH);
    let (first_subscriber, subscribed) = oneshot::channel();
    let channel = Channel {
        socket,
        codec: Arc::clone(codec),
        controls: controls.clone(),
        cell: None,
    };
    tokio::spawn(channel.run(events, first_subscriber, closing.clone()));
    (Publisher(publisher), subscribed)
}

struct Channel {
    socket: XPubSocket,
    codec: Arc<Codec>,
    controls: Controls,
    cell: Option<RunningCell>,
}

struct RunningCell {
    parent: Parent,
    started: Instant,
    unsent_text: String,
    output: CellOutput,
}

impl RunningCell {
    fn flush_text(&mut self) -> Vec<Broadcast> {
        if self.unsent_text.is_empty() {
            return Vec::new();
        }
        let text = std::mem::take(&mut self.unsent_text);
        self.output
            .add("stream", json!({"name": "stdout", "text": text}))
    }
}

impl Channel {
    async fn run(
        mut self,
        mut events: mpsc::Receiver<Event>,
        first_subscriber: oneshot::Sender<()>,
        closing: Closing,
    ) {
        let mut first_subscriber = Some(first_subscriber);
        let mut ticks = tokio::time::interval(TICK);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            tokio::select! {
                biased;
                // Receiving is what makes a subscription take effect.
                subscription = self.socket.recv() => {
                    if subscription.is_ok() && let Some(waiting) = first_subscriber.take() {
                        self.status(&Parent::NONE, "starting").await;
                        let _ = waiting.send(());
                    }
                }
                _ = ticks.tick(), if self.cell.is_some() => self.tick().await,
                Some(event) = events.recv() => {
                    if matches!(event, Event::CellStarted(_)) {
                        ticks.reset();
                    }
                    self.handle(event).await;
                }
                () = closed(&closing) => return,
            }
        }
    }

    async fn handle(&mut self, event: Event) {
        match event {
            Event::Busy(parent) => self.status(&parent, "busy").await,
            Event::Idle(parent) => self.status(&parent, "idle").await,
            Event::Other(message) => self.publish(message).await,
            Event::CellStarted(parent) => {
                self.cell = Some(RunningCell {
                    parent,
                    started: Instant::now(),
                    unsent_text: String::new(),
                    output: CellOutput::default(),
                });
            }
            Event::Text(text) => {
                if let Some(cell) = &mut self.cell {
                    cell.unsent_text.push_str(&text);
                }
            }
            Event::Output(msg_type, content) => {
                self.update_cell(|cell| cell.output.add(msg_type, content))
                    .await;
            }
            Event::CellEnded => {
                self.update_cell(|cell| cell.output.remove_bar()).await;
                self.cell = None;
            }
        }
    }

    async fn tick(&mut self) {
        self.controls.repeat_interrupt();
        let work = self.controls.monitor.progress();
        self.update_cell(|cell| cell.output.show_progress(cell.started.elapsed(), work))
            .await;
    }

    /// Publishes the text gathered so far, and then whatever `change` has to say.
    async fn update_cell(&mut self, change: impl FnOnce(&mut RunningCell) -> Vec<Broadcast>) {
        let Some(cell) = &mut self.cell else {
            return;
        };
        let mut broadcasts = cell.flush_text();
        broadcasts.extend(change(cell));
        let parent = cell.parent.clone();
        for Broadcast { msg_type, content } in broadcasts {
            self.publish(Message::broadcast(&parent, msg_type, content))
                .await;
        }
    }

    async fn status(&mut self, parent: &Parent, state: &str) {
        let content = json!({"execution_state": state});
        self.publish(Message::broadcast(parent, "status", content))
            .await;
    }

    async fn publish(&mut self, message: Message) {
        sockets::send(&mut self.socket, self.codec.encode(message)).await;
    }
}
