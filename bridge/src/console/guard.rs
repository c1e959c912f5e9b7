//! Who may look, and who may change things.

use std::net::IpAddr;

use anyhow::anyhow;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, Method, header};
use subtle::ConstantTimeEq;

/// Why a request is turned away.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Denial {
    #[error("this console answers only to `localhost` and loopback addresses")]
    Host,
    #[error("only the console's own page may send this request")]
    Origin,
    #[error("changes need the console's token: add #token=… to the page's address")]
    Token,
}

pub(super) struct Guard {
    is_loopback: bool,
    token: Option<String>,
    is_token_invented: bool,
}

impl Guard {
    /// For a console that listens on `ip`. Off loopback it invents a token if it is given none.
    pub fn new(ip: IpAddr, token: Option<String>) -> anyhow::Result<Self> {
        let is_loopback = ip.to_canonical().is_loopback();
        let is_token_invented = token.is_none() && !is_loopback;
        let token = if is_token_invented { Some(random_token()?) } else { token };
        Ok(Self { is_loopback, token, is_token_invented })
    }

    /// The token, if the user has no other way to learn it.
    pub fn invented_token(&self) -> Option<&str> {
        self.token.as_deref().filter(|_| self.is_token_invented)
    }

    pub fn check(&self, method: &Method, headers: &HeaderMap) -> Result<(), Denial> {
        let text = |name| headers.get(name).and_then(|value| value.to_str().ok());
        let host = text(header::HOST).ok_or(Denial::Host)?;
        // Another site can point its own name at 127.0.0.1, and would then count as this origin.
        if self.is_loopback && !names_loopback(host) {
            return Err(Denial::Host);
        }
        let is_read = matches!(*method, Method::GET | Method::HEAD);
        let is_own = match text(header::ORIGIN) {
            Some(origin) => origin.split_once("://").is_some_and(|(_, rest)| rest == host),
            // Browsers leave it out only when they read.
            None => is_read,
        };
        if !is_own {
            return Err(Denial::Origin);
        }
        let offered = text(header::AUTHORIZATION).and_then(|value| value.strip_prefix("Bearer "));
        let is_offered = |token: &String| {
            offered.is_some_and(|offered| offered.as_bytes().ct_eq(token.as_bytes()).into())
        };
        if is_read || self.token.as_ref().is_none_or(is_offered) {
            Ok(())
        } else {
            Err(Denial::Token)
        }
    }
}

fn names_loopback(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost")
            || name.parse::<IpAddr>().is_ok_and(|ip| ip.to_canonical().is_loopback())
    })
}

fn random_token() -> anyhow::Result<String> {
    let mut bytes = [0; 16];
    getrandom::getrandom(&mut bytes).map_err(|error| anyhow!("cannot make a token: {error}"))?;
    Ok(format!("{:032x}", u128::from_le_bytes(bytes)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn post(guard: &Guard, host: &str, origin: &str, token: &str) -> Result<(), Denial> {
        let headers = [
            (header::HOST, host.to_owned()),
            (header::ORIGIN, origin.to_owned()),
            (header::AUTHORIZATION, format!("Bearer {token}")),
        ];
        let headers = headers.into_iter().map(|(name, text)| (name, text.parse().unwrap()));
        guard.check(&Method::POST, &headers.collect())
    }

    #[test]
    fn on_loopback_only_loopback_names_pass_and_only_from_the_same_origin() {
        let guard = Guard::new([127, 0, 0, 1].into(), None).unwrap();
        for host in ["localhost:1", "127.0.0.1:8447", "[::1]:8447"] {
            assert_eq!(post(&guard, host, &format!("http://{host}"), ""), Ok(()));
        }
        for host in ["other.test:8447", "localhost.other.test", "127.0.0.1.other.test"] {
            assert_eq!(post(&guard, host, &format!("http://{host}"), ""), Err(Denial::Host));
        }
        for origin in ["http://localhost:2", "http://localhost:1.other.test", "null", ""] {
            assert_eq!(post(&guard, "localhost:1", origin, ""), Err(Denial::Origin));
        }
    }

    #[test]
    fn off_loopback_a_change_needs_a_token_that_is_new_each_time() {
        let [guard, other] = [(); 2].map(|()| Guard::new([0; 4].into(), None).unwrap());
        let [token, wrong] = [&guard, &other].map(|guard| guard.invented_token().unwrap());
        let (host, origin) = ("tower.test:8447", "http://tower.test:8447");
        assert_eq!(post(&guard, host, origin, token), Ok(()));
        assert_eq!(post(&guard, host, origin, wrong), Err(Denial::Token));
        assert_eq!(post(&guard, host, origin, ""), Err(Denial::Token));
        assert_eq!(post(&guard, host, "http://other.test", token), Err(Denial::Origin));
    }
}
