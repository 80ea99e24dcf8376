//! Who may see the page.

use std::net::{IpAddr, SocketAddr};

use axum::http::uri::Authority;
use base64::Engine;
use sha2::{Digest, Sha256};

pub(super) struct Access {
    /// Only its digest is compared, so that the time taken tells nothing about it.
    password: Option<[u8; 32]>,
    /// In lower case.
    hosts: Vec<String>,
    is_on_loopback: bool,
}

#[derive(Debug, PartialEq)]
pub(super) enum Refusal {
    /// A foreign site can point a name of its own at this address, and then read what is served.
    ForeignHost,
    NoPasswordSet,
    WrongPassword,
}

impl Access {
    /// `hosts` are the names that it answers to, besides `localhost` and its own address.
    pub fn new(password: Option<&str>, hosts: &[String], address: SocketAddr) -> Self {
        Self {
            password: password.map(|password| Sha256::digest(password).into()),
            hosts: hosts.iter().filter_map(|host| name_in(host.trim())).collect(),
            is_on_loopback: address.ip().to_canonical().is_loopback(),
        }
    }

    pub fn is_closed(&self) -> bool {
        !self.is_on_loopback && self.password.is_none()
    }

    /// Takes two headers, and the address at which the request arrived.
    pub fn check(&self, host: &str, authorization: &str, local: IpAddr) -> Result<(), Refusal> {
        let is_own = |name: &String| match name.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(address) => address.is_loopback() || address == local.to_canonical(),
            Err(_) => name == "localhost",
        };
        let name = name_in(host).ok_or(Refusal::ForeignHost)?;
        if !is_own(&name) && !self.hosts.contains(&name) {
            return Err(Refusal::ForeignHost);
        }
        match self.password {
            // Under another name it is reached through a proxy, from beyond loopback.
            None if self.is_closed() || !is_own(&name) => Err(Refusal::NoPasswordSet),
            Some(digest) if password_digest(authorization) != Some(digest) => {
                Err(Refusal::WrongPassword)
            }
            _ => Ok(()),
        }
    }
}

fn name_in(host: &str) -> Option<String> {
    let authority: Authority = host.parse().ok().filter(|_| !host.contains('@'))?;
    Some(authority.host().trim_end_matches('.').to_lowercase())
}

/// Of HTTP's basic scheme. Any user name will do.
fn password_digest(authorization: &str) -> Option<[u8; 32]> {
    let (_, encoded) =
        authorization.split_once(' ').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("basic"))?;
    let pair = base64::engine::general_purpose::STANDARD.decode(encoded.trim()).ok()?;
    let colon = pair.iter().position(|&byte| byte == b':')?;
    Some(Sha256::digest(&pair[colon + 1..]).into())
}

#[test]
fn beyond_loopback_it_takes_a_password_and_always_a_known_host() {
    use Refusal::{ForeignHost, NoPasswordSet, WrongPassword};

    let check = |listen: &str, password, host, authorization| {
        let access = Access::new(password, &["Graphs.example:443".into()], listen.parse().unwrap());
        access.check(host, authorization, [192, 0, 2, 1].into()).err()
    };
    for host in ["localhost:9464", "LOCALHOST", "127.0.0.1:1", "[::1]:9464"] {
        assert_eq!(check("127.0.0.1:1", None, host, ""), None);
        assert_eq!(check("0.0.0.0:1", None, host, ""), Some(NoPasswordSet));
    }
    assert_eq!(check("127.0.0.1:1", None, "graphs.example", ""), Some(NoPasswordSet));
    // The user "ann" with the password "a:b".
    let right = "Basic YW5uOmE6Yg==";
    for host in ["", "other.example", "localhost.example", "a@localhost", "192.0.2.2"] {
        assert_eq!(check("0.0.0.0:1", Some("a:b"), host, right), Some(ForeignHost), "{host}");
    }
    for host in ["graphs.example", "192.0.2.1:9464"] {
        assert_eq!(check("0.0.0.0:1", Some("a:b"), host, right), None);
        assert_eq!(check("0.0.0.0:1", Some("b"), host, right), Some(WrongPassword));
    }
    assert_eq!(check("127.0.0.1:1", Some("b"), "localhost", ""), Some(WrongPassword));
}
