//! A serial port or a TCP connection, which opens itself again when it is lost.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream, ToSocketAddrs};
use std::thread::sleep;
use std::time::{Duration, Instant};

use interlocking_core::Millis;

use crate::wires::hardware::clock::duration;
use crate::wires::wiring::{Endpoint, Port};

/// How long one read waits.
const TICK: Duration = Duration::from_millis(2);
const RETRY: Duration = Duration::from_millis(20);
/// With a parity bit.
const BITS_PER_BYTE: u32 = 11;

trait Stream: Read + Write + Send {}

impl<T: Read + Write + Send> Stream for T {}

pub(super) struct Link {
    port: Port,
    listener: Option<TcpListener>,
    stream: Option<Box<dyn Stream>>,
    stale: Duration,
    listened_at: Instant,
    heard_at: Instant,
    /// Whether the peer may be a new one, since this was last cleared.
    pub(super) is_new: bool,
    /// Why there is no stream.
    pub(super) error: Option<String>,
}

impl Link {
    /// A TCP peer need not be there yet.
    pub(super) fn open(port: &Port, stale: Millis) -> io::Result<Self> {
        let (now, stale) = (Instant::now(), duration(stale));
        let mut link = Self {
            port: port.clone(),
            listener: None,
            stream: None,
            stale,
            listened_at: now,
            heard_at: now,
            is_new: true,
            error: None,
        };
        match &port.endpoint {
            Endpoint::Serial { .. } => link.stream = Some(link.connect()?),
            Endpoint::Tcp(_) if port.asks => {}
            Endpoint::Tcp(address) => {
                link.listener.insert(TcpListener::bind(address)?).set_nonblocking(true)?
            }
        }
        Ok(link)
    }

    fn connect(&self) -> io::Result<Box<dyn Stream>> {
        let stream = match (&self.port.endpoint, &self.listener) {
            (Endpoint::Serial { path, baud, parity }, _) => {
                return Ok(Box::new(
                    serialport::new(path, *baud).parity(*parity).timeout(TICK).open()?,
                ));
            }
            (_, Some(listener)) => listener.accept()?.0,
            (Endpoint::Tcp(address), None) => {
                let mut places = address.to_socket_addrs()?;
                let connect = |place| TcpStream::connect_timeout(&place, self.stale);
                let first = places.next().map_or(Err(ErrorKind::NotFound.into()), connect);
                places.fold(first, |stream, place| stream.or_else(|_| connect(place)))?
            }
        };
        stream.set_nonblocking(false)?;
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(TICK))?;
        stream.set_write_timeout(Some(RETRY))?;
        Ok(Box::new(stream))
    }

    /// A listener gives a silent peer's place to the next that calls.
    fn stream(&mut self) -> Option<&mut Box<dyn Stream>> {
        if self.stream.is_none() || self.listener.is_some() && self.heard_at.elapsed() > self.stale
        {
            match self.connect() {
                Ok(stream) => {
                    (self.stream, self.is_new, self.error) = (Some(stream), true, None);
                    self.heard_at = Instant::now();
                }
                Err(error) if self.stream.is_none() => {
                    self.error = (error.kind() != ErrorKind::WouldBlock).then(|| error.to_string());
                    sleep(RETRY);
                }
                Err(_) => {}
            }
        }
        self.stream.as_mut()
    }

    pub(super) fn send(&mut self, bytes: &[u8]) {
        if self.stream().is_some_and(|stream| stream.write_all(bytes).is_err()) {
            self.stream = None;
        }
    }

    /// What has come, after a short wait. What piled up while this process stood still is dropped.
    pub(super) fn receive(&mut self) -> Vec<u8> {
        let mut buffer = [0; 4096];
        let count = match self.stream().map(|stream| stream.read(&mut buffer)) {
            Some(Ok(count @ 1..)) => count,
            Some(Err(error))
                if matches!(
                    error.kind(),
                    ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted
                ) =>
            {
                0
            }
            _ => {
                if self.stream.take().is_some() {
                    sleep(RETRY);
                }
                0
            }
        };
        if count > 0 {
            self.heard_at = Instant::now();
        }
        if self.listened_at.elapsed() > self.stale && count > 0 {
            return Vec::new();
        }
        self.listened_at = Instant::now();
        buffer[..count].into()
    }

    /// How long these bytes are on the wire.
    fn time_for(&self, bytes: usize) -> Duration {
        match self.port.endpoint {
            Endpoint::Serial { baud, .. } => {
                Duration::from_secs(1) * BITS_PER_BYTE * bytes as u32 / baud
            }
            Endpoint::Tcp(_) => Duration::ZERO,
        }
    }

    /// Leaves the silence that ends a frame on a serial bus.
    pub(super) fn pause(&self) {
        sleep(self.time_for(4));
    }

    /// Sends a request, and gives `answered` all that has come back, until it is content or the
    /// time is up.
    pub(super) fn ask(
        &mut self,
        request: &[u8],
        mut answered: impl FnMut(&[u8]) -> bool,
    ) -> Vec<u8> {
        const LONGEST_ANSWER: usize = 1100;
        // A late answer to an earlier request must not pass for this one's.
        self.pause();
        let limit = Instant::now() + duration(self.port.timeout);
        while self.stream.is_some() && !self.receive().is_empty() && Instant::now() < limit {}
        self.send(request);

        let (start, mut answer) = (Instant::now(), Vec::new());
        self.listened_at = start;
        while self.stream.is_some()
            && answer.len() < LONGEST_ANSWER
            && start.elapsed()
                < duration(self.port.timeout) + self.time_for(request.len() + answer.len())
        {
            answer.extend(self.receive());
            if answered(&answer) {
                break;
            }
        }
        answer
    }
}
