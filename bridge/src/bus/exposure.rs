//! Which endpoints let anybody on the network steer the fleet.

use std::net::SocketAddr;

use zenoh::Config;

/// Those beyond loopback that lack mutual TLS or access control.
pub(super) fn unguarded<'a>(endpoints: &'a [String], config: &Config) -> Vec<&'a String> {
    let is_on = |key| config.get_json(key).is_ok_and(|value| value == "true");
    let has_guard = is_on("transport/link/tls/enable_mtls") && is_on("access_control/enabled");
    let is_guarded = |endpoint: &str| {
        has_guard && endpoint.starts_with("tls/") && !endpoint.contains("enable_mtls=false")
    };
    endpoints.iter().filter(|endpoint| !is_loopback(endpoint) && !is_guarded(endpoint)).collect()
}

fn is_loopback(endpoint: &str) -> bool {
    let address = endpoint.split(['/', '?', '#']).nth(1).unwrap_or_default();
    address.starts_with("localhost:")
        || address.parse().is_ok_and(|to: SocketAddr| to.ip().to_canonical().is_loopback())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn warns(endpoint: &str, mtls: bool, acl: bool) -> bool {
        let mut config = Config::default();
        config.insert_json5("transport/link/tls/enable_mtls", &mtls.to_string()).unwrap();
        config.insert_json5("access_control/enabled", &acl.to_string()).unwrap();
        !unguarded(&[endpoint.into()], &config).is_empty()
    }

    #[test]
    fn only_loopback_or_mutual_tls_with_access_control_goes_without_a_warning() {
        for local in ["tcp/127.0.0.1:1", "tcp/[::1]:1#so_sndbuf=9", "tls/localhost:1"] {
            assert!(!warns(local, false, false), "{local}");
        }
        for open in ["tcp/0.0.0.0:1", "tcp/[::]:1", "tcp/localhost.example:1"] {
            assert!(warns(open, true, true), "{open}");
        }
        assert!(warns("tls/0.0.0.0:1", true, false));
        assert!(warns("tls/0.0.0.0:1", false, true));
        assert!(warns("tls/0.0.0.0:1#enable_mtls=false", true, true));
        assert!(!warns("tls/0.0.0.0:1", true, true));
    }
}
