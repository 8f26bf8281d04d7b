// The processors and the memory that trials run on.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace trefoil::bench {

struct processor {
  int id;
  int socket;
  int core;
  int sibling;  // 0 for the first hardware thread of its core
};

// Those this process may run on.
std::vector<processor> processors();
std::vector<int> memory_nodes();

// The processors that threads 0, 1, ... take in turn; empty for no pinning. `pinning` is compact,
// scatter, none, or processor numbers with commas.
std::vector<int> pinning_order(const std::string& pinning);
void pin_this_thread(int processor);

// Anonymous resident memory of this process.
double resident_bytes();
// Gives the allocator's free pages back, so that reusing them will count as growth.
void release_free_memory();
void forbid_huge_pages();

// Names and values that describe the machine, the build and the state of RTM.
using facts = std::vector<std::pair<std::string, std::string>>;
facts machine_facts();

}  // namespace trefoil::bench
