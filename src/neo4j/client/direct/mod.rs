//! A Bolt connection of our own, for two things that neo4rs cannot do.
//!
//! It sends a statement outside a transaction again after any transient error, even one that has
//! committed some of its batches. Here such a statement is sent once.
//!
//! And it drops the bookmark that comes with a commit, by which a member of a cluster holds a read back
//! until it has caught up with the leader. Its unstable feature keeps it, but also routes
//! on the client, hides refused logins, and no longer lets a member forward writes. So a connection
//! of our own asks: any query in write mode ends with the bookmark of the leader's latest commit.
//! That covers the writes of other processes too, and commits whose answer was lost.

mod packstream;
mod tls;

use std::io::Error as IoError;

use serde_json::{Map, Value, json};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;

use super::BOLT_PORT;
use super::fault::Failure;
use super::login::Login;

/// Bolt's preamble, and the one version on offer: 4.4, which neo4rs speaks too.
const HANDSHAKE: [[u8; 4]; 5] = [[0x60, 0x60, 0xB0, 0x17], [0, 0, 4, 4], [0; 4], [0; 4], [0; 4]];
const HELLO: u8 = 0x01;
const RUN: u8 = 0x10;
const DISCARD: u8 = 0x2F;
const PULL: u8 = 0x3F;
const SUCCESS: u8 = 0x70;
const RECORD: u8 = 0x71;

pub(super) enum Problem {
    Network(IoError),
    Refused { code: String, message: String },
}

impl From<IoError> for Problem {
    fn from(cause: IoError) -> Self {
        Self::Network(cause)
    }
}

impl Problem {
    pub fn at(self, place: &str) -> Failure {
        match self {
            Self::Network(cause) => Failure::disconnected(place, cause),
            Self::Refused { code, message } => Failure::of_status(place, &code, &message),
        }
    }
}

trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<S: AsyncRead + AsyncWrite + Send + Unpin> Stream for S {}

pub(super) struct DirectConnection {
    stream: Box<dyn Stream>,
    database: Option<String>,
}

impl DirectConnection {
    pub async fn connect(uri: &str, login: &Login, password: &str) -> Result<Self, Problem> {
        let uri = if uri.contains("://") { uri.to_owned() } else { format!("bolt://{uri}") };
        let uri = url::Url::parse(&uri).map_err(IoError::other)?;
        let (host, port) = (uri.host_str().unwrap_or_default(), uri.port().unwrap_or(BOLT_PORT));
        let bare_host = host.trim_matches(['[', ']']);
        let socket = TcpStream::connect((bare_host, port)).await?;
        socket.set_nodelay(true)?;
        let (scheme, security) = uri.scheme().split_once('+').unwrap_or((uri.scheme(), ""));
        let mut stream: Box<dyn Stream> = match security {
            "" => Box::new(socket),
            _ => Box::new(tls::secure(socket, bare_host, security == "ssc").await?),
        };
        stream.write_all(HANDSHAKE.as_flattened()).await?;
        stream.flush().await?;
        if stream.read_u32().await?.to_be_bytes() != HANDSHAKE[1] {
            return Err(IoError::other("the server does not speak Bolt 4.4").into());
        }
        let mut hello = json!({
            "user_agent": concat!("linchpin/", env!("CARGO_PKG_VERSION")),
            "scheme": "basic",
            "principal": login.username,
            "credentials": password,
        });
        if scheme == "neo4j" {
            // This is what lets a member forward to the leader.
            hello["routing"] = json!({ "address": format!("{host}:{port}") });
        }
        let mut source = Self { stream, database: login.database.clone() };
        source.exchange(HELLO, &[hello]).await?;
        Ok(source)
    }

    /// After a failure the connection is of no further use.
    pub async fn latest_bookmark(&mut self) -> Result<Option<String>, Problem> {
        self.start("RETURN 1", json!({})).await?;
        let summary = self.exchange(DISCARD, &[json!({ "n": -1 })]).await?;
        Ok(summary["bookmark"].as_str().map(str::to_owned))
    }

    /// Hands `take` each row.
    pub async fn run(
        &mut self,
        text: &str,
        parameters: Value,
        mut take: impl FnMut(Map<String, Value>),
    ) -> Result<(), Problem> {
        let columns: Vec<String> =
            serde_json::from_value(self.start(text, parameters).await?["fields"].take())
                .unwrap_or_default();
        self.send(PULL, &[json!({ "n": -1 })]).await?;
        while let (RECORD, Value::Array(cells)) = self.receive().await? {
            take(columns.iter().cloned().zip(cells).collect());
        }
        Ok(())
    }

    async fn start(&mut self, text: &str, parameters: Value) -> Result<Value, Problem> {
        let mut extra = json!({ "mode": "w" });
        self.database.iter().for_each(|database| extra["db"] = database.as_str().into());
        self.exchange(RUN, &[text.into(), parameters, extra]).await
    }

    /// Sends one message, and returns the map of its answer.
    async fn exchange(&mut self, signature: u8, fields: &[Value]) -> Result<Value, Problem> {
        self.send(signature, fields).await?;
        Ok(self.receive().await?.1)
    }

    async fn send(&mut self, signature: u8, fields: &[Value]) -> Result<(), Problem> {
        let mut framed = Vec::new();
        for chunk in packstream::message(signature, fields).chunks(u16::MAX.into()) {
            framed.extend((chunk.len() as u16).to_be_bytes());
            framed.extend(chunk);
        }
        framed.extend([0, 0]);
        self.stream.write_all(&framed).await?;
        Ok(self.stream.flush().await?)
    }

    async fn receive(&mut self) -> Result<(u8, Value), Problem> {
        let mut answer = Vec::new();
        loop {
            let start = answer.len();
            match usize::from(self.stream.read_u16().await?) {
                // Before a message, an empty chunk only keeps the connection alive.
                0 if start > 0 => break,
                length => answer.resize(start + length, 0),
            }
            self.stream.read_exact(&mut answer[start..]).await?;
        }
        let (signature, map) =
            packstream::answer(&answer).ok_or_else(|| IoError::other("an unreadable answer"))?;
        let text = |key: &str| map[key].as_str().unwrap_or_default().to_owned();
        if ![SUCCESS, RECORD].contains(&signature) {
            return Err(Problem::Refused { code: text("code"), message: text("message") });
        }
        Ok((signature, map))
    }
}
