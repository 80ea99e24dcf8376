//! Runs the engine on threads of its own, while Python's thread hears Ctrl-C and shows progress.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use linchpin::{Control, Error};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

const PAUSE: Duration = Duration::from_millis(100);
/// A commit cannot be cancelled, and a large one takes some seconds.
const WINDING_DOWN: Duration = Duration::from_secs(60);

/// How to work, from the Python object with these attributes.
#[derive(FromPyObject)]
pub struct Work<'py> {
    threads: Option<usize>,
    /// Is called with the step's name and its share done.
    report: Bound<'py, PyAny>,
}

pub fn exception(failure: Error) -> PyErr {
    match failure {
        Error::Usage(message) | Error::Input(message) => PyValueError::new_err(message),
        other => PyRuntimeError::new_err(other.to_string()),
    }
}

#[pyfunction]
pub fn check_threads(threads: i64) -> PyResult<()> {
    linchpin::check_threads(threads.try_into().unwrap_or(0)).map_err(exception)
}

impl Work<'_> {
    pub fn run<T: Send + 'static>(
        self,
        work: impl FnOnce(&Control) -> linchpin::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        self.run_with(work, Duration::ZERO)
    }

    /// For work that writes, which must have stopped by the time that the caller goes on.
    pub fn run_to_its_end<T: Send + 'static>(
        self,
        work: impl FnOnce(&Control) -> linchpin::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        self.run_with(work, WINDING_DOWN)
    }

    /// After an interruption the work gets this much `patience`.
    fn run_with<T: Send + 'static>(
        self,
        work: impl FnOnce(&Control) -> linchpin::Result<T> + Send + 'static,
        patience: Duration,
    ) -> PyResult<T> {
        let python = self.report.py();
        let latest = Arc::new(Mutex::new(None));
        let shared = latest.clone();
        let control = Control::default().on_progress(move |step, share| {
            *shared.lock().unwrap_or_else(PoisonError::into_inner) = Some((step.to_owned(), share));
        });
        // A pool for each call, since a global one would not survive a fork. Its handler keeps a
        // panic from ending the interpreter.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0));
        let pool = pool.panic_handler(drop).build();
        let pool = pool.map_err(|cause| PyRuntimeError::new_err(cause.to_string()))?;
        let (sender, mut receiver) = mpsc::channel();
        let own = control.clone();
        pool.spawn(move || drop(sender.send(work(&own))));
        loop {
            let outcome;
            (outcome, receiver) = python.detach(move || (receiver.recv_timeout(PAUSE), receiver));
            match outcome {
                Ok(result) => return result.map_err(exception),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err("internal error in the engine"));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            let progress = latest.lock().unwrap_or_else(PoisonError::into_inner).take();
            let report = || progress.map_or(Ok(()), |own| self.report.call1(own).map(drop));
            if let Err(interruption) = python.check_signals().and_then(|()| report()) {
                control.cancel();
                python.detach(move || drop(receiver.recv_timeout(patience)));
                return Err(interruption);
            }
        }
    }
}
