//! However either thread ends or stalls, the outputs go off.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use super::*;

/// One output. It panics on orders for a second.
struct Relay(Arc<AtomicBool>);

impl Driver for Relay {
    fn cycle(&mut self, post: &mut Post) {
        thread::sleep(Duration::from_millis(1));
        assert!(!post.wanted(1));
        self.0.store(post.wanted(0), SeqCst);
    }

    fn make_safe(&mut self) {
        self.0.store(false, SeqCst);
    }
}

fn becomes(relay: &AtomicBool, level: bool, mut meanwhile: impl FnMut()) {
    let came = (0..10_000).any(|_| {
        meanwhile();
        thread::sleep(Duration::from_millis(1));
        relay.load(SeqCst) == level
    });
    assert!(came);
}

fn energised(stale: Millis) -> (Running, Arc<AtomicBool>, Clock) {
    let (relay, clock) = (Arc::new(AtomicBool::new(false)), Clock::start());
    let bus = Running::start(Box::new(Relay(Arc::clone(&relay))), clock, stale);
    becomes(&relay, true, || bus.order(clock.now(), &[true, false].into()));
    (bus, relay, clock)
}

#[test]
fn a_scan_that_hangs() {
    let (_bus, relay, _) = energised(Millis(200));
    becomes(&relay, false, || ());
}

#[test]
fn a_scan_that_panics() {
    let (bus, relay, _) = energised(Millis::NEVER);
    let scan = thread::spawn(move || panic!("with {} reports unread", bus.reports.len()));
    assert!(scan.join().is_err());
    assert!(!relay.load(SeqCst));
}

#[test]
fn a_bus_that_panics() {
    let (bus, relay, clock) = energised(Millis::NEVER);
    becomes(&relay, false, || bus.order(clock.now(), &[true, true].into()));
}
