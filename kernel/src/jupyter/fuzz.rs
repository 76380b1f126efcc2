//! The fuzzing target for what a client sends: the gate, then frames, then each kind of content.

use bytes::Bytes;
use serde_json::{Value, json};

use super::comms::CommOpen;
use super::gate;
use super::history::{Entry, History};
use super::requests::{self, Execute, Query};
use super::wire::Codec;

/// It never occurs in JSON.
const BETWEEN_FRAMES: u8 = 0xff;

pub fn run(bytes: &[u8]) {
    // What the gate lets through must pass it again unchanged, or the two would frame it apart.
    let passed = screened(&[&[0; 64], bytes].concat());
    assert_eq!(screened(&passed), passed);

    let frames = bytes.split(|&byte| byte == BETWEEN_FRAMES);
    let frames: Vec<Bytes> = frames.map(Bytes::copy_from_slice).collect();
    let (signed, unsigned) = (Codec::new(b"key"), Codec::new(b""));
    assert!(signed.decode(&frames).is_err());
    let Ok(request) = unsigned.decode(&frames) else {
        return;
    };

    let _ = (request.content::<Execute>(), request.content::<CommOpen>());
    if let Ok(query) = request.content::<Query>() {
        let before = &query.code[..query.cursor_byte()];
        assert_eq!(query.position(before.len()), before.chars().count());
    }
    if let Ok(lookup) = request.content() {
        let mut history = History::default();
        history.record(Entry {
            execution_count: 1,
            code: "é <- 1\né".to_owned(),
            result: None,
        });
        assert_eq!(history.reply(&lookup)["status"], "ok");
    }
    if let Some(reply) = request.reply(requests::shutdown(&request)) {
        let frames = signed.encode(reply);
        assert!(signed.decode(&frames).is_ok());
        // Every client parses the parent header.
        let parent = serde_json::from_slice::<Value>(&frames[frames.len() - 3]);
        assert!(parent.is_ok_and(|parent| parent.is_object()));
    }
}

fn screened(bytes: &[u8]) -> Vec<u8> {
    let runtime = tokio::runtime::Builder::new_current_thread().build();
    let mut passed = Vec::new();
    let screening = gate::screen(bytes, &mut passed);
    let outcome = runtime.expect("a runtime").block_on(screening);
    outcome.expect_err("the gate ends only when the client leaves or breaks a limit");
    passed
}

pub fn seeds() -> Vec<Vec<u8>> {
    let requests = [
        (
            "execute",
            json!({"code": "1", "silent": true, "user_expressions": {"a": "x"}}),
        ),
        ("complete", json!({"code": "é$𝛽 + x", "cursor_pos": 3})),
        (
            "history",
            json!({"hist_access_type": "tail", "n": 2, "output": true}),
        ),
        (
            "history",
            json!({"hist_access_type": "range", "session": 0, "start": 1, "stop": 3}),
        ),
        (
            "history",
            json!({"hist_access_type": "search", "pattern": "é*?", "unique": true}),
        ),
        ("shutdown", json!({"restart": true})),
        (
            "comm_info",
            json!({"comm_id": "1", "target_name": "atrisk.export.v1", "data": {}}),
        ),
    ];
    let message = |(kind, content): (&str, Value)| {
        let header = json!({"msg_id": "1", "msg_type": format!("{kind}_request")}).to_string();
        let frames = [
            "id",
            "<IDS|MSG>",
            "",
            &header,
            "{}",
            "{}",
            &content.to_string(),
        ];
        frames.map(str::as_bytes).join(&BETWEEN_FRAMES)
    };
    let mut seeds = Vec::from(requests.map(message));
    seeds.push(b"\x04\x06\x05READY\x01\x02id\x02\0\0\0\0\0\0\0\x02{}".to_vec());
    seeds
}
