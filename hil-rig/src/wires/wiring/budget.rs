//! How long each bus takes, what latency that calls for, and what setting would mend one that is too slow.

use std::collections::BTreeSet;
use std::io::{self, Write};

use interlocking_core::Millis;
use serialport::{Parity, StopBits};
use vital_plans::{Plan, Problem};

use super::{Address, BusKind, Endpoint, Job, Port, Wiring};

/// A master starts no two rounds closer than this.
pub const SHORTEST_ROUND: Millis = Millis(10);
/// No latency is derived below this, as a computer is not always prompt.
const LEAST_LATENCY: Millis = Millis(300);
/// For the threads at the two ends to wake.
const SLACK: Millis = Millis(20);
const BAUDS: [u32; 6] = [9600, 19_200, 38_400, 57_600, 115_200, 230_400];

impl Port {
    /// How long these bytes are on the wire.
    pub fn time_for(&self, bytes: usize) -> Millis {
        let Endpoint::Serial(serial) = &self.endpoint else { return Millis::ZERO };
        let bits = 10
            + u64::from(serial.parity != Parity::None)
            + u64::from(serial.stop_bits == StopBits::Two);
        Millis((bytes as u64 * bits * 1000).div_ceil(serial.baud.into()))
    }

    /// The silence that ends a frame: three and a half characters, and never under 1.75 ms. A clock of
    /// whole milliseconds can tick just after it is read, so it is one more.
    pub fn gap(&self) -> Millis {
        match self.endpoint {
            Endpoint::Serial(_) => Millis(self.time_for(7).0.div_ceil(2).max(2) + 1),
            Endpoint::Tcp(_) => Millis::ZERO,
        }
    }

