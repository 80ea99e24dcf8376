//! Turns Nagle's algorithm off, which neo4rs neither does nor lets its caller do.
//!
//! The driver sends a long message in several writes. The last then waits for an acknowledgement
//! that the server delays by 40 ms, which is longer than most of our statements take.

/// Sets `TCP_NODELAY` on every socket of the process, since the driver hides its own.
#[cfg(unix)]
pub(crate) fn set_on_all_sockets() {
    use std::mem::ManuallyDrop;
    use std::net::TcpStream;
    use std::os::fd::{FromRawFd, RawFd};

    let open = std::fs::read_dir("/dev/fd").into_iter().flatten().flatten();
    for descriptor in open.filter_map(|entry| entry.file_name().to_str()?.parse::<RawFd>().ok()) {
        // SAFETY: the descriptor is never closed, read or written here. If it is no TCP socket, or
        // has been closed meanwhile, the one call on it fails and changes nothing.
        let socket = ManuallyDrop::new(unsafe { TcpStream::from_raw_fd(descriptor) });
        drop(socket.set_nodelay(true));
    }
}

#[cfg(not(unix))]
pub(crate) fn set_on_all_sockets() {}

#[cfg(all(test, unix))]
#[test]
fn a_socket_that_another_owns_is_set_and_stays_open() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let socket = std::net::TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    assert!(!socket.nodelay().unwrap());
    set_on_all_sockets();
    assert!(socket.nodelay().unwrap());
}
