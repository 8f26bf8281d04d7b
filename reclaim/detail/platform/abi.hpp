// What may pass between a program and the compiled library.
//
// The two may be built with different standard libraries, or settings, in which a string or a
// vector has another layout. So the library's functions take and return plain types, and the
// headers build the standard ones. The tags below keep the rest apart: they enter the name of each
// function that uses a tagged type, so a mismatch is a link error that names its cause.
#pragma once

#include <cstddef>  // for the macros that name the standard library

#define TREFOIL_API __attribute__((visibility("default")))

// For a type that holds a std::vector, which is three pointers unless it is being checked.
#ifdef _GLIBCXX_DEBUG
#define TREFOIL_HOLDS_VECTORS __attribute__((abi_tag("glibcxx_debug")))
#else
#define TREFOIL_HOLDS_VECTORS
#endif

// For a type that holds a std::string.
#if defined(_LIBCPP_VERSION)
#define TREFOIL_HOLDS_STRINGS __attribute__((abi_tag("libcxx")))
#elif defined(__GLIBCXX__) && !_GLIBCXX_USE_CXX11_ABI
#define TREFOIL_HOLDS_STRINGS __attribute__((abi_tag("old_glibcxx")))
#else
#define TREFOIL_HOLDS_STRINGS
#endif
