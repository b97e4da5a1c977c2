//! Threads, progress and interruption, for the length of one call.

use crate::Interrupted;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{mpsc, Mutex, OnceLock, PoisonError};
use std::thread::{self, JoinHandle, ThreadId};
use std::time::{Duration, Instant};

/// Less work than this (in units of about a nanosecond) does not repay starting threads.
const SMALL_JOB: f64 = 1.0e6;
const POLL_INTERVAL: Duration = Duration::from_millis(50);
const MAX_THREADS: usize = 256;

struct Workers {
    pool: ThreadPool,
    handles: Vec<JoinHandle<()>>,
}

/// Runs jobs for one call. Its threads start with the first large job and are joined when it is
/// dropped, so none outlives the call and a forked child inherits none.
pub struct Executor<'a> {
    threads: usize,
    caller: ThreadId,
    monitor: &'a (dyn Fn(f64) -> bool + Sync),
    last_poll: Mutex<Instant>,
    stopped: AtomicBool,
    done: AtomicU64,
    expected: AtomicU64,
    /// Sums finished, and sums in all.
    batch: [AtomicU64; 2],
    workers: OnceLock<Option<Workers>>,
}

impl<'a> Executor<'a> {
    /// `monitor` gets the fraction of the work done and says whether to go on. It runs about 20
    /// times a second, only on the thread that calls `new`, and never again once it says no.
    pub fn new(threads: usize, monitor: &'a (dyn Fn(f64) -> bool + Sync)) -> Self {
        Self {
            threads: threads.clamp(1, MAX_THREADS),
            caller: thread::current().id(),
            monitor,
            last_poll: Mutex::new(Instant::now()),
            stopped: AtomicBool::new(false),
            done: AtomicU64::new(0),
            expected: AtomicU64::new(0),
            batch: Default::default(),
            workers: OnceLock::new(),
        }
    }

    /// An executor that nothing interrupts.
    pub fn unmonitored(threads: usize) -> Self {
        Self::new(threads, &|_| true)
    }

    /// Long loops call this at least ten times a second. It costs about 30 ns.
    pub fn check(&self) -> Result<(), Interrupted> {
        if !self.stopped.load(Relaxed) && self.on_caller() {
            let mut last = self
                .last_poll
                .lock()
                .unwrap_or_else(PoisonError::into_inner);
            if last.elapsed() >= POLL_INTERVAL {
                if !(self.monitor)(self.fraction_done()) {
                    self.stopped.store(true, Relaxed);
                }
                *last = Instant::now();
            }
        }
        if self.stopped.load(Relaxed) {
            Err(Interrupted)
        } else {
            Ok(())
        }
    }

    /// Says that about `work` is still to come.
    pub fn expect(&self, work: f64) {
        let total = self.done.load(Relaxed).saturating_add(work as u64);
        self.expected.fetch_max(total, Relaxed);
    }

    /// From now on, progress is the share of `count` sums that are finished.
    pub(crate) fn start_batch(&self, count: usize) {
        self.batch[0].store(0, Relaxed);
        self.batch[1].store(count as u64, Relaxed);
    }

    /// Progress is work again.
    pub(crate) fn end_batch(&self) {
        self.start_batch(0);
    }

    pub(crate) fn finish_sum(&self) {
        self.batch[0].fetch_add(1, Relaxed);
    }

    /// Moves the progress on by `work`, and checks for an interrupt.
    pub fn advance(&self, work: f64) -> Result<(), Interrupted> {
        self.done.fetch_add(work as u64, Relaxed);
        self.check()
    }

    /// `job(0)` to `job(count - 1)`, in order; over the threads if `work`, their total, is large.
    /// Calls may nest. To keep results the same on any number of threads, `count` must not depend
    /// on that number, which is why it is private.
    pub fn map<T: Send>(
        &self,
        count: usize,
        work: f64,
        job: impl Fn(usize) -> T + Sync,
    ) -> Result<Vec<T>, Interrupted> {
        let slots: Vec<Mutex<Option<T>>> = (0..count).map(|_| Mutex::new(None)).collect();
        self.for_each(count, work, &|i| {
            let result = job(i);
            *slots[i].lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
        })?;
        let take = |slot: Mutex<Option<T>>| slot.into_inner().ok().flatten();
        let results = slots.into_iter().map(take);
        Ok(results.map(|r| r.expect("every job has run")).collect())
    }

