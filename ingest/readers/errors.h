// The kinds of error that a caller of the readers may want to tell apart.
#pragma once

#include <headcount/error.h>

#include <string>
#include <typeinfo>

namespace headcount::readers {

// The options name a field that the input lacks, or do not name the ID.
class UnknownFieldError : public Error {
 public:
  using Error::Error;
};

// The input is binary, and of no known kind.
class NotTextError : public Error {
 public:
  using Error::Error;
};

// The count would probably be wrong. The message names the flag that settles the doubt.
class DoubtError : public Error {
 public:
  using Error::Error;
};

// The input unpacks to more than InputOptions::max_bytes.
class TooLargeError : public Error {
 public:
  using Error::Error;
};

// Runs `call`, and rethrows any error of the input with `before` and `after` round its message. Errors of other kinds,
// such as a store's, pass through unchanged.
template <class Call>
auto RewordingErrors(const std::string& before, const std::string& after, const Call& call) {
  try {
    return call();
  } catch (const UnknownFieldError& error) {
    throw UnknownFieldError(before + error.what() + after);
  } catch (const NotTextError& error) {
    throw NotTextError(before + error.what() + after);
  } catch (const DoubtError& error) {
    throw DoubtError(before + error.what() + after);
  } catch (const Error& error) {
    if (typeid(error) != typeid(Error)) throw;
    throw Error(before + error.what() + after);
  }
}

template <class Call>
auto NamingErrors(const std::string& name, const Call& call) {
  return RewordingErrors(name + ": ", "", call);
}

}  // namespace headcount::readers
