// What the workloads give the counter: tables, with a subject in each row and a kind of call in
// each column.
#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

namespace trefoil::sharing {

// It lives on the heap, as the stack is not counted. Its constructor may take turns.
class subject {
 public:
  virtual ~subject() = default;
  virtual bool has(unsigned /*column*/) const { return true; }

  // Called between turns, before the column's calls.
  virtual void prepare(unsigned /*column*/) {}

  // One call, by the running thread. `random` is all its chance.
  virtual void call(unsigned column, std::uint64_t random) = 0;
};

struct column {
  std::string_view name;
  unsigned warm_up_calls;
  unsigned counted_calls;
};

// In takes of the hottest line in 1,000 calls.
struct allowed_takes {
  double least = 0;
  double most = 10;
};

struct row {
  std::string_view name;
  std::unique_ptr<subject> (*make)();
  int sockets = 1;
  allowed_takes allowed = {};
  std::string_view exemption = {};  // why sharing is inherent: the row then has no limit
  std::string_view writer = {};     // if given, the file that must be named as the hottest writer
};

// The columns of a row run on one subject, from left to right.
struct table {
  std::string_view subjects;
  std::vector<column> columns;
  std::vector<row> rows;
};

table control_table();
table map_table();
table policy_table();

}  // namespace trefoil::sharing
