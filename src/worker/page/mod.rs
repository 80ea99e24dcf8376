//! The worker's read-only page at `/`. It has no script, and loads nothing.

mod access;
mod chart;
mod views;

use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::extract::connect_info::{ConnectInfo, Connected};
use axum::http::{HeaderMap, HeaderValue, StatusCode, Uri, header};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{MethodRouter, get};
use axum::serve::IncomingStream;
use tokio::net::TcpListener;

use self::access::{Access, Refusal};
use super::queue::Queue;
use crate::error::error;
use crate::secret::Secret;
use crate::settings::Limits;
use crate::{Error, Result};

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; \
                      base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub(super) struct Page {
    access: Access,
    /// Held while a page is made, so that visitors cost the server one query at a time.
    queue: Mutex<Option<Queue>>,
    /// Its visitors wait here, where those who leave cost nothing.
    turn: Arc<tokio::sync::Mutex<()>>,
}

/// The address at which a request arrived.
#[derive(Clone, Copy)]
pub(super) struct LocalAddress(IpAddr);

impl Connected<IncomingStream<'_, TcpListener>> for LocalAddress {
    fn connect_info(stream: IncomingStream<'_, TcpListener>) -> Self {
        Self(stream.io().local_addr().map_or([127, 0, 0, 1].into(), |address| address.ip()))
    }
}

impl Page {
    pub fn new(limits: &Limits, address: SocketAddr) -> Result<Arc<Self>> {
        let password = Secret::of(&limits.page_password, &limits.page_password_file);
        let password = password.map(|secret| secret.reveal("the page's password")).transpose()?;
        let named = limits.page_hosts.iter().flat_map(|hosts| hosts.split(',').map(str::to_owned));
        let hosts = Vec::from_iter(named.chain(sysinfo::System::host_name()));
        let access = Access::new(password.as_deref(), &hosts, address);
        Ok(Arc::new(Self { access, queue: Mutex::default(), turn: Arc::default() }))
    }

    pub fn is_closed(&self) -> bool {
        self.access.is_closed()
    }

    fn queue(&self) -> MutexGuard<'_, Option<Queue>> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `None` also waits for the page that is being made.
    pub fn show(&self, queue: Option<Queue>) {
        *self.queue() = queue;
    }

    pub fn route(self: Arc<Self>) -> MethodRouter {
        get(async move |ConnectInfo(LocalAddress(local)), uri: Uri, headers: HeaderMap| {
            let text = |name| headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or("");
            let allowed = self.access.check(text(header::HOST), text(header::AUTHORIZATION), local);
            let mut response = match allowed {
                Ok(()) => self.answer(&uri).await,
                Err(refusal) => refuse(&refusal),
            };
            for (name, value) in [
                (header::CONTENT_SECURITY_POLICY, POLICY),
                (header::CACHE_CONTROL, "no-store"),
                (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
            ] {
                response.headers_mut().insert(name, HeaderValue::from_static(value));
            }
            response
        })
    }

    async fn answer(self: Arc<Self>, uri: &Uri) -> Response {
        let mut pairs = url::form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes());
        let schedule = pairs.find(|pair| pair.0 == "schedule").map(|pair| pair.1.into_owned());
        let turn = self.turn.clone().lock_owned().await;
        let made = tokio::task::spawn_blocking(move || {
            let _turn = turn;
            let queue = self.queue();
            let queue = queue.as_ref().ok_or_else(|| error!(Unavailable, "waiting for Neo4j"))?;
            match schedule {
                Some(name) => views::schedule(queue, &name),
                None => views::overview(queue),
            }
        });
        match made.await.unwrap_or_else(|_| Err(error!(Failed, "internal error in the page"))) {
            Ok(page) => Html(page).into_response(),
            Err(cause) => {
                let code = match cause {
                    Error::Input(_) => StatusCode::NOT_FOUND,
                    _ => StatusCode::SERVICE_UNAVAILABLE,
                };
                (code, Html(views::failure(&cause))).into_response()
            }
        }
    }
}

fn refuse(refusal: &Refusal) -> Response {
    let forbid = |text| (StatusCode::FORBIDDEN, text).into_response();
    match refusal {
        Refusal::ForeignHost => {
            forbid("This worker does not answer to that host name; add it to --page-hosts.\n")
        }
        Refusal::NoPasswordSet => {
            forbid("Beyond loopback the page needs a password; give --page-password-file.\n")
        }
        Refusal::WrongPassword => {
            let challenge =
                [(header::WWW_AUTHENTICATE, r#"Basic realm="Linchpin", charset="UTF-8""#)];
            (StatusCode::UNAUTHORIZED, challenge, "The page needs its password.\n").into_response()
        }
    }
}
