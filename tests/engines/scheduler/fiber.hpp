// A stack with a function running on it, and the switch between two of them. x86-64 only.
#pragma once

#include <cstddef>

namespace trefoil::scheduler {

// A fiber that was never started stands for the stack of the real thread.
class fiber {
 public:
  // Makes the next switch to this fiber call `entry`, which must not return.
  void start(void (*entry)());

  // Suspends this fiber, which must be the running one.
  void switch_to(fiber& next);

 private:
  static void enter();
  void arrive();

  void (*entry_)() = nullptr;
  void* stack_pointer_ = nullptr;
  const void* stack_ = nullptr;
  std::size_t stack_size_ = 0;
  void* fake_stack_ = nullptr;  // AddressSanitizer's
};

}  // namespace trefoil::scheduler
