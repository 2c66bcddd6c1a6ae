//! What a names file says of coded track circuits.

use interlocking_core::{LeverId, TrackId};
use vital_plans::{Field, Fields, Problem, Span};
use vital_plant::io::Turnout;

/// One end of a coded track circuit.
#[derive(Clone, Debug)]
pub(super) struct CodedEnd {
    pub(super) unit: usize,
    /// What its bits start with: `ECODE.L`.
    pub(super) name: String,
    pub(super) span: Span,
    pub(super) track: TrackId,
    /// The hand switches whose circuit controllers shunt the rails unless they are closed.
    pub(super) through: Vec<LeverId>,
}

/// What a code says at the edge of the plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    Approach,
    Advance,
    Clear,
    TumbleDown,
    Block,
    Turnout(Turnout),
}

/// Each meaning, with its key and its usual code.
const MEANINGS: [(Meaning, &str, &str); 8] = [
    (Meaning::Approach, "approach", "2"),
    (Meaning::Advance, "advance", "8"),
    (Meaning::Clear, "clear", "7"),
    (Meaning::TumbleDown, "tumble_down", "6"),
    (Meaning::Block, "block", "5"),
    (Meaning::Turnout(Turnout::Diverging), "diverging", ""),
    (Meaning::Turnout(Turnout::Medium), "medium", ""),
    (Meaning::Turnout(Turnout::Limited), "limited", ""),
];
/// The simulated neighbour can choose among this many codes of one meaning.
const MOST_OF_A_MEANING: usize = 4;

/// The codes that have each meaning, as digits, in the order of [`MEANINGS`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Codes([String; MEANINGS.len()]);

impl Default for Codes {
    fn default() -> Self {
        Self(MEANINGS.map(|(.., usual)| usual.into()))
    }
}

impl Codes {
    pub(super) fn keys() -> [&'static str; MEANINGS.len()] {
        MEANINGS.map(|(_, key, _)| key)
    }

    pub(super) fn of(&self, meaning: Meaning) -> &str {
        MEANINGS
            .iter()
            .zip(&self.0)
            .find(|(row, _)| row.0 == meaning)
            .map_or("", |(_, codes)| codes)
    }

    pub(super) fn meaning(&self, code: char) -> Option<Meaning> {
        MEANINGS.iter().zip(&self.0).find(|(_, codes)| codes.contains(code)).map(|(row, _)| row.0)
    }

    /// These codes, with what a table says in place of what they had.
    pub(super) fn amended(&self, table: &Field<'_>, fields: &Fields<'_>) -> Result<Self, Problem> {
        let mut amended = self.clone();
        for (key, codes) in Self::keys().into_iter().zip(&mut amended.0) {
            let Some(field) = fields.get(key) else { continue };
            let items = field.list().unwrap_or(vec![field.clone()]);
            if items.len() > MOST_OF_A_MEANING {
                return Err(
                    field.problem(format!("`{key}` has more than {MOST_OF_A_MEANING} codes"))
                );
            }
            let numbers = items.iter().map(|item| Ok(item.whole(2..=9)?.to_string()));
            *codes = numbers.collect::<Result<_, Problem>>()?;
        }
        let mut taken = Vec::<(char, &str)>::new();
        for (key, codes) in Self::keys().into_iter().zip(&amended.0) {
            for code in codes.chars() {
                if let Some((_, other)) = taken.iter().find(|pair| pair.0 == code) {
                    return Err(Problem::new(format!("code {code} has two meanings"))
                        .at(&table.key_span, "here")
                        .mend(format!("give `{key}` a code of its own, or write `{other} = []` if that is never sent")));
                }
                taken.push((code, key));
            }
        }
        Ok(amended)
    }

    /// The lines of a table that would give these codes in place of `others`.
    pub(super) fn lines(&self, others: &Self) -> Vec<String> {
        let rows = Self::keys().into_iter().zip(&self.0).zip(&others.0);
        let line = |((key, codes), _): ((&str, &String), _)| match codes.len() {
            1 => format!("{key} = {codes}"),
            _ => {
                format!("{key} = [{}]", Vec::from_iter(codes.chars().map(String::from)).join(", "))
            }
        };
        rows.filter(|((_, ours), theirs)| ours != theirs).map(line).collect()
    }
}
