//! One server's pool of connections: replaced when they go dead, moved when the leader moves, and
//! kept shut for a while after a refused login.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use tokio::runtime::Handle;

use super::no_delay::{Connections, InUse};
use crate::Result;
use crate::error::{ensure, error};
use crate::neo4j::{Failure, Fault, Outcome, Statement, cypher};

pub(crate) const CONNECT_LIMIT: Duration = Duration::from_secs(8);
/// After three refusals Neo4j locks the account for 5 s at each further one, for all its clients.
const FIRST_LOGIN_WAIT: Duration = Duration::from_secs(60);
const LONGEST_LOGIN_WAIT: Duration = Duration::from_secs(900);

/// Has no `Debug`, so the password cannot reach a log.
#[derive(Clone, Default)]
pub(crate) struct Login {
    pub uri: String,
    /// Another server for reading graphs and for GDS.
    pub read_uri: Option<String>,
    pub username: String,
    pub password: String,
    pub database: Option<String>,
}

pub(crate) struct Server {
    pub uri: String,
    pub runtime: Handle,
    login: Login,
    state: Mutex<State>,
}

struct State {
    /// Where the pool connects: `uri`, or the leader.
    address: String,
    pool: neo4rs::Graph,
    connections: Arc<Connections>,
    /// The cluster's other members, for when the server at `uri` is down.
    routers: Vec<String>,
    refusal: Option<Refusal>,
}

struct Refusal {
    failure: Failure,
    at: Instant,
    wait: Duration,
}

#[derive(Deserialize)]
struct Members {
    role: String,
    addresses: Vec<String>,
}

/// neo4rs would end any query that is silent for 30 seconds, so its time-out is lifted.
fn new_pool(uri: &str, login: &Login, runtime: &Handle) -> Result<neo4rs::Graph> {
    ensure!(
        !uri.contains('@'),
        Usage,
        "the Neo4j URI must not hold a user or password; set NEO4J_USERNAME and NEO4J_PASSWORD"
    );
    let mut builder =
        neo4rs::ConfigBuilder::new().uri(uri).user(&login.username).password(&login.password);
    if let Some(database) = &login.database {
        builder = builder.db(database.as_str());
    }
    let config = builder
        .fetch_size(16_384)
        .max_connections(256)
        .connection_timeout(Duration::from_secs(365 * 86_400))
        .build();
    let _entered = runtime.enter();
    config.and_then(neo4rs::Graph::connect).map_err(|cause| {
        error!(
            Usage,
            "cannot use the Neo4j URI {uri}: {cause}; it should look like bolt://HOST:7687 or \
             neo4j+s://HOST"
        )
    })
}

impl Server {
    pub fn new(uri: &str, login: &Login, runtime: &Handle) -> Result<Self> {
        let pool = new_pool(uri, login, runtime)?;
        let state = State {
            address: uri.to_owned(),
            pool,
            connections: Connections::to(uri),
            routers: Vec::new(),
            refusal: None,
        };
        Ok(Self {
            uri: uri.to_owned(),
            runtime: runtime.clone(),
            login: login.clone(),
            state: Mutex::new(state),
        })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn place(&self, step: &str) -> String {
        format!("Neo4j at {}, {step}", self.uri)
    }

    /// After a refused login, one caller tries again when the wait is over, and the others fail.
    pub fn pool(&self) -> Outcome<neo4rs::Graph> {
        let state = &mut *self.state();
        if let Some(refusal) = &mut state.refusal {
            if refusal.at.elapsed() < refusal.wait {
                return Err(refusal.failure.clone());
            }
            let trial = self.ask::<i64>(&state.pool, cypher!("server/ping"));
            if let Err(failure) = trial {
                refusal.at = Instant::now();
                if failure.fault == Fault::WrongLogin {
                    refusal.wait = LONGEST_LOGIN_WAIT.min(2 * refusal.wait);
                }
                return Err(failure);
            }
            state.refusal = None;
        }
        Ok(state.pool.clone())
    }

    /// Goes with each use of the pool.
    pub(super) fn take_connection(&self) -> InUse {
        self.state().connections.take()
    }

    pub fn expect_new_connections(&self) {
        self.state().connections.expect_new_ones();
    }

    /// A pool that shares no connection with any other.
    pub fn separate_pool(&self) -> Result<neo4rs::Graph> {
        new_pool(&self.state().address, &self.login, &self.runtime)
    }

    /// Gives a step of connecting the time limit that the driver's handshakes lack.
    pub fn connecting<T>(&self, step: impl Future<Output = neo4rs::Result<T>>) -> Outcome<T> {
        let place = || self.place("connecting");
        let silent = |_| Failure::disconnected(&place(), format!("no answer in {CONNECT_LIMIT:?}"));
        let limited = async { tokio::time::timeout(CONNECT_LIMIT, step).await };
        let answer = self.runtime.block_on(limited).map_err(silent)?;
        answer.map_err(|cause| Failure::of_driver(&place(), &cause))
    }

    /// A small query that must be answered at once. Nothing watches or repeats it.
    pub fn ask<T: DeserializeOwned>(
        &self,
        pool: &neo4rs::Graph,
        statement: Statement,
    ) -> Outcome<Vec<T>> {
        let query = statement.into_query()?;
        self.connecting(async {
            let mut stream = pool.execute_read(query).await?;
            let mut rows = Vec::new();
            while let Some(row) = stream.next().await? {
                rows.push(row.get("row")?);
            }
            Ok(rows)
        })
    }

    /// Does what makes the next try likelier to succeed.
    pub fn recover_from(&self, failure: &Failure) {
        match failure.fault {
            Fault::WrongLogin => {
                let refusal = Refusal {
                    failure: failure.clone(),
                    at: Instant::now(),
                    wait: FIRST_LOGIN_WAIT,
                };
                self.state().refusal.get_or_insert(refusal);
                self.connect_anew(None);
            }
            Fault::Disconnected | Fault::CommitUnknown | Fault::NotLeader => {
                self.connect_anew(Some(self.find_leader().unwrap_or_else(|| self.uri.clone())));
            }
            _ => {}
        }
    }

    fn connect_anew(&self, address: Option<String>) {
        let state = &mut *self.state();
        let address = address.unwrap_or_else(|| state.address.clone());
        if let Ok(pool) = new_pool(&address, &self.login, &self.runtime) {
            state.pool = pool;
            state.connections = Connections::to(&address);
            state.address = address;
        }
    }

    /// The server that takes writes, by the routing table, if the URI asks for routing.
    fn find_leader(&self) -> Option<String> {
        let (scheme, seed) = self.uri.split_once("://")?;
        let security = scheme.strip_prefix("neo4j")?;
        let direct = |address: &str| format!("bolt{security}://{address}");
        let seed = seed.split(['/', '?']).next()?;
        let seed = if seed.contains(':') { seed.to_owned() } else { format!("{seed}:7687") };
        let ask = |router: String| {
            let pool = new_pool(&direct(&router), &self.login, &self.runtime).ok()?;
            let question =
                cypher!("server/routing", { "address": seed, "database": self.login.database });
            self.ask::<Members>(&pool, question).ok()
        };
        let routers = self.state().routers.clone();
        let others = routers.into_iter().filter(|router| *router != seed);
        let table = std::iter::once(seed.clone()).chain(others).find_map(ask)?;
        let with_role = |role: &'static str| {
            let members = table.iter().filter(move |members| members.role == role);
            members.flat_map(|members| members.addresses.clone())
        };
        self.state().routers = with_role("ROUTE").collect();
        with_role("WRITE").next().filter(|leader| *leader != seed).map(|leader| direct(&leader))
    }
}