    fn exchange(&self, bytes: usize) -> Millis {
        self.time_for(bytes) + (self.gap() * 2).max(Millis(2))
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Budget {
    /// From one reading of a line to the next.
    pub round: Millis,
    /// The most that a line then takes, to be read, or written and read back.
    turn: Millis,
    /// What a lost frame adds.
    retry: Millis,
}

impl Budget {
    /// The furthest that a line falls behind, while no frame is lost.
    fn behind(self) -> Millis {
        self.round + self.turn + SLACK
    }

    /// The same, with one lost, and rounded up.
    fn each_way(self) -> Millis {
        Millis((self.behind() + self.retry).0.next_multiple_of(10))
    }

    /// For a bus that has been seen to be slower than its bytes.
    fn at_least(self, round: Millis) -> Self {
        let round = round.max(self.round);
        Self { round, turn: Millis(self.turn.0 * round.0 / self.round.0.max(1)), ..self }
    }
}

impl Wiring {
    /// As worked out from the wiring, or as measured if that is worse.
    pub fn budget(&self, bus: usize) -> Budget {
        self.worked_out(bus, self.buses[bus].kind.port()).at_least(self.buses[bus].measured)
    }

    fn worked_out(&self, bus: usize, port: Option<&Port>) -> Budget {
        let mut budget = Budget::default();
        match (&self.buses[bus].kind, port) {
            (BusKind::Modbus(_), Some(port)) => {
                for schedule in self.schedules(bus) {
                    let mut turn = Millis::ZERO;
                    for job in [schedule.writes(), schedule.reads()].concat() {
                        let request = schedule.blank(&job);
                        let bytes = request.frame().len() + request.reply_length();
                        let is_for_outputs = match &job {
                            Job::Read(_, bits) => bits.iter().any(|bit| bit.outgoing),
                            other => !matches!(other, Job::Marker(_)),
                        };
                        turn =
                            turn + if is_for_outputs { port.exchange(bytes) } else { Millis::ZERO };
                        budget.round = budget.round + port.exchange(bytes);
                        budget.turn = budget.turn.max(turn).max(port.exchange(bytes));
                        budget.retry =
                            budget.retry.max(port.timeout + port.time_for(bytes) + port.gap());
                    }
                }
            }
            (BusKind::Genisys(line), Some(port)) => {
                // A frame has five bytes of its own, and two for each byte of its image and for the status.
                let [controls, indications] = [port.asks, !port.asks].map(|outgoing| {
                    let bytes = self.lines_of(bus).filter_map(|(_, line)| match line.address {
                        Address::Code { byte, .. } if line.outgoing == outgoing => Some(byte),
                        _ => None,
                    });
                    7 + 2 * BTreeSet::from_iter(bytes).len()
                });
                let recall = port.exchange(5 + indications).max(SHORTEST_ROUND);
                let control = match line.checkback {
                    true => port.exchange(2 * controls).max(SHORTEST_ROUND) + recall,
                    false => port.exchange(controls + indications).max(SHORTEST_ROUND),
                };
                budget = Budget {
                    round: recall + control,
                    turn: control,
                    retry: port.timeout + recall * 3,
                };
            }
            (BusKind::Gpio(chip), _) => budget.turn = chip.debounce,
            _ => {}
        }
        Budget { round: budget.round.max(SHORTEST_ROUND), ..budget }
    }

    /// Gives each bus the latency that it needs, unless the file does, and the bench that of the slowest.
    pub(super) fn derive_latencies(&mut self) {
        for bus in 0..self.buses.len() {
            let derived = (self.budget(bus).each_way().min(self.stale) * 2).max(LEAST_LATENCY);
            self.buses[bus].latency = self.buses[bus].given_latency.unwrap_or(derived);
        }
        let slowest = self.buses_that_matter().map(|bus| self.buses[bus].latency).max();
        self.latency = slowest.or(self.latency_for_all).unwrap_or(LEAST_LATENCY) + self.slowness;
    }

    /// The least that a control lasts on a wire. A slow controller must get a look at it.
    pub fn pulse(&self) -> Millis {
        self.given_latency().unwrap_or(LEAST_LATENCY).percent(25) + self.slowness.percent(75)
    }

    /// The most that the file gives for any bus. It may allow for delays that cannot be seen from here.
    fn given_latency(&self) -> Option<Millis> {
        self.buses_that_matter()
            .map(|bus| self.buses[bus].given_latency)
            .max()
            .unwrap_or(self.latency_for_all)
    }

    /// How much of the latency was not needed, when the buses took no more than this out and back.
    pub fn unused_latency(&self, taken: Millis) -> Millis {
        self.latency
            - self.slowness
            - (taken + SLACK * 2).max(self.given_latency().unwrap_or_default()).max(LEAST_LATENCY)
    }

    pub fn with_rounds(&self, rounds: impl Iterator<Item = Millis>) -> Self {
        let mut wiring = self.clone();
        wiring.buses.iter_mut().zip(rounds).for_each(|(bus, round)| bus.measured = round);
        wiring.derive_latencies();
        wiring
    }

    fn buses_that_matter(&self) -> impl Iterator<Item = usize> {
        (0..self.buses.len())
            .filter(|&bus| self.lines_of(bus).any(|(_, line)| self.depends_on(line)))
    }

    /// The lowest usual speed at which a serial bus needs no more than this each way.
    pub(super) fn baud_for(&self, bus: usize, each_way: Millis) -> Option<u32> {
        let mut port = self.buses[bus].kind.port()?.clone();
        // What has been measured beyond the bytes is the devices' own time, which no speed shortens.
        let extra = self.budget(bus).each_way() - self.worked_out(bus, Some(&port)).each_way();
        BAUDS.into_iter().find(|&baud| {
            let Endpoint::Serial(serial) = &mut port.endpoint else { return false };
            serial.baud = baud;
            self.worked_out(bus, Some(&port)).each_way() + extra <= each_way
        })
    }

    /// If the bus cannot keep within `stale_ms` or this latency: that, and the settings that would work.
    pub fn slowness_of(&self, bus: usize, latency: Millis) -> Option<(String, String)> {
        let (budget, name) = (self.budget(bus), &self.buses[bus].name);
        let needs = budget.each_way();
        let (key, limit) = match needs > self.stale {
            true => ("stale_ms", self.stale),
            false => (budget.behind() * 2 > latency).then_some(("latency_ms", latency))?,
        };
        let mut settings =
            Vec::from_iter((needs > self.stale).then(|| format!("`stale_ms = {}`", needs.0)));
        if key == "latency_ms"
            || self.buses[bus].given_latency.is_some_and(|given| given < needs * 2)
        {
            settings.push(format!("`latency_ms = {}`", (needs * 2).0));
        }
        let baud = self.baud_for(
            bus,
            self.stale.min(self.buses[bus].given_latency.unwrap_or(Millis::NEVER).percent(50)),
        );
        let or_baud =
            baud.map(|baud| format!(", and so would `baud = {baud}`")).unwrap_or_default();
        Some((
            format!(
                "bus {name} takes {} ms a round, which is too slow for `{key}` at {}",
                budget.round.0, limit.0
            ),
            format!("{} would work{or_baud}", settings.join(" with ")),
        ))
    }

    /// The most latency at which the tests that time a shunt can be made. Loss of shunt must be tried for
    /// 5 s with the latency to spare, and two tracks must be dropped well within a second of each other.
    pub fn latency_for_every_test(plan: &Plan) -> Millis {
        let spare = plan.tracks.iter().map(|track| track.loss_of_shunt - Millis::seconds(5));
        let two_tracks = Millis((Millis::seconds(1) - plan.timing.scan).0 * 2 / 3);
        spare.filter(|&spare| spare > Millis::ZERO).fold(two_tracks, Millis::min)
    }

    /// A warning for each bus that is too slow for its settings.
    pub fn shortfalls(&self) -> Vec<Problem> {
        let warning = |bus: usize| {
            let (fault, mend) = self.slowness_of(bus, self.buses[bus].latency)?;
            Some(Problem::new(fault).at(&self.buses[bus].span, "this bus").mend(mend))
        };
        self.buses_that_matter().filter_map(warning).collect()
    }

    pub fn write_budget(&self, plan: &Plan, out: &mut impl Write) -> io::Result<()> {
        let width = self.buses.iter().map(|bus| bus.name.len()).fold(3, usize::max);
        if self.buses_that_matter().next().is_some() {
            writeln!(out, "\n{:width$}     round  lost frame     latency", "Bus")?;
        }
        let (most, mut advice) = (Self::latency_for_every_test(plan), Vec::new());
        for number in self.buses_that_matter() {
            let (bus, budget) = (&self.buses[number], self.budget(number));
            let how = match bus.given_latency {
                Some(_) => "as given",
                None if bus.measured > Millis::ZERO => "as measured",
                None => "from the wiring",
            };
            let [round, retry, latency] =
                [budget.round, budget.retry, bus.latency].map(|time| time.0);
            writeln!(
                out,
                "{:width$}  {round:5} ms  {retry:7} ms  {latency:7} ms, {how}",
                bus.name
            )?;
            if let Some((fault, mend)) = self.slowness_of(number, bus.latency) {
                advice.push(format!("The {fault}: {mend}."));
            }
            if bus.latency + self.slowness > most {
                let baud = self.baud_for(number, (most - self.slowness).percent(50));
                let mend = baud
                    .map(|baud| format!(" Bus {} needs no more with `baud = {baud}`.", bus.name));
                advice.push(format!(
                    "Over {} ms, a test that times a shunt may be incomplete.{}",
                    most.0,
                    mend.unwrap_or_default()
                ));
            }
        }
        advice.iter().try_for_each(|line| writeln!(out, "{line}"))
    }
}
