// What the k-ary tree, the persistent BST and the internal BST have in common: each follows a
// protocol of its own, over the entries, the garbage and the counters that all trees use.
#pragma once

#include <trefoil/trees/detail/keys/value_entries.hpp>
#include <trefoil/trees/detail/update/operation.hpp>

namespace trefoil::detail::own_protocol {

template <class Tree, class Key, class T, class Compare, reclaimer Reclaimer>
class tree : public tree_base<Tree, Reclaimer> {
 public:
  using key_type = Key;
  using mapped_type = T;
  using key_compare = Compare;
  using entries_type = value_entries<Key, T, Compare, Reclaimer>;

  static decltype(auto) key_of(item entry) noexcept { return entries_type::key_of(entry); }

  template <class A, class B>
  bool less(const A& a, const B& b) const {
    return entries.less(a, b);
  }

  const entries_type entries;

 private:
  friend Tree;

  tree(const Compare& settings, const options& chosen)
      : tree_base<Tree, Reclaimer>(chosen), entries(settings) {}

 protected:
  // The entry that a put stores. An assignment keeps the key that is there, in `present`.
  static item make_entry(operation<Tree>& op, const Key& key, const T& value, const item* present) {
    if (present != nullptr) {
      return {present->key_code,
              entries_type::make_payload(op, key_of(*present), value, present->payload)};
    }
    item made{0, entries_type::make_payload(op, key, value, 0)};
    if constexpr (entries_type::coding::exact) made.key_code = entries_type::coding::encode(key);
    return made;
  }

  // The part of an entry that lies outside its node, if any.
  static unlinked box_of([[maybe_unused]] const item* entry) noexcept {
    if constexpr (entries_type::boxed) {
      if (entry == nullptr) return {};
      return {as_garbage(garbage::entry, entry->payload), entries_type::footprint(entry->payload)};
    } else {
      return {};
    }
  }

  static void destroy_box([[maybe_unused]] word payload) noexcept {
    if constexpr (entries_type::boxed) entries_type::destroy_entry(payload);
  }
};

}  // namespace trefoil::detail::own_protocol
