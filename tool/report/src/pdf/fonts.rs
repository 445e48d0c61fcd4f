//! The embedded fonts: DejaVu, cut down to Latin, Greek, Cyrillic and common signs.

use super::Style;
use printpdf::ParsedFont;
use std::sync::LazyLock;

pub struct Font {
    pub name: &'static str,
    pub parsed: ParsedFont,
}

macro_rules! font {
    ($name:literal) => {
        Font {
            name: $name,
            parsed: ParsedFont::from_bytes(include_bytes!(concat!("../../fonts/", $name, ".ttf")), 0, &mut Vec::new())
                .expect("the bundled fonts are valid"),
        }
    };
}

pub static FONTS: LazyLock<[Font; 3]> =
    LazyLock::new(|| [font!("DejaVuSansCondensed"), font!("DejaVuSansCondensed-Bold"), font!("DejaVuSansMono")]);

pub fn font(style: Style) -> &'static Font {
    &FONTS[match style {
        Style::Plain => 0,
        Style::Bold => 1,
        Style::Code | Style::Marked => 2,
    }]
}

/// The fixed-width font looks larger than the others, so it is set smaller.
pub fn size_of(style: Style, size: f32) -> f32 {
    if matches!(style, Style::Code | Style::Marked) { size * 0.88 } else { size }
}

impl Font {
    /// What is shown for a character that the font lacks, so that no two texts look the same.
    pub fn stand_in(&self, letter: char) -> Option<String> {
        self.glyph(letter).is_none().then(|| format!("<U+{:04X}>", u32::from(letter)))
    }

    fn glyph(&self, letter: char) -> Option<u16> {
        self.parsed.lookup_glyph_index(letter.into()).filter(|&glyph| glyph != 0)
    }

    /// At size 1.
    pub fn width(&self, letter: char) -> f32 {
        match self.glyph(letter) {
            Some(glyph) => {
                f32::from(self.parsed.get_glyph_width(glyph).unwrap_or(0)) / f32::from(self.parsed.units_per_em)
            }
            None => self.stand_in(letter).unwrap_or_default().chars().map(|letter| self.width(letter)).sum(),
        }
    }
}
