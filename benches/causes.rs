//! Seeds mistakes in the text of the example programs, and counts how often a failure names the
//! equation that was changed.
//!
//! The mistakes are made on the words of the text, and know nothing of how causes are looked for.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Instant;

use fastrand::Rng;
use vital::{Site, Verdict};

const MISTAKES: usize = 90;

type Slip = fn(&mut Vec<String>, usize, &str) -> Option<()>;

/// Each is given the words of an expression, the place of a bit in it, and another bit of the program.
const SLIPS: [(&str, Slip); 8] = [
    ("contact left out", |words, at, _| {
        let start = at - usize::from(at > 0 && words[at - 1] == "~");
        let is_sign = |word: Option<&String>| word.is_some_and(|it| it == "*" || it == "+");
        match (words.get(at + 1).is_some_and(|it| it == "*"), start.checked_sub(1)) {
            (true, _) => words.drain(start..at + 2),
            (_, Some(before)) if is_sign(words.get(before)) => words.drain(before..=at),
            _ => words.drain(start..is_sign(words.get(at + 1)).then_some(at + 2)?),
        };
        Some(())
    }),
    ("front for back", |words, at, _| {
        match at.checked_sub(1).filter(|&before| words[before] == "~") {
            Some(before) => drop(words.remove(before)),
            None => words.insert(at, "~".into()),
        }
        Some(())
    }),
    ("other operator", |words, at, _| {
        let sign = words.get_mut(at + 1).filter(|word| *word != ")")?;
        *sign = if sign == "*" { "+" } else { "*" }.into();
        Some(())
    }),
    ("wrong bit", |words, at, other| {
        words[at] = other.into();
        Some(())
    }),
    ("extra contact", |words, at, other| {
        words[at] += &format!(" * {other}");
        Some(())
    }),
    ("extra path", |words, at, other| {
        let bit = words[at].clone();
        words.push(format!("+ {bit} * {other}"));
        Some(())
    }),
    ("brackets left out", |words, at, _| {
        let open = words[..at].iter().rposition(|word| word == "(")?;
        let close = open + 1 + words[open + 1..].iter().position(|it| it == ")" || it == "(")?;
        (words[close] == ")").then(|| [close, open].map(|at| words.remove(at))).map(drop)
    }),
    ("two contacts wrong", |words, at, other| {
        let later = (at + 1..words.len()).rfind(|&it| is_bit(&words[it]))?;
        (words[at], words[later]) = (other.into(), format!("~{}", words[later]));
        Some(())
    }),
];

fn is_bit(word: &str) -> bool {
    word.len() > 1
}

fn words(text: &str) -> Vec<String> {
    let spaced = ["(", ")", "~"]
        .iter()
        .fold(text.to_owned(), |it, sign| it.replace(sign, &format!(" {sign} ")));
    spaced.split_whitespace().map(String::from).collect()
}

/// The kind of the mistake, the line of its equation, and the program with it.
fn seed(text: &str, random: &mut Rng) -> Option<(&'static str, usize, String)> {
    let starts = text.match_indices("ASSIGN ").map(|(at, word)| at + word.len());
    let spans =
        Vec::from_iter(starts.filter_map(|start| Some(start..start + text[start..].find(" TO ")?)));
    let bits = Vec::from_iter(
        spans.iter().flat_map(|span| words(&text[span.clone()])).filter(|it| is_bit(it)),
    );
    let span = random.choice(&spans)?.clone();
    let mut expression = words(&text[span.clone()]);
    let at = random
        .choice(Vec::from_iter((0..expression.len()).filter(|&at| is_bit(&expression[at]))))?;
    let (kind, slip) = random.choice(SLIPS)?;
    slip(&mut expression, at, random.choice(&bits)?)?;
    let line = text[..span.start].lines().count();
    Some((kind, line, [&text[..span.start], &expression.join(" "), &text[span.end..]].concat()))
}

fn measure(plan: &Path, programs: &[PathBuf], names: &Path, seed_number: u64) {
    let (folder, random) = (tempfile::tempdir().unwrap(), &mut Rng::with_seed(seed_number));
    let (text, changed) =
        (std::fs::read_to_string(&programs[0]).unwrap(), folder.path().join("changed.ml2"));
    let programs = [std::slice::from_ref(&changed), &programs[1..]].concat();
    // For each kind: the mistakes that failed, those named first, and those named among three.
    let (mut counts, start) = (BTreeMap::<&str, [usize; 3]>::new(), Instant::now());
    while counts.get("all").is_none_or(|all| all[0] < MISTAKES) {
        let Some((kind, line, text)) = seed(&text, random) else { continue };
        std::fs::write(&changed, text).unwrap();
        let Ok(report) = Site::open_with_names(plan, &programs, &[names]).and_then(|it| it.test())
        else {
            continue;
        };
        let Some(first) = report.checks().iter().find(|check| check.verdict == Verdict::Failed)
        else {
            continue;
        };
        let first =
            report.checks().iter().find(|check| !check.equations.is_empty()).unwrap_or(first);
        let place = first
            .equations
            .iter()
            .position(|it| it.line == line && it.file.ends_with("changed.ml2"));
        for kind in [kind, "all"] {
            let count = counts.entry(kind).or_default();
            let hits = [true, place == Some(0), place.is_some_and(|place| place < 3)];
            count.iter_mut().zip(hits).for_each(|(count, is_hit)| *count += usize::from(is_hit));
        }
        if place.is_none_or(|place| place >= 3) {
            println!("  not named: {kind}, line {line}");
        }
    }
    println!("{}: {:.0?}\n  {:20} failed  first  in three", names.display(), start.elapsed(), "");
    counts.iter().for_each(|(kind, [all, first, three])| {
        println!("  {kind:20} {all:6} {first:6} {three:9}")
    });
}

fn main() {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples");
    let seed = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(1);
    let at = |file| examples.join(file);
    measure(Path::new("end-of-siding"), &[at("alder.ml2")], &at("alder.names.toml"), seed);
    let programs = [at("cedar/vital.ml2"), at("cedar/office.gn2")];
    measure(&at("cedar/cedar.toml"), &programs, &at("cedar/vital.names.toml"), seed);
}
