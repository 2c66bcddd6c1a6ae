//! Who may use the panel. It can move real machines, so no other page in the browser must reach it.

use std::net::IpAddr;

use axum::http::{HeaderMap, StatusCode, header};
use sha2::{Digest, Sha256};

const TOKEN_HEADER: &str = "x-vital-token";

pub(super) type Refusal = (StatusCode, String);

pub(super) struct Guard {
    pub(super) token: String,
}

impl Guard {
    pub(super) fn new() -> Result<Self, getrandom::Error> {
        Ok(Self { token: format!("{:016x}{:016x}", getrandom::u64()?, getrandom::u64()?) })
    }

    /// Only the page itself, which holds nothing of the plant, is had without the token.
    pub(super) fn check(&self, headers: &HeaderMap, needs_token: bool) -> Result<(), Refusal> {
        let text = |name: &str| headers.get(name).map(|it| it.to_str().unwrap_or_default());
        let host = text(header::HOST.as_str()).unwrap_or_default();
        // Digests are compared, so that the time taken says nothing of the token.
        let has_token =
            text(TOKEN_HEADER).is_some_and(|it| Sha256::digest(it) == Sha256::digest(&self.token));
        let why = if !is_an_address(host) {
            "use the address that vital printed, not a host name"
        } else if text(header::ORIGIN.as_str())
            .is_some_and(|it| it.strip_prefix("http://") != Some(host))
        {
            "the request comes from another site"
        } else if needs_token && !has_token {
            "the token is missing or wrong: open the whole address that vital printed"
        } else {
            return Ok(());
        };
        Err((StatusCode::FORBIDDEN, why.into()))
    }
}

/// Any other name could be one that a stranger has pointed at this machine.
fn is_an_address(host: &str) -> bool {
    let name =
        host.rsplit_once(':').filter(|it| it.1.parse::<u16>().is_ok()).map_or(host, |it| it.0);
    name == "localhost" || name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
}
