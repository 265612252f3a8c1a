//! Worker threads for the parallel stages.
//!
//! The caller's thread runs every ordered stage and takes jobs itself while it waits, so `n` threads
//! means `n - 1` workers, and results never depend on who ran a job.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

type Job = Box<dyn FnOnce() + Send>;

/// A handle on the workers, which start once two jobs wait and stop with the last handle.
#[derive(Clone)]
pub(crate) struct Pool(Arc<Workers>);

struct Workers {
    threads: usize,
    queue: Arc<Queue>,
    started: Mutex<Vec<JoinHandle<()>>>,
}

#[derive(Default)]
struct Queue {
    state: Mutex<QueueState>,
    job_added: Condvar,
    job_done: Condvar,
}

#[derive(Default)]
struct QueueState {
    jobs: VecDeque<Job>,
    /// The threads that wait for an event. Telling none of one would still be a system call.
    sleepers: usize,
    closed: bool,
}

/// The result of a job that may still be waiting or running.
pub(crate) struct Task<T> {
    result: Arc<Mutex<Option<thread::Result<T>>>>,
    queue: Arc<Queue>,
}

/// Nothing that can panic runs under a lock, so a poisoned one still guards sound data.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Pool {
    pub(crate) fn new(threads: usize) -> Self {
        Self(Arc::new(Workers { threads: threads.max(1), queue: Arc::default(), started: Mutex::default() }))
    }

    /// How many jobs a stage may have under way: enough to keep every thread busy, few enough to bound memory.
    pub(crate) fn window(&self) -> usize {
        2 * (self.0.threads - 1)
    }

    pub(crate) fn spawn<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Task<T> {
        let task = Task { result: Arc::default(), queue: self.0.queue.clone() };
        let slot = task.result.clone();
        let job = move || {
            let result = catch_unwind(AssertUnwindSafe(work));
            *lock(&slot) = Some(result);
        };
        let mut state = lock(&self.0.queue.state);
        state.jobs.push_back(Box::new(job));
        let (backlog, has_sleepers) = (state.jobs.len() > 1, state.sleepers > 0);
        drop(state);
        if backlog {
            self.0.start_worker();
        }
        if has_sleepers {
            self.0.queue.job_added.notify_one();
        }
        task
    }

    /// Runs `work` on each item in parallel, and hands the results to `consume` in the items' order.
    /// An error among the items is returned only after everything before it was consumed.
    pub(crate) fn map_in_order<I: Send + 'static, O: Send + 'static, E>(
        &self,
        mut items: impl Iterator<Item = Result<I, E>>,
        work: impl Fn(I) -> O + Send + Sync + 'static,
        mut consume: impl FnMut(O) -> Result<(), E>,
    ) -> Result<(), E> {
        if items.size_hint().1 == Some(1) {
            return items.try_for_each(|item| consume(work(item?)));
        }
        self.in_order(items, work).try_for_each(|result| consume(result?))
    }

    /// The same results, for a caller that asks for each in turn.
    pub(crate) fn in_order<I: Send + 'static, O: Send + 'static, E, Items, Work>(
        &self,
        mut items: Items,
        work: Work,
    ) -> impl Iterator<Item = Result<O, E>> + use<I, O, E, Items, Work>
    where
        Items: Iterator<Item = Result<I, E>>,
        Work: Fn(I) -> O + Send + Sync + 'static,
    {
        let (pool, work, mut tasks, mut has_more) = (self.clone(), Arc::new(work), VecDeque::new(), true);
        std::iter::from_fn(move || {
            while has_more && tasks.len() <= pool.window() {
                let (item, work) = (items.next(), work.clone());
                has_more = matches!(item, Some(Ok(_)));
                tasks.extend(item.map(|item| item.map(|item| pool.spawn(move || work(item)))));
            }
            tasks.pop_front().map(|task| task.map(Task::wait))
        })
    }
}

impl Workers {
    fn start_worker(&self) {
        let mut started = lock(&self.started);
        if started.len() + 1 < self.threads {
            let queue = self.queue.clone();
            // Where no thread can be had, the caller's does all the work.
            started.extend(thread::Builder::new().name("xlsxgen".into()).spawn(move || queue.serve()));
        }
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        let mut state = lock(&self.queue.state);
        (state.jobs, state.closed) = (VecDeque::new(), true);
        drop(state);
        self.queue.job_added.notify_all();
        for worker in lock(&self.started).drain(..) {
            // Jobs catch their own panics.
            let _ = worker.join();
        }
    }
}

impl Queue {
    fn serve(&self) {
        let mut state = lock(&self.state);
        while !state.closed {
            state = self.run_one_or_wait(state, &self.job_added);
        }
    }

    fn run_one_or_wait<'a>(
        &'a self,
        mut state: MutexGuard<'a, QueueState>,
        event: &Condvar,
    ) -> MutexGuard<'a, QueueState> {
        let Some(job) = state.jobs.pop_front() else {
            state.sleepers += 1;
            state = event.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.sleepers -= 1;
            return state;
        };
        drop(state);
        job();
        let state = lock(&self.state);
        if state.sleepers > 0 {
            self.job_done.notify_all();
        }
        state
    }
}

impl<T> Task<T> {
    pub(crate) fn is_done(&self) -> bool {
        lock(&self.result).is_some()
    }

    /// Runs waiting jobs until this one is done. Its pool must still exist.
    pub(crate) fn wait(self) -> T {
        let mut state = lock(&self.queue.state);
        loop {
            if let Some(result) = lock(&self.result).take() {
                drop(state);
                return result.unwrap_or_else(|panic| resume_unwind(panic));
            }
            state = self.queue.run_one_or_wait(state, &self.queue.job_done);
        }
    }
}