    /// Not generic, so that rayon and the channel are compiled once, and not for every caller.
    fn for_each(
        &self,
        count: usize,
        work: f64,
        job: &(dyn Fn(usize) + Sync),
    ) -> Result<(), Interrupted> {
        let checked = |i: usize| self.check().map(|()| job(i));
        let spread = || {
            let jobs = (0..count).into_par_iter();
            jobs.with_max_len(1).try_for_each(checked)
        };
        let large = self.threads > 1 && count > 1 && work >= SMALL_JOB;
        let finished = match large.then(|| self.pool()).flatten() {
            None => (0..count).try_for_each(checked),
            Some(pool) if self.on_caller() => self.wait_for(pool, spread),
            Some(pool) => pool.install(spread),
        };
        self.check().and(finished)
    }

    /// The same for `job(i, &mut items[i])`.
    pub(crate) fn map_mut<I: Send, T: Send>(
        &self,
        items: &mut [I],
        work: f64,
        job: impl Fn(usize, &mut I) -> T + Sync,
    ) -> Result<Vec<T>, Interrupted> {
        let cells: Vec<Mutex<&mut I>> = items.iter_mut().map(Mutex::new).collect();
        self.map(cells.len(), work, |i| {
            let mut item = cells[i].lock().unwrap_or_else(PoisonError::into_inner);
            job(i, &mut item)
        })
    }

    /// Runs `task` on the pool while this thread stays free for the monitor.
    fn wait_for<T: Send>(&self, pool: &ThreadPool, task: impl FnOnce() -> T + Send) -> T {
        let (sender, receiver) = mpsc::channel();
        let result = pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(task())));
            loop {
                match receiver.recv_timeout(POLL_INTERVAL) {
                    Err(mpsc::RecvTimeoutError::Timeout) => drop(self.check()),
                    other => break other,
                }
            }
        });
        result.expect("the scope passes on the panic of a task that sent nothing")
    }

    /// `None` if the system refuses more threads; the work then stays on this one.
    fn pool(&self) -> Option<&ThreadPool> {
        let start = || {
            let mut handles = Vec::new();
            let pool = ThreadPoolBuilder::new()
                .num_threads(self.threads)
                .spawn_handler(|worker| {
                    let builder = thread::Builder::new().stack_size(16 << 20);
                    handles.push(builder.spawn(|| worker.run())?);
                    Ok(())
                })
                .build();
            pool.ok().map(|pool| Workers { pool, handles })
        };
        self.workers.get_or_init(start).as_ref().map(|w| &w.pool)
    }

    fn on_caller(&self) -> bool {
        thread::current().id() == self.caller
    }

    fn fraction_done(&self) -> f64 {
        let (done, total) = match self.batch[1].load(Relaxed) {
            0 | 1 => (&self.done, self.expected.load(Relaxed).max(1)),
            count => (&self.batch[0], count),
        };
        (done.load(Relaxed) as f64 / total as f64).min(1.0)
    }
}

impl Drop for Executor<'_> {
    fn drop(&mut self) {
        if let Some(Some(Workers { pool, handles })) = self.workers.take() {
            drop(pool);
            handles.into_iter().for_each(|handle| drop(handle.join()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nested_results_come_in_order() {
        let executor = Executor::unmonitored(3);
        let rows = executor.map(5, 1e9, |i| executor.map(4, 1e9, |j| 4 * i + j).unwrap());
        assert_eq!(rows.unwrap().concat(), (0..20).collect::<Vec<_>>());
    }

    #[test]
    fn the_monitor_stops_endless_jobs_from_the_calling_thread() {
        let caller = thread::current().id();
        let monitor = move |_| {
            assert_eq!(thread::current().id(), caller);
            false
        };
        for threads in [1, 2] {
            let executor = Executor::new(threads, &monitor);
            let endless = |_| {
                while executor.check().is_ok() {
                    thread::sleep(Duration::from_millis(1));
                }
            };
            assert_eq!(executor.map(4, 1e9, endless), Err(Interrupted));
        }
    }

    #[test]
    #[should_panic(expected = "in a worker")]
    fn a_panic_reaches_the_caller() {
        let _ = Executor::unmonitored(2).map(4, 1e9, |i| assert!(i != 2, "in a worker"));
    }
}
