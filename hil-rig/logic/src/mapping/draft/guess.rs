//! Guesses what each bit of a program is: by its name, by the list that has it, and by its equations.

use std::collections::{HashMap, HashSet};

use interlocking_core::{Bulb, Colour, Desk, Device, Lamp, TrackId, Unit};
use vital_plans::{Named as Element, Plan};
use vital_plant::io::{Flow, Point};

use super::spellings::{Speller, bare};
use crate::Logic;
use crate::mapping::bindings::Bindings;
use crate::mapping::codes::CodedEnd;
use crate::mapping::feed::Feed;
use crate::mapping::names::Names;
use crate::mapping::site::Site;
use crate::microlok::{Declared, Expression, Program};

/// An ending or a beginning that this many bits have only says which link they are on.
const FEWEST_WITH_AFFIX: usize = 4;

/// For an input of something that the plan lacks: how its name ends, its usual level, and why.
const RESTING: &[(&[&str], bool, &str)] = &[
    (&["LMPTST", "LMPTEST", "LAMPTEST"], false, "no lamp test"),
    (&["PO", "POR"], true, "the power is on"),
    (&["NWPI", "NWP"], true, "the plan has no such switch, so it is strapped normal"),
    (&["HEALTH"], true, "it is healthy"),
    (&["DOOR"], false, "the plan has no such lock, so its door is shut"),
];

pub(super) struct Guesses {
    /// Those that were given, and the guesses.
    pub(super) names: Names,
    /// Each input that is a guess, and the reason if it is no point.
    pub(super) inputs: HashMap<usize, Option<&'static str>>,
    pub(super) outputs: HashSet<Point>,
    /// The coded tracks from this one on are guesses.
    pub(super) first_coded: usize,
}

struct Guesser<'a> {
    plan: &'a Plan,
    program: &'a Program,
    speller: Speller<'a>,
    /// The bits that each bare name could stand for.
    bits: HashMap<String, Vec<usize>>,
    /// The inputs that nothing feeds.
    free: HashSet<usize>,
    made: Guesses,
}

impl Guesses {
    pub(super) fn make(ours: &Logic, program: &Program, names: &Names) -> Self {
        let (plan, first_coded) = (&**ours.plan(), names.coded.len());
        let made = Self {
            names: names.clone(),
            inputs: HashMap::new(),
            outputs: HashSet::new(),
            first_coded,
        };
        let mut guesser = Guesser {
            plan,
            program,
            speller: Speller::new(plan),
            bits: index(program),
            free: HashSet::new(),
            made,
        };
        guesser.coded_tracks();
        let site = Site::of(ours, program, &guesser.made.names);
        let unfed = (0..site.program.bits.len())
            .filter(|bit| site.program.bits[*bit].is_fed() && !site.inputs.contains_key(bit));
        guesser.free = unfed
            .map(|bit| site.program.owner(bit))
            .filter(|&bit| bit < program.bits.len())
            .collect();
        let spares = Point::with_spares(plan).into_iter().filter(|point| {
            point.is_spare_bulb(plan) || point.is_spare_indication() || point.is_idle(plan)
        });
        let spares = spares.filter(|point| site.outputs.iter().all(|(mapped, _)| mapped != point));
        let spares = spares
            .filter(|point| site.inputs.values().flat_map(Feed::points).all(|it| it != *point));
        for point in site.loose_points.iter().copied().chain(spares) {
            match point.flow() {
                Flow::Input | Flow::Control => _ = guesser.input(point),
                _ => {
                    _ = guesser
                        .output(point, &Bindings::of(ours, program, &guesser.made.names).outputs)
                }
            }
        }
        guesser.light_outs(&Bindings::of(ours, program, &guesser.made.names).outputs);
        guesser.two_position_keys();
        guesser.the_rest();
        guesser.made
    }
}

