// LLX and SCX without a tree. The threads are so short that every schedule with three preemptions
// can be run, which is what a helper needs to meet a descriptor in its next use.
#pragma once

namespace trefoil::scheduler {

void add_descriptor_races();

}  // namespace trefoil::scheduler
