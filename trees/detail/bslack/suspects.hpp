// The nodes that one update has yet to check for violations.
//
// A suspect is an address, and a copy of a key that leads to it for as long as it is in the tree.
// The address is only compared. So the list outlasts epochs and holds no garbage back, and an
// address that is stale or reused costs no more than a search.
#pragma once

#include <trefoil/trees/detail/btree/tree.hpp>
#include <trefoil/trees/detail/keys/key_order.hpp>

#include <memory>

namespace trefoil::detail::bslack {

template <class Tree>
class suspect_list {
  using entries = typename Tree::layout::entries_type;
  using key_range = typename Tree::layout::key_range;
  using key_type = std::remove_cvref_t<decltype(entries::separator_key({}))>;

 public:
  struct suspect {
    suspect(const entries& keys, word address, const key_range& range) : node(address) {
      if (!range.bounded(right)) return;
      if constexpr (entries::coding::template encodes<key_type>) {
        highest_key.emplace(keys.order, keys.separator_key(range.fences[right]));
      } else {
        highest_key.emplace(keys.kept_separator(range.fences[right]));
      }
    }

    word node;
    std::optional<kept_key<key_type>> highest_key;  // none at the right edge of the tree
    suspect* next = nullptr;
  };

  struct deleter {
    void operator()(suspect* each) const noexcept { destroy(each); }
  };

  suspect_list() = default;
  suspect_list(const suspect_list&) = delete;
  suspect_list& operator=(const suspect_list&) = delete;
  ~suspect_list() {
    while (pop() != nullptr) {
    }
  }

  // Called in an attempt. `range` is that of the node, or of one below it.
  void push(operation<Tree>& op, word node, const key_range& range) {
    Tree::reclaimer_type::shielded(
        op.thread(), [&](auto protect) { protect(range.fences[right].payload); },
        [&] {
          auto* fresh =
              create<suspect>(op.thread(), op.tree().heap, op.tree().entries, node, range);
          fresh->next = std::exchange(top_, fresh);
        });
  }

  // The latest, or null.
  std::unique_ptr<suspect, deleter> pop() noexcept {
    return std::unique_ptr<suspect, deleter>(top_ != nullptr ? std::exchange(top_, top_->next)
                                                             : nullptr);
  }

 private:
  suspect* top_ = nullptr;
};

}  // namespace trefoil::detail::bslack
