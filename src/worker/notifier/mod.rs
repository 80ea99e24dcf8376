//! Posts word of a failure, and of the first success after it, from a thread of its own.
//!
//! The URL of a chat hook is a secret, so no message here holds it, or an error that might.

pub(crate) mod message;

use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, OnceLock};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use ureq::tls::{RootCerts, TlsConfig, TlsProvider};

pub(super) use self::message::Event;
use crate::Result;
use crate::error::error;
use crate::job::word;
use crate::secret::Secret;
use crate::settings::{NotifyFormat, Notifying};

const TRIES: u32 = 8;
const FIRST_PAUSE: Duration = Duration::from_millis(500);
const POST_LIMIT: Duration = Duration::from_secs(10);
/// How long undelivered messages keep a worker that is done.
const PARTING_LIMIT: Duration = Duration::from_secs(40);

/// Where messages go, and in which form.
pub(crate) struct Webhook {
    agent: ureq::Agent,
    url: ureq::http::Uri,
    pub format: NotifyFormat,
}

/// Why a post failed.
struct Undelivered {
    cause: String,
    is_transient: bool,
}

impl Webhook {
    pub fn of(settings: &Notifying) -> Result<Option<Self>> {
        let Some(url) = Secret::of(&settings.notify_url, &settings.notify_url_file) else {
            return Ok(None);
        };
        let is_web = |uri: &ureq::http::Uri| {
            matches!(uri.scheme_str(), Some("http" | "https")) && uri.host().is_some()
        };
        let url = url.reveal("the webhook's URL")?.trim().parse().ok().filter(is_web);
        let url = url.ok_or_else(|| error!(Usage, "--notify-url must be an http or https URL"))?;
        #[expect(deprecated, reason = "the Neo4j driver brings this provider, and one is enough")]
        let provider = rustls::crypto::ring::default_provider();
        let tls = TlsConfig::builder()
            .provider(TlsProvider::Rustls)
            .unversioned_rustls_crypto_provider(Arc::new(provider))
            .root_certs(RootCerts::PlatformVerifier);
        let config = ureq::Agent::config_builder().tls_config(tls.build());
        let config =
            config.timeout_global(Some(POST_LIMIT)).max_redirects(0).http_status_as_error(false);
        let format = settings.notify_format.unwrap_or(NotifyFormat::Json);
        Ok(Some(Self { agent: config.build().into(), url, format }))
    }

    /// Says so if the tool at the URL would not show this format.
    pub fn doubt(&self) -> Option<String> {
        let needed = message::needed_format(self.url.host()?, self.url.path())?;
        (needed != self.format).then(|| {
            format!(
                "the webhook's URL looks like one that refuses or drops the format {}; give \
                 --notify-format {}",
                word(&self.format),
                word(&needed)
            )
        })
    }

    /// Tries once.
    pub fn send_test(&self) -> Result<()> {
        let body = Event::Test.body(self.format, None).to_string();
        let failed = |Undelivered { cause, .. }| {
            error!(
                Failed,
                "cannot post to the webhook: {cause}; check --notify-url and --notify-format"
            )
        };
        self.post(&body).map_err(failed)
    }

    fn post(&self, body: &str) -> std::result::Result<(), Undelivered> {
        let answer = self.agent.post(&self.url).content_type("application/json").send(body);
        let status = answer.as_ref().map(|answer| answer.status().as_u16()).ok();
        let cause = match answer {
            Ok(answer) if answer.status().is_success() => return Ok(()),
            Ok(answer) => format!("the answer was {}", answer.status()),
            Err(ureq::Error::Io(cause)) => cause.kind().to_string(),
            Err(ureq::Error::Timeout(_)) => "no answer in time".into(),
            Err(_) => "no connection".into(),
        };
        Err(Undelivered { cause, is_transient: matches!(status, None | Some(408 | 429 | 500..)) })
    }

    /// Tries until the `deadline`, once that is set.
    fn deliver(&self, body: &str, deadline: &OnceLock<Instant>) {
        let mut fault = "the worker is stopping".to_owned();
        for tries in 0..TRIES {
            let pause = FIRST_PAUSE * (1 << tries >> 1);
            if deadline.get().is_some_and(|&deadline| Instant::now() + pause > deadline) {
                break;
            }
            std::thread::sleep(pause);
            let Err(Undelivered { cause, is_transient }) = self.post(body) else { return };
            fault = cause;
            if !is_transient {
                break;
            }
        }
        tracing::error!("cannot post to the webhook: {fault}");
    }
}

pub(super) struct Notifier {
    format: NotifyFormat,
    messages: Option<Sender<String>>,
    courier: Option<JoinHandle<()>>,
    deadline: Arc<OnceLock<Instant>>,
}

impl Notifier {
    pub fn start(webhook: Webhook) -> Self {
        let format = webhook.format;
        let deadline = Arc::<OnceLock<Instant>>::default();
        let last_chance = deadline.clone();
        let (messages, inbox) = mpsc::channel::<String>();
        let courier = std::thread::spawn(move || {
            inbox.iter().for_each(|body| webhook.deliver(&body, &last_chance));
        });
        Self { format, messages: Some(messages), courier: Some(courier), deadline }
    }

    pub fn tell(&self, event: &Event, worker: &str) {
        let body = event.body(self.format, Some(worker)).to_string();
        self.messages.iter().for_each(|messages| drop(messages.send(body.clone())));
    }
}

impl Drop for Notifier {
    fn drop(&mut self) {
        self.deadline.get_or_init(|| Instant::now() + PARTING_LIMIT);
        self.messages = None;
        drop(self.courier.take().map(JoinHandle::join));
    }
}
