// Compares one key with the keys of a tree: by their codes where both have exact ones, and
// otherwise by the comparator.
#pragma once

#include <trefoil/trees/detail/external_bst/nodes.hpp>

namespace trefoil::detail::external_bst {

template <class Entries, class K>
class key_comparer {
  using coding = typename Entries::coding;
  static constexpr bool by_code = coding::exact && coding::template encodes<K>;

 public:
  key_comparer(const Entries& entries, const K& key) noexcept : entries_(entries), key_(key) {
    if constexpr (by_code) {
      lowest_ = coding::lowest_twin(coding::encode(key));
      highest_ = coding::highest_twin(coding::encode(key));
    }
  }

  // Whether the key is less than that of `stored`, an internal node or an entry.
  template <class Stored>
  bool below(const Stored& stored) const {
    if constexpr (by_code) {
      return highest_ < code_of(stored);
    } else {
      return entries_.less(key_, key_of(stored));
    }
  }

  template <class Stored>
  bool above(const Stored& stored) const {
    if constexpr (by_code) {
      return code_of(stored) < lowest_;
    } else {
      return entries_.less(key_of(stored), key_);
    }
  }

  bool matches(item entry) const { return !below(entry) && !above(entry); }

  // A cut is a place between keys; called with a stored key, it says on which side of that it lies.
  // These lie next to its key, outside all that are equivalent to it.

  auto cut_before() const noexcept {
    return [*this](const auto& stored) { return static_cast<side>(this->above(stored)); };
  }

  auto cut_after() const noexcept {
    return [*this](const auto& stored) { return static_cast<side>(!this->below(stored)); };
  }

 private:
  static code code_of(const inner& node) noexcept { return node.separator().key_code; }
  static code code_of(item entry) noexcept { return entry.key_code; }
  static decltype(auto) key_of(const inner& node) noexcept {
    return Entries::separator_key(node.separator());
  }
  static decltype(auto) key_of(item entry) noexcept { return Entries::key_of(entry); }

  const Entries& entries_;
  const K& key_;
  code lowest_ = 0;
  code highest_ = 0;
};

inline constexpr auto cut_before_all = [](const auto& /*stored*/) { return left; };

}  // namespace trefoil::detail::external_bst
