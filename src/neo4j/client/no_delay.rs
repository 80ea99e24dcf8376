//! Turns Nagle's algorithm off, which neo4rs neither does nor lets its caller do.
//!
//! The driver sends a long message in several writes. The last then waits for an acknowledgement
//! that the server delays by 40 ms, which is longer than most of our statements take.
//!
//! The driver hides its sockets. A pool opens one only when all that it has are in use, so they are
//! looked for just then: among the sockets that are new, and lead to the server's port.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use super::BOLT_PORT;

/// The connections of one pool.
pub(super) struct Connections {
    port: u16,
    in_use: AtomicUsize,
    /// The most that were in use at once.
    most_used: AtomicUsize,
    /// The inodes of the sockets that have been looked at, or were there before the pool.
    known: Mutex<BTreeSet<u64>>,
}

/// Counts as one connection in use until it is dropped.
pub(super) struct InUse {
    connections: Arc<Connections>,
    number: usize,
}

impl Connections {
    pub fn to(uri: &str) -> Arc<Self> {
        let address = uri.split_once("://").map_or(uri, |parts| parts.1);
        let port = address.split(['/', '?']).next().and_then(|host| host.rsplit_once(':'));
        Arc::new(Self {
            port: port.and_then(|parts| parts.1.parse().ok()).unwrap_or(BOLT_PORT),
            in_use: AtomicUsize::new(0),
            most_used: AtomicUsize::new(0),
            known: Mutex::new(sockets::list().into_iter().map(|(inode, _)| inode).collect()),
        })
    }

    pub fn take(self: &Arc<Self>) -> InUse {
        InUse { connections: self.clone(), number: self.in_use.fetch_add(1, Relaxed) + 1 }
    }

    /// For when the pool may have replaced connections, as it does with those that idled too long.
    pub fn expect_new_ones(&self) {
        self.most_used.store(0, Relaxed);
    }
}

impl InUse {
    /// To be called once the connection has answered.
    pub fn tune(&self) {
        let Connections { port, most_used, known, .. } = &*self.connections;
        if most_used.fetch_max(self.number, Relaxed) < self.number {
            let known = &mut *known.lock().unwrap_or_else(PoisonError::into_inner);
            let settled = sockets::list().into_iter().filter(|&(inode, descriptor)| {
                known.contains(&inode) || sockets::set_if_to(*port, descriptor)
            });
            *known = settled.map(|(inode, _)| inode).collect();
        }
    }
}

impl Drop for InUse {
    fn drop(&mut self) {
        self.connections.in_use.fetch_sub(1, Relaxed);
    }
}

#[cfg(unix)]
mod sockets {
    use std::os::fd::{BorrowedFd, RawFd};
    use std::os::unix::fs::{FileTypeExt, MetadataExt};

    /// Each socket's inode and descriptor, as the file system shows them.
    pub fn list() -> Vec<(u64, RawFd)> {
        let socket = |entry: std::fs::DirEntry| {
            let data = entry.path().metadata().ok().filter(|data| data.file_type().is_socket())?;
            Some((data.ino(), entry.file_name().to_str()?.parse().ok()?))
        };
        std::fs::read_dir("/dev/fd").into_iter().flatten().flatten().filter_map(socket).collect()
    }

    /// Returns false for a socket that is not connected yet.
    pub fn set_if_to(port: u16, descriptor: RawFd) -> bool {
        // SAFETY: the descriptor is only borrowed for these calls, which neither close, read nor
        // write it. If its owner has closed it meanwhile, the first call fails.
        let descriptor = unsafe { BorrowedFd::borrow_raw(descriptor) };
        let socket = socket2::SockRef::from(&descriptor);
        let Ok(peer) = socket.peer_addr() else { return false };
        let is_ours = peer.as_socket().is_some_and(|peer| peer.port() == port);
        if is_ours && socket.tcp_nodelay().is_ok_and(|is_set| !is_set) {
            drop(socket.set_tcp_nodelay(true));
        }
        true
    }
}

#[cfg(not(unix))]
mod sockets {
    pub fn list() -> Vec<(u64, i32)> {
        Vec::new()
    }

    pub fn set_if_to(_port: u16, _descriptor: i32) -> bool {
        true
    }
}

#[cfg(all(test, unix))]
#[test]
fn only_new_connections_to_the_server_are_set_and_only_once() {
    use std::net::{TcpListener, TcpStream};

    let [server, other] = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    let connect = |to: &TcpListener| TcpStream::connect(to.local_addr().unwrap()).unwrap();
    let earlier = connect(&server);
    let connections = Connections::to(&format!("bolt://{}", server.local_addr().unwrap()));
    let [first, elsewhere] = [&server, &other].map(connect);
    let busy = connections.take();
    busy.tune();
    let are_set = |sockets: [&TcpStream; 3]| sockets.map(|socket| socket.nodelay().unwrap());
    assert_eq!(are_set([&earlier, &first, &elsewhere]), [false, true, false]);

    first.set_nodelay(false).unwrap();
    let second = connect(&server);
    busy.tune();
    assert!(!second.nodelay().unwrap(), "a statement on a known connection looks for none");
    connections.take().tune();
    assert_eq!(are_set([&first, &second, &elsewhere]), [false, true, false]);
}
