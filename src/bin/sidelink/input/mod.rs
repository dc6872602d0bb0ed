//! Opening files and reading text as people save it.
