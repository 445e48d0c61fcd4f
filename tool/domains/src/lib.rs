//! Abstract domains.
