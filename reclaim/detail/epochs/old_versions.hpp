// The children that a node had at earlier times, for the snapshots that still see them.
//
// The entries never change, and a new one goes in front by one compare-and-swap. A map may have
// thousands of snapshots open, so each entry also carries an index of those behind it:
//
//   by field   for each bit of a field's number, the newest entry whose number first differs there.
//              Five steps lead to the newest entry of any field
//   by time    the entry before it of the same field, and a jump further back, after "An
//              Applicative Random-Access Stack". A logarithmic number of steps leads to any time
//
// The fields of one node lie side by side, and are at most 32. All functions are called in a hold.
#pragma once

#include <trefoil/reclaim/detail/epochs/census.hpp>

namespace trefoil::detail {

// `field` held `child` for the snapshots with from <= time < until.
struct past_child {
  const atomic<word>* field;
  word child;
  word from;
  word until;
};

struct old_child : past_child {
  static constexpr unsigned field_bits = 5;

  old_child* next;
  const old_child* other_fields[field_bits];
  const old_child* earlier;
  const old_child* jump;
  unsigned depth;          // how many are earlier
  unsigned until_pruning;  // entries that may be added in front before the list is pruned
};

TREFOIL_API void destroy_versions(old_child* rest) noexcept;

class old_versions {
 public:
  old_versions() = default;
  old_versions(const old_versions&) = delete;
  old_versions& operator=(const old_versions&) = delete;
  ~old_versions() {
    if (old_child* first = first_.load(relaxed)) destroy_versions(first);
  }

  bool empty() const noexcept { return first_.load() == nullptr; }

  // The child at `when`, or 0 if none is listed.
  TREFOIL_API word find(const atomic<word>& field, word when) const noexcept;

  // Uses up `spare`, unless the version is there already. Those of one field come in order.
  TREFOIL_API void add(const past_child& version, old_child*& spare) noexcept;

  // Whether enough has been added to pay for a pruning.
  bool is_overgrown() const noexcept {
    const old_child* first = first_.load();
    return first != nullptr && first->until_pruning == 0;
  }

  struct dropped {
    old_child* list;  // to be retired, or null
    std::size_t bytes;
  };

  // Replaces the entries by those that may still be seen. Throws std::bad_alloc.
  TREFOIL_API dropped prune(thread_record& thread, heap_id heap, const timeline& time,
                            const census* snapshots);

 private:
  atomic<old_child*> first_{nullptr};
};

}  // namespace trefoil::detail
