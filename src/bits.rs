//! Reading bit strings whose field widths depend on configuration.
