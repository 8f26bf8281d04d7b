// The rules of the chromatic tree, a relaxed red-black tree, and its eleven steps, with the names
// that they have in "A General Technique for Non-blocking Trees".
//
// Every path from the root to a leaf has the same total weight. A node of weight 0 is red; leaves
// and the root are not. A violation is a red child of a red node, or each unit of weight above 1.
#pragma once

#include <trefoil/trees/detail/external_bst/rewrite.hpp>
#include <trefoil/trees/detail/maps/invariants.hpp>

namespace trefoil::detail::external_bst {

struct chromatic {
  enum name { blk, rb1, rb2, push, w1, w2, w3, w4, w5, w6, w7 };
  using step = step_tried<name>;

  static constexpr bool rebalances = true;
  static constexpr label red{0};
  static constexpr label black{1};
  static constexpr label new_leaf = black;

  static label split(label leaf) noexcept { return plus(leaf, -1); }
  static label merged(label parent, label sibling) noexcept { return plus(sibling, parent.weight); }
  static label as_root(label /*own*/) noexcept { return black; }

  static unsigned violations(label parent, label child) noexcept {
    return std::max(child.weight - 1, 0) + ((parent.weight | child.weight) == 0);
  }

  static int path_weight(label own) noexcept { return own.weight; }
  static void check(label leaf) { require(leaf.weight >= 1, "no leaf is red"); }
  static void check(label own, label /*left*/, label /*right*/) {
    require(own.weight >= 0, "no weight is negative");
  }

  // A red-red violation at or below the sibling of an overweight node is repaired first.
  template <class Tree>
  static step repair(operation<Tree>& op, const path_end& at) {
    const side way = at.last.which();
    if (is_red(at.last.child)) return red_red(op, at.grandparent, at.parent.which(), way);
    const timeline& time = op.tree().time;
    const word sibling = child_now(time, at.last.inner_parent().children[opposite(way)]);
    if (is_red(sibling)) {
      if (is_red(at.parent.child)) {
        return red_red(op, at.grandparent, at.parent.which(), opposite(way));
      }
      if (is_red(child_now(time, as_inner(sibling).children[way]))) {
        return red_red(op, at.parent, opposite(way), way);
      }
    }
    return overweight(op, at.parent, way);
  }

 private:
  static constexpr step outdated{};  // the nodes have changed since the search

  static label plus(label own, int weight) noexcept { return make_label(own.weight + weight); }
  static int weight_of(word child) noexcept { return label_of(child).weight; }
  static bool is_red(word child) noexcept { return weight_of(child) == 0; }

  // u is not red, but its near child a is, and so is a's child on the side `lower`.
  template <class Tree>
  static step red_red(operation<Tree>& op, const link& top, side near, side lower) {
    rewrite<Tree> r(op, top, near);
    const taken u = r.take_top();
    if (!is_red(u.near)) return outdated;
    const taken a = r.take(u.near);
    if (!is_red(lower == near ? a.near : a.far)) return outdated;

    if (is_red(u.far)) {
      return r.commit_step(blk, r.make(u.key, plus(u.own, -1), r.make(a.key, black, a.near, a.far),
                                       r.relabel(u.far, black)));
    }
    if (lower == near) {
      return r.commit_step(rb1, r.make(a.key, u.own, a.near, r.make(u.key, red, a.far, u.far)));
    }
    const taken e = r.take(a.far);
    return r.commit_step(rb2, r.make(e.key, u.own, r.make(a.key, red, a.near, e.near),
                                     r.make(u.key, red, e.far, u.far)));
  }

  // The near child of u is overweight. Every step takes one from it. Its sibling is b, and the near
  // child of b is c; whichever of them weighs less than 2 is internal.
  template <class Tree>
  static step overweight(operation<Tree>& op, const link& top, side near) {
    rewrite<Tree> r(op, top, near);
    const auto lighten = [&r](word child) { return r.relabel(child, plus(label_of(child), -1)); };
    const taken u = r.take_top();
    if (weight_of(u.near) < 2) return outdated;
    const word a = lighten(u.near);
    const auto push_up = [&](word far) { return r.make(u.key, plus(u.own, 1), a, far); };
    const auto beside_a = [&](word far) { return r.make(u.key, black, a, far); };
    if (weight_of(u.far) > 1) return r.commit_step(w7, push_up(lighten(u.far)));

    const taken b = r.take(u.far);
    const auto under_b = [&](word below) { return r.make(b.key, u.own, below, b.far); };
    if (b.own.weight == 1) {
      if (is_red(b.far)) {
        return r.commit_step(w5, r.make(b.key, u.own, beside_a(b.near), r.relabel(b.far, black)));
      }
      if (!is_red(b.near)) return r.commit_step(push, push_up(r.make(b.key, red, b.near, b.far)));
      const taken c = r.take(b.near);
      return r.commit_step(
          w6, r.make(c.key, u.own, beside_a(c.near), r.make(b.key, black, c.far, b.far)));
    }

    if (u.own.weight == 0 || is_red(b.near)) return outdated;
    if (weight_of(b.near) > 1) return r.commit_step(w1, under_b(beside_a(lighten(b.near))));
    const taken c = r.take(b.near);
    if (is_red(c.far)) {
      return r.commit_step(w4, r.make(c.key, u.own, beside_a(c.near),
                                      r.make(b.key, red, r.relabel(c.far, black), b.far)));
    }
    if (!is_red(c.near)) {
      return r.commit_step(w2, under_b(beside_a(r.make(c.key, red, c.near, c.far))));
    }
    const taken e = r.take(c.near);
    return r.commit_step(
        w3, under_b(r.make(e.key, red, beside_a(e.near), r.make(c.key, black, e.far, c.far))));
  }
};

}  // namespace trefoil::detail::external_bst
