//! One server's pool of connections: replaced when they go dead, moved when the leader moves, and
//! kept shut for a while after a refused login.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use tokio::runtime::Handle;

use super::BOLT_PORT;
use super::direct::{DirectConnection, Problem};
use super::login::Login;
use super::no_delay::{Connections, InUse};
use crate::Result;
use crate::error::{ensure, error};
use crate::neo4j::{Failure, Fault, Outcome, Statement, cypher};

pub(crate) const CONNECT_LIMIT: Duration = Duration::from_secs(8);
/// After three refusals Neo4j locks the account for 5 s at each further one, for all its clients.
const FIRST_LOGIN_WAIT: Duration = Duration::from_secs(60);
const LONGEST_LOGIN_WAIT: Duration = Duration::from_secs(900);

/// In a cluster, write mode reaches the leader, and read mode the member that answers.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mode {
    Read,
    Write,
}

pub(crate) struct Server {
    pub uri: String,
    pub runtime: Handle,
    /// What it is there for. Only one for writing follows the leader.
    purpose: Mode,
    login: Login,
    state: Mutex<State>,
    /// With the address that it is connected to.
    bookmark_source: Mutex<Option<(String, DirectConnection)>>,
}

#[derive(Clone)]
pub(crate) struct Pool {
    /// The server's URI, or the leader's.
    pub address: String,
    pub graph: neo4rs::Graph,
}

struct State {
    pool: Pool,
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
fn new_pool(uri: &str, login: &Login, runtime: &Handle) -> Result<Pool> {
    ensure!(
        !uri.contains('@'),
        Usage,
        "the Neo4j URI must not hold a user or password; set NEO4J_USERNAME and NEO4J_PASSWORD"
    );
    let mut builder =
        neo4rs::ConfigBuilder::new().uri(uri).user(&login.username).password(login.password()?);
    if let Some(database) = &login.database {
        builder = builder.db(database.as_str());
    }
    let config = builder
        .fetch_size(16_384)
        .max_connections(256)
        .connection_timeout(Duration::from_secs(365 * 86_400))
        .build();
    let _entered = runtime.enter();
    let pool = |graph| Pool { address: uri.to_owned(), graph };
    config.and_then(neo4rs::Graph::connect).map(pool).map_err(|cause| {
        error!(
            Usage,
            "cannot use the Neo4j URI {uri}: {cause}; it should look like bolt://HOST:7687 or \
             neo4j+s://HOST"
        )
    })
}

impl Server {
    pub fn new(uri: &str, purpose: Mode, login: &Login, runtime: &Handle) -> Result<Self> {
        let pool = new_pool(uri, login, runtime)?;
        let state =
            State { pool, connections: Connections::to(uri), routers: Vec::new(), refusal: None };
        Ok(Self {
            uri: uri.to_owned(),
            runtime: runtime.clone(),
            purpose,
            login: login.clone(),
            bookmark_source: Mutex::default(),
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
    pub fn pool(&self) -> Outcome<Pool> {
        let state = &mut *self.state();
        if let Some(refusal) = &mut state.refusal {
            if refusal.at.elapsed() < refusal.wait {
                return Err(refusal.failure.clone());
            }
            // The file with the password may have been replaced.
            state.pool = self.separate_pool(&state.pool.address)?;
            let trial = self.ask::<i64>(&state.pool, Mode::Read, cypher!("server/ping"));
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
    pub fn separate_pool(&self, address: &str) -> Result<Pool> {
        new_pool(address, &self.login, &self.runtime)
    }

    /// Gives a step of connecting the time limit that the driver's handshakes lack.
    pub fn connecting<T>(&self, step: impl Future<Output = neo4rs::Result<T>>) -> Outcome<T> {
        self.in_time(step)?.map_err(|cause| Failure::of_driver(&self.place("connecting"), &cause))
    }

    fn in_time<T>(&self, step: impl Future<Output = T>) -> Outcome<T> {
        let limited = async { tokio::time::timeout(CONNECT_LIMIT, step).await };
        self.runtime.block_on(limited).map_err(|_| {
            let cause = format!("no answer in {CONNECT_LIMIT:?}");
            Failure::disconnected(&self.place("connecting"), cause)
        })
    }

    /// The bookmark of the leader's latest commit.
    pub fn latest_bookmark(&self) -> Outcome<Option<String>> {
        let address = self.pool()?.address;
        let kept = &mut *self.bookmark_source.lock().unwrap_or_else(PoisonError::into_inner);
        // One that has idled may be closed by now, which is no fault.
        if let Some((_, mut source)) = kept.take().filter(|(to, _)| *to == address)
            && let Ok(Ok(bookmark)) = self.in_time(source.latest_bookmark())
        {
            *kept = Some((address, source));
            return Ok(bookmark);
        }
        let password = self.login.password()?;
        let asked = self.in_time(async {
            let mut source = DirectConnection::connect(&address, &self.login, &password).await?;
            Ok((source.latest_bookmark().await?, source))
        })?;
        let place = self.place("asking for a bookmark");
        let (bookmark, source) = asked.map_err(|problem: Problem| problem.at(&place))?;
        *kept = Some((address, source));
        Ok(bookmark)
    }

    pub(super) fn connect_directly(&self, address: &str) -> Outcome<DirectConnection> {
        let password = self.login.password()?;
        let connected = self.in_time(DirectConnection::connect(address, &self.login, &password))?;
        connected.map_err(|problem| problem.at(&self.place("connecting")))
    }

    /// A small query that must be answered at once. Nothing watches or repeats it.
    pub fn ask<T: DeserializeOwned>(
        &self,
        pool: &Pool,
        mode: Mode,
        statement: Statement,
    ) -> Outcome<Vec<T>> {
        let query = statement.into_query()?;
        self.connecting(async {
            let mut stream = match mode {
                Mode::Read => pool.graph.execute_read(query).await?,
                Mode::Write => pool.graph.execute(query).await?,
            };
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
        let address = address.unwrap_or_else(|| state.pool.address.clone());
        if let Ok(pool) = new_pool(&address, &self.login, &self.runtime) {
            state.pool = pool;
            state.connections = Connections::to(&address);
        }
    }

    /// The server that takes writes, by the routing table, if the URI asks for routing.
    fn find_leader(&self) -> Option<String> {
        let (scheme, seed) = self.uri.split_once("://")?;
        let security = scheme.strip_prefix("neo4j").filter(|_| self.purpose == Mode::Write)?;
        let direct = |address: &str| format!("bolt{security}://{address}");
        let seed = seed.split(['/', '?']).next()?;
        let seed = if seed.contains(':') { seed.to_owned() } else { format!("{seed}:{BOLT_PORT}") };
        let ask = |router: String| {
            let pool = new_pool(&direct(&router), &self.login, &self.runtime).ok()?;
            let question =
                cypher!("server/routing", { "address": seed, "database": self.login.database });
            self.ask::<Members>(&pool, Mode::Read, question).ok()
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