/// A name counts with and without the affix of its link, and `4_6GS` as both `4GS` and `6GS`.
fn index(program: &Program) -> HashMap<String, Vec<usize>> {
    let count =
        |has: &dyn Fn(&str) -> bool| program.bits.iter().filter(|bit| has(&bit.plain_name)).count();
    let is_word = |text: &str| text.len() > 1 && text.chars().all(|c| c.is_ascii_alphabetic());
    let mut index = HashMap::<String, Vec<usize>>::new();
    for (number, bit) in program.bits.iter().enumerate() {
        let mut names = vec![bit.plain_name.to_ascii_uppercase()];
        if let Some((rest, end)) = bit.plain_name.rsplit_once('_').filter(|(_, end)| is_word(end)) {
            let is_affix = count(&|name| name.ends_with(&format!("_{end}"))) >= FEWEST_WITH_AFFIX;
            names.extend(is_affix.then(|| rest.to_ascii_uppercase()));
        }
        if let Some((start, rest)) =
            bit.plain_name.split_once('_').filter(|(start, _)| is_word(start))
        {
            let is_affix =
                count(&|name| name.starts_with(&format!("{start}_"))) >= FEWEST_WITH_AFFIX;
            names.extend(is_affix.then(|| rest.to_ascii_uppercase()));
        }
        // A control from the office often starts with C.
        let controls = names.iter().filter(|_| bit.declared == Declared::NonVitalInput);
        names.extend(Vec::from_iter(
            controls.filter_map(|name| name.strip_prefix('C').map(String::from)),
        ));
        let shared = names.iter().filter_map(|name| {
            let (start, rest) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
            let (first, second) =
                rest.split_once('_').filter(|(first, _)| first.parse::<u32>().is_ok())?;
            let letters = second.trim_start_matches(|c: char| c.is_ascii_digit());
            (letters != second)
                .then(|| [format!("{start}{first}{letters}"), format!("{start}{second}")])
        });
        names.extend(Vec::from_iter(shared.flatten()));
        names.iter().for_each(|name| index.entry(bare(name)).or_default().push(number));
    }
    index
}

