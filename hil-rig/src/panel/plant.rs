//! Runs the plant behind the panel, and carries out what is asked of it.

use std::collections::BTreeMap;
use std::sync::Arc;

use interlocking_core::{Lamps, LeverId, Millis, Name, Position, RouteId, SignalId};
use vital_bench::script::{self, Finding, Step, Verdict};
use vital_bench::{Action, Bench, Halt, Happening, Reach};
use vital_judge::explain::{Failure, explain};
use vital_judge::prover::{Budget, Limits};
use vital_judge::sheet::pace_for;
use vital_plans::{SignalKind, Worked};
use vital_plant::io::{Control, Point};
use vital_procedures::Suite;

use super::bits;
use super::shared::{Command, Motion, Playing};
use super::window::{REFRESH, Window};

pub(super) struct Plant {
    bench: Bench,
    /// A simulated plant as it starts.
    fresh: Option<Bench>,
    suite: Arc<Suite>,
    window: Arc<Window>,
    /// Routes that are being lined, and until when they may take.
    lining: Vec<(RouteId, Millis)>,
    /// The requests that have been sent and have not cleared, each with the route that was chosen.
    waiting: BTreeMap<SignalId, Option<RouteId>>,
    /// The user's own plant, and why it had stopped, while the board shows that of a failed test.
    parked: Option<(Bench, Option<String>)>,
}

impl Plant {
    pub(super) fn new(mut bench: Bench, suite: Arc<Suite>, window: Arc<Window>) -> Self {
        let watching = Arc::clone(&window);
        bench.watch(Some(Arc::new(move |bench, step| watching.look(bench, step))));
        Self {
            fresh: bench.hardware().is_none().then(|| bench.clone()),
            bench,
            suite,
            window,
            lining: Vec::new(),
            waiting: BTreeMap::new(),
            parked: None,
        }
    }

    /// A real plant stops, with its outputs off, on what a simulated one only reports.
    pub(super) fn run(mut self) -> Halt {
        loop {
            let result = self.turn();
            self.window.show(&self.bench);
            let (log, mut state) = (self.bench.take_log(), self.window.shared.lock());
            if self.parked.is_none() {
                state.done.extend(log.iter().filter_map(|it| {
                    if let Happening::Done(action) = it.what { Some((it.at, action)) } else { None }
                }));
                state.end = self.bench.now();
            }
            self.window.rewind();
            match result {
                Ok(()) => {}
                Err(halt) if self.fresh.is_none() => return halt,
                Err(halt) => {
                    state.note(self.bench.now(), halt.to_string(), true);
                    state.halt = Some(halt.to_string());
                }
            }
        }
    }

    fn turn(&mut self) -> Result<(), Halt> {
        let command = self.window.shared.lock().queue.pop_front();
        match command {
            Some(Command::Act(actions)) => {
                actions.into_iter().try_for_each(|action| self.act(action))?
            }
            Some(Command::Route(id)) => self.line(id)?,
            Some(Command::Test(at)) => return self.test(at),
            Some(Command::Force(point, level)) => self.bench.force(point, level),
            Some(Command::Reset) => self.reset(),
            Some(Command::Resume) => self.resume(),
            None => {}
        }
        if self.parked.is_none() {
            self.clear_lined()?;
            self.follow_requests()?;
        }
        let state = self.window.shared.lock();
        let is_still = state.motion == Motion::Paused || state.halt.is_some();
        drop(state);
        if is_still {
            std::thread::sleep(REFRESH);
            return Ok(());
        }
        self.bench.run_one_scan()
    }

    fn refuse(&self, why: String) {
        self.window.shared.lock().note(self.bench.now(), why, true);
    }

    fn act(&mut self, action: Action) -> Result<(), Halt> {
        let plan = Arc::clone(self.bench.plan());
        self.lining.retain(|it| action != Control::Stop(plan.routes[it.0].signal).into());
        match self.bench.who_does(action) {
            Reach::Bench => match self.bench.act(action) {
                Err(Halt::Lost(why) | Halt::Unable(why)) => self.refuse(why),
                result => {
                    self.note_request(action);
                    result?
                }
            },
            _ => self.refuse(format!("the bench cannot {}", action.words(&plan))),
        }
        Ok(())
    }

