// How a value map stores an entry: in its leaf if the key has an exact code and the value fits a
// word, and otherwise in an immutable box that the leaf's versions share.
#pragma once

#include <trefoil/trees/detail/keys/item.hpp>
#include <trefoil/trees/detail/keys/key_order.hpp>
#include <trefoil/trees/detail/update/tree_base.hpp>

#include <array>
#include <optional>
#include <utility>

namespace trefoil::detail {

// A guess at what an object owns, when only its destructor says that it owns something.
template <class T>
inline constexpr std::size_t hidden_bytes = std::is_trivially_destructible_v<T> ? 0 : 256;

// An estimate of the memory that `object` owns, so that large garbage is collected sooner.
template <class T>
std::size_t owned_bytes([[maybe_unused]] const T& object) noexcept {
  if constexpr (requires {
                  typename T::allocator_type;
                  { object.size() } noexcept -> std::integral;
                }) {
    using element = typename T::value_type;
    return static_cast<std::size_t>(object.size()) * (sizeof(element) + hidden_bytes<element>);
  } else {
    return hidden_bytes<T>;
  }
}

template <class Key, class T, class Compare, reclaimer Reclaimer>
class value_entries {
  // value_map refuses arrays in its own words.
  static_assert(std::is_copy_constructible_v<std::remove_all_extents_t<Key>> &&
                    std::is_copy_constructible_v<std::remove_all_extents_t<T>>,
                "trefoil: a value map copies its entries in and out, so keys and values must be "
                "copyable; trefoil::concurrent_map takes other types");
  static_assert(
      !Reclaimer::neutralizes ||
          (std::is_trivially_copyable_v<Key> && std::is_trivially_copyable_v<T>),
      "trefoil::debra_plus may jump out of an operation while it copies an entry, so keys "
      "and values must be trivially copyable; use trefoil::debra for other types");

  struct box : stamped {
    box(word birth, word number, const Key& key, const T& value)
        : stamped{birth}, serial(number), entry(key, value) {}

    word serial;  // unlike the address, never reused
    std::pair<Key, T> entry;
  };

  struct separator_box : stamped {
    separator_box(const key_order<Key, Compare>& order, const Key& copied)
        : stamped{0}, key(order, copied) {}

    kept_key<Key> key;
  };

 public:
  using settings = Compare;
  using key_type = Key;
  using coding = coding_for<Key, Compare>;
  using entry = std::pair<Key, T>;

  static constexpr bool boxed =
      !(coding::exact && std::is_trivially_copyable_v<T> && sizeof(T) <= sizeof(word));
  static constexpr std::size_t entry_bytes = sizeof(box);
  static constexpr std::size_t separator_bytes = sizeof(separator_box);

  explicit value_entries(const Compare& compare) : order(compare) {}

  template <class A, class B>
  bool less(const A& a, const B& b) const {
    constexpr bool built_in = natural_order<Compare, Key> && same_key<A, Key> && same_key<B, Key> &&
                              (coding::exact || has_standard_traits<std::remove_cv_t<Key>>);
    if constexpr (Reclaimer::neutralizes && !built_in) {
      // User code is never jumped out of, so it gets copies of the keys, which need no epoch.
      const std::conditional_t<same_key<A, Key>, Key, const A&> own_a = a;
      const std::conditional_t<same_key<B, Key>, Key, const B&> own_b = b;
      return run_user_code([&] { return order(own_a, own_b); });
    } else {
      return order(a, b);
    }
  }

  // A copy of `key` that stays valid whatever happens to its entry.
  void keep(const Key& key, std::optional<kept_key<Key>>& into) const {
    if constexpr (Reclaimer::neutralizes) {
      run_user_code([&, own = key] { into.emplace(order, own); });
    } else {
      into.emplace(order, key);
    }
  }

  // These return a reference into the box, or a copy if there is none.
  static decltype(auto) key_of(item from) noexcept {
    if constexpr (coding::exact) {
      return coding::decode(from.key_code);
    } else {
      return (entry_of(from).first);
    }
  }

  static decltype(auto) value_of(item from) noexcept {
    if constexpr (boxed) {
      return (entry_of(from).second);
    } else {
      std::array<unsigned char, sizeof(T)> bytes;
      std::memcpy(bytes.data(), &from.payload, sizeof(T));
      return std::bit_cast<T>(bytes);
    }
  }

  static decltype(auto) entry_of(item from) noexcept {
    if constexpr (boxed) {
      return std::as_const(to_pointer<box>(from.payload)->entry);
    } else {
      return entry(key_of(from), value_of(from));
    }
  }

  static decltype(auto) separator_key(item from) noexcept {
    if constexpr (coding::exact) {
      return coding::decode(from.key_code);
    } else {
      return kept_separator(from).get();
    }
  }

  static const kept_key<Key>& kept_separator(item from) noexcept {
    return to_pointer<separator_box>(from.payload)->key;
  }

  // What a separator holds that stands for `from`, on the side where `neighbour` lies.
  static decltype(auto) key_between(item from, item neighbour) noexcept {
    if constexpr (coding::exact) {
      return key_of(from);
    } else {
      return key_order<Key, Compare>::key_between(key_of(from), key_of(neighbour));
    }
  }

  // Equal only for entries with the same value.
  static word identity_of(item from) noexcept {
    return boxed ? to_pointer<box>(from.payload)->serial : from.payload;
  }

  // `maker` is an operation or a bulk loader. `key` may lie in the shared object `source`.
  template <class Maker>
  static word make_payload([[maybe_unused]] Maker& maker, [[maybe_unused]] const Key& key,
                           const T& value, [[maybe_unused]] word source) {
    if constexpr (boxed) {
      return maker.adopt(garbage::entry, source, [&] {
        thread_record& thread = maker.thread();
        return to_word(create<box>(thread, maker.tree().heap, maker.tree().time.now(),
                                   thread.next_serial(), key, value));
      });
    } else {
      word payload = 0;
      std::memcpy(&payload, std::addressof(value), sizeof(T));
      return payload;
    }
  }

  word make_separator(thread_record& thread, heap_id heap, item /*from*/, const Key& key) const {
    return to_word(create<separator_box>(thread, heap, order, key));
  }

  static word birth_of(word payload) noexcept { return to_pointer<stamped>(payload)->stamp.load(); }
  static void destroy_entry(word payload) noexcept { destroy(to_pointer<box>(payload)); }
  static void destroy_separator(word payload) noexcept {
    destroy(to_pointer<separator_box>(payload));
  }

  static std::size_t footprint(word payload) noexcept {
    const entry& held = to_pointer<box>(payload)->entry;
    return sizeof(box) + owned_bytes(held.first) + owned_bytes(held.second);
  }

  [[no_unique_address]] key_order<Key, Compare> order;

 private:
  // The copy of a view may refer into a separator. A hold that begins before the shield keeps that.
  template <class Body>
  static auto run_user_code(Body body) {
    const current_thread thread;
    if constexpr (view_key<Key>) {
      const typename Reclaimer::hold held(*thread);
      return Reclaimer::shielded(*thread, nothing_shared, body);
    } else {
      return Reclaimer::shielded(*thread, nothing_shared, body);
    }
  }
};

}  // namespace trefoil::detail
