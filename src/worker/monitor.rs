//! Health, readiness and Prometheus metrics over HTTP.

use std::net::SocketAddr;
use std::sync::Arc;

use axum::http::{StatusCode, header};
use axum::routing::get;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;
use tokio::runtime::Handle;

use crate::Result;
use crate::error::error;

#[derive(Clone)]
pub(super) struct Metrics {
    pub attempts: Family<[(&'static str, &'static str); 1], Counter>,
    pub seconds: Histogram,
    pub running: Gauge,
    pub queued: Gauge,
    /// 1 while Neo4j answers and the worker takes jobs.
    pub ready: Gauge,
}

impl Metrics {
    pub fn new() -> Self {
        let seconds = Histogram::new(exponential_buckets(0.1, 4.0, 10));
        Self {
            attempts: Family::default(),
            seconds,
            running: Gauge::default(),
            queued: Gauge::default(),
            ready: Gauge::default(),
        }
    }

    /// Serves until the process ends, and returns the address.
    pub fn serve(&self, address: SocketAddr, runtime: &Handle) -> Result<SocketAddr> {
        let mut registry = Registry::with_prefix("linchpin");
        registry.register("job_attempts", "Attempts that this worker has ended, by outcome", self.attempts.clone());
        registry.register("job_seconds", "How long those attempts took", self.seconds.clone());
        registry.register("jobs_running", "Jobs that this worker is running", self.running.clone());
        registry.register("jobs_queued", "Jobs waiting in the shared queue", self.queued.clone());
        registry.register("ready", "Whether Neo4j answers and this worker takes jobs", self.ready.clone());
        let (registry, ready) = (Arc::new(registry), self.ready.clone());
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
                ([(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], text)
            })
        };
        let routes = axum::Router::new()
            .route("/healthz", get(async || "ok\n"))
            .route("/readyz", get(readiness))
            .route("/metrics", get(metrics));

        let refused = |cause| {
            error!(Failed, "cannot listen on {address}: {cause}; give each worker on a machine its own --listen")
        };
        let listener = runtime.block_on(tokio::net::TcpListener::bind(address)).map_err(refused)?;
        let bound = listener.local_addr().map_err(refused)?;
        runtime.spawn(async move { axum::serve(listener, routes).await });
        Ok(bound)
    }
}
