// trefoil::btree_map: a lock-free ordered map on a relaxed (a,b)-tree. The default choice.
//
//   trefoil::btree_map<std::string, int> ages;
//   ages.insert("ada", 36);
//   ages.scan("a", "b", [](const std::string& name, int age) { ... });
//
// Entries go in and come out by copy; keys and values are any copyable types. Any thread may call
// any member at any time, with no set-up, except assignment, swap, validate and the destructor.
// Every operation but `size` and `stats` is linearizable and, unless the policy is lock_elision,
// lock-free.
//
// Callbacks may call the map, throw or block; a blocked one keeps only the versions that it sees.
// If a comparator, copy or allocation throws, the map is unchanged. Erased values are destroyed a
// little later, in some thread's call on this map, and at the latest by its destructor.
//
// With floating-point keys in their natural order, the two zeros are one key, and inserting a NaN
// throws std::invalid_argument. With a transparent comparator, every member that looks a key up
// also takes the other types that the comparator accepts.
#pragma once

#include <trefoil/trees/btree/clear.hpp>
#include <trefoil/trees/btree/map_operations.hpp>
#include <trefoil/trees/btree/validate.hpp>
#include <trefoil/trees/btree_snapshot.hpp>
#include <trefoil/trees/tree_handle.hpp>

#include <initializer_list>

namespace trefoil {

template <class Key, class T, class Compare = std::less<Key>, class Traits = map_traits<>>
class btree_map {
  using ops = detail::btree::map_operations<Key, T, Compare, Traits>;
  using entries = typename ops::entries;
  using tree = typename ops::tree_type;
  using enum detail::btree::side;

 public:
  using key_type = Key;
  using mapped_type = T;
  using key_compare = Compare;
  using size_type = std::size_t;
  using entry = std::pair<Key, T>;
  using snapshot_type = detail::btree_snapshot<Key, T, Compare, tree>;  // see btree_snapshot.hpp

  // Allocates nothing, and may be constinit.
  constexpr btree_map() = default;

  // Throw std::invalid_argument if an option is invalid.
  explicit btree_map(const options& chosen) : btree_map(Compare(), chosen) {}
  explicit btree_map(const Compare& compare, const options& chosen = {})
      : tree_(entries(compare), chosen) {}

  // From pairs of key and value; in linear time if they are sorted. Of equal keys the first stays.
  template <std::input_iterator Iterator, std::sentinel_for<Iterator> Sentinel>
  btree_map(Iterator first, Sentinel last, const options& chosen = {})
      : btree_map(std::move(first), std::move(last), Compare(), chosen) {}

  template <std::input_iterator Iterator, std::sentinel_for<Iterator> Sentinel>
  btree_map(Iterator first, Sentinel last, const Compare& compare, const options& chosen = {})
      : btree_map(compare, chosen) {
    ops::load(tree_.get(), [&](auto add) {
      for (; first != last; ++first) {
        const auto& [key, value] = *first;
        add(key, value);
      }
    });
  }

  template <std::ranges::input_range Range>
    requires std::constructible_from<entry, std::ranges::range_reference_t<Range>>
  explicit btree_map(Range&& range, const options& chosen = {})
      : btree_map(std::ranges::begin(range), std::ranges::end(range), chosen) {}

  btree_map(std::initializer_list<entry> list, const options& chosen = {})
      : btree_map(list.begin(), list.end(), chosen) {}

  // Copies one instant of `other`, which other threads may be updating, with its options.
  btree_map(const btree_map& other) : tree_(other.tree_.settings(), other.tree_.chosen_options()) {
    if (other.tree_.existing() == nullptr) return;
    ops::load(tree_.get(), [&](auto add) { other.for_each(add); });
  }

  // Open snapshots follow the contents. `other` is left empty and usable.
  btree_map(btree_map&& other) = default;

  btree_map& operator=(const btree_map& other) {
    btree_map(other).swap(*this);
    return *this;
  }

  btree_map& operator=(btree_map&& other) noexcept(
      std::is_nothrow_move_constructible_v<btree_map> && std::is_nothrow_swappable_v<Compare>) {
    btree_map(std::move(other)).swap(*this);
    return *this;
  }

  // Destroys every value that the map ever held. Asserts that no snapshot is open.
  ~btree_map() = default;

  void swap(btree_map& other) noexcept(std::is_nothrow_swappable_v<Compare>) {
    tree_.swap(other.tree_);
  }
  friend void swap(btree_map& a, btree_map& b) noexcept(noexcept(a.swap(b))) { a.swap(b); }

  // Lookups. They write nothing that another thread reads often.

  std::optional<T> get(const Key& key) const { return ops::get(tree_.existing(), key); }
  bool contains(const Key& key) const { return ops::contains(tree_.existing(), key); }
  bool empty() const { return ops::empty(tree_.existing()); }

