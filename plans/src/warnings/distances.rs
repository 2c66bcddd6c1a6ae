//! Lengths and times against what a train needs.

use interlocking_core::{Millis, Speed, TrackId};

use crate::{Limit, Plan, Problem, Route, Signal, Span};

const FT_PER_S_PER_MPH: f64 = 5280.0 / 3600.0;
/// A train that has seen a signal go to Stop ahead is taken to run on at this.
const SLOWING_MPH: f64 = 30.0;
/// With no speed in the plan, a time is called short only if even the fastest train outlasts it.
const FASTEST_MPH: f64 = 79.0;

pub(super) fn find(plan: &Plan) -> Vec<Problem> {
    let mut found: Vec<_> = plan.tracks.keys().filter_map(|id| short_circuit(plan, id)).collect();
    found.extend(plan.tracks.keys().find_map(|id| off_the_table(plan, id)));
    for (id, signal) in plan.signals.iter_enumerated() {
        let rear = signal.rear.iter().flat_map(|&track| &plan.tracks[track].routes);
        let rear: Vec<_> =
            rear.map(|&it| &plan.routes[it]).filter(|it| it.exit == Some(id)).collect();
        found.extend(
            signal.routes.iter().find_map(|&it| spacing(plan, signal, &plan.routes[it], &rear)),
        );

        let owner = format!("signal {}", signal.name);
        let ways = approach_ways(plan, &signal.approach, signal.rear.into_iter(), &[signal.into]);
        found.extend(short_approach(plan, &owner, &signal.span, &ways));
        let from_rear = rear.iter().map(|route| route.tracks.clone()).collect();
        found.extend(short_time(plan, &owner, &signal.span, signal.time, ways, from_rear));
    }
    for (lever, lock) in plan.levers.iter().filter_map(|it| Some((it, it.time_lock()?))) {
        let owner = format!("lock {}", lever.name);
        let sides = lever.tracks.iter().flat_map(|&track| &plan.tracks[track].neighbours);
        let ways = approach_ways(plan, &lock.approach, sides.copied(), &lever.tracks);
        found.extend(short_approach(plan, &owner, &lock.span, &ways));
        let to_switch = |route: &Route| {
            route.tracks.iter().copied().take_while(|it| !lever.tracks.contains(it)).collect()
        };
        let from_rear = lever.routes.iter().map(|&it| to_switch(&plan.routes[it])).collect();
        found.extend(short_time(plan, &owner, &lock.span, lock.time, ways, from_rear));
    }
    found
}

fn short_circuit(plan: &Plan, id: TrackId) -> Option<Problem> {
    let (track, wheelbase) = (&plan.tracks[id], plan.design.wheelbase_ft);
    (track.length_ft < wheelbase).then(|| {
        Problem::new(format!("track {} is {} ft long, and a car with an inner wheelbase of {wheelbase} ft can span it unseen", track.name, track.length_ft))
            .at(&track.span, "here")
            .mend(format!("make it at least {wheelbase} ft, or give `wheelbase_ft` under [design] (49 CFR 236.54)"))
    })
}

fn off_the_table(plan: &Plan, id: TrackId) -> Option<Problem> {
    let track = &plan.tracks[id];
    let mph = track.speed_mph.filter(|&mph| plan.design.stopping_ft(mph, track.grade).is_none())?;
    Some(
        Problem::new(format!("no stopping distance is known for {mph} mph on a {} % grade, so spacing is not checked there", track.grade))
            .at(&track.span, "the first such track")
            .mend("under [design], give `stopping_ft` and `grade_percent`, or `passenger = true` if no other train runs so fast"),
    )
}

fn length(plan: &Plan, tracks: &[TrackId]) -> f64 {
    tracks.iter().map(|&track| plan.tracks[track].length_ft).sum()
}

/// What a train needs to stop on these tracks, and that in words.
fn stopping(plan: &Plan, tracks: &[TrackId], limit: Option<u16>) -> Option<(f64, String)> {
    let limit = limit.map_or(f64::MAX, f64::from);
    let tracks = || tracks.iter().map(|&track| &plan.tracks[track]);
    let mph = tracks().filter_map(|track| track.speed_mph).reduce(f64::max)?.min(limit);
    let grade = tracks().map(|track| track.grade).fold(0.0, f64::max);
    let feet = plan.design.stopping_ft(mph, grade)?;
    let on = if grade > 0.0 { format!(" on a {grade} % grade") } else { String::new() };
    Some((feet, format!("a train at {mph} mph{on} needs {feet:.0} ft to stop")))
}

