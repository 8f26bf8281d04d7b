// Takes a key apart into fields: unsigned numbers and sequences that, compared in turn, order as
// the key does. `fields<T>` exists for each type that this can be done to, and has
//
//   shape               what is known of every T
//   write(key, sink)    calls sink.put(number, bits) and sink.put_sequence(first, count)
//   read(source)        the inverse, by source.take(bits) and source.take_sequence(into)
//
// A field that is absent is given to sink.pad(bits), and passed over by source.pass(bits).
#pragma once

#include <trefoil/trees/detail/codes/standard_order.hpp>

#include <array>
#include <bit>
#include <chrono>
#include <cstring>
#include <memory_resource>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

namespace trefoil::detail {

struct key_shape {
  std::size_t bits = 0;   // of the numbers
  std::size_t bytes = 0;  // the same, with each rounded up
  unsigned floats = 0;
  std::size_t float_bits = 0;
  bool has_sequences = false;
  bool readable = true;  // `read` can make a key

  static constexpr key_shape number(unsigned width) noexcept { return {width, (width + 7) / 8}; }

  constexpr key_shape operator+(const key_shape& next) const noexcept {
    return {bits + next.bits,
            bytes + next.bytes,
            floats + next.floats,
            float_bits + next.float_bits,
            has_sequences || next.has_sequences,
            readable && next.readable};
  }

  constexpr key_shape operator*(std::size_t count) const noexcept {
    return {bits * count,       bytes * count, static_cast<unsigned>(floats * count),
            float_bits * count, has_sequences, readable};
  }

  constexpr bool is_one_float() const noexcept {
    return floats == 1 && float_bits == bits && !has_sequences;
  }
};

template <class T>
struct fields {};

template <class T>
using fields_of = fields<std::remove_cvref_t<T>>;

template <class T>
concept has_fields =
    !std::is_volatile_v<std::remove_reference_t<T>> && requires { fields_of<T>::shape; };

constexpr word low_bits(unsigned count) noexcept { return ~word{0} >> (64 - count); }

// Eight bytes as a number that orders as they do.
inline word big_endian_at(const void* bytes) noexcept {
  word number;
  std::memcpy(&number, bytes, sizeof number);
  return std::endian::native == std::endian::little ? __builtin_bswap64(number) : number;
}

// Numbers.

template <class T>
concept small_integer = std::integral<T> && sizeof(T) <= sizeof(word);

template <small_integer T>
struct fields<T> {
  static constexpr unsigned bits = std::same_as<T, bool> ? 1 : 8 * sizeof(T);
  static constexpr word bias = std::is_signed_v<T> ? word{1} << (bits - 1) : 0;
  static constexpr key_shape shape = key_shape::number(bits);

  // NOLINTNEXTLINE(bugprone-signed-char-misuse): a negative char is meant to stay negative
  static void write(T key, auto& sink) { sink.put(static_cast<word>(key) + bias, bits); }
  static T read(auto& source) { return static_cast<T>(source.take(bits) - bias); }
};

template <class T>
  requires std::same_as<T, wide_code> || std::same_as<T, double_word>
struct fields<T> {
  static constexpr word bias = std::same_as<T, wide_code> ? sign_bit : 0;
  static constexpr key_shape shape = key_shape::number(128);

  static void write(T key, auto& sink) {
    sink.put(static_cast<word>(key >> 64) ^ bias, 64);
    sink.put(static_cast<word>(key), 64);
  }

  static T read(auto& source) {
    const double_word high = source.take(64) ^ bias;
    return static_cast<T>(high << 64 | source.take(64));
  }
};

// The two zeros are one key, so they get one number unless the sink can tell that they are.
template <class T>
  requires std::same_as<T, float> || std::same_as<T, double>
struct fields<T> {
  using pattern = std::conditional_t<sizeof(T) == 4, std::uint32_t, word>;

