// Names the source lines of writes, through addr2line.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "tests/programs/sharing/counter/lines.hpp"

namespace trefoil::sharing {

class source_lines {
 public:
  // Throws if addr2line fails.
  explicit source_lines(const std::vector<call_chain>& writers);

  // The innermost `file:line` that is the project's own and no mere wrapper of an atomic operation,
  // and then its nearest caller in another file.
  std::string name_of(const call_chain& writer) const;

 private:
  std::map<std::uintptr_t, std::vector<std::string>> frames_;  // by return address, innermost first
};

}  // namespace trefoil::sharing