/// How fast a train may enter a route. A diverging aspect leaves that to the turnout.
fn limit(plan: &Plan, route: &Route) -> Option<u16> {
    let is_diverging = plan.rulebook.leaves_speed_open && route.speed == Speed::Medium;
    let is_by_timetable = is_diverging || route.speed == Speed::Normal;
    route.mph().filter(|_| is_by_timetable).or(Limit::named(route.speed).mph())
}

fn spacing(plan: &Plan, signal: &Signal, route: &Route, rear: &[&Route]) -> Option<Problem> {
    route.exit?;
    let too_short = |tracks: &[TrackId], speed| {
        let (feet, words) = stopping(plan, tracks, speed)?;
        (length(plan, tracks) < feet).then(|| (length(plan, tracks), words))
    };
    let (has, needs) = too_short(&route.tracks, limit(plan, route))?;
    let name = &route.name;
    let problem = if signal.short && route.speed > Speed::Medium {
        let both = |rear: &&Route| {
            too_short(&[&rear.tracks[..], &route.tracks].concat(), limit(plan, rear))
        };
        let (has, needs) = rear.iter().find_map(both)?;
        Problem::new(format!(
            "route {name} and the block before it are {has} ft long together, and {needs}"
        ))
        .mend("space the signals further apart, or lower the speed (49 CFR 236.24)")
    } else {
        let mark =
            if route.speed > Speed::Medium { "mark the signal `short = true`, " } else { "" };
        Problem::new(format!("route {name} is {has} ft long, and {needs}"))
            .mend(format!("{mark}move the next signal, or limit the route's speed (49 CFR 236.24)"))
    };
    Some(problem.at(&signal.span, "here"))
}

/// The tracks from each outer end of an approach to what it leads to.
fn approach_ways(
    plan: &Plan,
    approach: &[TrackId],
    first: impl Iterator<Item = TrackId>,
    goal: &[TrackId],
) -> Vec<Vec<TrackId>> {
    let mut left: Vec<_> = approach.iter().copied().filter(|it| !goal.contains(it)).collect();
    let mut take =
        |track: &TrackId| left.iter().position(|it| it == track).map(|at| left.swap_remove(at));
    let mut open: Vec<_> = first.filter_map(|it| take(&it)).map(|it| vec![it]).collect();
    let mut ways = Vec::new();
    while let Some(way) = open.pop() {
        let before = open.len();
        let outer = &plan.tracks[way[way.len() - 1]];
        open.extend(
            outer.neighbours.iter().filter_map(&mut take).map(|it| [&way[..], &[it]].concat()),
        );
        ways.extend((open.len() == before).then_some(way));
    }
    ways
}

fn short_approach(plan: &Plan, owner: &str, span: &Span, ways: &[Vec<TrackId>]) -> Option<Problem> {
    ways.iter().find_map(|way| {
        let (has, (feet, needs)) = (length(plan, way), stopping(plan, way, None)?);
        let outer = &plan.tracks[*way.last()?].name;
        (has < feet).then(|| {
            Problem::new(format!(
                "the approach of {owner} is {has} ft long, out to {outer}, and {needs}"
            ))
            .at(span, "here")
            .mend(format!(
                "add {:.0} ft of track to `approach`, or remove the key for time locking",
                feet - has
            ))
        })
    })
}

/// A timer may run at 90 % (49 CFR 236.109).
fn short_time(
    plan: &Plan,
    owner: &str,
    span: &Span,
    time: Millis,
    approach: Vec<Vec<TrackId>>,
    from_rear: Vec<Vec<TrackId>>,
) -> Option<Problem> {
    let has_speed =
        |way: &Vec<TrackId>| way.iter().any(|&track| plan.tracks[track].speed_mph.is_some());
    let fastest =
        approach.iter().flatten().filter_map(|&it| plan.tracks[it].speed_mph).reduce(f64::max);
    let (ways, mph, what) = match from_rear.iter().any(has_speed) {
        true => (from_rear, SLOWING_MPH, "from the signal in its rear"),
        false => (approach, fastest.unwrap_or(FASTEST_MPH), "of its approach"),
    };
    let feet = ways.iter().map(|way| length(plan, way)).reduce(f64::max)?;
    let run = feet / (mph * FT_PER_S_PER_MPH);
    let least = Millis::seconds((run / 0.9).ceil() as u64);
    (Millis::ZERO < time && time < least).then(|| {
        Problem::new(format!("{owner} releases after {time}, and a train at {mph} mph takes {run:.0} s over the {feet} ft {what}"))
            .at(span, "here")
            .mend(format!("make it at least {least}, which covers that when the timer runs at 90 %"))
    })
}
