// A locator is a place in the order of keys. It can `route` through an internal node, and `locate`
// itself in a leaf.
#pragma once

#include <trefoil/trees/detail/btree/layout.hpp>

namespace trefoil::detail::btree {

struct place_in_leaf {
  slot_mask before = 0;  // the live slots before the locator
  slot_mask match = 0;   // the live slot that the locator stands for, if any
  unsigned rank = 0;     // for a slot appended at the locator
};

// How much of a `place_in_leaf` the caller needs.
enum class detail_level { match, order, rank };

// Just before the key with an exact code.
template <class Layout>
struct code_locator {
  using coding = typename Layout::coding;
  static constexpr bool vectorized = true;

  code lowest;

  template <class Kernel>
  unsigned route(const typename Layout::inner& node, Kernel /*kernel*/) const noexcept {
    return Kernel::template count_less<Layout::inner::code_count>(node.codes, lowest);
  }

  template <detail_level Level, class Kernel>
  place_in_leaf locate(const typename Layout::leaf& node, leaf_state seen,
                       Kernel /*kernel*/) const noexcept {
    place_in_leaf found;
    found.match = Kernel::template equal_mask<Layout::capacity>(node.codes, lowest);
    if (const code twin = coding::highest_twin(lowest); twin != lowest) {
      found.match |= Kernel::template equal_mask<Layout::capacity>(node.codes, twin);
    }
    found.match &= seen.live();
    if constexpr (Level != detail_level::match) {
      const slot_mask smaller = Kernel::template less_mask<Layout::capacity>(node.codes, lowest);
      found.before = smaller & seen.live();
      found.rank = std::popcount(smaller & first_slots(seen.used()));
    }
    return found;
  }
};

// Just before the keys equivalent to `key`, or just after them. Codes narrow the search where `K`
// has them, and the comparator does the rest.
template <class Layout, class K>
struct key_locator {
  using coding = typename Layout::coding;
  static constexpr bool vectorized = false;
  static constexpr bool coded = coding::template encodes<K>;

  const typename Layout::entries_type& entries;
  const K& key;
  side of_key = left;

  template <class Kernel>
  unsigned route(const typename Layout::inner& node, Kernel /*kernel*/) const {
    unsigned first = 0;
    unsigned last = node.degree - 1;
    if constexpr (coded) {
      const code own = coding::encode(key, node.skip);
      first = Kernel::template count_less<Layout::inner::code_count>(node.codes, own);
      if (node.codes[first] != own) return first;
      if (own != highest_code) {
        last = Kernel::template count_less<Layout::inner::code_count>(node.codes, own + 1);
      }
    }
    return first_not_before(first, last, [&](unsigned index) -> decltype(auto) {
      return entries.separator_key(node.separator(index));
    });
  }

  // The entries of dead slots may be gone, so only live ones are compared.
  template <detail_level Level, class Kernel>
  place_in_leaf locate(const typename Layout::leaf& node, leaf_state seen,
                       Kernel /*kernel*/) const {
    place_in_leaf found;
    slot_mask ties = seen.live();
    if constexpr (coded) {
      const code own = coding::encode(key, node.skip);
      ties &= Kernel::template equal_mask<Layout::capacity>(node.codes, own);
      if constexpr (Level != detail_level::match) {
        const slot_mask smaller = Kernel::template less_mask<Layout::capacity>(node.codes, own);
        found.before = smaller & seen.live();
        found.rank = std::popcount(smaller & first_slots(seen.used()));
      }
    }
    if (ties == 0) return found;

    slot_table tied;
    tied.at[0] = static_cast<std::uint8_t>(std::countr_zero(ties));
    const unsigned count = (ties & (ties - 1)) == 0 ? 1 : node.sort_slots(seen, ties, tied);
    const auto key_at = [&](unsigned index) -> decltype(auto) {
      return entries.key_of(node.at(tied.at[index]));
    };
    const unsigned place = first_not_before(0, count, key_at);
    if (of_key == left && place < count && !entries.less(key, key_at(place))) {
      found.match = slot_mask{1} << tied.at[place];
    }
    if constexpr (Level != detail_level::match) {
      for (unsigned i = 0; i < place; ++i) found.before |= slot_mask{1} << tied.at[i];
    }
    if constexpr (Level == detail_level::rank) {
      if (place > 0) found.rank = node.order(seen).place_of(tied.at[place - 1]) + 1;
    }
    return found;
  }

 private:
  template <class KeyAt>
  unsigned first_not_before(unsigned first, unsigned last, KeyAt key_at) const {
    while (first < last) {
      const unsigned middle = (first + last) / 2;
      if (of_key == left ? entries.less(key_at(middle), key) : !entries.less(key, key_at(middle))) {
        first = middle + 1;
      } else {
        last = middle;
      }
    }
    return first;
  }
};

// One end of the tree. It matches the outermost entry of the outermost leaf.
template <class Layout>
struct edge_locator {
  static constexpr bool vectorized = false;

  side edge;

  template <class Kernel>
  unsigned route(const typename Layout::inner& node, Kernel /*kernel*/) const noexcept {
    return node.outermost(edge);
  }

  template <detail_level Level, class Kernel>
  place_in_leaf locate(const typename Layout::leaf& node, leaf_state seen,
                       Kernel /*kernel*/) const noexcept {
    place_in_leaf found{edge == left ? 0 : seen.live(), 0, 0};
    if constexpr (Level != detail_level::order) {
      slot_table order;
      if (const unsigned count = node.sort_slots(seen, seen.live(), order)) {
        found.match = slot_mask{1} << order.at[edge == left ? 0 : count - 1];
      }
    }
    return found;
  }
};

// Just before `key`, by the fastest locator that can find it.
template <class Layout, class K>
auto locator_before(const typename Layout::entries_type& entries, const K& key) noexcept {
  using coding = typename Layout::coding;
  if constexpr (coding::exact && coding::template encodes<K>) {
    return code_locator<Layout>{coding::lowest_twin(coding::encode(key))};
  } else {
    return key_locator<Layout, K>{entries, key};
  }
}

// Calls `f` with the locator on one side of `key`.
template <class Layout, class K, class F>
auto with_locator(const typename Layout::entries_type& entries, const K& key, side of_key, F f) {
  auto locator = locator_before<Layout>(entries, key);
  if constexpr (decltype(locator)::vectorized) {
    if (of_key == right) {
      const code highest = Layout::coding::highest_twin(locator.lowest);
      if (highest == highest_code) return f(edge_locator<Layout>{right});
      locator.lowest = highest + 1;
    }
  } else {
    locator.of_key = of_key;
  }
  return f(locator);
}

// Calls `f(kernel)` with the kernel that suits `Locator`.
template <class Locator, class F>
auto with_kernel_for([[maybe_unused]] search_isa isa, F f) {
  if constexpr (Locator::vectorized) {
    return with_kernel(isa, f);
  } else {
    return f(scalar_kernel{});
  }
}

}  // namespace trefoil::detail::btree
