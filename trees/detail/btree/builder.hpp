// Makes the new nodes of an update from the contents of old ones.
#pragma once

#include <trefoil/trees/detail/btree/tree.hpp>

namespace trefoil::detail::btree {

// `Maker` is an `operation`, or anything else with its `tree`, `thread` and `adopt`.
template <class Tree, class Maker = operation<Tree>>
class builder {
  using layout = typename Tree::layout;
  using coding = typename layout::coding;
  using leaf = typename Tree::leaf;
  using inner = typename Tree::inner;

 public:
  // The entries of up to `Nodes` leaves, in order, coded with `skip`.
  template <unsigned Nodes>
  struct entries_of {
    explicit entries_of(unsigned common_skip) noexcept : skip(common_skip) {}

    unsigned skip;
    unsigned count = 0;
    item items[Nodes * layout::capacity];
  };

  // The children of up to `Nodes` nodes, and the separators between them, coded with `skip`.
  template <unsigned Nodes>
  struct children_of {
    explicit children_of(unsigned common_skip) noexcept : skip(common_skip) {}

    unsigned skip;
    unsigned count = 0;
    word children[Nodes * layout::max_degree];
    item separators[Nodes * layout::max_degree];  // each after the child with its index
  };

  using leaf_contents = entries_of<2>;
  using inner_contents = children_of<2>;

  // One or two nodes that cover a range together.
  struct siblings {
    word children[2];  // the second may be 0
    item separator;    // coded with `skip`
    unsigned skip;
  };

  explicit builder(Maker& maker) noexcept : maker_(maker), tree_(maker.tree()) {}

  // Appends the `chosen` entries of `node`.
  template <unsigned Nodes>
  void gather(entries_of<Nodes>& into, const leaf& node, leaf_state state, slot_mask chosen) const {
    slot_table order;
    const unsigned count = node.sort_slots(state, chosen, order);
    for (unsigned i = 0; i < count; ++i) {
      into.items[into.count++] = recode_entry(node.at(order.at[i]), node.skip, into.skip);
    }
  }

  // Appends the children from `first` up to `last`, as an LLX read them, and the separator on each
  // side of them that `node` has.
  template <unsigned Nodes>
  void gather(children_of<Nodes>& into, const inner& node, const word* children, unsigned first,
              unsigned last) const {
    for (unsigned i = first; i < last; ++i) {
      if (i == first && i > 0) separate(into, node.separator(i - 1), node.skip);
      into.children[into.count++] = children[i];
      if (i + 1 < node.degree) separate(into, node.separator(i), node.skip);
    }
  }

  void gather(inner_contents& into, const siblings& nodes) const {
    into.children[into.count++] = nodes.children[0];
    if (nodes.children[1] == 0) return;
    separate(into, nodes.separator, nodes.skip);
    into.children[into.count++] = nodes.children[1];
  }

  // Sets the separator after the last child.
  template <unsigned Nodes>
  void separate(children_of<Nodes>& into, item separator, unsigned skip) const {
    into.separators[into.count - 1] = recode_separator(separator, skip, into.skip);
  }

  // `items` are coded with `items_skip`.
  word make_leaf(std::span<const item> items, unsigned items_skip, unsigned skip, unsigned edges) {
    leaf& node = make_node<leaf>(maker_, garbage::leaf);
    node.skip = skip;
    node.edges = edges;
    unsigned count = 0;
    for (const item& each : items)
      node.columns().write(count++, recode_entry(each, items_skip, skip));
    node.state.store(leaf_state::sorted_base(count).bits, relaxed);  // published by the commit
    return layout::as_child(node);
  }

  // A node with `degree` children of `from`, starting at `first`.
  template <unsigned Nodes>
  word make_inner(const children_of<Nodes>& from, unsigned first, unsigned degree,
                  const key_range& range, bool provisional = false) {
    inner& node = make_node<inner>(maker_, garbage::inner);
    node.degree = degree;
    node.skip = layout::skip_of(tree_.entries, range);
    node.provisional = provisional;
    std::fill(node.codes + degree - 1, std::end(node.codes), highest_code);
    for (unsigned i = 0; i < degree; ++i) {
      node.children[i].store(from.children[first + i], relaxed);  // published by the commit
      if (i + 1 == degree) break;
      const item separator = recode_separator(from.separators[first + i], from.skip, node.skip);
      node.codes[i] = separator.key_code;
      if constexpr (!coding::exact) node.separators[i] = separator.payload;
    }
    return to_word(&node);
  }

  word make_parent(const siblings& nodes, const key_range& range, bool provisional) {
    inner_contents contents(nodes.skip);
    gather(contents, nodes);
    return make_inner(contents, 0, contents.count, range, provisional);
  }

  // A separator from `entry` on, and before `next`.
  item make_separator(item entry, [[maybe_unused]] item next) {
    if constexpr (coding::exact) {
      return {coding::highest_twin(entry.key_code), 0};
    } else {
      const auto& key = tree_.entries.key_between(entry, next);
      const word separator = maker_.adopt(garbage::separator, entry.payload, [&] {
        return tree_.entries.make_separator(maker_.thread(), tree_.heap, entry, key);
      });
      to_pointer<stamped>(separator)->stamp.store(tree_.time.now(), relaxed);
      return {entry.key_code, separator};
    }
  }

  // Nodes for all of `from`: the first takes `cut` entries or children, and a second the rest.
  siblings divide(const leaf_contents& from, unsigned cut, const key_range& range) {
    const std::span<const item> items(from.items, from.count);
    const auto make = [&](std::span<const item> part, const key_range& own) {
      return make_leaf(part, from.skip, layout::skip_of(tree_.entries, own), own.open_sides);
    };
    if (cut == from.count) return {{make(items, range), 0}, {}, from.skip};
    const item separator = make_separator(items[cut - 1], items[cut]);
    return {{make(items.first(cut), range.with(right, separator)),
             make(items.subspan(cut), range.with(left, separator))},
            separator,
            from.skip};
  }

  siblings divide(const inner_contents& from, unsigned cut, const key_range& range) {
    if (cut == from.count) return {{make_inner(from, 0, cut, range), 0}, {}, from.skip};
    const item separator = from.separators[cut - 1];
    return {{make_inner(from, 0, cut, range.with(right, separator)),
             make_inner(from, cut, from.count - cut, range.with(left, separator))},
            separator,
            from.skip};
  }

 private:
  item recode_entry(item entry, [[maybe_unused]] unsigned from,
                    [[maybe_unused]] unsigned to) const {
    if constexpr (coding::prefixed) {
      if (from != to) entry.key_code = coding::encode(tree_.entries.key_of(entry), to);
    }
    return entry;
  }

  item recode_separator(item separator, [[maybe_unused]] unsigned from,
                        [[maybe_unused]] unsigned to) const {
    if constexpr (coding::prefixed) {
      if (from != to)
        separator.key_code = coding::encode(tree_.entries.separator_key(separator), to);
    }
    return separator;
  }

  Maker& maker_;
  Tree& tree_;
};

}  // namespace trefoil::detail::btree
