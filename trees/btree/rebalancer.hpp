// The six rebalancing steps of the relaxed (a,b)-tree.
//
// A violation is a tagged node or an underfull one. It stays on the search path of the update that
// made it, and that update repairs the topmost violation on the path until there is none.
#pragma once

#include <cxxabi.h>

#include <trefoil/trees/btree/builder.hpp>

namespace trefoil::detail::btree {

template <class Tree>
class rebalancer {
  using layout = typename Tree::layout;
  using leaf = typename Tree::leaf;
  using inner = typename Tree::inner;
  using leaf_contents = typename builder<Tree>::leaf_contents;
  using inner_contents = typename builder<Tree>::inner_contents;
  using siblings = typename builder<Tree>::siblings;
  using step_change = change<1 + 3 * layout::max_degree>;

 public:
  explicit rebalancer(operation<Tree>& op) noexcept : op_(op), tree_(op.tree()), build_(op) {}

  template <class Probe>
  [[gnu::noinline]] void repair(const Probe& probe) {
    while (op_.run([&] { return repair_topmost(probe); })) {
    }
  }

  // After a commit: the change stands whatever happens here, and a later update may finish the job.
  template <class Probe>
  void repair_if_possible(const Probe& probe) {
    try {
      repair(probe);
#ifdef __GLIBCXX__
    } catch (const abi::__forced_unwind&) {  // the thread is being cancelled
      tree_.repair_abandoned.store(true);
      throw;
#endif
    } catch (...) {
      tree_.repair_abandoned.store(true);
    }
  }

 private:
  // A child, and where it hangs.
  struct link {
    parent_node* parent;
    atomic<word>* field;
    word child;
    key_range range;
  };

  // Returns true if there is no violation on the path, or if it repaired one.
  template <class Probe>
  bool repair_topmost(const Probe& probe) {
    link upper{&tree_.anchor, &tree_.anchor.root, child_now(tree_.time, tree_.anchor.root), {}};
    if (is_leaf(upper.child)) return true;
    if (const inner& root = layout::as_inner(upper.child); root.tagged || root.degree == 1) {
      return repair_root(upper);
    }
    for (;;) {
      inner& parent = layout::as_inner(upper.child);
      const unsigned index = probe.route(parent, scalar_kernel{});
      const word child = child_now(tree_.time, parent.children[index]);
      if (is_tagged(child) || is_underfull(child)) return repair_child(upper, index, child);
      if (is_leaf(child)) return true;
      upper = {&parent, &parent.children[index], child,
               upper.range.of_children(parent, index, index)};
    }
  }

  static bool is_tagged(word child) noexcept {
    return !is_leaf(child) && layout::as_inner(child).tagged;
  }

  static bool is_underfull(word child) noexcept {
    if (!is_leaf(child)) return layout::as_inner(child).degree < layout::min_degree;
    const leaf& node = layout::as_leaf(child);
    return layout::underfull(node.edges, leaf_state{node.state.load()}.count());
  }

  // RootUntag copies a tagged root without its tag. RootAbsorb replaces a root with one child by a
  // copy of that child.
  [[gnu::noinline]] bool repair_root(const link& top) {
    step_change change;
    if (!op_.read_field(change, *top.parent, *top.field, top.child)) return false;
    word source = top.child;
    if (inner& root = layout::as_inner(source); !root.tagged) {
      const word* children = op_.read_removed(change, root, root.used_children());
      if (children == nullptr) return false;
      source = children[0];
    }
    const auto copy = [&](auto contents) {
      return take(change, source, contents) &&
             op_.replace(change, build_.divide(contents, contents.count, {}).children[0],
                         effect::rebalances);
    };
    return is_leaf(source) ? copy(leaf_contents(0)) : copy(inner_contents(0));
  }

  // `top.child` has no violation, but its child `index` has.
  [[gnu::noinline]] bool repair_child(const link& top, unsigned index, word child) {
    step_change change;
    inner& parent = layout::as_inner(top.child);
    if (!op_.read_field(change, *top.parent, *top.field, top.child)) return false;
    const word* children = op_.read_removed(change, parent, parent.used_children());
    if (children == nullptr || children[index] != child) return false;

    const unsigned sibling = index == 0 ? 1 : index - 1;
    if (is_tagged(child)) return lift_tag(change, top, children, index);
    if (is_tagged(children[sibling])) return lift_tag(change, top, children, sibling);
    const unsigned first = std::min(index, sibling);
    return is_leaf(child) ? even_out(change, top, children, first, leaf_contents(parent.skip))
                          : even_out(change, top, children, first, inner_contents(parent.skip));
  }

  // AbsorbChild puts a tagged node's children in its place. If the parent has no room,
  // PropagateTag splits the parent instead, under a new tagged node.
  bool lift_tag(step_change& change, const link& top, const word* children, unsigned index) {
    const inner& parent = layout::as_inner(top.child);
    inner_contents all(parent.skip);
    build_.gather(all, parent, children, 0, index);
    if (!take(change, children[index], all)) return false;
    build_.gather(all, parent, children, index + 1, parent.degree);
    const word fresh = all.count <= layout::max_degree
                           ? build_.make_inner(all, 0, all.count, top.range)
                           : build_.make_parent(build_.divide(all, all.count / 2, top.range),
                                                top.range, top.parent != &tree_.anchor);
    return op_.replace(change, fresh, effect::rebalances);
  }

  // AbsorbSibling joins the children `first` and `first + 1`. If that would be too full,
  // Distribute shares their contents evenly instead.
  template <class Contents>
  bool even_out(step_change& change, const link& top, const word* children, unsigned first,
                Contents both) {
    constexpr bool leaves = std::is_same_v<Contents, leaf_contents>;
    const inner& parent = layout::as_inner(top.child);
    if (!take(change, children[first], both)) return false;
    const unsigned in_first = both.count;
    if constexpr (leaves) {
      change.unlink(Tree::separator_at(parent.separator(first)));
    } else {
      build_.separate(both, parent.separator(first), parent.skip);
    }
    if (!take(change, children[first + 1], both)) return false;

    constexpr unsigned roomy = (leaves ? layout::capacity : layout::max_degree) * 3 / 4;
    const bool join = both.count <= roomy || in_first == 0 || in_first == both.count;
    const siblings nodes = build_.divide(both, join ? both.count : both.count / 2,
                                         top.range.of_children(parent, first, first + 1));
    inner_contents all(parent.skip);
    build_.gather(all, parent, children, 0, first);
    build_.gather(all, nodes);
    build_.gather(all, parent, children, first + 2, parent.degree);
    return op_.replace(change, build_.make_inner(all, 0, all.count, top.range), effect::rebalances);
  }

  // Adds `child` to what the change removes, and its contents to `into`.
  bool take(step_change& change, word child, leaf_contents& into) {
    leaf& node = layout::as_leaf(child);
    const leaf_state state = node.seal();
    build_.gather(into, node, state, state.live());
    change.unlink({child, sizeof(leaf)});
    return true;
  }

  bool take(step_change& change, word child, inner_contents& into) {
    inner& node = layout::as_inner(child);
    const word* children = op_.read_removed(change, node, node.used_children());
    if (children != nullptr) build_.gather(into, node, children, 0, node.degree);
    return children != nullptr;
  }

  operation<Tree>& op_;
  Tree& tree_;
  builder<Tree> build_;
};

}  // namespace trefoil::detail::btree