    fn note_request(&mut self, action: Action) {
        match action {
            Action::Restart => self.waiting.clear(),
            Action::Control(control) => match control.office() {
                Control::Clear(id) | Control::CallOn(id) | Control::Fleet(id)
                    if self.bench.plan().signals[id].kind == SignalKind::Home =>
                {
                    self.waiting.insert(id, None);
                }
                Control::Stop(id) => _ = self.waiting.remove(&id),
                _ => {}
            },
            _ => {}
        }
    }

    /// The logic's request is for the signal alone, so it would clear over whatever was lined next.
    fn follow_requests(&mut self) -> Result<(), Halt> {
        let plan = Arc::clone(self.bench.plan());
        for (id, route) in self.waiting.clone() {
            let (levels, signal) = (self.bench.levels(), &plan.signals[id]);
            let is_sent_away = |&(lever, side): &(LeverId, Position)| {
                let mut ends = plan.levers[lever].ends.iter();
                !levels[Point::Corresponds(lever, side)]
                    && levels[Point::Corresponds(lever, side.opposite())]
                    || ends.any(|&end| levels[Point::Motor(end, side.opposite())])
            };
            let is_dropped = self.bench.logic().and_then(|(logic, scan)| {
                Some(!scan.is_up(logic.circuits().find(Name::Request(id))?))
            });
            if levels.lamps(id) != Lamps::STOP
                || is_dropped == Some(true) && !self.bench.is_behind()
            {
                self.waiting.remove(&id);
            } else if let Some(route) =
                route.map(|it| &plan.routes[it]).filter(|it| it.levers.iter().any(is_sent_away))
            {
                self.refuse(format!(
                    "the request for {} is cancelled, as route {} is no longer lined",
                    signal.name, route.name
                ));
                self.act(Control::Stop(id).into())?;
            }
        }
        let chosen = self.lining.iter().map(|&(route, _)| (plan.routes[route].signal, Some(route)));
        let requests = self.waiting.clone().into_iter().chain(chosen).map(|(id, route)| {
            (plan.signals[id].name.clone(), route.map(|route| plan.routes[route].name.clone()))
        });
        self.window.shared.lock().requests = requests.collect();
        Ok(())
    }

    fn resume(&mut self) {
        let Some((bench, halt)) = self.parked.take() else { return };
        self.bench = bench;
        let mut state = self.window.shared.lock();
        (state.halt, state.is_parked) = (halt, false);
        state.note(self.bench.now(), "back to your own plant, as you left it".into(), false);
    }

    fn line(&mut self, id: RouteId) -> Result<(), Halt> {
        let plan = Arc::clone(self.bench.plan());
        let route = &plan.routes[id];
        self.lining.retain(|it| plan.routes[it.0].signal != route.signal);
        self.lining.push((id, self.bench.now() + plan.timing.switch_cutoff));
        let levels = self.bench.levels().clone();
        let mut wrong = route.levers.iter().filter(|it| {
            plan.levers[it.0].worked == Worked::Power && !levels[Point::Corresponds(it.0, it.1)]
        });
        wrong.try_for_each(|&(lever, side)| self.act(Control::Throw(lever, side).into()))
    }

    /// A request sent sooner could clear the signal over some other route.
    fn clear_lined(&mut self) -> Result<(), Halt> {
        let plan = Arc::clone(self.bench.plan());
        for (id, deadline) in std::mem::take(&mut self.lining) {
            let (route, levels) = (&plan.routes[id], self.bench.levels());
            let is_refused = |lever, side: Position| {
                !self.bench.is_behind()
                    && levels[Point::LeverLocked(lever)]
                    && levels[Point::Corresponds(lever, side.opposite())]
            };
            match route.levers.iter().find(|it| !levels[Point::Corresponds(it.0, it.1)]) {
                None => {
                    self.act(Control::Clear(route.signal).into())?;
                    self.waiting.entry(route.signal).insert_entry(Some(id));
                }
                Some(&(lever, side)) if self.bench.now() > deadline || is_refused(lever, side) => {
                    self.refuse(format!(
                        "route {} is not set: {} does not go {side}",
                        route.name, plan.levers[lever].name
                    ));
                }
                Some(_) => self.lining.push((id, deadline)),
            }
        }
        Ok(())
    }

