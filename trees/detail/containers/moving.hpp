// Moves a container's values into one with another allocator, and back if that fails half-way.
#pragma once

#include <memory>
#include <type_traits>
#include <utility>

namespace trefoil::detail::containers {

// Returns whether `origin` has its value again.
template <class T>
bool move_back(T& moved, T& origin) noexcept {
  if constexpr (std::is_const_v<T> || std::is_trivially_move_constructible_v<T>) {
    return true;  // it was copied
  } else if constexpr (std::is_move_assignable_v<T>) {
    try {
      origin = std::move(moved);
      return true;
    } catch (...) {
      return false;
    }
  } else if constexpr (std::is_nothrow_move_constructible_v<T>) {
    std::destroy_at(std::addressof(origin));
    std::construct_at(std::addressof(origin), std::move(moved));
    return true;
  } else {
    return false;
  }
}

// For a map. Its keys are copied if they can be, as in std::map.
template <class Key, class Value, class Allocator>
class value_mover {
  using mapped = typename Value::second_type;
  static constexpr bool copies_key = std::is_copy_constructible_v<Key>;

 public:
  // Whether a value still has its key when making another from it has thrown.
  static constexpr bool failure_spares_key =
      copies_key ||
      (std::is_nothrow_move_constructible_v<mapped> && !std::uses_allocator_v<mapped, Allocator>);

  // Calls `make` with what a new value is constructed from.
  template <class Make>
  static auto apply(Value& from, Make make) {
    if constexpr (copies_key) {
      return make(from.first, std::move(from.second));
    } else {
      return make(std::move(key_in(from)), std::move(from.second));
    }
  }

  // Returns whether `origin` has its key.
  static bool give_back(Value& moved, Value& origin) noexcept {
    move_back(moved.second, origin.second);
    if constexpr (copies_key) {
      return true;
    } else {
      return move_back(key_in(moved), key_in(origin));
    }
  }

 private:
  static Key& key_in(Value& value) noexcept { return const_cast<Key&>(value.first); }
};

// For a set.
template <class Key, class Allocator>
class value_mover<Key, Key, Allocator> {
 public:
  static constexpr bool failure_spares_key = true;

  template <class Make>
  static auto apply(Key& from, Make make) {
    return make(std::move(from));
  }

  static bool give_back(Key& moved, Key& origin) noexcept { return move_back(moved, origin); }
};

}  // namespace trefoil::detail::containers