impl Guesser<'_> {
    /// A track goes by its own name, or else by the side of the plan that it is on.
    fn coded_tracks(&mut self) {
        let (plan, count) = (self.plan, self.program.units.len());
        let mut across = Vec::from_iter(plan.tracks.keys());
        across
            .sort_by(|&one, &other| self.speller.place(one).total_cmp(&self.speller.place(other)));
        for (number, unit) in self.program.units.iter().enumerate() {
            for (name, span) in unit.coded_tracks() {
                let own = bare(name.rsplit('.').next().unwrap_or_default());
                let is_named = |&id: &TrackId| {
                    self.speller.of_element(Element::Device(Device::Track(id))).contains(&own)
                };
                // Units along a line are taken to be given from the left, with a track between each.
                let by_side = match (&*own, across.len() == count + 1) {
                    ("L" | "LT" | "LEFT" | "W", true) => across.get(number),
                    ("R" | "RT" | "RIGHT" | "E", true) => across.get(number + 1),
                    _ => None,
                };
                let coded = &mut self.made.names.coded;
                let track = plan.tracks.keys().find(is_named).or(by_side.copied());
                let track =
                    track.filter(|&id| coded.iter().filter(|end| end.track == id).count() < 2);
                if let Some(track) = track
                    .filter(|_| !coded.iter().any(|end| end.unit == number && end.name == name))
                {
                    coded.push(CodedEnd {
                        unit: number,
                        name,
                        span: span.clone(),
                        track,
                        through: Vec::new(),
                    });
                }
            }
        }
    }

    /// The bits that could be a point's by their names, and whether each means the same.
    fn candidates(&self, point: Point) -> Vec<(usize, bool)> {
        let spellings = self.speller.of_point(point).into_iter();
        let bits = |(name, front)| {
            self.bits.get(&name).into_iter().flatten().map(move |&bit| (bit, front))
        };
        spellings.flat_map(bits).collect()
    }

    /// The bit that another only repeats, through any number of repeaters.
    fn source(&self, mut bit: usize) -> usize {
        for _ in 0..self.program.bits.len() {
            let Some(&Expression::Contact(other, true)) = self.program.circuit(bit) else { break };
            bit = other;
        }
        bit
    }

    fn input(&mut self, point: Point) -> Option<()> {
        let is_control = point.flow() == Flow::Control;
        let candidates =
            self.candidates(point).into_iter().map(|(bit, front)| (self.source(bit), front));
        let is_like = |other: Point| matches!((point, other), (Point::Control(one), Point::Control(other)) if one.is_like(other));
        let fits = |&(bit, _): &(usize, bool)| match self.made.names.inputs.get(&bit) {
            // One bit may work several signals.
            Some(feed) => {
                self.made.inputs.contains_key(&bit) && feed.points().next().is_some_and(is_like)
            }
            None => self.free.contains(&bit),
        };
        let mut candidates = Vec::from_iter(candidates.filter(fits));
        candidates.sort_by_key(|&(bit, _)| {
            (self.program.bits[bit].declared == Declared::NonVitalInput) != is_control
        });
        let &(bit, front) = candidates.first()?;
        let feed = match self.made.names.inputs.get(&bit) {
            Some(feed) => Feed::any_of(feed.points().chain([point]).collect()),
            None => Feed::point(point, front),
        };
        self.made.names.inputs.insert(bit, feed);
        self.made.inputs.insert(bit, None);
        for &(other, _) in candidates.iter().filter(|&&(other, _)| is_control && other != bit) {
            if !self.made.names.inputs.contains_key(&other) {
                self.fix(other, false, "the same control, by another link");
            }
        }
        Some(())
    }

    fn fix(&mut self, bit: usize, is_up: bool, why: &'static str) {
        self.made.names.inputs.insert(bit, Feed::constant(is_up));
        self.made.inputs.insert(bit, Some(why));
    }

    /// Only a vital output of a board can work a motor or a lamp, whatever other bits are called.
    fn output(&mut self, point: Point, mapped: &[(Point, Expression)]) -> Option<()> {
        let program = self.program;
        let lists =
            program.units.iter().flat_map(|unit| &unit.boards).flat_map(|board| &board.lists);
        let mut wired = Vec::from_iter(lists.flat_map(|list| &list.bits).flatten().copied());
        let is_taken = |bit| {
            mapped
                .iter()
                .any(|(it, output)| it.flow() == Flow::Output && output.bits().contains(&bit))
        };
        wired.retain(|&bit| {
            program.drives_vitally(bit) && !is_taken(bit) && !self.made.names.ignored.contains(&bit)
        });
        let mut candidates = self.candidates(point);
        candidates.extend(self.like_other_lamps(point, mapped).into_iter().map(|bit| (bit, true)));
        candidates.retain(|&(bit, _)| program.bits[bit].is_assigned());
        // A light that is taken for "clear or running time" is not guessed to mean the second alone too.
        if let Point::RunningTime(id) = point
            && let Some(light) = self.made.names.outputs.get(&Point::SignalLocked(id))
        {
            candidates.retain(|(bit, _)| !light.bits().contains(bit));
        }
        let (bit, front) = match point.flow() {
            Flow::Output => {
                candidates.iter().copied().find(|(bit, _)| wired.contains(bit)).or_else(|| {
                    let repeats = |&(named, _): &(usize, bool)| {
                        wired.iter().copied().find(|&bit| {
                            program.circuit(bit) == Some(&Expression::Contact(named, true))
                        })
                    };
                    Some((candidates.iter().find_map(repeats)?, true))
                })?
            }
            // The office sees what the last unit sends it.
            _ => *candidates.iter().min_by_key(|&&(bit, _)| {
                let it = &program.bits[bit];
                (it.declared != Declared::NonVitalOutput, !program.units[it.unit].is_genisys)
            })?,
        };
        self.made.names.outputs.insert(point, Expression::Contact(bit, front));
        self.made.outputs.insert(point);
        Some(())
    }

    /// Looks beside a lamp that is mapped for the other bulbs of its signal: `2RAGE` beside `2RAYE`.
    fn like_other_lamps(&self, point: Point, mapped: &[(Point, Expression)]) -> Vec<usize> {
        let letters = |point: Point| Some(point.name(self.plan).rsplit_once('_')?.1.to_owned());
        let beside = |(other, output): &(Point, Expression)| match (other, output) {
            (Point::Lamp(..), &Expression::Contact(bit, true))
                if other.element() == point.element() =>
            {
                let bit = &self.program.bits[bit];
                let stem =
                    bit.plain_name.to_ascii_uppercase().strip_suffix(&letters(*other)?)?.to_owned();
                self.program.find_in(bit.unit, &(stem + &letters(point)?))
            }
            _ => None,
        };
        mapped.iter().filter_map(beside).collect()
    }

    /// A lamp board's light-out bit is in the same position as its lamp.
    fn light_outs(&mut self, mapped: &[(Point, Expression)]) {
        let lists = self
            .program
            .units
            .iter()
            .flat_map(|unit| &unit.boards)
            .flat_map(|it| it.lists.windows(2));
        let lists = lists.filter(|lists| lists[1].heading == "LAMP.OUT");
        for (&lamp, &is_out) in lists.flat_map(|lists| lists[0].bits.iter().zip(&lists[1].bits)) {
            let Some((lamp, is_out)) = lamp.zip(is_out).filter(|(_, bit)| self.free.contains(bit))
            else {
                continue;
            };
            let point =
                mapped.iter().find(|(_, output)| *output == Expression::Contact(lamp, true));
            let (id, bulb) = match point.map(|&(point, _)| point) {
                Some(Point::Red(id, head)) => (id, Bulb(head, Colour::Red)),
                Some(Point::Lamp(id, Lamp(head, unit))) if unit != Unit::Flasher => {
                    (id, Bulb(head, Colour::ALL[unit as usize]))
                }
                _ => continue,
            };
            if self.plan.proved_bulbs(id).has(bulb) {
                self.made
                    .names
                    .inputs
                    .insert(is_out, Feed::point(Point::Filament(id, bulb), false));
                self.made.inputs.insert(is_out, None);
            } else {
                self.fix(is_out, false, "the plan does not prove this lamp, so it is whole");
            }
        }
    }

    /// Where one bit tells the office which desk has control, there is no third state for a lock-out.
    fn two_position_keys(&mut self) {
        for id in self.plan.places.keys() {
            let [office, local] =
                Desk::BOTH.map(|desk| self.made.names.outputs.get(&Point::InControl(id, desk)));
            if office.is_none() || office.map(Expression::bits) != local.map(Expression::bits) {
                continue;
            }
            for (bit, feed) in &mut self.made.names.inputs {
                let is_office = feed.points().eq([Point::Key(id, Desk::Office)]);
                if let Some(why) = self.made.inputs.get_mut(bit).filter(|_| is_office) {
                    *feed = Feed::point(Point::Key(id, Desk::Local), false);
                    *why = Some("the key has two positions");
                }
            }
        }
    }

    fn the_rest(&mut self) {
        for bit in self.free.clone().into_iter().filter(|&bit| {
            matches!(self.program.bits[bit].declared, Declared::Input | Declared::NonVitalInput)
        }) {
            let name = bare(&self.program.bits[bit].plain_name);
            // A switch that the plan has, under another name, must not be strapped.
            let may_be_ours =
                |why: &str| why.starts_with("the plan") && !self.plan.switches.is_empty();
            let usual = RESTING.iter().find(|(ends, _, why)| {
                ends.iter().any(|end| name.ends_with(end)) && !may_be_ours(why)
            });
            if let Some(&(_, is_up, why)) =
                usual.filter(|_| !self.made.names.inputs.contains_key(&bit))
            {
                self.fix(bit, is_up, why);
            }
        }
    }
}
