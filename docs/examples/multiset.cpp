#include "multiset.hpp"

#include <iostream>
#include <string>
#include <thread>

int main() {
  multiset<std::string> stock;
  const auto trade = [&] {
    for (int day = 0; day < 1000; ++day) {
      stock.insert("pear", 3);
      stock.insert("fig");
      stock.erase("pear", 2);
    }
  };
  std::thread other(trade);
  trade();
  other.join();
  std::cout << stock.count("pear") << " pears among " << stock.size() << " fruits\n";
}
