// A short range of entries, copied from the present tree without writing anything; see queries.hpp.
// The codes are exact, and the entries lie in their leaves.
#pragma once

#include <trefoil/trees/detail/btree/queries.hpp>

namespace trefoil::detail::btree {

template <class Tree>
class range_copy {
  using layout = typename Tree::layout;

 public:
  // Copies [lo, hi), which is not empty. False if it spans too many leaves, or one of them changed.
  bool read(Tree& tree, code lo, code hi) {
    lo_ = lo;
    hi_ = hi;
    bool valid = false;
    read_in_epoch<typename Tree::reclaimer_type>([&] {
      valid =
          with_kernel(tree.isa, [this, &tree](auto kernel) { return this->read(tree, kernel); });
      return true;
    });
    return valid;
  }

  template <class Visit>
  void show(Visit& visit) const {
    for (std::size_t i = 0, count = count_; i < count && visit(item{codes_[i], payloads_[i]});
         ++i) {
    }
  }

 private:
  static constexpr unsigned most_leaves = 16;
  static constexpr unsigned room = most_leaves * layout::capacity + pack_overshoot;

  template <class Kernel>
  bool read(Tree& tree, Kernel kernel) {
    const code lo = lo_;
    const code hi = hi_;
    leaf_cursor<Tree, present_reader<Tree>> cursor({&tree});
    cursor.seek_by([&](const auto& node) { return code_locator<layout>{lo}.route(node, kernel); });
    leaf_reads<Tree, most_leaves> reads;
    unsigned count = 0;
    for (unsigned siblings_left = 0;;) {
      if (siblings_left-- == 0) {
        siblings_left = cursor.siblings_towards(code_locator<layout>{hi - 1}, kernel);
        if (siblings_left >= most_leaves) return false;
        prefetch(cursor.leaf());
        cursor.prefetch_siblings(right, 1, siblings_left);
        if (count == 0) cursor.prefetch_cousins(code_locator<layout>{hi - 1}, kernel);
      }
      auto& node = *cursor.leaf();
      const leaf_state state = node.read_state(tree.time);
      if (!reads.add(node, state)) return false;
      const slot_mask chosen = state.live() &
                               Kernel::template less_mask<layout::capacity>(node.codes, hi) &
                               ~Kernel::template less_mask<layout::capacity>(node.codes, lo);
      Kernel::template pack<layout::capacity>(node.codes, node.payloads, node.order(state), chosen,
                                              codes_ + count, payloads_ + count);
      count += std::popcount(chosen);
      if (siblings_left == 0) {
        const key_range range = cursor.range();
        if (!range.bounded(right) || range.fences[right].key_code >= hi - 1) break;
      }
      if (!cursor.advance(right)) break;
    }
    count_ = count;
    return reads.of_one_instant(tree.time);
  }

  code lo_;
  code hi_;
  unsigned count_;
  code codes_[room];
  word payloads_[room];
};

}  // namespace trefoil::detail::btree
