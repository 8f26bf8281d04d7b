// Rebalancing after an update has committed.
#pragma once

#include <cxxabi.h>

namespace trefoil::detail {

// The commit stands whatever happens in `repair`, and a later update may finish the job.
template <class Tree, class Repair>
void repair_after_commit(Tree& tree, Repair repair) {
  try {
    repair();
#ifdef __GLIBCXX__
  } catch (const abi::__forced_unwind&) {  // the thread is being cancelled
    tree.repair_abandoned.store(true);
    throw;
#endif
  } catch (...) {
    tree.repair_abandoned.store(true);
  }
}

}  // namespace trefoil::detail
