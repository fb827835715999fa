//! The server of the viewer. The page is tested in a browser, by `tests/web` of the workspace.

use std::io::{Read, Write};
use std::net::TcpStream;

use overproof_report::{Filter, Selection, Viewer};

use crate::sample;

#[test]
fn it_serves_the_results_to_this_machine_and_nothing_else() {
    let viewer = Viewer::listen(0).unwrap();
    let port: u16 =
        viewer.url().strip_prefix("http://127.0.0.1:").unwrap().trim_end_matches('/').parse().unwrap();
    assert!(Viewer::listen(port).err().unwrap().to_string().starts_with(&format!("port {port} is in use")));
    std::thread::spawn(move || viewer.serve(&Selection::new(&sample::report(), &Filter::default(), None)?));

    let ask = |request: &str, host: &str| {
        let mut stream = TcpStream::connect(("127.0.0.1", port)).unwrap();
        write!(stream, "{request} HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\n\r\n").unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        response
    };
    assert!(ask("GET /", &format!("127.0.0.1:{port}")).contains("<title>overproof</title>"));
    assert!(ask("GET /data/index", "localhost:80").contains("read_sensor"));
    assert!(ask("GET /data/file/1", "localhost").contains("static char command[16];"));
    for host in ["example.test", "localhost.example.test:80", ""] {
        assert!(ask("GET /data/index", host).starts_with("HTTP/1.1 403"), "{host}");
    }
    for path in ["/Cargo.toml", "/data/file/2", "/data/file/../../Cargo.toml", "/main.c"] {
        assert!(ask(&format!("GET {path}"), "localhost").starts_with("HTTP/1.1 404"), "{path}");
    }
    assert!(ask("DELETE /", "localhost").starts_with("HTTP/1.1 405"));
}
