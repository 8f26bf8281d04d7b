// The processors and the memory that trials run on.
#pragma once

#include <string>
#include <vector>

namespace trefoil::bench {

// The processors that threads 0, 1, ... take in turn; empty for no pinning. `pinning` is compact,
// scatter, none, or processor numbers with commas.
std::vector<int> pinning_order(const std::string& pinning);
void pin_this_thread(int processor);

// The rest of the first line of a file that starts with `label`, without the padding after it.
std::string read_field(const std::string& path, std::string_view label = "");

// Names and values that describe the machine, the build and the state of RTM.
using facts = std::vector<std::pair<std::string, std::string>>;
facts machine_facts();

}  // namespace trefoil::bench