  static constexpr unsigned bits = 8 * sizeof(T);
  static constexpr word sign = word{1} << (bits - 1);
  static constexpr key_shape shape{bits, sizeof(T), 1, bits};

  template <class Sink>
  static void write(T key, Sink& sink) {
    word number = std::bit_cast<pattern>(key);
    if (!Sink::keeps_zeros_apart && number == sign) number = 0;
    sink.put(number ^ ((number & sign) != 0 ? low_bits(bits) : sign), bits);
  }

  static T read(auto& source) {
    const word number = source.take(bits);
    return std::bit_cast<T>(
        static_cast<pattern>(number ^ ((number & sign) != 0 ? sign : low_bits(bits))));
  }
};

template <class T>
  requires(!std::is_function_v<T>)
struct fields<T*> {
  static constexpr key_shape shape = key_shape::number(64);

  static void write(T* key, auto& sink) { sink.put(std::bit_cast<word>(key), 64); }
  static T* read(auto& source) { return std::bit_cast<T*>(source.take(64)); }
};

// Types that wrap one other.

template <class T>
  requires std::is_enum_v<T> && (!has_ordering_operator<T>)
struct fields<T> {
  using number = std::underlying_type_t<T>;

  static constexpr key_shape shape = fields<number>::shape;

  static void write(T key, auto& sink) { fields<number>::write(static_cast<number>(key), sink); }
  static T read(auto& source) { return static_cast<T>(fields<number>::read(source)); }
};

template <has_fields Count, class Period>
  requires(!has_own_operator<std::chrono::duration<Count, Period>>)
struct fields<std::chrono::duration<Count, Period>> {
  using type = std::chrono::duration<Count, Period>;

  static constexpr key_shape shape = fields_of<Count>::shape;

  static void write(type key, auto& sink) { fields_of<Count>::write(key.count(), sink); }
  static type read(auto& source) { return type(fields_of<Count>::read(source)); }
};

template <class Clock, has_fields Duration>
  requires(!has_own_operator<std::chrono::time_point<Clock, Duration>>)
struct fields<std::chrono::time_point<Clock, Duration>> {
  using type = std::chrono::time_point<Clock, Duration>;

  static constexpr key_shape shape = fields<Duration>::shape;

  static void write(type key, auto& sink) { fields<Duration>::write(key.time_since_epoch(), sink); }
  static type read(auto& source) { return type(fields<Duration>::read(source)); }
};

template <has_fields T>
  requires(!has_own_operator<std::optional<T>>)
struct fields<std::optional<T>> {
  static constexpr key_shape shape = key_shape::number(1) + fields_of<T>::shape;

  static void write(const std::optional<T>& key, auto& sink) {
    sink.put(key.has_value(), 1);
    key ? fields_of<T>::write(*key, sink) : sink.pad(fields_of<T>::shape.bits);
  }

  static std::optional<T> read(auto& source) {
    if (source.take(1) != 0) return std::optional<T>(std::in_place, fields_of<T>::read(source));
    source.pass(fields_of<T>::shape.bits);
    return std::nullopt;
  }
};

// Types with several parts.

template <class Type, class... Parts>
struct fields_in_turn {
  static constexpr key_shape shape =
      (key_shape{.readable = !(std::is_reference_v<Parts> || ...)} + ... + fields_of<Parts>::shape);

  static void write(const Type& key, [[maybe_unused]] auto& sink) {
    std::apply([&](const Parts&... each) { (fields_of<Parts>::write(each, sink), ...); }, key);
  }

