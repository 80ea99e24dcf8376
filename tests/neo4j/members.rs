//! Stands in for a member of a cluster: it forwards write mode to the leader, and serves read mode
//! from a follower.
//!
//! Community servers do not replicate. So a read that waits for the leader's latest bookmark is
//! answered by the leader, as the follower would answer once it has caught up.

use std::io::{Read, Result, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use crate::server::Server;

const HELLO: u8 = 0x01;
const RESET: u8 = 0x0F;
const RUN: u8 = 0x10;
const BEGIN: u8 = 0x11;
const COMMIT: u8 = 0x12;
const RECORD: u8 = 0x71;
const READ_MODE: &[u8] = b"\x84mode\x81r";

#[derive(Default)]
pub struct Behaviour {
    /// As a copy of the database would, which is no member.
    pub ignores_bookmarks: bool,
    /// A query that holds the first text is replaced by the second.
    pub replace: Option<(&'static str, String)>,
    /// The connection that next sends this text is closed.
    pub cut_at: Option<&'static str>,
    /// Every RUN that has been passed on.
    pub queries: Vec<String>,
    /// The one of the last commit that came through, and those that the leader has given out since.
    current_bookmarks: Vec<Vec<u8>>,
}

pub struct Member {
    pub address: String,
    pub behaviour: Arc<Mutex<Behaviour>>,
}

fn position(message: &[u8], text: &[u8]) -> Option<usize> {
    message.windows(text.len()).position(|window| window == text)
}

fn receive(stream: &mut TcpStream) -> Result<Vec<u8>> {
    let mut message = Vec::new();
    loop {
        let mut size = [0; 2];
        stream.read_exact(&mut size)?;
        if size == [0; 2] && !message.is_empty() {
            return Ok(message);
        }
        stream.take(u16::from_be_bytes(size).into()).read_to_end(&mut message)?;
    }
}

fn send(stream: &mut TcpStream, message: &[u8]) -> Result<()> {
    let framed = |chunk: &[u8]| [&(chunk.len() as u16).to_be_bytes(), chunk].concat();
    stream.write_all(&Vec::from_iter(message.chunks(65_535).chain([&[][..]]).flat_map(framed)))
}

fn relay(
    mut client: TcpStream,
    addresses: &[String; 2],
    behaviour: &Mutex<Behaviour>,
) -> Result<()> {
    let mut servers = [TcpStream::connect(&addresses[0])?, TcpStream::connect(&addresses[1])?];
    let (mut offer, mut version) = ([0; 20], [0; 4]);
    client.set_nodelay(true)?;
    client.read_exact(&mut offer)?;
    for server in &mut servers {
        server.set_nodelay(true)?;
        server.write_all(&offer)?;
        server.read_exact(&mut version)?;
    }
    client.write_all(&version)?;
    let mut serving = 0;
    loop {
        let mut message = receive(&mut client)?;
        let kind = message[1];
        if kind == RUN {
            let behaviour = &mut *behaviour.lock().unwrap();
            let holds = |text: &[u8]| position(&message, text).is_some();
            if behaviour.cut_at.take_if(|text| holds(text.as_bytes())).is_some() {
                return Ok(());
            }
            let has_caught_up = !behaviour.ignores_bookmarks
                && behaviour.current_bookmarks.iter().any(|bookmark| holds(bookmark));
            serving = usize::from(holds(READ_MODE) && !has_caught_up);
            behaviour.queries.push(String::from_utf8_lossy(&message).into_owned());
            if let Some((_, query)) =
                behaviour.replace.as_ref().filter(|own| holds(own.0.as_bytes()))
            {
                let head = [0xB3, RUN, 0xD0, query.len() as u8];
                message = [&head, query.as_bytes(), &[0xA0, 0xA0]].concat();
            }
        } else if [HELLO, RESET, BEGIN].contains(&kind) {
            serving = 0;
            if kind != BEGIN {
                send(&mut servers[1], &message)?;
                receive(&mut servers[1])?;
            }
        }
        send(&mut servers[serving], &message)?;
        loop {
            let answer = receive(&mut servers[serving])?;
            if let Some(at) = position(&answer, b"FB:").filter(|_| serving == 0) {
                let bookmark = &answer[at..at + usize::from(answer[at - 1])];
                let current = &mut behaviour.lock().unwrap().current_bookmarks;
                current.retain(|_| kind != COMMIT);
                current.push(bookmark.to_vec());
            }
            send(&mut client, &answer)?;
            if answer[1] != RECORD {
                break;
            }
        }
    }
}

impl Member {
    pub fn of(leader: &Server, follower: &Server) -> Self {
        let addresses = [leader, follower].map(Server::address);
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap().to_string();
        let member = Self { address, behaviour: Arc::default() };
        let behaviour = member.behaviour.clone();
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let (addresses, behaviour) = (addresses.clone(), behaviour.clone());
                std::thread::spawn(move || relay(client, &addresses, &behaviour));
            }
        });
        member
    }

    pub fn queries_with(&self, text: &str) -> usize {
        self.behaviour.lock().unwrap().queries.iter().filter(|query| query.contains(text)).count()
    }
}
