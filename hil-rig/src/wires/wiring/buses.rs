//! Reads `[buses]`.

use interlocking_core::Millis;
use serialport::Parity;
use vital_genisys::Dialect;
use vital_plans::{Field, Fields, Problem};

use super::{Bus, BusKind, Endpoint, Port, Role};

const PORT_KEYS: &[&str] = &["kind", "side", "port", "baud", "parity", "tcp", "timeout_ms"];

type Reader = fn(&Field<'_>, Role) -> Result<BusKind, Problem>;

pub(super) fn bus(entry: &Field<'_>, role: Role) -> Result<Bus, Problem> {
    let kinds = [("gpio", gpio as Reader), ("modbus", modbus), ("genisys", genisys)];
    let keys = entry.entries()?;
    let kind =
        keys.iter().find(|field| field.key.eq_ignore_ascii_case("kind")).ok_or_else(|| {
            Problem::new(format!("bus {} has no `kind`", entry.key))
                .at(&entry.key_span, "here")
                .mend(r#"add kind = "gpio", "modbus" or "genisys""#)
        })?;
    let kind = kind.choice(&kinds)?(entry, role)?;
    Ok(Bus { name: entry.key.into(), kind, span: entry.key_span.clone() })
}

pub(super) fn millis(
    fields: &Fields<'_>,
    key: &str,
    range: std::ops::RangeInclusive<u64>,
    usual: u64,
) -> Result<Millis, Problem> {
    Ok(Millis(fields.optional(key, |field| field.whole(range))?.unwrap_or(usual)))
}

pub(super) fn gpio_line(field: &Field<'_>) -> Result<u32, Problem> {
    Ok(field.whole(0..=u16::MAX.into())? as u32)
}

fn table<'a>(entry: &Field<'a>, keys: &[&str]) -> Result<Fields<'a>, Problem> {
    entry.table(format!("bus {}", entry.key), keys)
}

fn gpio(entry: &Field<'_>, role: Role) -> Result<BusKind, Problem> {
    let fields = table(entry, &["kind", "chip", "debounce_ms", "heartbeat"])?;
    // In the field role, a debounce would hide a lamp or motor that flickers on.
    let debounce = if role == Role::Controller { 20 } else { 0 };
    Ok(BusKind::Gpio {
        chip: fields.need("chip", r#""/dev/gpiochip0""#)?.text()?.into(),
        debounce: millis(&fields, "debounce_ms", 0..=500, debounce)?,
        heartbeat: fields.optional("heartbeat", gpio_line)?,
    })
}

fn modbus(entry: &Field<'_>, _: Role) -> Result<BusKind, Problem> {
    let sides = [("master", true), ("device", false)];
    Ok(BusKind::Modbus(port(&table(entry, PORT_KEYS)?, &sides, true)?))
}

fn genisys(entry: &Field<'_>, role: Role) -> Result<BusKind, Problem> {
    let fields = table(entry, &[PORT_KEYS, &["station", "crc", "checkback"]].concat())?;
    let dialects = [("0000", Dialect::Zero), ("FFFF", Dialect::Ones)];
    let is_office = role == Role::Field;
    let side = [(if is_office { "office" } else { "station" }, is_office)];
    Ok(BusKind::Genisys {
        port: port(&fields, &side, is_office)?,
        station: fields.optional("station", |field| field.whole(1..=255))?.unwrap_or(1) as u8,
        dialect: fields.optional("crc", |field| field.choice(&dialects))?.unwrap_or(Dialect::Zero),
        checkback: fields.optional("checkback", Field::flag)?.unwrap_or(false),
    })
}

fn port(fields: &Fields<'_>, sides: &[(&str, bool)], usual: bool) -> Result<Port, Problem> {
    let endpoint = match fields.get("tcp") {
        Some(field) => tcp(fields, field)?,
        None => {
            let parities = [("none", Parity::None), ("even", Parity::Even), ("odd", Parity::Odd)];
            let baud = fields.optional("baud", |field| field.whole(300..=4_000_000))?;
            let parity = fields.optional("parity", |field| field.choice(&parities))?;
            Endpoint::Serial {
                path: fields.need("port", r#""/dev/ttyUSB0", or tcp = 10001"#)?.text()?.into(),
                baud: baud.unwrap_or(9600) as u32,
                parity: parity.unwrap_or(Parity::None),
            }
        }
    };
    Ok(Port {
        endpoint,
        asks: fields.optional("side", |field| field.choice(sides))?.unwrap_or(usual),
        timeout: millis(fields, "timeout_ms", 5..=5000, 100)?,
    })
}

/// A port number alone is on loopback.
fn tcp(fields: &Fields<'_>, field: &Field<'_>) -> Result<Endpoint, Problem> {
    if let Some(serial) = ["port", "baud", "parity"].iter().find_map(|key| fields.get(key)) {
        let message = format!("`{}` is for a serial port, and this bus has `tcp`", serial.key);
        return Err(serial.problem(message).mend("remove one of them"));
    }
    let text = field.text()?;
    match text.rsplit_once(':').unwrap_or(("127.0.0.1", text)) {
        (host, port) if !host.is_empty() && port.parse::<u16>().is_ok_and(|port| port > 0) => {
            Ok(Endpoint::Tcp(format!("{host}:{port}")))
        }
        _ => Err(field
            .problem(format!("`{text}` is not a TCP port"))
            .mend(r#"write 10001 for this machine alone, or "host:10001""#)),
    }
}
