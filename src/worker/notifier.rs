//! Posts word of a failure, and of the first success after it, from a thread of its own.
//!
//! The URL of a chat hook is a secret, so no message here holds it, or an error that might.

use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, OnceLock};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use serde_json::json;
use ureq::tls::{RootCerts, TlsConfig, TlsProvider};

use super::queue::Job;
use crate::Result;
use crate::error::ensure;

const TRIES: u32 = 8;
const FIRST_PAUSE: Duration = Duration::from_millis(500);
const POST_LIMIT: Duration = Duration::from_secs(10);
/// How long undelivered messages keep a worker that is done.
const PARTING_LIMIT: Duration = Duration::from_secs(40);
/// Chat tools refuse much longer texts.
const MOST_CHARACTERS: usize = 1500;

pub(super) enum Event<'a> {
    Failed(&'a str),
    Recovered,
}

pub(super) struct Notifier {
    messages: Option<Sender<String>>,
    courier: Option<JoinHandle<()>>,
    deadline: Arc<OnceLock<Instant>>,
}

impl Notifier {
    pub fn start(url: &str) -> Result<Self> {
        let is_web = |uri: ureq::http::Uri| {
            matches!(uri.scheme_str(), Some("http" | "https")) && uri.host().is_some()
        };
        ensure!(url.parse().is_ok_and(is_web), Usage, "--notify-url must be an http or https URL");
        #[expect(deprecated, reason = "the Neo4j driver brings this provider, and one is enough")]
        let provider = rustls::crypto::ring::default_provider();
        let tls = TlsConfig::builder()
            .provider(TlsProvider::Rustls)
            .unversioned_rustls_crypto_provider(Arc::new(provider))
            .root_certs(RootCerts::PlatformVerifier);
        let config = ureq::Agent::config_builder().tls_config(tls.build());
        let config =
            config.timeout_global(Some(POST_LIMIT)).max_redirects(0).http_status_as_error(false);
        let courier =
            Courier { agent: config.build().into(), url: url.into(), deadline: Arc::default() };
        let deadline = courier.deadline.clone();
        let (messages, inbox) = mpsc::channel::<String>();
        let courier =
            std::thread::spawn(move || inbox.iter().for_each(|body| courier.deliver(&body)));
        Ok(Self { messages: Some(messages), courier: Some(courier), deadline })
    }

    pub fn tell(&self, job: &Job, worker: &str, event: &Event) {
        let subject = match &job.schedule {
            Some(schedule) => format!("the schedule {schedule} (job {})", job.id),
            None => format!("job {}", job.id),
        };
        let (name, state, error, text) = match event {
            Event::Failed(error) => {
                ("failed", "failed", Some(error), format!("{subject} failed: {error}"))
            }
            Event::Recovered => ("recovered", "done", None, format!("{subject} works again")),
        };
        let body = json!({
            "text": format!("Linchpin: {}", inert(&text)),
            "event": name,
            "state": state,
            "job": job.id,
            "schedule": job.schedule,
            "error": error,
            "worker": worker,
        });
        self.messages.iter().for_each(|messages| drop(messages.send(body.to_string())));
    }
}

/// An error may quote the users' data, which must not turn into a mention or a link.
fn inert(text: &str) -> String {
    let printable = crate::formats::write::output::printable(text);
    let short: String = printable.chars().take(MOST_CHARACTERS).collect();
    let marks = [("<", "\u{2039}"), (">", "\u{203a}"), ("@", "@\u{200b}"), ("](", "]\u{200b}(")];
    marks.iter().fold(short, |text, (mark, harmless)| text.replace(mark, harmless))
}

impl Drop for Notifier {
    fn drop(&mut self) {
        self.deadline.get_or_init(|| Instant::now() + PARTING_LIMIT);
        self.messages = None;
        drop(self.courier.take().map(JoinHandle::join));
    }
}

struct Courier {
    agent: ureq::Agent,
    url: String,
    deadline: Arc<OnceLock<Instant>>,
}

impl Courier {
    fn deliver(&self, body: &str) {
        let mut fault = "the worker is stopping".to_owned();
        for tries in 0..TRIES {
            let pause = FIRST_PAUSE * (1 << tries >> 1);
            if self.deadline.get().is_some_and(|&deadline| Instant::now() + pause > deadline) {
                break;
            }
            std::thread::sleep(pause);
            let answer = self.agent.post(&self.url).content_type("application/json").send(body);
            let status = answer.as_ref().map(|answer| answer.status().as_u16()).ok();
            fault = match answer {
                Ok(answer) if answer.status().is_success() => return,
                Ok(answer) => format!("the answer was {}", answer.status()),
                Err(ureq::Error::Io(cause)) => cause.kind().to_string(),
                Err(ureq::Error::Timeout(_)) => "no answer in time".into(),
                Err(_) => "no connection".into(),
            };
            if !matches!(status, None | Some(408 | 429 | 500..)) {
                break;
            }
        }
        tracing::error!("cannot post to the notify URL: {fault}");
    }
}