  // Braces read the parts in order.
  static Type read([[maybe_unused]] auto& source) {
    return Type{fields_of<Parts>::read(source)...};
  }
};

template <has_fields First, has_fields Second>
  requires ordered_by_library<std::pair<First, Second>>
struct fields<std::pair<First, Second>> : fields_in_turn<std::pair<First, Second>, First, Second> {
};

template <has_fields... Parts>
  requires ordered_by_library<std::tuple<Parts...>>
struct fields<std::tuple<Parts...>> : fields_in_turn<std::tuple<Parts...>, Parts...> {};

template <class T>
concept unsigned_byte = std::same_as<T, std::byte> ||
                        (small_integer<T> && std::is_unsigned_v<T> && fields<T>::bits == 8);

template <has_fields T, std::size_t Count>
  requires std::is_move_assignable_v<T> && ordered_by_library<std::array<T, Count>>
struct fields<std::array<T, Count>> {
  static constexpr key_shape shape = fields<T>::shape * Count;

  static void write(const std::array<T, Count>& key, auto& sink) {
    std::size_t done = 0;
    if constexpr (unsigned_byte<T>) {
      for (; done + 8 <= Count; done += 8) sink.put(big_endian_at(key.data() + done), 64);
    }
    for (; done != Count; ++done) fields<T>::write(key[done], sink);
  }

  static std::array<T, Count> read(auto& source) {
    std::array<T, Count> key{};
    for (T& each : key) {
      T part = fields<T>::read(source);
      std::destroy_at(&each);  // an assignment would keep the default allocator
      std::construct_at(&each, std::move(part));
    }
    return key;
  }
};

// Sequences. A string orders its chars as unsigned, whereas a vector orders them as numbers.

template <class Allocator>
concept is_polymorphic_allocator =
    std::same_as<Allocator, std::pmr::polymorphic_allocator<typename Allocator::value_type>>;

// Whether any thread can make a sequence with this allocator, at any time.
template <class Allocator>
concept is_always_at_hand = is_polymorphic_allocator<Allocator> ||
                            (std::is_default_constructible_v<Allocator> &&
                             std::allocator_traits<Allocator>::is_always_equal::value);

// The default resource may be one that refuses, or that only one thread may use.
template <class Sequence>
Sequence empty_sequence() {
  if constexpr (is_polymorphic_allocator<typename Sequence::allocator_type>) {
    return Sequence(typename Sequence::allocator_type(std::pmr::new_delete_resource()));
  } else {
    return Sequence();
  }
}

template <class Type, class Unit, bool Readable>
struct sequence_fields {
  using unit = Unit;

  static constexpr key_shape shape{.has_sequences = true, .readable = Readable};

  static void write(const Type& key, auto& sink) {
    sink.put_sequence(reinterpret_cast<const Unit*>(key.data()), key.size());
  }

  static Type read(auto& source) {
    Type key = empty_sequence<Type>();
    source.template take_sequence<Unit>(
        [&](Unit each) { key.push_back(static_cast<typename Type::value_type>(each)); });
    return key;
  }
};

template <class Char>
concept character =
    std::same_as<Char, char> || std::same_as<Char, char8_t> || std::same_as<Char, char16_t> ||
    std::same_as<Char, char32_t> || std::same_as<Char, wchar_t>;

template <class Char>
using string_unit = std::conditional_t<sizeof(Char) == 1, unsigned char, Char>;

template <character Char, class Allocator>
  requires ordered_by_library<std::basic_string<Char, std::char_traits<Char>, Allocator>>
struct fields<std::basic_string<Char, std::char_traits<Char>, Allocator>>
    : sequence_fields<std::basic_string<Char, std::char_traits<Char>, Allocator>, string_unit<Char>,
                      is_always_at_hand<Allocator>> {};

template <character Char>
struct fields<std::basic_string_view<Char>>
    : sequence_fields<std::basic_string_view<Char>, string_unit<Char>, false> {};

template <class T, class Allocator>
  requires(unsigned_byte<T> || (small_integer<T> && !std::same_as<T, bool>)) &&
          ordered_by_library<std::vector<T, Allocator>>
struct fields<std::vector<T, Allocator>>
    : sequence_fields<std::vector<T, Allocator>,
                      std::conditional_t<unsigned_byte<T>, unsigned char, T>,
                      is_always_at_hand<Allocator>> {};

}  // namespace trefoil::detail
