//! Text in, origins out.
