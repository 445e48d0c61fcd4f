//! What a document says, with no positions. Text here is plain: no character in it has a special meaning.

use crate::Date;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Document {
    /// In the file's properties, and at the top of each page after the first.
    pub title: String,
    /// At the foot of each page, beside "Page N of M".
    pub footer: String,
    pub date: Option<Date>,
    pub blocks: Vec<Block>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Block {
    /// The large words of a title page.
    Title(Text),
    Subtitle(Text),
    /// Levels 1 and 2 are numbered, and stand in the contents. Every level has a bookmark.
    Heading(u8, String),
    Paragraph(Text),
    Bullet(Text),
    /// A framed statement, such as a verdict.
    Notice(Text),
    /// Labels and their values.
    Fields(Vec<(Text, Text)>),
    Table(Table),
    /// Lines in the fixed-width font, each with what stands in its margin.
    Code(Vec<(String, Text)>),
    Chart(Chart),
    Plot(Vec<Curve>),
    /// For each role, lines for a name, a date and a signature.
    SignOff(Vec<String>),
    Contents,
    PageBreak,
}

/// Its header is repeated on each page.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<Text>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    pub header: Text,
    /// Relative to the other columns.
    pub width: f32,
    pub right_aligned: bool,
}

impl Table {
    /// With no rows yet, from each column's header and relative width.
    pub fn new(columns: &[(&str, f32)]) -> Self {
        let column = |&(header, width): &(&str, f32)| Column { header: header.into(), width, right_aligned: false };
        Self { columns: columns.iter().map(column).collect(), rows: Vec::new() }
    }
}

/// Stacked bars. Later series are darker, so that a print in grey still tells them apart.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Chart {
    pub series: Vec<String>,
    pub bars: Vec<(String, Vec<u64>)>,
}

/// A line of level and upright pieces, with two labels.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    pub name: String,
    pub span: String,
    /// From the top left, each from 0 to 1000.
    pub corners: Vec<(u16, u16)>,
}

/// A line feed in it starts a new line.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Text(pub Vec<(Style, String)>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain,
    Bold,
    Code,
    /// Code that is shaded and underlined.
    Marked,
}

impl Text {
    pub fn bold(text: impl Into<String>) -> Self {
        Self(vec![(Style::Bold, text.into())])
    }

    pub fn code(text: impl Into<String>) -> Self {
        Self(vec![(Style::Code, text.into())])
    }

    pub fn plain(&self) -> String {
        self.0.iter().map(|(_, text)| text.as_str()).collect()
    }

    /// With its plain parts in another style.
    pub(super) fn in_style(&self, style: Style) -> Self {
        Self(self.0.iter().map(|(own, text)| (if *own == Style::Plain { style } else { *own }, text.clone())).collect())
    }
}

impl<T: Into<String>> From<T> for Text {
    fn from(text: T) -> Self {
        Self(vec![(Style::Plain, text.into())])
    }
}
