//! Settings: flags over environment over `linchpin.toml`.

mod machine;

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use std::time::Duration;

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

pub(crate) use self::machine::machine_memory;
use crate::error::{ensure, error};
use crate::formats::{Text, plain_text};
use crate::job::{Context, Notify, Span, parse_memory_limit, parse_toml, thread_pool};
use crate::neo4j::Login;
use crate::secret::Secret;
use crate::{Control, Result};

pub(crate) const DEFAULT_FILE: &str = "linchpin.toml";
/// Variables and their settings, weakest first.
pub(crate) const NEO4J_VARIABLES: [(&str, &str); 6] = [
    ("NEO4J_URI", "uri"),
    ("NEO4J_USER", "username"),
    ("NEO4J_USERNAME", "username"),
    ("NEO4J_PASSWORD", "password"),
    ("NEO4J_PASSWORD_FILE", "password_file"),
    ("NEO4J_DATABASE", "database"),
];
/// Each has a twin with `_file`.
const SECRETS: [&str; 3] = ["password", "notify_url", "page_password"];

#[derive(Clone, Default, Serialize, Deserialize, Args)]
#[command(next_help_heading = "Connection")]
pub(crate) struct Connection {
    /// The Neo4j server [default: NEO4J_URI, else bolt://localhost:7687]
    #[arg(long, global = true, value_name = "URI")]
    pub uri: Option<String>,
    /// Another server for reading graphs and for GDS, such as a secondary [default: --uri]
    #[arg(long, global = true, value_name = "URI")]
    pub read_uri: Option<String>,
    /// The Neo4j user; the password comes from NEO4J_PASSWORD or NEO4J_PASSWORD_FILE [default:
    /// NEO4J_USERNAME, else neo4j]
    #[arg(long, global = true, value_name = "NAME")]
    pub username: Option<String>,
    /// The Neo4j database [default: NEO4J_DATABASE, else the user's home database]
    #[arg(long, global = true, value_name = "NAME")]
    pub database: Option<String>,
    /// A file of NEO4J_* lines, such as the one that Aura gives out
    #[arg(long, global = true, value_name = "FILE")]
    pub credentials: Option<PathBuf>,
    #[arg(skip)]
    pub password: Option<String>,
    #[arg(skip)]
    pub password_file: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum LogFormat {
    Text,
    Json,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum NotifyFormat {
    Slack,
    Teams,
    Discord,
    GoogleChat,
    Json,
}

#[derive(Clone, Default, Serialize, Deserialize, Args)]
#[command(next_help_heading = "Notifications")]
pub(crate) struct Notifying {
    /// A webhook to call when a job has failed with no retry left, and at the next success
    #[arg(long, value_name = "URL")]
    pub notify_url: Option<String>,
    /// A file that holds that URL
    #[arg(long, value_name = "FILE", conflicts_with = "notify_url")]
    pub notify_url_file: Option<PathBuf>,
    /// The format of the webhook's messages [default: json]
    #[arg(long, value_name = "FORMAT")]
    pub notify_format: Option<NotifyFormat>,
}

#[derive(Clone, Default, Serialize, Deserialize, Args)]
#[command(next_help_heading = "Worker")]
pub(crate) struct Limits {
    /// The only directory in which queued jobs may read and write files [default: none]
    #[arg(long, value_name = "DIR")]
    pub files: Option<PathBuf>,
    /// Run the cypher steps of queued jobs, with this worker's rights in Neo4j
    #[arg(long, num_args = 0, default_missing_value = "true")]
    pub allow_cypher: Option<bool>,
    /// Where to keep checkpoints [default: .checkpoints under --files, else the user's state
    /// directory]
    #[arg(long, value_name = "DIR")]
    pub checkpoints: Option<PathBuf>,
    /// How often to save progress [default: 30s]
    #[arg(long, value_name = "TIME")]
    pub checkpoint_interval: Option<Span>,
    /// Where to serve the status page, /healthz, /readyz and /metrics [default: the first free
    /// port from 127.0.0.1:9464, and nowhere with --once]
    #[arg(long, value_name = "ADDRESS:PORT")]
    pub listen: Option<SocketAddr>,
    #[arg(skip)]
    pub page_password: Option<String>,
    /// A file with the status page's password, which it needs beyond loopback
    #[arg(long, value_name = "FILE")]
    pub page_password_file: Option<PathBuf>,
    /// Further host names under which the page is reached, comma-separated
    #[arg(long, value_name = "NAMES")]
    pub page_hosts: Option<String>,
    /// How long a silent worker keeps its job [default: 30s]
    #[arg(long, value_name = "TIME")]
    pub lease: Option<Span>,
    /// Retry after transient errors until a job has had this many attempts [default: 5]
    #[arg(long, value_name = "N")]
    pub max_attempts: Option<u32>,
    /// The wait before the first retry; it doubles with each [default: 2s]
    #[arg(long, value_name = "TIME")]
    pub backoff: Option<Span>,
    /// The timeout of jobs that have none of their own [default: none]
    #[arg(long, value_name = "TIME")]
    pub job_timeout: Option<Span>,
    /// How long to keep finished jobs and unused checkpoints [default: 30days]
    #[arg(long, value_name = "TIME")]
    pub retention: Option<Span>,
    /// Refuse jobs that need more, such as 8GB [default: all that the worker may have]
    #[arg(long, value_name = "SIZE")]
    pub memory_limit: Option<String>,
    /// Threads for computing [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// The most nodes that --write changes in one transaction [default: 2000000]
    #[arg(long, value_name = "NODES")]
    pub atomic_write_limit: Option<usize>,
    /// The format of log lines [default: text]
    #[arg(long, value_name = "FORMAT")]
    pub log_format: Option<LogFormat>,
}

#[derive(Clone)]
pub(crate) struct Settings {
    pub login: Login,
    pub limits: Limits,
    pub notifying: Notifying,
}

type Layer = Vec<(String, String)>;

fn fields(group: &impl Serialize) -> Map<String, Value> {
    serde_json::to_value(group)
        .ok()
        .and_then(|value| value.as_object().cloned())
        .unwrap_or_default()
}

/// Every setting, null where it is not given.
pub(crate) fn all_fields(
    connection: &Connection,
    limits: &Limits,
    notifying: &Notifying,
) -> Map<String, Value> {
    [fields(connection), fields(limits), fields(notifying)].into_iter().flatten().collect()
}

fn layer(fields: Map<String, Value>) -> Layer {
    fields
        .into_iter()
        .filter(|(_, value)| !value.is_null())
        .map(|(key, value)| (key.replace('-', "_"), plain_text(value)))
        .collect()
}

fn neo4j_layer(variable: impl Fn(&str) -> Option<String>) -> Layer {
    NEO4J_VARIABLES
        .iter()
        .filter_map(|&(name, key)| {
            Some((key.to_owned(), variable(name).filter(|value| !value.is_empty())?))
        })
        .collect()
}

/// The connection in the credentials file that this layer names, if it names one.
fn credentials_of(own: &Layer) -> Result<Layer> {
    let Some((_, path)) = own.iter().find(|(key, _)| key == "credentials") else {
        return Ok(Layer::new());
    };
    let text = Text::read(Path::new(path))?;
    let lines = || {
        text.content
            .lines()
            .filter_map(|line| line.trim().trim_start_matches("export ").split_once('='))
    };
    let unquoted = |value: &str| {
        ['"', '\'']
            .iter()
            .find_map(|&quote| value.strip_prefix(quote)?.strip_suffix(quote))
            .unwrap_or(value)
            .to_owned()
    };
    let found = neo4j_layer(|name| {
        lines().find(|(key, _)| key.trim() == name).map(|(_, value)| unquoted(value.trim()))
    });
    ensure!(!found.is_empty(), Input, "{} has no line such as NEO4J_URI=...", text.name);
    Ok(found)
}

/// Lets a secret take the place of its file in a weaker layer, and the other way round.
fn with_one_form_of_secrets(mut layer: Layer) -> Result<Layer> {
    for secret in SECRETS {
        let forms = [secret.to_owned(), format!("{secret}_file")];
        let is_given =
            |form: &String| layer.iter().any(|pair| pair.0 == *form && !pair.1.is_empty());
        let [text, file] = forms.clone();
        match forms.each_ref().map(is_given) {
            [true, true] => {
                return Err(error!(
                    Usage,
                    "the settings {text} and {file} are both given; keep one"
                ));
            }
            [true, false] => layer.push((file, String::new())),
            [false, true] => layer.push((text, String::new())),
            [false, false] => {}
        }
    }
    Ok(layer)
}

impl Settings {
    pub fn load(
        file: Option<&Path>,
        connection: &Connection,
        limits: &Limits,
        notifying: &Notifying,
    ) -> Result<Self> {
        let flags = all_fields(connection, limits, notifying);
        let mut from_file = Layer::new();
        if let Some(path) = file.or(Some(Path::new(DEFAULT_FILE)).filter(|path| path.exists())) {
            from_file = layer(parse_toml(&Text::read(path)?)?);
            if let Some((key, _)) = from_file.iter().find(|(key, _)| !flags.contains_key(key)) {
                let known: Vec<&str> = flags.keys().map(String::as_str).collect();
                return Err(error!(
                    Usage,
                    "{}: unknown setting {key:?}; the settings are {}",
                    path.display(),
                    known.join(", ")
                ));
            }
        }
        let mut from_environment = neo4j_layer(|name| std::env::var(name).ok());
        from_environment.extend(flags.keys().filter_map(|key| {
            Some((key.clone(), std::env::var(format!("LINCHPIN_{}", key.to_uppercase())).ok()?))
        }));

        let invalid = |cause| error!(Usage, "a setting is invalid: {cause}");
        let mut builder = config::Config::builder();
        for own in [from_file, from_environment, layer(flags)] {
            let layers = [credentials_of(&own)?, own].map(with_one_form_of_secrets);
            for (key, value) in layers.into_iter().collect::<Result<Vec<_>>>()?.concat() {
                builder = builder.set_override(key, value).map_err(invalid)?;
            }
        }
        let merged = builder.build().map_err(invalid)?;
        let Connection { uri, read_uri, username, password, password_file, database, .. } =
            merged.clone().try_deserialize().map_err(invalid)?;
        let login = Login {
            uri: uri.unwrap_or_else(|| "bolt://localhost:7687".into()),
            username: username.unwrap_or_else(|| "neo4j".into()),
            password: Secret::of(&password, &password_file),
            read_uri,
            database,
        };
        let notifying = merged.clone().try_deserialize().map_err(invalid)?;
        Ok(Self { login, limits: merged.try_deserialize().map_err(invalid)?, notifying })
    }

    pub fn memory_limit(&self) -> Result<Option<u64>> {
        self.limits.memory_limit.as_deref().map(parse_memory_limit).transpose()
    }

    /// The surroundings of a job that has not yet got a database.
    pub fn context(
        &self,
        threads: Option<usize>,
        mut control: Control,
        notify: Notify,
    ) -> Result<Context> {
        control.scratch_budget = machine_memory().map(|bytes| bytes / 2);
        Ok(Context {
            control,
            notify,
            database: None,
            threads: thread_pool(threads.or(self.limits.threads).unwrap_or(0))?,
            memory_limit: self.memory_limit()?,
            meter: Default::default(),
            allowance: Default::default(),
            atomic_write_limit: self.limits.atomic_write_limit.unwrap_or(2_000_000),
            checkpoint_interval: self
                .limits
                .checkpoint_interval
                .map_or(Duration::from_secs(30), |span| span.0),
            write_status: Default::default(),
            trail: Default::default(),
            job: None,
            schedule: None,
        })
    }
}
