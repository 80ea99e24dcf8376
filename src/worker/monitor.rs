//! Health, readiness and Prometheus metrics over HTTP, beside the page.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex, PoisonError};

use axum::http::{StatusCode, header};
use axum::routing::get;
use clap::ValueEnum;
use prometheus_client::collector::Collector;
use prometheus_client::encoding::{DescriptorEncoder, EncodeMetric};
use prometheus_client::metrics::MetricType;
use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;
use tokio::runtime::Handle;

use super::page::{LocalAddress, Page};
use super::schedule::Schedule;
use crate::Result;
use crate::error::error;
use crate::job::word;

#[derive(Clone)]
pub(super) struct Metrics {
    attempts: Family<[(&'static str, String); 1], Counter>,
    pub seconds: Histogram,
    pub running: Gauge,
    pub queued: Gauge,
    /// 1 while Neo4j answers and the worker takes jobs.
    pub ready: Gauge,
    pub schedules: Schedules,
}

/// How an attempt ended.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
#[value(rename_all = "snake_case")]
pub(super) enum Ending {
    Done,
    Failed,
    Cancelled,
    HandedBack,
    LeaseLost,
    PassingFault,
}

/// The schedules as they were last seen in Neo4j, so that every worker reports the same.
#[derive(Clone, Debug, Default)]
pub(super) struct Schedules(Arc<Mutex<Vec<Schedule>>>);

impl Schedules {
    pub fn set(&self, schedules: Vec<Schedule>) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = schedules;
    }
}

type Reading = fn(&Schedule) -> f64;

fn seconds(milliseconds: Option<i64>) -> f64 {
    milliseconds.unwrap_or(0) as f64 / 1000.0
}

const SCHEDULE_GAUGES: [(&str, &str, Reading); 5] = [
    (
        "schedule_last_success_timestamp_seconds",
        "When its last successful job ended, or 0",
        |schedule| seconds(schedule.last_success_at),
    ),
    ("schedule_last_success_duration_seconds", "How long that job took", |schedule| {
        seconds(schedule.last_success_millis)
    }),
    ("schedule_failures_in_a_row", "Its failed jobs since then", |schedule| {
        schedule.failures_in_a_row as f64
    }),
    (
        "schedule_due_timestamp_seconds",
        "Its first firing that no success has followed",
        |schedule| seconds(Some(schedule.due_since())),
    ),
    ("schedule_paused", "Whether it is paused", |schedule| schedule.paused.into()),
];

impl Collector for Schedules {
    fn encode(&self, mut encoder: DescriptorEncoder) -> std::fmt::Result {
        let schedules = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        for (name, help, reading) in SCHEDULE_GAUGES {
            let mut family = encoder.encode_descriptor(name, help, None, MetricType::Gauge)?;
            for own in schedules.iter() {
                family.encode_family(&[("schedule", &*own.name)])?.encode_gauge(&reading(own))?;
            }
        }
        let mut family = encoder.encode_descriptor(
            "schedule_failures",
            "All its failed jobs",
            None,
            MetricType::Counter,
        )?;
        schedules.iter().try_for_each(|schedule| {
            ConstCounter::new(schedule.failures)
                .encode(family.encode_family(&[("schedule", &*schedule.name)])?)
        })
    }
}

impl Metrics {
    pub fn new() -> Self {
        let seconds = Histogram::new(exponential_buckets(0.1, 4.0, 10));
        let metrics = Self {
            schedules: Schedules::default(),
            attempts: Family::default(),
            seconds,
            running: Gauge::default(),
            queued: Gauge::default(),
            ready: Gauge::default(),
        };
        // A counter that appears with its first event shows no increase.
        Ending::value_variants().iter().for_each(|&ending| drop(metrics.attempts(ending)));
        metrics
    }

    pub fn attempts(&self, ending: Ending) -> Counter {
        self.attempts.get_or_create(&[("outcome", word(&ending))]).clone()
    }

    /// Serves until the process ends, at the first of the addresses that is free.
    pub fn serve(
        &self,
        addresses: &[SocketAddr],
        page: Arc<Page>,
        runtime: &Handle,
    ) -> Result<SocketAddr> {
        let mut registry = Registry::with_prefix("linchpin");
        registry.register(
            "job_attempts",
            "Attempts that this worker has ended, by outcome",
            self.attempts.clone(),
        );
        registry.register("job_seconds", "How long those attempts took", self.seconds.clone());
        registry.register("jobs_running", "Jobs that this worker is running", self.running.clone());
        registry.register("jobs_queued", "Jobs waiting in the shared queue", self.queued.clone());
        registry.register(
            "ready",
            "Whether Neo4j answers and this worker takes jobs",
            self.ready.clone(),
        );
        registry.register_collector(Box::new(self.schedules.clone()));
        let registry = Arc::new(registry);
        let ready = self.ready.clone();
        let readiness = move || async move {
            if ready.get() == 1 {
                (StatusCode::OK, "ready\n")
            } else {
                (StatusCode::SERVICE_UNAVAILABLE, "not ready\n")
            }
        };
        let metrics = move || async move {
            let mut text = String::new();
            let encoded = prometheus_client::encoding::text::encode(&mut text, &registry)
                .map_err(|_| StatusCode::INTERNAL_SERVER_ERROR);
            encoded.map(|()| {
                (
                    [(
                        header::CONTENT_TYPE,
                        "application/openmetrics-text; version=1.0.0; charset=utf-8",
                    )],
                    text,
                )
            })
        };
        let routes = axum::Router::new()
            .route("/", page.route())
            .route("/healthz", get(async || "ok\n"))
            .route("/readyz", get(readiness))
            .route("/metrics", get(metrics));

        let address = addresses[0];
        let refused = |cause| {
            error!(
                Failed,
                "cannot listen on {address}: {cause}; give each worker on a machine its own \
                 --listen"
            )
        };
        let listener =
            runtime.block_on(tokio::net::TcpListener::bind(addresses)).map_err(refused)?;
        let bound = listener.local_addr().map_err(refused)?;
        let routes = routes.into_make_service_with_connect_info::<LocalAddress>();
        runtime.spawn(async move { axum::serve(listener, routes).await });
        Ok(bound)
    }
}
