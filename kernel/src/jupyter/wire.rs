//! Messages as frames: splitting, signing and checking them.

use std::collections::{HashSet, VecDeque};
use std::sync::{Mutex, PoisonError};

use bytes::Bytes;
use chrono::{SecondsFormat, Utc};
use hmac::{Hmac, KeyInit, Mac};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use sha2::Sha256;
use uuid::Uuid;

pub const PROTOCOL_VERSION: &str = "5.3";
const DELIMITER: &[u8] = b"<IDS|MSG>";
const EMPTY_OBJECT: Bytes = Bytes::from_static(b"{}");
/// How many signatures are kept to recognise a replayed message; jupyter_client keeps as many.
const REMEMBERED_SIGNATURES: usize = 1 << 16;

/// A request's header as it arrived, which goes back on everything that the request causes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parent(Bytes);

impl Parent {
    pub const NONE: Self = Self(EMPTY_OBJECT);
}

/// A message from a client, with a good signature and a readable header.
#[derive(Debug)]
pub struct Request {
    pub msg_type: String,
    pub header: Parent,
    identities: Vec<Bytes>,
    content: Bytes,
}

/// A message on its way out.
pub struct Message {
    /// Routing identities for a reply; the topic for a broadcast.
    prefix: Vec<Bytes>,
    parent: Parent,
    msg_type: String,
    content: Value,
}

impl Request {
    pub fn content<T: DeserializeOwned>(&self) -> serde_json::Result<T> {
        serde_json::from_slice(&self.content)
    }

    /// The reply to this request; `None` for a type that takes no reply, such as `comm_msg`.
    pub fn reply(&self, content: Value) -> Option<Message> {
        let subject = self.msg_type.strip_suffix("_request")?;
        Some(Message {
            prefix: self.identities.clone(),
            parent: self.header.clone(),
            msg_type: format!("{subject}_reply"),
            content,
        })
    }
}

impl Message {
    pub fn broadcast(parent: &Parent, msg_type: &'static str, content: Value) -> Self {
        Self {
            prefix: vec![Bytes::from_static(msg_type.as_bytes())],
            parent: parent.clone(),
            msg_type: msg_type.to_owned(),
            content,
        }
    }
}

/// Why a message was dropped unanswered.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Rejection {
    #[error("it lacks some of a message's frames")]
    Frames,
    #[error("its signature is wrong")]
    Signature,
    #[error("it has been seen before")]
    Replay,
    #[error("its header cannot be read")]
    Header,
}

pub struct Codec {
    /// `None` when the key is empty.
    signer: Option<Hmac<Sha256>>,
    session: String,
    seen: Mutex<Signatures>,
}

impl Codec {
    pub fn new(key: &[u8]) -> Self {
        // HMAC takes a key of any length, so only an empty key leaves messages unsigned.
        let signer = Hmac::new_from_slice(key).ok().filter(|_| !key.is_empty());
        Self {
            signer,
            session: Uuid::new_v4().to_string(),
            seen: Mutex::default(),
        }
    }

    pub fn decode(&self, frames: &[Bytes]) -> Result<Request, Rejection> {
        #[derive(Deserialize)]
        struct Header {
            msg_type: String,
        }

        let delimiter = frames.iter().position(|frame| frame == DELIMITER);
        let (identities, body) = frames.split_at(delimiter.ok_or(Rejection::Frames)?);
        let [_, signature, header, parent, metadata, content, ..] = body else {
            return Err(Rejection::Frames);
        };
        self.verify(signature, [header, parent, metadata, content])?;

        // The header is echoed to every client, so all of it must be a valid JSON object.
        let fields = serde_json::from_slice(header).map_err(|_| Rejection::Header)?;
        let Header { msg_type } =
            serde_json::from_value(Value::Object(fields)).map_err(|_| Rejection::Header)?;
        Ok(Request {
            msg_type,
            header: Parent(header.clone()),
            identities: identities.to_vec(),
            content: content.clone(),
        })
    }

