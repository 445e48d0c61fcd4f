//! One module for each command. Each does its work under the supervisor, and then writes and prints.

pub mod analyze;
pub mod describe;
pub mod diff;
pub mod evidence;
pub mod explain;
pub mod init;
pub mod inspect;
pub mod justify;
pub mod merge;
pub mod qualify;
pub mod report;
pub mod saved;

use crate::arguments::Format;
use crate::text::Page;

/// Standard output in the chosen format.
pub fn render(format: Format, document: &impl serde::Serialize, as_text: impl FnOnce(&mut Page)) -> Vec<u8> {
    if format == Format::Json {
        return airbound_findings::json::to_bytes(document);
    }
    let mut page = Page::for_stream(&std::io::stdout());
    as_text(&mut page);
    page.finish().into_bytes()
}
