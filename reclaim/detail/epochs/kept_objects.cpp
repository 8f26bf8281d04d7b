#include <trefoil/reclaim/detail/epochs/kept_objects.hpp>

#include <utility>

namespace trefoil::detail {
namespace {

kept_object* meld(kept_object* a, kept_object* b) noexcept {
  if (a == nullptr || b == nullptr) return a != nullptr ? a : b;
  if (a->birth < b->birth) std::swap(a, b);
  b->next = std::exchange(a->older, b);
  return a;
}

}  // namespace

kept_object* split_off_unseen(kept_object* heaps, word first_unseen,
                              kept_object*& unseen) noexcept {
  // Heaps are melded as a binary counter carries, so that no object gets many children at once.
  kept_object* digits[64]{};
  unsigned digits_used = 0;
  while (heaps != nullptr) {
    kept_object* top = std::exchange(heaps, heaps->next);
    if (top->birth >= first_unseen) {
      while (top->older != nullptr) {
        kept_object* child = std::exchange(top->older, top->older->next);
        child->next = std::exchange(heaps, child);
      }
      top->next = std::exchange(unseen, top);
      continue;
    }
    unsigned digit = 0;
    for (; digits[digit] != nullptr; ++digit)
      top = meld(top, std::exchange(digits[digit], nullptr));
    digits[digit] = top;
    if (digit == digits_used) ++digits_used;
  }
  kept_object* rest = nullptr;
  for (unsigned digit = 0; digit < digits_used; ++digit) rest = meld(rest, digits[digit]);
  return rest;
}

}  // namespace trefoil::detail
