// Maps with other types than a 64-bit key and value. A shape makes its key from the harness's
// integer, and the integer back from the key. Such a map is registered as MAP/SHAPE.
#pragma once

#include <trefoil/bench/adapter.hpp>
#include <trefoil/bench/workloads/random.hpp>
#include <trefoil/trees/order_by.hpp>

#include <array>
#include <bit>
#include <chrono>
#include <tuple>

namespace trefoil::bench {

template <class Key, class Compare = std::less<Key>, class Mapped = value>
struct types_of_shape {
  using key = Key;
  using compare = Compare;
  using mapped = Mapped;
};

struct time_shape : types_of_shape<std::chrono::sys_time<std::chrono::nanoseconds>> {
  static constexpr const char* name = "time";
  static key make(std::uint64_t number) { return key(key::duration(number)); }
  static std::uint64_t number_of(key made) { return made.time_since_epoch().count(); }
};

struct pair_shape : types_of_shape<std::pair<int, int>> {
  static constexpr const char* name = "pair";
  static key make(std::uint64_t number) { return {number >> 32, number}; }
  static std::uint64_t number_of(key made) {
    return static_cast<std::uint64_t>(made.first) << 32 | static_cast<std::uint32_t>(made.second);
  }
};

struct tuple_shape : types_of_shape<std::tuple<std::uint64_t, std::uint64_t>> {
  static constexpr const char* name = "tuple";
  static key make(std::uint64_t number) { return {number % 100, number}; }
  static std::uint64_t number_of(const key& made) { return std::get<1>(made); }
};

struct uuid_shape : types_of_shape<std::array<unsigned char, 16>> {
  static constexpr const char* name = "uuid";
  static key make(std::uint64_t number) {
    return std::bit_cast<key>(std::array{scatter(number), number});
  }
  static std::uint64_t number_of(const key& made) {
    return std::bit_cast<std::array<std::uint64_t, 2>>(made)[1];
  }
};

struct order {
  std::int64_t price;
  std::uint32_t id;
};

struct struct_shape : types_of_shape<order, order_by<&order::price, &order::id>> {
  static constexpr const char* name = "struct";
  static key make(std::uint64_t number) {
    return {static_cast<std::int64_t>(number >> 32), static_cast<std::uint32_t>(number)};
  }
  static std::uint64_t number_of(const key& made) {
    return static_cast<std::uint64_t>(made.price) << 32 | made.id;
  }
};

template <class Compare, class Mapped>
struct integer_shape : types_of_shape<std::uint64_t, Compare, Mapped> {
  static std::uint64_t make(std::uint64_t number) { return number; }
  static std::uint64_t number_of(std::uint64_t made) { return made; }
};

struct opaque_less {
  bool operator()(std::uint64_t a, std::uint64_t b) const { return a < b; }
};

struct opaque_shape : integer_shape<opaque_less, value> {
  static constexpr const char* name = "opaque";
};

struct wide_value_shape : integer_shape<std::less<std::uint64_t>, std::array<value, 4>> {
  static constexpr const char* name = "wide-value";
};

inline value first_word(value stored) { return stored; }
inline value first_word(const std::array<value, 4>& stored) { return stored[0]; }

// `Map` is a value map or a container.
template <class Shape, class Map>
class shaped_adapter {
  using key = typename Shape::key;
  using mapped = typename Shape::mapped;

  static constexpr bool is_value_map = requires(Map map, key sought) { map.get(sought); };

 public:
  shaped_adapter() = default;
  explicit shaped_adapter(const options& chosen)
    requires requires(Map map) { map.stats(); }
      : map_(chosen) {}

  bool insert(std::uint64_t number, value stored) {
    if constexpr (is_value_map) {
      return map_.insert(Shape::make(number), mapped{stored});
    } else {
      return map_.emplace(Shape::make(number), mapped{stored}).second;
    }
  }

  bool erase(std::uint64_t number)
    requires requires(Map map, key sought) { map.erase(sought); }
  {
    return map_.erase(Shape::make(number));
  }

  value find(std::uint64_t number) {
    if constexpr (is_value_map) {
      return first_word(map_.get(Shape::make(number)).value_or(mapped{}));
    } else {
      const auto found = map_.find(Shape::make(number));
      return found == map_.end() ? 0 : first_word(found->second);
    }
  }

  void for_each(auto visit) {
    const auto show = [&](const key& made, const mapped& stored) {
      visit(Shape::number_of(made), first_word(stored));
    };
    if constexpr (is_value_map) {
      map_.for_each(show);
    } else {
      for (const auto& [made, stored] : map_) show(made, stored);
    }
  }

 private:
  Map map_;
};

// Registers `Family::map<Key, T, Compare>` once for each shape.
template <class Family>
struct shape_registrations {
  explicit shape_registrations(const map_info& info) {
    add<time_shape>(info);
    add<pair_shape>(info);
    add<tuple_shape>(info);
    add<uuid_shape>(info);
    add<struct_shape>(info);
    add<opaque_shape>(info);
    add<wide_value_shape>(info);
  }

 private:
  template <class Shape>
  static void add(map_info info) {
    using map = typename Family::template map<typename Shape::key, typename Shape::mapped,
                                              typename Shape::compare>;
    static const std::string name = std::string(info.name) + '/' + Shape::name;
    info.name = name.c_str();
    info.listed = false;
    const registration<shaped_adapter<Shape, map>> registered(info);
  }
};

}  // namespace trefoil::bench