    fn reset(&mut self) {
        let Some(fresh) = &self.fresh else {
            return self.refuse("a real plant cannot be reset".into());
        };
        (self.bench, self.lining) = (fresh.clone(), Vec::new());
        (self.waiting, self.parked) = (BTreeMap::new(), None);
        let mut state = self.window.shared.lock();
        (state.halt, state.done, state.is_parked) = (None, Vec::new(), false);
        state.note(Millis::ZERO, "the plant starts afresh".into(), false);
    }

    /// It takes some seconds, in which the board must go on being shown.
    fn find_suspect(&self, title: String, steps: Vec<Step>, mut finding: Finding) {
        let (desk, logic) =
            (self.window.shared.clone(), self.bench.logic().map(|(logic, _)| logic.clone()));
        std::thread::spawn(move || {
            let logic = logic?;
            let failure = Failure { title: title.clone(), steps, finding: &mut finding };
            explain(&logic, vec![failure], 1, &Budget::new(Limits::default()));
            let (cause, program) = (finding.cause?, &logic.origin()?.program);
            let suspect = cause.suspects.first()?;
            let is_meant = |&&bit: &&usize| {
                program.source.file_at(program.bits[bit].span.start).0 == suspect.file
            };
            let bit = *program.named(&suspect.bit).iter().find(is_meant)?;
            let words = suspect
                .fault
                .clone()
                .unwrap_or(format!("{} is nearest to the failure", suspect.bit));
            desk.lock().playing.as_mut().filter(|it| it.title == title)?.suspect =
                Some((bits::number(&logic, bit), words));
            Some(())
        });
    }

    /// A simulated test has a plant of its own.
    fn test(&mut self, at: usize) -> Result<(), Halt> {
        let (suite, mut own) = (Arc::clone(&self.suite), self.fresh.clone());
        let (plan, test) = (suite.plan(), &suite.tests[at]);
        if own.is_none() && plan.devices().any(|it| self.bench.levels()[Point::Blocked(it)]) {
            self.refuse("no test runs while a block is on: it may be protecting somebody".into());
            return Ok(());
        }
        if own.is_none() {
            if let Some(id) =
                plan.tracks.keys().find(|&it| self.bench.levels()[Point::Occupied(it)])
            {
                self.refuse(format!("no test runs while {} is occupied", plan.tracks[id].name));
                return Ok(());
            }
            // A route that was being lined must not clear when the test is over.
            self.lining.clear();
            self.waiting.clear();
        }
        let bench = own.as_mut().unwrap_or(&mut self.bench);
        let title = format!("{} {}", test.section.rule(), test.subject);
        self.window.shared.lock().playing =
            Some(Playing { title: title.clone(), ..Playing::default() });

        // The first rest times the buses and tries the controls, and the pace follows from those.
        bench.doubt_rest();
        let rested = bench.come_to_rest();
        let steps = suite.steps(test, pace_for(&suite, test, bench));
        let words = steps.iter().enumerate().filter_map(|(at, step)| Some((at, step.words(plan)?)));
        if let Some(playing) = &mut self.window.shared.lock().playing {
            playing.steps = Arc::new(words.collect());
        }
        let outcome = rested.map(|()| script::run(bench, &steps));
        let result = match &outcome {
            Ok(outcome) => outcome.finding.iter().fold(outcome.verdict.to_string(), |text, it| {
                format!("{text}: expected {}; seen: {}", it.expected, it.seen)
            }),
            Err(halt) => format!("INCOMPLETE: {halt}"),
        };
        self.window.show(bench);
        let mut state = self.window.shared.lock();
        state.note(bench.now(), format!("the test is over: {result}"), false);
        state.playing.iter_mut().for_each(|it| it.result = Some(result.clone()));
        state.must_stop_test = false;
        let failure =
            outcome.ok().filter(|it| it.verdict == Verdict::Failed).and_then(|it| it.finding);
        if let Some(finding) = failure.filter(|_| bench.hardware().is_none()) {
            let words = "The board stands as it did when the test failed. Your own plant is kept.";
            let halt = state.halt.replace(words.into());
            (state.is_parked, state.requests) = (true, BTreeMap::new());
            drop(state);
            let failed = bench.clone();
            let own = std::mem::replace(&mut self.bench, failed);
            self.parked.get_or_insert((own, halt));
            self.find_suspect(title, steps, finding);
            return Ok(());
        }
        drop(state);
        bench.come_to_rest()?;
        bench.resume_serving();
        bench.take_log();
        Ok(())
    }
}
