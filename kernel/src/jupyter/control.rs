//! The control channel, which is answered at once even while a cell runs.

use super::iopub::{Event, Publisher};
use super::lifetime::Controls;
use super::requests::{self, Refusal};
use super::sockets::{Inbox, Replies};

pub async fn answer(mut inbox: Inbox, replies: Replies, publisher: Publisher, controls: Controls) {
    while let Some(request) = inbox.recv().await {
        publisher.send(Event::Busy(request.header.clone())).await;
        let reply = match request.msg_type.as_str() {
            "kernel_info_request" => requests::kernel_info(),
            "interrupt_request" => {
                controls.interrupt();
                requests::ok()
            }
            "shutdown_request" => requests::shutdown(&request),
            unknown => Refusal::Unknown(unknown.to_owned()).reply(),
        };
        replies.send(&request, reply);
        publisher.send(Event::Idle(request.header)).await;
        if request.msg_type == "shutdown_request" {
            controls.stop();
        }
    }
}
