//! Serves the page and its data to the browsers of this machine. It never opens a file.

use std::io;
use std::net::{Ipv4Addr, TcpListener};

use tiny_http::{Header, Method, Request, Response, Server};

use super::data::Data;
use super::{PAGE_END, PAGE_START};
use crate::{Error, Selection};

const PLAIN: &str = "text/plain; charset=utf-8";

/// A web server on the loopback interface.
pub struct Viewer {
    server: Server,
    port: u16,
}

impl Viewer {
    /// Listens on `port`, or on any free port if that is 0.
    pub fn listen(port: u16) -> Result<Self, Error> {
        let failed = |error: io::Error| match error.kind() {
            io::ErrorKind::AddrInUse => Error::BusyPort(port),
            _ => Error::Listen(port, error),
        };
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(failed)?;
        let port = listener.local_addr().map_err(failed)?.port();
        let server = Server::from_listener(listener, None).map_err(io::Error::other).map_err(failed)?;
        Ok(Self { server, port })
    }

    /// The address of the page.
    pub fn url(&self) -> String {
        format!("http://{}:{}/", Ipv4Addr::LOCALHOST, self.port)
    }

    /// Answers requests until the process ends or the socket fails.
    pub fn serve(&self, selection: &Selection<'_>) -> Result<std::convert::Infallible, Error> {
        let data = Data::new(selection);
        loop {
            let request = self.server.recv().map_err(|error| Error::Listen(self.port, error))?;
            let (status, content_type, body) = answer(&request, &data);
            let headers = [
                ("Content-Type", content_type),
                ("Cache-Control", "no-store"),
                ("Cross-Origin-Resource-Policy", "same-origin"),
                ("X-Content-Type-Options", "nosniff"),
                ("X-Frame-Options", "DENY"),
            ];
            let response = (headers.into_iter())
                .filter_map(|(name, value)| Header::from_bytes(name, value).ok())
                .fold(Response::from_data(body).with_status_code(status), Response::with_header);
            // A browser that is slow or gone must not hold up the others.
            std::thread::spawn(move || request.respond(response));
        }
    }
}

fn answer(request: &Request, data: &Data<'_>) -> (u16, &'static str, String) {
    let hosts: Vec<_> = request.headers().iter().filter(|header| header.field.equiv("Host")).collect();
    if !matches!(hosts[..], [host] if is_local(host.value.as_str())) {
        return (403, PLAIN, "This viewer answers only as localhost or 127.0.0.1.\n".to_owned());
    }
    if !matches!(request.method(), Method::Get | Method::Head) {
        return (405, PLAIN, "This viewer only shows results.\n".to_owned());
    }
    match request.url().split('?').next().unwrap_or_default().trim_start_matches('/') {
        "" => (200, "text/html; charset=utf-8", [PAGE_START, PAGE_END].concat()),
        name => match data.get(name) {
            Some(json) => (200, "application/json", json),
            None => (404, PLAIN, "The results hold no such page.\n".to_owned()),
        },
    }
}

/// Another name means that a foreign site has pointed itself at this machine to read the sources.
/// The port may differ from ours, as it does through an SSH tunnel.
fn is_local(host: &str) -> bool {
    let name =
        host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).map_or(host, |(name, _)| name);
    ["localhost", "127.0.0.1", "[::1]"].iter().any(|local| local.eq_ignore_ascii_case(name))
}
