//! How often each test falls due.

use std::collections::BTreeMap;

use vital_plans::{
    Apparatus, ApparatusKind, Field, Fields, Problem, Problems, RelayKind, Source, suggest,
};

use super::identity::RELAYS;

const FORMAT: u64 = 1;
const MOST_MONTHS: u64 = 120;

/// Each rule, with the most months that 49 CFR 236 allows between its tests.
pub(super) const RULES: [(&str, Option<u8>); 30] = [
    ("236.102", Some(6)),
    ("236.102-test", Some(24)),
    ("236.103", Some(3)),
    ("236.104", Some(3)),
    ("236.105", Some(24)),
    ("236.106", Some(48)),
    ("236.106-centrifugal", Some(12)),
    ("236.106-neutral", Some(48)),
    ("236.106-polar", Some(24)),
    ("236.106-soft-iron", Some(24)),
    ("236.106-vane", Some(24)),
    ("236.107", Some(3)),
    ("236.108", Some(120)),
    ("236.109", Some(12)),
    ("236.376", Some(24)),
    ("236.377", Some(24)),
    ("236.378", Some(24)),
    ("236.379", Some(24)),
    ("236.380", Some(24)),
    ("236.381", Some(24)),
    ("236.382", Some(1)),
    ("236.383", Some(3)),
    ("236.384", Some(6)),
    ("236.386", Some(3)),
    ("236.387", Some(12)),
    ("code-bit", None),
    ("inspection", None),
    ("lamp", None),
    ("motor", None),
    ("overload", None),
];

/// Whether its tests fall due again when the plan or the logic is changed.
pub fn is_locking(rule: &str) -> bool {
    ["236.105", "236.109", "236.377", "236.378", "236.379", "236.380", "236.381", "236.387"]
        .contains(&rule)
}

/// In months.
#[derive(Clone)]
pub struct Intervals(pub(super) BTreeMap<&'static str, u8>);

impl Intervals {
    pub fn federal() -> Self {
        Self(RULES.iter().filter_map(|it| Some((it.0, it.1?))).collect())
    }

    pub(super) fn has(&self, rule: &str) -> bool {
        self.0.contains_key(rule)
    }

    /// The shortest that applies. `rule` is that of its last test, which may name a relay's kind.
    pub(super) fn months(&self, rule: &str, listed: Option<&Apparatus>) -> Option<u8> {
        let mut months = Vec::from_iter(listed.and_then(|apparatus| apparatus.months));
        months.extend(self.0.get(rule));
        if rule.starts_with(RELAYS) {
            let kind = listed.and_then(|apparatus| match apparatus.kind {
                ApparatusKind::Relay { kind, .. } => kind,
                _ => None,
            });
            let may_be =
                |&&(_, other): &&(&str, RelayKind)| kind.map_or(rule == RELAYS, |it| it == other);
            let kinds = RelayKind::WORDS.iter().filter(may_be);
            months.extend(kinds.filter_map(|(word, _)| self.0.get(&*format!("{RELAYS}-{word}"))));
            months.extend(self.0.get(RELAYS));
        }
        months.into_iter().min()
    }

    pub fn parse(source: &Source) -> Result<Self, Problems> {
        let read = |top: Fields<'_>| {
            top.need_format(FORMAT)?;
            let mut intervals = Self::federal();
            top.need("months", r#"{ "236.107" = 1 }"#)?
                .entries()?
                .iter()
                .try_for_each(|it| intervals.shorten(it))?;
            Ok(intervals)
        };
        Fields::of_file(source, &["format", "months"], |top| {
            read(top).map_err(|it: Problem| vec![it])
        })
        .map_err(|it| Problems::errors(source, it))
    }

    fn shorten(&mut self, entry: &Field<'_>) -> Result<(), Problem> {
        let &(rule, federal) =
            RULES.iter().find(|it| it.0.eq_ignore_ascii_case(entry.key)).ok_or_else(|| {
                let mend = suggest(entry.key, RULES.map(|it| it.0))
                    + "; a rule with a dot needs double quotes";
                Problem::new(format!("`{}` is no rule that has an interval", entry.key))
                    .at(&entry.key_span, "here")
                    .mend(mend)
            })?;
        let months = entry.whole(1..=MOST_MONTHS)? as u8;
        if let Some(most) = federal.filter(|&most| months > most) {
            return Err(entry
                .problem(format!("{rule} allows no more than {most} months"))
                .mend("a railroad can only shorten an interval"));
        }
        self.0.insert(rule, months);
        Ok(())
    }
}
