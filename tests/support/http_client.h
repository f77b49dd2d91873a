// Just enough of an HTTP client, for a server on loopback. The benchmarks use it too.
#pragma once

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include <array>
#include <string>

#include "util/descriptor.h"

namespace headcount::test {

struct HttpReply {
  int status = 0;  // 0 if the connection ended first.
  std::string head{};
  std::string body{};
};

// Returns the port that a server's log says it listens on, or 0 if the log does not say so yet.
inline int PortIn(const std::string& log, const std::string& before = "listening on http://127.0.0.1:") {
  const size_t at = log.rfind(before);
  return at != std::string::npos && log.find('\n', at) != std::string::npos ? std::stoi(log.substr(at + before.size()))
                                                                            : 0;
}

inline sockaddr_in Loopback(int port) {
  return {.sin_family = AF_INET,
          .sin_port = htons(static_cast<uint16_t>(port)),
          .sin_addr = {htonl(INADDR_LOOPBACK)},
          .sin_zero = {}};
}

class HttpClient {
 public:
  explicit HttpClient(int port) : socket_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
    const int on = 1;
    const timeval patience{.tv_sec = 60, .tv_usec = 0};  // The timeout keeps a failing test from hanging.
    setsockopt(socket_.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
    setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
    const sockaddr_in address = Loopback(port);
    connected_ = connect(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof(address)) == 0;
  }

  [[nodiscard]] bool connected() const { return connected_; }

  HttpClient& Send(std::string_view bytes) {
    for (ssize_t sent = 0;
         !bytes.empty() && (sent = send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL)) > 0;) {
      bytes.remove_prefix(static_cast<size_t>(sent));
    }
    return *this;
  }

  HttpClient& StopSending() {
    shutdown(socket_.get(), SHUT_WR);
    return *this;
  }

  HttpReply Receive() {
    while (received_.find("\r\n\r\n") == std::string::npos) {
      if (!ReceiveMore()) return {};
    }
    const std::string head = received_.substr(0, received_.find("\r\n\r\n") + 4);
    const size_t length = head.find("Content-Length: ");
    const size_t size = length != std::string::npos ? std::stoul(head.substr(length + 16)) : 0;
    while (received_.size() < head.size() + size) {
      if (!ReceiveMore()) return {};
    }
    HttpReply reply{std::stoi(head.substr(9)), head, received_.substr(head.size(), size)};
    received_.erase(0, head.size() + size);
    return reply;
  }

  // Each of `headers` ends with CRLF.
  HttpReply Get(const std::string& target, const std::string& headers = "") {
    return Send("GET " + target + " HTTP/1.1\r\nHost: localhost\r\n" + headers + "\r\n").Receive();
  }
  HttpReply Post(const std::string& target, std::string_view body, const std::string& headers = "") {
    return Send(PostHead(target, body.size(), headers)).Send(body).Receive();
  }

  static std::string PostHead(const std::string& target, size_t size, const std::string& headers = "") {
    return "POST " + target + " HTTP/1.1\r\nHost: localhost\r\nContent-Length: " + std::to_string(size) + "\r\n" +
           headers + "\r\n";
  }

 private:
  bool ReceiveMore() {
    std::array<char, 16384> buffer;
    const ssize_t size = recv(socket_.get(), buffer.data(), buffer.size(), 0);
    if (size > 0) received_.append(buffer.data(), static_cast<size_t>(size));
    return size > 0;
  }

  internal::Descriptor socket_;
  bool connected_;
  std::string received_;
};

}  // namespace headcount::test
