//! What is posted, in the form that each chat tool takes.

use serde::Serialize;
use serde_json::{Value, json};

use crate::formats::write::output::printable;
use crate::settings::NotifyFormat;
use crate::worker::queue::Job;

/// Discord refuses more than 2,000.
const MOST_CHARACTERS: usize = 1500;

pub(in crate::worker) enum Event<'a> {
    Failed { job: &'a Job, error: &'a str },
    Recovered { job: &'a Job },
    Test,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct JsonMessage<'a> {
    /// The message for people.
    text: &'a str,
    /// `failed`, `recovered`, or `test` from `doctor`.
    event: &'a str,
    /// The job's state: `failed` or `done`.
    state: Option<&'a str>,
    /// The job's id.
    job: Option<&'a str>,
    /// The schedule that queued it.
    schedule: Option<&'a str>,
    /// Why it failed.
    error: Option<&'a str>,
    /// The worker that sends the message.
    worker: Option<&'a str>,
}

impl Event<'_> {
    pub(super) fn body(&self, format: NotifyFormat, worker: Option<&str>) -> Value {
        let subject = |job: &Job| match &job.schedule {
            Some(schedule) => format!("the schedule {schedule} (job {})", job.id),
            None => format!("job {}", job.id),
        };
        let (name, state, job, error, text) = match *self {
            Self::Failed { job, error } => {
                let text = format!("{} failed: {error}", subject(job));
                ("failed", Some("failed"), Some(job), Some(error), text)
            }
            Self::Recovered { job } => {
                ("recovered", Some("done"), Some(job), None, subject(job) + " works again")
            }
            Self::Test => ("test", None, None, None, "this is a test message from doctor".into()),
        };
        let text = format!("Linchpin: {}", inert(&text));
        match format {
            NotifyFormat::Json => json!(JsonMessage {
                text: &text,
                event: name,
                state,
                job: job.map(|job| job.id.as_str()),
                schedule: job.and_then(|job| job.schedule.as_deref()),
                error,
                worker,
            }),
            NotifyFormat::Slack | NotifyFormat::GoogleChat => json!({ "text": text }),
            NotifyFormat::Discord => {
                json!({ "content": text, "allowed_mentions": { "parse": [] } })
            }
            NotifyFormat::Teams => json!({
                "type": "message",
                "attachments": [{
                    "contentType": "application/vnd.microsoft.card.adaptive",
                    "contentUrl": null,
                    "content": {
                        "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
                        "type": "AdaptiveCard",
                        "version": "1.2",
                        "body": [{ "type": "TextBlock", "text": text, "wrap": true }],
                    },
                }],
            }),
        }
    }
}

/// An error may quote the users' data, which must not turn into a mention or a link.
fn inert(text: &str) -> String {
    let marks = [("<", "\u{2039}"), (">", "\u{203a}"), ("@", "@\u{200b}"), ("](", "]\u{200b}(")];
    let text = printable(text).into_owned();
    let text = marks.iter().fold(text, |text, (mark, harmless)| text.replace(mark, harmless));
    text.chars().take(MOST_CHARACTERS).collect()
}

/// The format of the tool that a URL leads to, where that tool would not show any other.
pub(super) fn needed_format(host: &str, path: &str) -> Option<NotifyFormat> {
    let is_under = |domains: &[&str]| {
        domains.iter().any(|domain| format!(".{host}").ends_with(&format!(".{domain}")))
    };
    if is_under(&["discord.com", "discordapp.com"]) && !path.ends_with("/slack") {
        Some(NotifyFormat::Discord)
    } else if is_under(&["chat.googleapis.com"]) {
        Some(NotifyFormat::GoogleChat)
    } else {
        is_under(&["logic.azure.com", "powerplatform.com"]).then_some(NotifyFormat::Teams)
    }
}

#[test]
fn a_text_stays_short_and_mentions_nobody() {
    let text = inert(&"@everyone <!channel> [a](b) ".repeat(200));
    assert_eq!(text.chars().count(), MOST_CHARACTERS);
    assert!(["@e", "<", "]("].iter().all(|mark| !text.contains(mark)));
}

#[test]
fn a_tool_is_known_by_its_domain() {
    assert!(needed_format("prod-1.westus.logic.azure.com", "/") == Some(NotifyFormat::Teams));
    assert!(needed_format("discord.com", "/api/webhooks/1/a") == Some(NotifyFormat::Discord));
    assert!(needed_format("discord.com", "/api/webhooks/1/a/slack").is_none());
    assert!(needed_format("notdiscord.com", "/").is_none());
}