  // Exact when no update is running; never wraps.
  std::size_t size() const noexcept {
    const tree* existing = tree_.existing();
    return existing != nullptr ? existing->size() : 0;
  }

  // Updates.

  // False, and no change, if the key is present.
  bool insert(const Key& key, const T& value) { return ops::put(tree_.get(), key, value, false); }

  // True if the key was absent.
  bool insert_or_assign(const Key& key, const T& value) {
    return ops::put(tree_.get(), key, value, true);
  }

  // True if the key was present.
  bool erase(const Key& key) {
    return ops::remove(tree_.existing(), key, [](auto /*entry*/) {});
  }

  // Erases the key and returns its value.
  std::optional<T> extract(const Key& key) { return ops::extract(tree_.existing(), key); }

  // Replaces the value by f(const std::optional<T>&), and returns that; nullopt is an absent key,
  // both ways. `f` runs again if another thread changes the entry first.
  template <class F>
  std::optional<T> update(const Key& key, F f) {
    return ops::update(tree_.get(), key, f);
  }

  std::optional<entry> pop_first() { return ops::pop(tree_.existing(), left); }
  std::optional<entry> pop_last() { return ops::pop(tree_.existing(), right); }

  void clear() {
    if (tree* existing = tree_.existing()) detail::btree::clear(*existing);
  }

  // Ordered queries.

  std::optional<entry> first() const { return ops::outermost(tree_.existing(), left); }
  std::optional<entry> last() const { return ops::outermost(tree_.existing(), right); }
  std::optional<entry> lower(const Key& key) const { return beside(key, left, left); }     // <
  std::optional<entry> floor(const Key& key) const { return beside(key, right, left); }    // <=
  std::optional<entry> ceiling(const Key& key) const { return beside(key, left, right); }  // >=
  std::optional<entry> higher(const Key& key) const { return beside(key, right, right); }  // >

  // Scans call f(const Key&, const T&) in ascending order, for the entries of one instant. If `f`
  // returns bool, false stops. However writers interfere, a scan does not start over.

  template <class F>
  void scan(const Key& lo, const Key& hi, F f) const {  // [lo, hi)
    ops::scan(tree_.existing(), lo, hi, f);
  }

  template <class F>
  void scan_from(const Key& lo, F f) const {
    ops::scan_from(tree_.existing(), lo, f);
  }

  template <class F>
  void for_each(F f) const {
    ops::for_each(tree_.existing(), f);
  }

  // The present contents, to be read later. O(1).
  snapshot_type snapshot() const { return snapshot_type(tree_.get()); }

  // Inspection.

  Compare key_comp() const { return tree_.settings().comparator(); }

  path_stats stats() const {
    const tree* existing = tree_.existing();
    return existing != nullptr ? existing->stats() : path_stats{};
  }

  // Only while no update is running. Throws std::logic_error, naming a broken invariant.
  tree_shape validate() const { return detail::btree::validator<tree>(tree_.get()).run(); }

  // The same for other key types, with a transparent comparator. If several keys are equivalent to
  // the one given, these use the first.

  template <detail::other_key<Key, Compare> K>
  std::optional<T> get(const K& key) const {
    return ops::get(tree_.existing(), key);
  }
  template <detail::other_key<Key, Compare> K>
  bool contains(const K& key) const {
    return ops::contains(tree_.existing(), key);
  }
  template <detail::other_key<Key, Compare> K>
  bool erase(const K& key) {
    return ops::remove(tree_.existing(), key, [](auto /*entry*/) {});
  }
  template <detail::other_key<Key, Compare> K>
  std::optional<T> extract(const K& key) {
    return ops::extract(tree_.existing(), key);
  }
  template <detail::other_key<Key, Compare> K>
  std::optional<entry> lower(const K& key) const {
    return beside(key, left, left);
  }
  template <detail::other_key<Key, Compare> K>
  std::optional<entry> floor(const K& key) const {
    return beside(key, right, left);
  }
  template <detail::other_key<Key, Compare> K>
  std::optional<entry> ceiling(const K& key) const {
    return beside(key, left, right);
  }
  template <detail::other_key<Key, Compare> K>
  std::optional<entry> higher(const K& key) const {
    return beside(key, right, right);
  }
  template <detail::other_key<Key, Compare> Lo, detail::other_key<Key, Compare> Hi, class F>
  void scan(const Lo& lo, const Hi& hi, F f) const {
    ops::scan(tree_.existing(), lo, hi, f);
  }
  template <detail::other_key<Key, Compare> Lo, class F>
  void scan_from(const Lo& lo, F f) const {
    ops::scan_from(tree_.existing(), lo, f);
  }

 private:
  template <class K>
  std::optional<entry> beside(const K& key, detail::btree::side of_key,
                              detail::btree::side way) const {
    return ops::neighbour(tree_.existing(), key, of_key, way);
  }

  detail::tree_handle<tree, entries> tree_;
};

}  // namespace trefoil
