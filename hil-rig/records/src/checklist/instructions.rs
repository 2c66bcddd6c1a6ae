//! Each procedure in words, once.
//!
//! Those for obstruction, timers, approach, time and route locking, the inspections and the readings
//! follow the facts of Metrolink's signal test instructions. The others are derived from Part 236.

use serde::Serialize;
use vital_plans::{Plan, SignalKind, Worked};
use vital_procedures::Section;

#[derive(Serialize)]
pub struct Instructions {
    pub title: &'static str,
    pub purpose: &'static str,
    pub precaution: &'static str,
    pub steps: Vec<&'static str>,
}

type Page = (&'static str, &'static str, &'static str, &'static [(Needs, &'static str)]);

/// The apparatus that a step is for.
#[derive(Clone, Copy)]
enum Needs {
    Any,
    Lock,
    Automatic,
    Block,
}
use Needs::{Any, Automatic, Block, Lock};

const CLEAR_OF_POINTS: &str = "Keep hands and feet clear of the points while the machine can run.";
const ON_FAILURE: &str = "If anything moves or clears that should not, protect the route at once and tell the supervisor.";

pub(super) fn of(rule: &str, plan: &Plan) -> Instructions {
    let (title, purpose, precaution, steps) = reading(rule).unwrap_or_else(|| test(rule));
    let applies = |&&(needs, _): &&(Needs, _)| match needs {
        Any => true,
        Lock => plan.levers.iter().any(|it| !matches!(it.worked, Worked::Power | Worked::Hand)),
        Automatic => plan.signals.iter().any(|signal| signal.kind == SignalKind::Automatic),
        Block => !plan.traffic.is_empty(),
    };
    let steps = steps.iter().filter(applies).map(|&(_, step)| step).collect();
    Instructions { title, purpose, precaution, steps }
}

fn test(rule: &str) -> Page {
    let Ok(section) = rule.parse::<Section>() else {
        return (
            "Other apparatus",
            "The records have it as due.",
            "",
            &[(Any, "Test it by the railroad's own instructions.")],
        );
    };
    let (purpose, precaution, steps): (_, _, &[_]) = match section {
        Section::Obstruction => (
            "A switch must not lock with its point open 1/4 inch.",
            CLEAR_OF_POINTS,
            &[
                (
                    Any,
                    "Line the switch the other way. Hold the 1/4 inch gauge between the open point and its stock rail, 6 inches back from the tip.",
                ),
                (
                    Any,
                    "Run the machine against the gauge. The dog must stay out of the lock rod, and the switch must not indicate. If it locks, adjust the lock rod before you leave, and test again.",
                ),
                (
                    Any,
                    "Run the points back, take the gauge out, and see that the switch then locks and indicates.",
                ),
            ],
        ),
        Section::PointDetection => (
            "A point that stands open must take away the indication and the signals.",
            CLEAR_OF_POINTS,
            &[
                (Any, "Line the switch, and see that the points lie as the panel says."),
                (
                    Any,
                    "Open the closed point 1/4 inch at the detector or circuit controller, and make the row's checks.",
                ),
                (Any, "Let it close. The indication must come back, and the signal must clear."),
            ],
        ),
        Section::Fouling => (
            "A car that fouls the turnout must shunt the main track.",
            "",
            &[
                (Any, "See that both fouling wires of each pair are whole and tight."),
                (
                    Any,
                    "Put the 0.06 ohm shunt on at the clearance point. The track must show occupied, and clear once it is off.",
                ),
            ],
        ),
        Section::Shunting => (
            "A 0.06 ohm shunt must drop the track circuit.",
            "",
            &[(
                Any,
                "Shunt the track. It must show occupied, lock its switches, and put each signal over it to Stop.",
            )],
        ),
        Section::ElectricLocks => (
            "The lock must hold, and the signals must know when it does not.",
            "Leave the switch normal and locked, and the emergency release sealed.",
            &[
                (Any, "With the door shut, try to throw the switch."),
                (
                    Any,
                    "With each signal over it clear, open the door; then work the emergency release; then hold the dog up. Each alone must put the signal to Stop.",
                ),
                (
                    Any,
                    "On the emergency release, throw the switch and put it back. It must not indicate until the release is restored.",
                ),
            ],
        ),
        Section::Timers => (
            "Each timer must run the time on the plan.",
            "Under 90 % breaks 49 CFR 236.109: protect trains, and adjust or replace the timer at once. Report any other reading that is outside its limits.",
            &[
                (
                    Any,
                    "See that the time marked on the device is the plan's, and that its seal is whole.",
                ),
                (Any, "Set up as the row says. Use your own stopwatch, and not a timer's display."),
                (
                    Any,
                    "Where a move is named, try it every second or so as the end nears. Tries are too coarse for a time under 15 s: read that at its relay or repeater.",
                ),
                (Any, "Write down the seconds, and put everything back."),
            ],
        ),
        Section::Approach => (
            "A signal that is taken away in front of a train must hold its route until its time has run.",
            ON_FAILURE,
            &[
                (
                    Any,
                    "Clear the route, shunt the approach track, and only then cancel the signal. Try each move while the time runs.",
                ),
                (Any, "Do the same for each approach track that is listed, one at a time."),
                (
                    Any,
                    "With every approach track clear, clear the signal and cancel it. The moves must now work.",
                ),
                (
                    Lock,
                    "For a lock or a leaving signal: with nothing near and no signal clear, it must be given at once. With each approach track shunted, or each signal clear toward it, it must run its time.",
                ),
                (
                    Any,
                    "Each signal's time must run in full once. If no line here says to wait, that is done under 236.109.",
                ),
            ],
        ),
        Section::Time => (
            "A signal that is taken away must hold its route until its time has run, train or no train.",
            ON_FAILURE,
            &[
                (Any, "Clear the route, and cancel the signal. Try each move while the time runs."),
                (Any, "Release the route. The moves must now work."),
                (
                    Lock,
                    "For a lock: a train that stands in the releasing section has the unlock. With a shunt at the points as well, only the lock's whole time gives it.",
                ),
                (
                    Any,
                    "Each signal's time must run in full once. If no line here says to wait, that is done under 236.109.",
                ),
            ],
        ),
        Section::Route => (
            "A train that has passed a signal must hold everything under it and ahead of it.",
            ON_FAILURE,
            &[
                (
                    Any,
                    "Clear the route, and shunt its first track. The signal must go to Stop. Try each move.",
                ),
                (
                    Any,
                    "Shunt the second track too, to release the signal's time, and take that shunt off again. If the time runs on, wait it out. Try the moves again: only the train now holds them.",
                ),
                (
                    Any,
                    "Walk the train through: shunt the next track, take the shunt off the last, and try that line's moves.",
                ),
                (
                    Any,
                    "When the train has left, the signal must stay at Stop, and the moves must work.",
                ),
                (
                    Any,
                    "For a two-track release, keep to the line's order. When the first track reads clear again, the time must still hold the moves.",
                ),
                (
                    Automatic,
                    "An automatic signal clears for a shunt on its approach. The signal that faces the other way must not clear as the train goes away.",
                ),
            ],
        ),
        Section::Indication => (
            "Nothing may follow from a signal or switch that has not done as it was told.",
            "Hold a proof of Stop open only at its test terminal, and close it before you leave. Keep clear of a machine that is going back in motor.",
            &[
                (
                    Any,
                    "For a switch: put it in hand, and try the moves. Throw it the other way by hand, and put it back in motor. It must not indicate the old position, nor run by itself.",
                ),
                (
                    Any,
                    "For a signal: clear it, hold its proof of Stop open, and cancel it. Wait beyond its time, and try each move.",
                ),
                (Any, "Put everything back, and release the route. The moves must now work."),
            ],
        ),
        Section::Traffic => (
            "The direction of a block must not change while a signal is clear into it, its time runs, or a train is in it.",
            ON_FAILURE,
            &[
                (
                    Any,
                    "Clear a signal into the block, and try the other direction: while it is clear, after it is cancelled, and ahead of a train.",
                ),
                (
                    Any,
                    "Release the route. With each track of the block shunted alone, try the other direction.",
                ),
                (
                    Block,
                    "Where the block has signals of its own, turn it the row's way before each shunt. Those that face the other way must be at Stop. Ask the next control point to take the block, or open its line circuit.",
                ),
                (Any, "With the block empty, the other direction must be given."),
            ],
        ),
        Section::Bridges => (
            "No signal may clear over a bridge that is not seated and locked, and nothing may unlock it in front of a train.",
            "Agree each move with the bridge tender, and protect river traffic.",
            &[
                (
                    Any,
                    "With each signal clear, put the rails out by more than 3/8 inch; then draw the locks by more than 1 inch.",
                ),
                (
                    Any,
                    "Ask for the release under each line's conditions. With its cause gone, it must be given.",
                ),
            ],
        ),
        Section::Lines => (
            "The next control point must be given the block only when it is free, and we must wait for its word.",
            "Work with a second person there.",
            &[(
                Any,
                "Set up each line, and have the line circuit read at the far end, or at its terminals here.",
            )],
        ),
        Section::Detectors => (
            "A slide or a washout must take away the signals over it.",
            "Reset the detector before you leave.",
            &[(
                Any,
                "With the signal clear, open the detector's circuit at its far end. Reset it, and see that the signal can clear again.",
            )],
        ),
        Section::OutOfService => (
            "What is out of service must stay as it is, whatever is asked of it.",
            "Leave every clamp on. Have one person watch the machine, or the signal itself.",
            &[(
                Any,
                "Give each control, from the office and from any local panel. No motor may have power, and no lamp but red may light.",
            )],
        ),
        Section::Aspects => (
            "Each lamp must be on its own wire.",
            "Look at the signal itself, and not at the panel.",
            &[(Any, "Set up each line, and read the signal from the track.")],
        ),
        Section::Lamps => (
            "A dead lamp must never make a signal look better than it is.",
            "Put each bulb back before the next comes out.",
            &[(
                Any,
                "With the aspect shown, take out each lit bulb in turn, and read what is left.",
            )],
        ),
        Section::CallOn => (
            "A call-on must show its own aspect, and wait until a train that came the other way has had time to stop.",
            ON_FAILURE,
            &[(
                Any,
                "Where a time is given, start the stopwatch as the shunt goes on. Ask for the call-on at once, and again just before the time is up. After it, the call-on may be given.",
            )],
        ),
        Section::LocalControl => (
            "Only the desk that has the key may give controls.",
            "Give the plant back to the office before you leave.",
            &[(
                Any,
                "Turn the key as each line says, and give the controls. Then clear the signal from each desk while it has the key.",
            )],
        ),
        _ => (
            "Of two trains at a crossing, only the first may have a signal.",
            ON_FAILURE,
            &[(
                Any,
                "Shunt the approach of the first signal, and then of the second. Walk the first train through. The second signal must wait until it has left.",
            )],
        ),
    };
    (section.title(), purpose, precaution, steps)
}

fn reading(rule: &str) -> Option<Page> {
    Some(match rule {
        "inspection" => (
            "Inspections",
            "Wear is found before it lets a switch open.",
            CLEAR_OF_POINTS,
            &[
                (
                    Any,
                    "At a switch: the surface, ties, braces, rods, points, stock rails, nuts, bolts and cotter pins are sound; there is no lost motion in pins, cranks or rods; the slide plates are lubricated; the points lie flush.",
                ),
                (
                    Any,
                    "At its lock rod: the locking edges are square, and the small notch is no more than 3/8 inch wider than the dog. Replace a rod that is not so.",
                ),
                (
                    Lock,
                    "At an electric lock: it is locked or sealed, and whole; the plunger or dog is full size, with square edges, and passes 1/2 inch or more through the rod; a round hole is no more than 1/8 inch larger than its plunger; latches and trunnions have no oil.",
                ),
                (
                    Lock,
                    "Where it has a releasing section, a hard-wire shunt just beyond the points must not give the quick release. On a GRS Model 10, the pawl holds the lever by 1/8 inch or more, and the side play is 1/8 inch or less.",
                ),
            ],
        ),
        "236.107" => (
            "Grounds",
            "A ground on an energy bus could hold a relay up.",
            "Take no current reading while a train is near, and never leave a meter between a bus and ground.",
            &[
                (
                    Any,
                    "Prove the meter and the ground with a test battery. Then look for a voltage between each side of each bus and ground.",
                ),
                (
                    Any,
                    "If there is one, read the current, and write the release value of the most sensitive relay beside it. Clear a ground of 75 % of that at once, and any less within 72 hours. Write 0 for none.",
                ),
            ],
        ),
        "236.108" => (
            "Insulation",
            "Wires and cables must be insulated from ground and from one another.",
            "Test them dry, with both ends open. Prove each wire before it goes back in service.",
            &[
                (
                    Any,
                    "Prove a megger of 250 to 650 V, open and shorted. Read each wire to ground, and to every other wire of its cable, and write down the lowest.",
                ),
                (
                    Any,
                    "Report a wire under 1 megohm. Under 500 kilohm, repair it promptly and test it yearly until then. Under 200 kilohm, take it out of service.",
                ),
            ],
        ),
        _ if rule.starts_with(crate::identity::RELAYS) => (
            "Relays",
            "Each vital relay must be within its limits.",
            "A relay that fails stays out of service.",
            &[(
                Any,
                "Test each by the railroad's own specification, and write down its pick-up and its drop-away. Name one that is not listed by its place or its serial number.",
            )],
        ),
        "code-bit" => (
            "Code bits",
            "Each control and each indication must be on its own bit, at both ends.",
            "Work with a second person at the office.",
            &[(
                Any,
                "Do what the row says, see the bit change at both ends and no other with it, and put everything back.",
            )],
        ),
        "lamp" => (
            "Lamp voltages",
            "A lamp must be bright enough, and not burn out early.",
            "",
            &[(
                Any,
                "Read each bulb at its terminals while it is lit. A is the top head; G, Y, R and L are green, yellow, red and lunar.",
            )],
        ),
        "motor" => (
            "Motor voltages",
            "A machine must have enough at its motor.",
            CLEAR_OF_POINTS,
            &[(
                Any,
                "Run it against an obstruction. With the clutch slipping, add the voltages across the armature and across the field.",
            )],
        ),
        "overload" => (
            "Overload relays",
            "A stalled motor must lose its power.",
            "Let the relay cool between tries.",
            &[(
                Any,
                "Run the machine against an obstruction at 12 A. Time it from when the clutch slips until the power goes.",
            )],
        ),
        _ => return None,
    })
}
