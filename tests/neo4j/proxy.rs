//! A network between Linchpin and the test's server that can be made to misbehave.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::server::Server;

#[derive(Default)]
pub struct Faults {
    /// The connection that sends this text for the n-th time goes dead, and stays open.
    pub swallow: Mutex<Option<(&'static str, usize)>>,
    pub refuse: AtomicBool,
    /// The next answer to a message that holds the text is a failure with this code.
    pub fail: Mutex<Option<(&'static str, &'static str)>>,
    /// Every message that holds one of these texts is forbidden.
    pub forbid: Mutex<Vec<&'static str>>,
    pub connections: AtomicUsize,
    hold: Mutex<Option<Hold>>,
}

/// A point in a run that writes.
#[derive(Clone, Copy)]
pub enum Moment {
    /// The results are computed, and the database has not been looked at again.
    Computed,
    /// It has, and the first edits are about to be sent.
    Editing,
    /// The transaction with the n-th edits is about to commit.
    Committing(usize),
}

struct Hold {
    moment: Moment,
    seen: usize,
    arrived: Sender<()>,
    release: Receiver<Release>,
}

/// What becomes of the message that was held, and of its connection.
#[derive(Clone, Copy, PartialEq)]
pub enum Release {
    Pass,
    LoseMessage,
    LoseAnswer,
}

/// Keeps a run waiting at a moment.
pub struct Gate {
    arrived: Receiver<()>,
    release: Sender<Release>,
}

impl Gate {
    pub fn wait(&self) {
        self.arrived.recv_timeout(Duration::from_secs(180)).expect("the run never got there");
    }

    pub fn open(self, release: Release) {
        self.release.send(release).unwrap();
    }
}

/// Bolt's COMMIT message.
const COMMIT: [u8; 6] = [0, 2, 0xB0, 0x12, 0, 0];

pub struct Proxy {
    pub address: String,
    pub faults: Arc<Faults>,
}

/// Bolt's FAILURE message.
fn failure(code: &str) -> Vec<u8> {
    let mut message = vec![0xB1, 0x7F, 0xA2];
    for text in ["code", code, "message", "made by the test"] {
        message.extend([0xD0, text.len() as u8]);
        message.extend(text.bytes());
    }
    [&(message.len() as u16).to_be_bytes(), &message[..], &[0, 0]].concat()
}

fn relay(mut client: TcpStream, mut server: TcpStream, faults: &Faults) {
    let (mut answers, mut back) = (server.try_clone().unwrap(), client.try_clone().unwrap());
    std::thread::spawn(move || std::io::copy(&mut answers, &mut back));
    let mut buffer = vec![0; 1 << 16];
    let mut has_edits = false;
    while let Ok(count @ 1..) = client.read(&mut buffer) {
        let holds =
            |text: &str| buffer[..count].windows(text.len()).any(|own| own == text.as_bytes());
        let is_due = |(text, left): &mut (&str, usize)| {
            *left -= usize::from(holds(text));
            *left == 0
        };
        if faults.swallow.lock().unwrap().take_if(is_due).is_some() {
            drop(std::io::copy(&mut client, &mut std::io::sink()));
            return std::mem::forget(server);
        }
        if let Some((_, code)) = faults.fail.lock().unwrap().take_if(|own| holds(own.0)) {
            drop(client.write_all(&failure(code)));
            break;
        }
        if faults.forbid.lock().unwrap().iter().any(|text| holds(text)) {
            drop(client.write_all(&failure("Neo.ClientError.Security.Forbidden")));
            break;
        }
        let is_edit = holds("$proofs") || holds("$observedMarks");
        has_edits |= is_edit || holds("UNWIND $nodes AS node\n") && holds("$ledger");
        let is_commit = buffer[..count] == COMMIT && std::mem::take(&mut has_edits);
        let has_come = |hold: &mut Hold| {
            let (is_match, number) = match hold.moment {
                Moment::Computed => (holds("result.writtenAt DESC"), 2),
                Moment::Editing => (is_edit, 1),
                Moment::Committing(number) => (is_commit, number),
            };
            hold.seen += usize::from(is_match);
            hold.seen == number
        };
        let hold = faults.hold.lock().unwrap().take_if(has_come);
        let release =
            hold.and_then(|hold| hold.arrived.send(()).ok().and(hold.release.recv().ok()));
        if release == Some(Release::LoseAnswer) {
            drop(client.shutdown(Shutdown::Both));
            server.write_all(&buffer[..count]).unwrap();
            // A connection that closes at once could take the commit with it.
            std::thread::sleep(Duration::from_secs(2));
        }
        if release.is_some_and(|release| release != Release::Pass) {
            break;
        }
        if server.write_all(&buffer[..count]).is_err() {
            break;
        }
    }
    drop([server, client].map(|stream| stream.shutdown(Shutdown::Both)));
}

impl Proxy {
    pub fn gate(&self, moment: Moment) -> Gate {
        let (arrival, arrived) = channel();
        let (release, released) = channel();
        *self.faults.hold.lock().unwrap() =
            Some(Hold { moment, seen: 0, arrived: arrival, release: released });
        Gate { arrived, release }
    }

    pub fn to(server: &Server) -> Self {
        let target = server.address();
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let proxy =
            Self { address: listener.local_addr().unwrap().to_string(), faults: Arc::default() };
        let faults = proxy.faults.clone();
        std::thread::spawn(move || {
            for client in listener.incoming().flatten().filter(|_| !faults.refuse.load(SeqCst)) {
                faults.connections.fetch_add(1, SeqCst);
                let server = TcpStream::connect(&target).unwrap();
                [&client, &server].iter().for_each(|stream| stream.set_nodelay(true).unwrap());
                let faults = faults.clone();
                std::thread::spawn(move || relay(client, server, &faults));
            }
        });
        proxy
    }
}
