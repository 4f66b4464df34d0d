//! One analysed version of a document, and its spans as the client counts them.

use std::sync::Arc;

use flowglass_ide::workspace::{Analysis, Workspace};
use flowglass_ir::{SourceFile, Span};
use tower_lsp_server::ls_types::{Location, Position, Range, Uri};

use super::capabilities::Capabilities;
use super::names::Names;

#[derive(Clone)]
pub struct Snapshot {
    pub uri: Uri,
    pub version: i32,
    /// The editor takes the file for C++, as most do a header.
    pub may_be_cpp: bool,
    pub analysis: Arc<Analysis>,
    pub workspace: Workspace,
    pub capabilities: Arc<Capabilities>,
    pub names: Arc<Names>,
}

impl Snapshot {
    pub fn source(&self) -> &SourceFile {
        &self.analysis.module().file
    }

    pub fn offset(&self, position: Position) -> u32 {
        self.capabilities.encoding.offset(self.source(), position)
    }

    pub fn span(&self, range: Range) -> Span {
        self.capabilities.encoding.span(self.source(), range)
    }

    pub fn position(&self, offset: u32) -> Position {
        self.capabilities.encoding.position(self.source(), offset)
    }

    /// `None` for a span in another file.
    pub fn range(&self, span: Span) -> Option<Range> {
        let source = self.source();
        (span.file == source.id).then(|| self.capabilities.encoding.range(source, span))
    }

    /// For a span in this document or in a file that it reads.
    pub fn location(&self, span: Span) -> Option<Location> {
        self.location_in(self.analysis.source(span)?, span)
    }

    pub fn location_in(&self, file: &SourceFile, span: Span) -> Option<Location> {
        Some(Location::new(
            self.names.uri(&file.path)?,
            self.capabilities.encoding.range(file, span),
        ))
    }
}
