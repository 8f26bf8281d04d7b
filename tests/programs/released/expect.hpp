// The programs of this folder were written against release 0.1.0, and compile with it. Never change
// one to suit the library: add another for what a later release offers.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <source_location>

inline void expect(bool holds, std::source_location where = std::source_location::current()) {
  if (holds) return;
  std::fprintf(stderr, "%s:%u: this no longer holds\n", where.file_name(),
               static_cast<unsigned>(where.line()));
  std::exit(1);
}

template <class Error, class Call>
bool throws(Call call) {
  try {
    call();
  } catch (const Error&) {
    return true;
  }
  return false;
}
