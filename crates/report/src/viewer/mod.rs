//! The web viewer. One page serves both uses: it takes its data from within itself, or else from the server.

mod data;
mod server;

use std::io::{self, Write};

use data::Data;
pub use server::Viewer;

use crate::Selection;

const PAGE_START: &str =
    concat!(include_str!("page.html"), "<style>\n", include_str!("page.css"), "</style>\n");
const PAGE_END: &str = concat!("<script>\n", include_str!("page.js"), "</script>\n");

pub(crate) fn write_standalone_page(selection: &Selection<'_>, out: &mut dyn Write) -> io::Result<()> {
    let data = Data::new(selection);
    out.write_all(PAGE_START.as_bytes())?;
    for name in data.names() {
        // In JSON, `<` occurs in strings only; without it, no text can end the element.
        let json = data.get(&name).unwrap_or_default().replace('<', "\\u003c");
        writeln!(out, r#"<script type="application/json" id="{name}">{json}</script>"#)?;
    }
    out.write_all(PAGE_END.as_bytes())
}