    pub fn encode(&self, message: Message) -> Vec<Bytes> {
        let header = json!({
            "msg_id": Uuid::new_v4().to_string(),
            "session": self.session,
            "username": "kernel",
            "date": Utc::now().to_rfc3339_opts(SecondsFormat::Micros, true),
            "msg_type": message.msg_type,
            "version": PROTOCOL_VERSION,
        });
        let parts = [
            Bytes::from(header.to_string()),
            message.parent.0,
            EMPTY_OBJECT,
            Bytes::from(message.content.to_string()),
        ];
        let signature = self
            .digest(parts.each_ref())
            .map(|digest| hex::encode(digest.finalize().into_bytes()));

        let mut frames = message.prefix;
        frames.push(Bytes::from_static(DELIMITER));
        frames.push(signature.unwrap_or_default().into());
        frames.extend(parts);
        frames
    }

    fn digest(&self, parts: [&Bytes; 4]) -> Option<Hmac<Sha256>> {
        let mut digest = self.signer.clone()?;
        for part in parts {
            digest.update(part);
        }
        Some(digest)
    }

    fn verify(&self, signature: &[u8], parts: [&Bytes; 4]) -> Result<(), Rejection> {
        let Some(digest) = self.digest(parts) else {
            return Ok(());
        };
        let mut claimed = Signature::default();
        hex::decode_to_slice(signature, &mut claimed).map_err(|_| Rejection::Signature)?;
        digest
            .verify_slice(&claimed)
            .map_err(|_| Rejection::Signature)?;
        let mut seen = self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        seen.admit(claimed)
    }
}

type Signature = [u8; 32];

/// The latest signatures accepted.
#[derive(Default)]
struct Signatures {
    members: HashSet<Signature>,
    oldest_first: VecDeque<Signature>,
}

impl Signatures {
    fn admit(&mut self, signature: Signature) -> Result<(), Rejection> {
        if !self.members.insert(signature) {
            return Err(Rejection::Replay);
        }
        if self.oldest_first.len() == REMEMBERED_SIGNATURES
            && let Some(oldest) = self.oldest_first.pop_front()
        {
            self.members.remove(&oldest);
        }
        self.oldest_first.push_back(signature);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn status() -> Message {
        Message::broadcast(&Parent::NONE, "status", json!({"execution_state": "idle"}))
    }

    #[test]
    fn the_digest_of_the_four_parts_is_that_of_rfc_4231_case_2() {
        let parts = ["what do ", "ya want ", "for ", "nothing?"].map(Bytes::from);
        let digest = Codec::new(b"Jefe").digest(parts.each_ref()).unwrap();
        assert_eq!(
            hex::encode(digest.finalize().into_bytes()),
            "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843"
        );
    }

    #[test]
    fn a_replay_is_rejected_even_with_its_signature_in_capitals() {
        let codec = Codec::new(b"key");
        let mut frames = codec.encode(status());
        assert_eq!(codec.decode(&frames).unwrap().msg_type, "status");
        frames[2] = frames[2].to_ascii_uppercase().into();
        assert_eq!(codec.decode(&frames).unwrap_err(), Rejection::Replay);
    }

    #[test]
    fn remembered_signatures_stop_growing() {
        let mut seen = Signatures::default();
        for number in 0..REMEMBERED_SIGNATURES + 10 {
            let mut signature = Signature::default();
            signature[..size_of::<usize>()].copy_from_slice(&number.to_le_bytes());
            seen.admit(signature).unwrap();
        }
        assert_eq!(seen.members.len(), REMEMBERED_SIGNATURES);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_message_with_any_frame_replaced_is_rejected(frame in 1..7_usize, noise: Vec<u8>) {
            let codec = Codec::new(b"key");
            let mut frames = codec.encode(status());
            prop_assume!(frames[frame] != noise);
            frames[frame] = noise.into();
            prop_assert!(codec.decode(&frames).is_err());
        }

        #[test]
        fn noise_after_the_delimiter_is_rejected_without_a_key(noise: Vec<Vec<u8>>) {
            let mut frames = vec![Bytes::from_static(DELIMITER)];
            frames.extend(noise.into_iter().map(Bytes::from));
            prop_assert!(Codec::new(b"").decode(&frames).is_err());
        }
    }
}
