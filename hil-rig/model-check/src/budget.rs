//! Bounds a search by its work, so that one input has one verdict on any machine.
//!
//! The solvers count what they do. Where several threads share a budget, it runs out if and only if
//! their total is too great, so neither their number nor their speed matters.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

/// One unit of effort is this much work: about a second of one core.
const WORK_IN_EFFORT: f64 = 1e8;
const USUAL_EFFORT: f64 = 300.0;

/// What a user allows a search.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    /// By default it is the usual effort, or one unit for each second of `time` if that is more.
    pub effort: Option<f64>,
    pub time: Option<Duration>,
}

/// The work or the time that was allowed has run out.
#[derive(Clone, Copy, Debug)]
pub struct OverBudget;

/// A copy draws on the same count.
#[derive(Clone)]
pub struct Budget {
    spent: Arc<AtomicU64>,
    most: Arc<AtomicU64>,
    deadline: Option<Instant>,
}

impl Budget {
    /// Any time counts from now.
    pub fn new(Limits { effort, time }: Limits) -> Self {
        let effort = effort.unwrap_or(USUAL_EFFORT.max(time.unwrap_or_default().as_secs_f64()));
        let deadline = time.and_then(|time| Instant::now().checked_add(time));
        Self { spent: Arc::default(), most: count((effort * WORK_IN_EFFORT) as u64), deadline }
    }

    /// For work that gives no verdict on a plant, and is bounded by the clock alone.
    pub fn of_time(time: Duration) -> Self {
        Self::new(Limits { effort: Some(f64::INFINITY), time: Some(time) })
    }

    /// As much work again, for another search that must end by the same time.
    pub fn renewed(&self) -> Self {
        Self { spent: Arc::default(), most: count(self.most()), deadline: self.deadline }
    }

    /// An empty budget, for one of several searches that take turns. It ends by the same time.
    pub fn ration(&self) -> Self {
        Self { spent: Arc::default(), most: Arc::default(), deadline: self.deadline }
    }

    /// Lets a ration spend this much more, and no more.
    pub fn grant(&self, work: u64) {
        self.most.store(self.spent().saturating_add(work), Ordering::Relaxed);
    }

    /// Takes over what a ration has spent.
    pub fn charge(&self, ration: &Self) {
        self.spent.fetch_add(ration.spent.swap(0, Ordering::Relaxed), Ordering::Relaxed);
    }

    pub fn spent(&self) -> u64 {
        self.spent.load(Ordering::Relaxed)
    }

    /// All the work that is allowed, spent or not.
    pub fn most(&self) -> u64 {
        self.most.load(Ordering::Relaxed)
    }

    pub fn spend(&self, work: u64) -> Result<(), OverBudget> {
        let spent = self.spent.fetch_add(work, Ordering::Relaxed) + work;
        if spent > self.most() || self.is_late() { Err(OverBudget) } else { Ok(()) }
    }

    pub fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Which of its limits ends a search, in words.
    pub fn limit_reached(&self) -> &'static str {
        if self.is_late() {
            "the time allowed ran out"
        } else {
            "the work allowed ran out; give more --effort"
        }
    }
}

fn count(work: u64) -> Arc<AtomicU64> {
    Arc::new(AtomicU64::new(work))
}
